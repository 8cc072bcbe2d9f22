"""What the report says. Expected numbers are closed forms."""

import csv
import io
import json
import math
import re

import pytest
from lxml import etree, html
from numpy.testing import assert_allclose

import reliab
from reliab.quantities.wording import number_text
from reliab.report.axis import Axis
from reliab.report.charts import Chart, Curve
from reliab.report.rows import margin
from reliab.report.text_fitting import text_width, wrapped

VALVE = {"architecture": "1oo1", "proof_test_interval": "1000 h", "mttr": "0.001 h"}


def text_of(result, anchor=None):
    page = html.fromstring(result.html())
    for code in page.xpath("//script | //style"):
        code.drop_tree()
    return " ".join((page.get_element_by_id(anchor) if anchor else page).text_content().split())


def rows(result, analysis, title):
    [table] = [table for name, table in result.tables(analysis).items() if name.startswith(title)]
    return {next(iter(row.values())): row for row in table}


def contributors(result, target):
    cells = html.fromstring(result.html()).xpath(f"//*[@id='target-{target}']//table[@class='contributors']/tbody/tr")
    return {row[0].text_content(): (row[2].text_content(), float(row[3].text_content())) for row in cells}


@pytest.fixture(scope="module")
def plant():
    study = reliab.Study(title="Plant", author="Safety office", revision="C", description="The tank farm")
    study.inputs(demand={"value": "0.1 /year", "source": "Logbook"})
    subsystems = {"sensor": VALVE | {"lambda_d": "1e-7 /h"}, "valve": VALVE | {"lambda_d": "3e-7 /h"}}
    trip = study.safety_function("trip", subsystems=subsystems, on_detection="shutdown", source="Loop sheet")
    start = study.event("overfill", frequency="demand", description="Too much flows in")
    bypass = study.event("bypass", probability=2e-4, source="Audit")
    tank = study.fault_tree("tank", start & (trip | bypass), mission_time="1000 h")
    study.target("H-1", tank, thr="1e-4 /year", description="The tank overflows", source="HAZOP 3")
    study.target("SIF", trip, sil=2, mode="low_demand")
    study.target("H-2", study.observed_rate("leaks", events=1, exposure="1e5 h"), thr="1e-5 /h")
    study.variant("busy", demand="1 /year")
    return study.run()


def test_the_first_page(plant):
    summary = text_of(plant, "summary")
    assert "2 of 3 targets are met, and 1 is undecided" in summary
    assert all(words in summary for words in ("Safety office", "Revision C", "The tank farm", "The tank overflows"))
    assert re.search(
        r"1e-4 /year rate met 3\.99\de-5 /year 2\.5 times below not met 3\.99\de-4 /year 3\.9 times above", summary
    )
    assert re.search(r"H-2 is undecided \(as written, busy\).*straddles.*settles it", text_of(plant, "doubts"))


def test_it_speaks_the_language_of_its_reader(plant):
    assert not re.search(r"probability_mean|rate_share|\d\.\d{11}", text_of(plant))
    assert "SIL" not in text_of(plant, "target-H-1") + text_of(plant, "analysis-tank")
    assert "the PFDavg of trip is below 0.01 (SIL 2)" in text_of(plant, "target-SIF")
    assert re.search(r"\(RRF\) is (4,99\d|5,000)", text_of(plant, "target-SIF"))
    assert "limit of 1e-4 /year" in plant.variants["busy"]["H-1"].reason


def test_contributors_are_ranked_across_links(plant):
    ranked = contributors(plant, "H-1")
    assert list(ranked) == ["overfill", "bypass", "valve", "sensor"]
    assert [analysis for analysis, _ in ranked.values()] == ["tank", "tank", "trip", "trip"]
    assert_allclose([share for _, share in ranked.values()], [100, 50, 37.5, 12.5], rtol=2e-3)


