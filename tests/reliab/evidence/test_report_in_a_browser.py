import json
import os
import shutil
import subprocess

import pytest
import yaml
from lxml import html

import reliab
from reliab.study.examples import shipped_studies

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")

# These take a minute together, so benchmarks/combination.py runs them. Other studies show the section of a design.
SLOW_DESIGNS = {"tanker-on-a-wet-ramp": "speed_limit", "bridge-in-crosswind": "closing_wind"}

# Measures every label in its own turned frame, without the empty space above and below a line of text.
PROBE = """<script nonce="probe">
const faults = [];
function corners(text) {
  const b = text.getBBox(), m = text.getScreenCTM(), pad = 0.22 * b.height;
  return [[b.x + 0.5, b.y + pad], [b.x + b.width - 0.5, b.y + pad], [b.x + b.width - 0.5, b.y + b.height - pad],
          [b.x + 0.5, b.y + b.height - pad]].map(([x, y]) => new DOMPoint(x, y).matrixTransform(m));
}
function apart(a, b) {
  return [0, 1].some(i => {
    const along = p => p.x * (a[i + 1].x - a[i].x) + p.y * (a[i + 1].y - a[i].y);
    const [s, t] = [a.map(along), b.map(along)];
    return Math.max(...s) <= Math.min(...t) || Math.max(...t) <= Math.min(...s);
  });
}
for (const svg of document.querySelectorAll("svg")) {
  const frame = svg.getBoundingClientRect();
  const labels = [...svg.querySelectorAll("text")].filter(t => t.textContent.trim() && t.getBBox().width);
  const boxes = labels.map(corners);
  boxes.forEach((box, i) => {
    if (box.some(p => p.x < frame.left - 1 || p.x > frame.right + 1 || p.y < frame.top - 1 || p.y > frame.bottom + 1))
      faults.push("clipped: " + labels[i].textContent);
    for (let j = 0; j < i; j++)
      if (!apart(box, boxes[j]) && !apart(boxes[j], box))
        faults.push("overlapping: " + labels[i].textContent + " and " + labels[j].textContent);
  });
}
if (document.documentElement.scrollWidth > innerWidth) faults.push("wider than the screen");
faults.push(...performance.getEntriesByType("resource").map(entry => "request: " + entry.name));
document.title = JSON.stringify(faults);
</script>"""


def assert_reads_well(folder, tmp_path, probe=PROBE):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "could not be drawn" not in page
    probed = tmp_path / "probed.html"
    # The page's own script must still pass by its hash, so the probe gets a nonce.
    probed.write_text(page.replace("script-src ", "script-src 'nonce-probe' ") + probe, "utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --enable-logging=stderr --window-size=500,800 --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = ["chromium", *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", probed.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    # The page's policy forbids every request, so an attempt shows in the console.
    faults = [line for line in done.stderr.splitlines() if ":CONSOLE" in line]
    faults += json.loads(html.fromstring(done.stdout).findtext("head/title"))
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("name", [name for name in shipped_studies() if name != "tram"])
def test_shipped_study(name, tmp_path):
    study = shipped_studies()[name]
    if name in SLOW_DESIGNS:
        study = yaml.safe_load(study.read_text(encoding="utf-8"))
        del study["analyses"][SLOW_DESIGNS[name]]
    reliab.save(reliab.run(study, allow_code=True), tmp_path / "run")
    assert_reads_well(tmp_path / "run", tmp_path)


def test_hostile_names(run, tmp_path):
    assert_reads_well(run, tmp_path)


def test_hostile_and_long_notes_in_a_wide_tree(hostile, tmp_path):
    text, long = f'{hostile} </script></title>"><img src=x onerror=alert(1)>', "W" * 120
    notes = {"description": text + long, "source": text}
    study = reliab.Study(title=long, description=text, author=text, revision=text)
    study.inputs({text: {"value": "1e-5 /year", **notes}})
    events = [study.event(f"{text}{i}", rate=text, repair_time="8 h", **notes) for i in range(30)]
    study.common_cause(text, events[:2], beta=0.1, **notes)
    tree = study.fault_tree(text, study.gate(long, reliab.at_least(2, *events), **notes) | events[0], **notes)
    study.target(text, tree, thr=text, **notes)
    for i in range(5):
        study.variant(f"{text}{i}", {text: f"{i + 2}e-5 /year", **notes})
    study.run().save(tmp_path / "run")
    assert_reads_well(tmp_path / "run", tmp_path)
    page = html.parse(tmp_path / "run/report.html")
    assert (len(page.xpath("//script")), page.xpath("//img")) == (1, [])
    assert json.loads(page.xpath("//figure/@data-rows")[-1])[1][0].startswith("=1+1 <script>")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ('<svg><text x="9" y="20">one</text><text x="20" y="22">two</text></svg>', "overlapping"),
        ('<svg><text x="-9" y="20">one</text></svg>', "clipped"),
        ('<img src="beside.png">', "CONSOLE"),
    ],
)
def test_the_probe_sees_faults(run, tmp_path, fault, words):
    with open(run / "report.html", "a") as page:
        page.write(fault)
    with pytest.raises(AssertionError, match=words):
        assert_reads_well(run, tmp_path)


