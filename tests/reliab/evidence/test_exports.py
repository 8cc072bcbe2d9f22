"""Each export is read by a real consumer."""

import csv
import io
import json
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter

import junitparser
import pytest
from lxml import etree, html
from numpy.testing import assert_allclose
from ruamel.yaml import YAML

import reliab

VERDICTS = ["met", "not_met", "undecided"]


def tool(entry, *arguments, folder):
    module, function = entry.split(":")
    command = [sys.executable, "-c", f"import sys, {module} as m; sys.exit(m.{function}())", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_junit_fails_on_undecided_too(run, tmp_path):
    reliab.export(run, "junit", out=tmp_path)
    [suite] = junitparser.JUnitXml.fromfile(str(tmp_path / "study.pytest.junit.xml"))
    assert [[result.type for result in case.result] for case in suite] == [[], ["not_met"], ["undecided"]]
    assert (suite.tests, suite.failures, suite.name[:13]) == (3, 2, "=1+1 <script>")


def test_csv_holds_no_formula_and_doorstop_imports_it(run, tmp_path):
    rows = list(csv.DictReader(io.StringIO(reliab.export(run, "csv", out=tmp_path))))
    assert [row["verdict"] for row in rows] == VERDICTS
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows for cell in row.values())
    subprocess.run(["git", "init", "-q", "."], cwd=tmp_path, check=True)
    tool("doorstop.cli.main:main", "create", "EV", "ev", "--separator", "-", folder=tmp_path)
    tool("doorstop.cli.main:main", "import", "targets.csv", "EV", folder=tmp_path)
    assert [YAML().load(tmp_path / "ev" / f"{row['uid']}.yml")["verdict"] for row in rows] == VERDICTS


def test_sphinx_needs_builds_without_a_warning(run, tmp_path):
    (source := tmp_path / "source").mkdir()
    needs = json.loads(reliab.export(run, "needs", out=source))
    (source / "conf.py").write_text(f'extensions = ["sphinx_needs"]\n{needs["conf_py"]}')
    (source / "index.rst").write_text("Case\n====\n\n.. needimport:: needs.json\n")
    tool("sphinx.cmd.build:main", "-W", "-q", "source", "site", folder=tmp_path)
    page = html.parse(tmp_path / "site" / "index.html").getroot()
    assert '<script>alert("x")</script> & co *bold*' in page.text_content().replace("“", '"').replace("”", '"')
    assert not page.xpath("//script[contains(., 'alert')] | //em[contains(., 'bold')]")
    assert [need["status"] for need in needs["versions"]["1"]["needs"].values()] == VERDICTS


def test_reqif_passes_its_schema_and_strictdoc_converts_it(run, tmp_path):
    reliab.export(run, "reqif", out=tmp_path)
    assert "0 errors" in tool("reqif.cli.main:main", "validate", "--use-reqif-schema", "study.reqif", folder=tmp_path)
    tool("strictdoc.cli.main:main", "convert", "study.reqif", "converted", folder=tmp_path)
    [document] = (tmp_path / "converted").rglob("*.sdoc")
    assert document.read_text().count("UID: EV-") == 3
    assert "NOT MET" in document.read_text()


def test_the_rules_of_gsn(run):
    nodes = YAML().load(reliab.export(run, "gsn"))
    links = {name: [*node.get("supportedBy", ()), *node.get("inContextOf", ())] for name, node in nodes.items()}
    assert set(TopologicalSorter(links).static_order()) == set(nodes)
    assert set(nodes) - {name for names in links.values() for name in names} == {"G_study"}
    goals = [node for name, node in nodes.items() if name.startswith("G_")]
    assert [("supportedBy" in goal, "undeveloped" in goal) for goal in goals] == [(True, False)] * 2 + [
        (False, True)
    ] * 2
    assert goals[0]["text"].startswith("NOT SHOWN")
    assert "*" not in goals[0]["text"]


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
def test_scram_reads_every_tree_of_the_run(run, tmp_path, finished):
    reliab.export(run, "open-psa", out=tmp_path / "m.xml")
    subprocess.run(["scram", "--probability", "true", "m.xml", "-o", "r.xml"], cwd=tmp_path, check=True)
    found = sorted(map(float, etree.parse(tmp_path / "r.xml").xpath("//sum-of-products/@probability")))
    assert_allclose(found, [2e-9, finished[1].targets["THR-1"].value], rtol=1e-3)


def test_identifiers_do_not_depend_on_the_order_of_targets(tmp_path):
    def uids(names):
        tree = {"kind": "fault_tree", "events": {"a": {"probability": 0.1}}}
        targets = {name: {"of": "t", "probability": 0.2} for name in names}
        reliab.save(reliab.run({"reliab": 1, "analyses": {"t": tree}, "targets": targets}), tmp_path)
        return {row["target"]: row["uid"] for row in csv.DictReader(io.StringIO(reliab.export(tmp_path, "csv")))}

    names = ["a-b", "A b", "é", "è", "THR-1"]
    assert uids(names) == uids(names[::-1])
    assert (len(set(uids(names).values())), uids(names)["THR-1"]) == (5, "EV-THR_1")


def test_no_export_overwrites_an_input_or_the_run(cli, run, finished):
    for path in (finished[0], finished[0].parents[1] / "models/tree.xml", run / "result.json"):
        before = path.read_bytes()
        assert cli("export", run, "--format", "csv", "--out", path).exit_code == 2
        assert path.read_bytes() == before


def test_what_is_not_a_run_is_refused(cli, run, tmp_path):
    assert "is not a run" in cli("export", tmp_path, "--format", "csv").stderr
    (run / "result.json").write_text('{"reliab": 2}')
    for command in (["export", run, "--format", "csv"], ["verify", run], ["diff", run, run]):
        refused = cli(*command)
        assert refused.exit_code == 2
        assert "format version 2" in refused.stderr
