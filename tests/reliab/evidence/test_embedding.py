import json
import logging
from concurrent.futures import ThreadPoolExecutor

import jsonschema
from lxml import html
from matplotlib.figure import Figure

import reliab


def test_a_stored_result_comes_back_typed_and_whole(cli, run, finished):
    stored, live = reliab.load(run), finished[1]
    assert stored.to_dict() == live.to_dict()
    assert (stored.targets, stored.rests_on) == (live.targets, live.rests_on)
    for name in ("probability", "rate", "calls", "trust", "assumptions"):
        assert getattr(stored.analyses["overload"], name) == getattr(live.analyses["overload"], name)
    jsonschema.validate(stored.to_dict(), json.loads(cli("schema", "--result").stdout))


def test_figures_and_records(finished, hostile):
    result = finished[1]
    assert {type(figure) for figure in result.figures("overload").values()} == {Figure}
    assert any(records and records[0].get("Input") == "load" for records in result.tables("overload").values())
    assert [record["verdict"] for record in result.records()] == ["met", "not_met", "undecided"]
    assert result.chain(hostile) == ["overload", hostile]


def test_users_text_stays_text(cli, run, finished, hostile):
    shown = hostile.replace("\x1b", "\\x1b")
    for page in ((run / "report.html").read_text(encoding="utf-8"), finished[1]._repr_html_()):
        tree = html.fromstring(page)
        assert not any("alert" in script.text for script in tree.xpath("//script"))
        assert shown in tree.text_content()
    assert "<table" in finished[1].analyses["overload"]._repr_html_()
    terminal = cli("run", finished[0]).stdout
    assert shown in terminal
    assert "\x1b" not in terminal


def test_the_report_leads_from_each_target_along_its_chain(run):
    page = html.parse(run / "report.html")
    anchors = page.xpath("//@id")
    assert len(anchors) == len(set(anchors))
    assert {link[1:] for link in page.xpath("//a/@href")} <= set(anchors)
    first, _ = page.xpath("//section[@id='target-THR-1']//ol/li")
    assert all(words in first.text_content() for words in ("overload", "method auto", "estimated", "per demand"))
    assert "Data sheet 7" in page.xpath("string(//section[@id='inputs'])")


def test_the_report_of_a_large_tree_stays_small(tmp_path):
    events = {f"pump {i}": {"rate": "1e-5 /h", "repair_time": f"{i + 1} h"} for i in range(1000)}
    gates = {f"train {k}": {"atleast": 2, "of": list(events)[10 * k : 10 * k + 10]} for k in range(100)}
    tree = {"kind": "fault_tree", "events": events, "gates": gates | {"top": {"or": list(gates)}}}
    reliab.save(reliab.run({"reliab": 1, "analyses": {"t": tree}}), tmp_path)
    assert 1e4 < (tmp_path / "report.html").stat().st_size < 5e6


def test_errors_are_json_under_the_flag(cli, tmp_path):
    (tmp_path / "s.yaml").write_text("reliab: 1\nanalyses: {a: {kind: limit_stat}}")
    for command in ("run", "check"):
        outcome = cli(command, "s.yaml", "--json")
        [problem] = json.loads(outcome.stdout)["error"]["problems"]
        assert (outcome.exit_code, problem["line"], problem["path"]) == (2, 2, ["analyses", "a", "kind"])


def test_the_library_only_logs(finished, caplog, capsys):
    with caplog.at_level(logging.INFO, "reliab"):
        reliab.run(finished[0])
    assert "'overload': done, estimated" in caplog.messages
    assert tuple(capsys.readouterr()) == ("", "")


def test_two_threads_give_what_each_gives_alone(finished, shipped, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")

    def report(study, name):
        reliab.save(reliab.run(study), tmp_path / name)
        return (tmp_path / name / "report.html").read_bytes()

    studies = [finished[0], shipped("exit-ramp-rollover")]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(report, studies, "ab")) == list(map(report, studies, "cd"))