# Uses the report as a reader would. Each step that does not have its effect is a fault.
READER = r"""<script nonce="probe">
const faults = [], one = selector => document.querySelector(selector);
const expect = (what, holds) => holds || faults.push(what);
const isShown = node => node.getClientRects().length > 0;
const click = node => node.dispatchEvent(new MouseEvent("click", {bubbles: true, cancelable: true}));
const button = (part, title) => part.querySelector(`button[title^="${title}"]`);
const type = text => { one("input").value = text; one("input").dispatchEvent(new Event("input")); };
const names = () => [...one(".verdicts").tBodies[0].rows].filter(isShown).map(row => row.cells[0].textContent);

const tree = one("#analysis-unmanned .tree"), figure = tree.closest("figure"), link = tree.querySelector("a");
click(tree.querySelector(".gate"));
expect("a gate folds", !isShown(link));
click(tree.querySelector(".gate"));
expect("a gate unfolds", isShown(link));
const width = tree.clientWidth;
click(button(figure, "Zoom in"));
expect("the tree grows", tree.clientWidth > 1.2 * width);

const asWritten = one(".verdicts").tHead.rows[0].cells[3];
click(asWritten);
expect("the least margin is first: " + names()[0], names()[0] === "H-11");
click(asWritten);
expect("the largest margin is first: " + names()[0], names()[0] === "H-13");

type("DRAGGED");
expect("the search keeps its target: " + names(), String(names()) === "H-12");
expect("the search keeps its tree alone", isShown(one("#analysis-dragging")) && !isShown(one("#analysis-fire")));
type("unmanned");
click(link);
expect("a link leads to the analysis", location.hash === "#analysis-vigilance" && isShown(one(location.hash)));

const chart = one("#analysis-radio .chart"), frame = chart.getBoundingClientRect();
chart.dispatchEvent(new PointerEvent("pointermove", {clientX: frame.right - 20, clientY: frame.top + 60}));
expect("values show: " + one(".tip").textContent, /Unavailability: 5\.1\d*e-8/.test(one(".tip").textContent));

const saved = [];
window.Blob = function (parts) { saved.push(parts.join("")); };
URL.createObjectURL = () => "#";
HTMLAnchorElement.prototype.click = () => {};
click(button(chart.closest("figure"), "Save"));
one("#inputs td").textContent = '=1+1,"x"';
click(button(one("#inputs"), "Save"));
expect("a curve as CSV: " + saved[0], saved[0].startsWith("\ufeffTime (h),Unavailability\r\n0,0\r\n"));
expect("a table as CSV: " + saved[1], saved[1].includes(`\r\n"'=1+1,""x""\x22,`));
faults.push(...performance.getEntriesByType("resource").map(entry => "request: " + entry.name));
document.title = JSON.stringify(faults);
</script>"""


def test_the_shipped_project_reads_well_and_can_be_explored(shipped, tmp_path):
    reliab.run(shipped("tram")).save(tmp_path / "run")
    for probe in (PROBE, READER):
        assert_reads_well(tmp_path / "run", tmp_path, probe)