def test_each_event_shows_its_data_and_source(plant):
    events = rows(plant, "tank", "Basic events")
    assert (events["overfill"]["Model"], events["overfill"]["Source"]) == (
        "frequency 0.1 /year (demand)",
        "demand: Logbook",
    )
    assert (events["bypass"]["Source"], events["trip"]["Model"]) == ("Audit", "course in time from trip")


def test_every_gate_has_its_exact_numbers_although_branches_share_events():
    events = {
        "a": {"probability": 0.1},
        "b": {"probability": 0.2},
        "c": {"rate": "1e-3 /h"},
        "f": {"frequency": "2 /h"},
    }
    gates = {"left": {"or": ["a", "b"]}, "right": {"or": ["a", "c"]}, "both": {"and": ["left", "right"]}}
    tree = {
        "kind": "fault_tree",
        "events": events,
        "gates": gates | {"top": {"and": ["f", "both"]}},
        "mission_time": "1000 h",
    }
    result = reliab.run({"reliab": 1, "analyses": {"t": tree}})
    table, end, mean = rows(result, "t", "Gates"), 1 - math.exp(-1), math.exp(-1)
    assert_allclose(
        [table["both"][key] for key in ("Q at the end", "Mean Q")], [0.1 + 0.18 * end, 0.1 + 0.18 * mean], rtol=1e-9
    )
    assert_allclose([table["left"]["Mean Q"], table["top"]["w (/h)"]], [0.28, 2 * (0.1 + 0.18 * mean)], rtol=1e-9)
    assert (table["top"]["Mean Q"], table["both"]["w (/h)"]) == (None, None)
    boxes = html.fromstring(result.html()).xpath("//svg[contains(@class, 'tree')]//g[title]")
    assert len(boxes) == 9
    assert all(box.xpath("text[starts-with(., 'Q = ') or starts-with(., 'w = ')]") for box in boxes)


GROUP = """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and><basic-event name="a"/>
<basic-event name="b"/></and></define-gate></define-fault-tree><define-CCF-group name="pumps" model="beta-factor">
<members><basic-event name="a"/><basic-event name="b"/></members><distribution><float value="0.01"/></distribution>
<factor><float value="0.1"/></factor></define-CCF-group></opsa-mef>"""


@pytest.mark.parametrize("is_from_a_file", [False, True])
def test_a_common_cause_group_shows_as_such(tmp_path, is_from_a_file):
    (tmp_path / "t.xml").write_text(GROUP)
    keys = {"events": dict.fromkeys("ab", {"probability": 0.01}), "gates": {"top": {"and": ["a", "b"]}}}  # noqa: RUF024
    keys |= {"common_causes": {"pumps": {"members": ["a", "b"], "beta": 0.1}}}
    tree = {"kind": "fault_tree", "cut_sets": 5, **({"files": [tmp_path / "t.xml"]} if is_from_a_file else keys)}
    outer = {"kind": "fault_tree", "events": {"x": {"from": "t"}}}
    result = reliab.run({"reliab": 1, "analyses": {"t": tree, "outer": outer}})
    for name in result.analyses:
        [group] = rows(result, name, "Common-cause").values()
        assert (group["Model"], group["Factors"]) == ("beta factor", "β = 0.1")
    assert list(rows(result, "t", "Minimal cut sets")) == ["common cause of a and b", "a alone; b alone"]
    assert "Basic events are independent" not in text_of(result)


def test_no_gate_pretends_that_dependent_limit_states_are_independent():
    study = reliab.Study()
    study.inputs(x=reliab.Normal(mean=0, std=1))
    pair = study.gate("pair", study.limit_state("a", "2 - x") & study.limit_state("b", "2.5 - x"))
    study.fault_tree("t", pair & study.event("e", probability=0.5))
    assert rows(study.run(), "t", "Gates")["pair"]["Q"] is None


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({"probability": 0.1}, "at the limit"),
        ({"probability": 0.125}, "20 % below"),
        ({"probability": 0.0399}, "2.5 times above"),
    ],
)
def test_the_margin(keys, text):
    study = reliab.Study()
    study.target("T", study.fault_tree("t", study.event("e", probability=0.1)), **keys)
    assert margin(study.run()["T"]).text == text


def test_rounding_noise_is_not_shown_but_a_real_difference_is():
    assert [number_text(x) for x in (1 + 2e-16, 1 - 1e-16, 0.999999)] == ["1", "1", "0.999999"]
    assert [number_text(0.01 * factor, apart_from=[0.01]) for factor in (1 + 2e-16, 1 + 1e-7)] == [
        "0.01",
        "0.010000001",
    ]


def test_a_long_curve_keeps_its_corners():
    x = [step / 100 for step in range(1001)]
    chart = Chart(Axis("x", 0, 10), Axis("y", 0, 7), [Curve(x, [abs(value - 3) for value in x])])
    assert len(chart.table().rows) < 20
    assert [3, 0] in chart.table().rows


@pytest.mark.parametrize("text", ["a_very_long_name_of_a_pump_in_train_seven", "W" * 90, "泵" * 30, "Two words", ""])
def test_wrapped_text_fits(text):
    lines = wrapped(text, 100, 10, 2)
    assert len(lines) <= 2
    assert all(text_width(line, 10) <= 100 for line in lines)


def test_a_very_large_report_says_what_it_leaves_out(plant, monkeypatch):
    monkeypatch.setattr("reliab.evidence.report._MOST_BYTES", 0)
    assert "are left out" in text_of(plant, "analysis-tank")


def test_a_stored_result_still_has_a_summary(plant, tmp_path):
    plant.save(tmp_path, report=False)
    assert "3.9 times above" in text_of(reliab.load(tmp_path), "summary")


@pytest.mark.parametrize("form", ["junit", "csv", "needs", "reqif", "gsn"])
def test_exports_carry_the_notes(plant, form):
    text = reliab.export(plant, form)
    assert all(words in text for words in ("The tank overflows", "HAZOP 3", "Loop sheet", "Safety office"))


def test_a_junit_failure_holds_its_reason(plant):
    [failure] = etree.fromstring(reliab.export(plant, "junit").encode()).xpath("//failure")
    assert plant["H-2"].reason in failure.text


def test_reqif_identifiers_differ_between_studies_and_outlast_a_revision():
    def identifiers(title, q):
        study = reliab.Study(title=title)
        study.target("T", study.fault_tree("t", study.event("e", probability=q)), probability=0.5)
        return set(etree.fromstring(reliab.export(study.run(), "reqif").encode()).xpath("//@IDENTIFIER"))

    assert identifiers("A", 0.1) == identifiers("A", 0.2)
    assert identifiers("A", 0.1).isdisjoint(identifiers("B", 0.1))
    assert identifiers("", 0.1).isdisjoint(identifiers("", 0.2))


def test_a_new_study_runs_and_three_runs_compare(cli, tmp_path):
    assert [cli("new", "tank").exit_code for _ in range(2)] == [0, 2]
    schema = re.match(r"# yaml-language-server: \$schema=(.*)", (tmp_path / "tank.yaml").read_text())[1]
    assert "include" in json.loads((tmp_path / schema).read_text())["properties"]
    for name, years in (("a", 1), ("b", 3), ("c", 1)):
        cli("run", "tank.yaml", "--no-report", "--out", name, "--set", f"proof_test={years} year")
    outcome = cli("diff", "a", "b", "c")
    assert outcome.exit_code == 1
    assert "H-1: met -> not_met -> met" in outcome.stdout
    assert "inputs.proof_test: 1 year -> 3 year -> 1 year" in outcome.stdout
    [row] = csv.DictReader(io.StringIO(reliab.export("a", "csv")))
    assert_allclose(float(row["value"]) * 8760, 0.1 * 1.5e-6 * 8760 / 2, rtol=0.01)


def test_a_limit_from_a_risk_matrix_keeps_its_unit(shipped):
    result = reliab.run(shipped("sil-loop"))
    assert "is below 1e-5 /year" in text_of(result, "target-Rupture")
    assert "from 1e-5 /year" in text_of(result, "analysis-site_matrix")
