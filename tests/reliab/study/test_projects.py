"""Includes, target tables, variants and notes. Expected values are products and sums of the events' probabilities."""

import copy
import json
import logging
import pickle
import shutil
from dataclasses import dataclass
from pathlib import Path

import jsonschema
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab.quantities import Result
from reliab.study import Kind, Task
from reliab.study.document import load

TREE = "{kind: fault_tree, events: {x: {probability: 0.1}}}"


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Writes files into the current folder, which is new, and returns the path of the first."""
    monkeypatch.chdir(tmp_path)

    def write(texts):
        for name, text in texts.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")
        return next(iter(texts))

    return write


def problems(study, **options):
    with pytest.raises(reliab.InputError) as refusal:
        reliab.run(study, **options)
    return refusal.value.problems


def place(problem):
    return Path(problem.file).as_posix(), problem.line, problem.code


@pytest.fixture
def project(files):
    """Two folders each hold a parts.csv of their own, and both include one common file."""
    return files(
        {
            "p/main.yaml": "reliab: 1\nrevision: 1.10\ninclude: [a/a.yaml, b/b.yaml]\ntarget_table: {file: log.csv}\n"
            "analyses: {both: {kind: fault_tree, gates: {top: {and: [pump, grid, v]}}, events: {v: {from: valves}}}}\n"
            "variants: {better: {q: 0.01, description: A second line}}",
            "p/common.yaml": "inputs: {q: {value: 0.1, description: Grid loss, source: Utility}}\n"
            "events: {grid: {probability: q, source: Records}}",
            "p/a/a.yaml": "include: [../common.yaml]\nevent_table: {file: parts.csv}",
            "p/a/parts.csv": "name,probability,source\npump,0.2,Sheet 4\n",
            "p/b/b.yaml": "reliab: 1\nrevision: D\ninclude: ../common.yaml\n"
            "analyses: {valves: {kind: fault_tree, event_table: {file: parts.csv}, description: All valves}}",
            "p/b/parts.csv": "name,probability\nvalve,0.3\n",
            "p/log.csv": "ID;Analysis;Limit;Description\nH-1;both;0,001;Dry core\nH-2;valves;0,5;Stuck\n",
        }
    )


def test_paths_start_at_the_file_that_holds_them(project):
    result = reliab.run(project)
    assert_allclose([result["H-1"].value, result.variants["better"]["H-1"].value], [6e-3, 6e-4], rtol=1e-12)
    assert (result.verdict, result.variants["better"].verdict) == ("not_met", "met")


@pytest.mark.parametrize("variant", [None, "better"])
def test_a_project_verifies_without_its_files(project, variant):
    result = reliab.run(project, variant=variant)
    result.save("run", report=False)
    shutil.rmtree("p")
    moved = shutil.move("run", "elsewhere")
    assert reliab.verify(moved).verified
    assert reliab.load(moved).to_dict() == result.to_dict()
    Path(moved, "inputs/common.yaml").write_text("inputs: {q: 0.001}")
    assert [finding.code for finding in reliab.verify(moved).findings] == ["input_changed"]


def test_notes_reach_the_result_and_come_back(project, cli):
    result = reliab.run(project)
    result.save("run", report=False)
    for one in (result, reliab.load("run"), pickle.loads(pickle.dumps(result))):
        assert (one.revision, one["H-1"].description) == ("1.10", "Dry core")
        assert [one.notes["events", name].source for name in ("pump", "grid")] == ["Sheet 4", "Records"]
        assert one.notes["files", "b/b.yaml"].source == "revision D"
        assert one.variants["better"]["H-1"].verdict == "met"
    data = result.to_dict()
    assert data["analyses"]["valves"]["description"] == "All valves"
    jsonschema.validate(data, json.loads(cli("schema", "--result").stdout))


def test_a_variant_does_not_keep_the_source_of_the_value_that_it_replaces(project):
    note = reliab.run(project).variants["better"].notes["inputs", "q"]
    assert (note.description, note.source) == ("Grid loss", "")


def test_the_exit_status_is_that_of_the_study_as_written(project, cli):
    assert [cli("run", project, "--no-report", *flags).exit_code for flags in ([], ["--variant", "better"])] == [1, 0]
    assert not Path("results/main/report.html").exists()
    assert 'Did you mean "better"' in cli("run", project, "--variant", "bettr").stderr


def test_a_variant_equals_its_own_run_and_repeats_nothing(caplog):
    study = reliab.Study(seed=3)
    study.inputs(x=reliab.Normal(mean=0, std=1), y=reliab.Normal(mean=0, std=1), k=2, twice="2 * k", q=0.1)
    method = {"name": "monte_carlo"}
    near = study.limit_state("near", "twice / 2 - x", method=method)
    study.limit_state("apart", "2 - y", method=method)
    study.target("T", study.fault_tree("tree", near & study.event("e", probability="q")), probability=1e-2)
    study.variant("k", k=1.5)
    study.variant("q", q=0.01)
    study.variant("law", y=reliab.Normal(mean=0.5, std=1))
    with caplog.at_level(logging.INFO, "reliab"):
        result = study.run()
    started = [record.args[0] for record in caplog.records if record.msg.endswith("started")]
    assert started[3:] == ["near", "tree", "tree", "apart"]
    for name, variant in result.variants.items():
        assert variant.to_dict() == study.run(variant=name).to_dict()


def test_a_variant_moves_a_limit_and_the_design_that_meets_it():
    study = reliab.Study()
    study.inputs(q=0.1, limit=0.2)
    target = study.target("T", study.fault_tree("t", study.event("e", probability="q")), probability="limit")
    study.design("most", vary="q", between=[0.01, 0.9], target=target)
    study.variant("strict", limit=0.05)
    strict = study.run().variants["strict"]
    assert strict["T"].verdict == "not_met"
    assert_allclose(strict["most"].value, 0.05, rtol=1e-3)


def test_samples_for_an_undecided_target_are_drawn_once_for_all_variants():
    calls = []

    def margin(x):
        calls.append(len(x))
        return 2 - x

    def count(**variants):
        study = reliab.Study(variants=variants)
        study.inputs(x=reliab.Normal(mean=0, std=1), q=0.1)
        study.target("T", study.limit_state("g", margin, method="monte_carlo"), probability=0.0232)
        study.fault_tree("t", study.event("e", probability="q"))
        calls.clear()
        assert any("afresh" in text for text in study.run()["g"].assumptions)
        return sum(n for n in calls if n > 100)

    assert count(other={"q": 0.2}) == count()


@pytest.mark.parametrize("reads_a_copy", [False, True])
def test_a_plug_in_runs_again_if_it_may_have_read_the_input(monkeypatch, reads_a_copy):
    runs = []

    @dataclass(frozen=True, kw_only=True)
    class Doubled(Result):
        number_read: float

    class Doubling(Kind):
        def prepare(self, scope):
            def run(_):
                runs.append(inputs := copy.deepcopy(scope.inputs) if reads_a_copy else scope.inputs)
                return Doubled(trust=reliab.Trust.EXACT, number_read=2 * inputs.constants["k"])

            return Task(run=run)

    monkeypatch.setattr("reliab.plugins.load", lambda group, name: Doubling)
    study = {"reliab": 1, "inputs": {"k": 1, "other": 1}, "analyses": {"d": {"kind": "doubling"}}}
    result = reliab.run(study | {"variants": {"k": {"k": 3}, "other": {"other": 3}}})
    assert [one["d"].number_read for one in (result, *result.variants.values())] == [2, 6, 2]
    assert len(runs) == 2 + reads_a_copy


def test_a_script_builds_a_project(project):
    study = reliab.Study(author="Plant safety", description="Cooling")
    study.include(Path("p/a/a.yaml"), "p/b/b.yaml")
    study.event_table(pd.DataFrame({"name": ["fan"], "probability": [0.5]}))
    study.event_table(pd.DataFrame({"name": ["belt"], "probability": [0.5]}))
    study.inputs(wind={"value": reliab.Normal(mean=0, std=1), "source": "Mast"})
    top = study["pump"] & study["grid"] & study["valves"] & study["fan"] & study["belt"]
    study.fault_tree("all", top, description="Everything fails")
    study.target_table(pd.DataFrame({"No.": ["H-9"], "analysis": ["all"], "limit": [1e-3]}), columns={"id": "No."})
    study.variant("better", q=0.01)
    for result in (study.run(), reliab.run(study.to_dict())):
        assert_allclose([result["H-9"].value, result.variants["better"]["H-9"].value], [1.5e-3, 1.5e-4], rtol=1e-12)
        assert (result.author, result.notes["inputs", "wind"].source) == ("Plant safety", "Mast")
    assert study.run()[study["H-9"]].verdict == "not_met"


def test_code_and_fits_in_an_included_folder(files):
    main = files(
        {
            "main.yaml": "reliab: 1\ninclude: [m/m.yaml]\ninputs: {k: 9}\nvariants: {low: {k: 5}}",
            "m/m.yaml": "inputs: {x: {dist: normal, fit: {file: x.csv, column: x}}}\n"
            "analyses:\n  g: {kind: limit_state, python: 'g.py:g', method: form}\n"
            "  s: {kind: sweep, of: g, vary: {k: {values: [7, 8]}}}",
            "m/x.csv": "x\n" + "0\n2\n2\n2\n2\n2\n2\n4\n" * 10,
            "m/g.py": "def g(k, x):\n    return k - x\n",
        }
    )
    result = reliab.run(main, allow_code=True)
    assert_allclose([result["g"].beta, result.variants["low"]["g"].beta], [7, 3], rtol=0.02)
    result.save("run", report=False)
    shutil.rmtree("m")
    assert reliab.verify("run", allow_code=True).verified


def test_a_cycle_of_includes(files):
    main = files({"s.yaml": "reliab: 1\ninclude: [a/a.yaml]", "a/a.yaml": "title: A\ninclude:\n  - ../s.yaml"})
    [problem] = problems(main)
    assert place(problem) == ("a/a.yaml", 3, "cycle")


@pytest.mark.parametrize(
    ("mine", "theirs"),
    [
        ("inputs: {x: 1}", "inputs: {x: 2}"),
        ("events: {x: {probability: 0.1}}", "gates: {x: {or: [y]}}"),
        ("events: {x: {probability: 0.1}}", "event_table: {file: t.csv}"),
        ("event_table: {file: u.csv}", "event_table: {file: t.csv}"),
        ("inputs: {x: {dist: normal, fit: {file: x.csv, column: x}}}",) * 2,
    ],
)
def test_a_name_in_two_files_shows_both_places(files, mine, theirs):
    texts = {"s.yaml": f"reliab: 1\n{mine}\ninclude: [a/a.yaml]\nanalyses: {{t: {TREE.replace('{x', '{z')}}}"}
    texts |= {"a/a.yaml": f"\n{theirs}", "x.csv": "x\n" + "1\n2\n4\n" * 3, "a/x.csv": "x\n1\n2\n5\n"}
    [problem] = problems(files(texts | dict.fromkeys(("a/t.csv", "u.csv"), "name,probability\nx,0.2\n")))
    assert (problem.line, problem.code) == (2, "duplicate_name")
    assert ":2 too" in problem.message
    assert problem.file not in problem.message


def test_the_same_definition_may_stand_twice(files):
    part = f"inputs: {{x: 1}}\nanalyses: {{t: {TREE}}}"
    assert list(
        reliab.run(files({"s.yaml": f"reliab: 1\ninclude: [a/a.yaml]\n{part}", "a/a.yaml": part})).analyses
    ) == ["t"]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("\nanalyses:\n  u: {kind: fault_tree, top: nothing}", 3, "nothing"),
        ("\ninput: {a: 1}", 2, '"inputs"'),
        ("\nevents: [a]", 2, "a mapping"),
        ("reliab: 2", 1, "version 2"),
        ("- a", 1, "expected keys"),
        ("\ninclude: [lost.yaml]", 2, "no file"),
        ("\ninclude: [3]", 2, "expected the path"),
        ("\ninputs: {a: {value: 1, source: 7}}", 2, "expected text"),
        ("\n\nvariants: {v: {speeed: 1}}", 3, 'Did you mean "speed"'),
        ("\n\nvariants: {v: {speed: 3 parsnips}}", 3, "parsnips"),
        ("\n\nvariants: {v: 3}", 3, "expected inputs"),
        ("\ncorrelation: [[speed, nothing, 0.5]]", 2, "speed"),
    ],
)
def test_a_mistake_in_an_included_file_is_shown_there(files, text, line, words):
    main = f"reliab: 1\ninclude: [a/a.yaml]\ninputs: {{speed: 1}}\nanalyses: {{t: {TREE}}}"
    problem = problems(files({"s.yaml": main, "a/a.yaml": text}))[0]
    assert place(problem)[:2] == ("a/a.yaml", line)
    assert words in problem.message


def test_a_value_that_only_a_variant_makes_wrong_names_the_variant():
    tree = {"kind": "fault_tree", "events": {"x": {"probability": "q"}}}
    [problem] = problems({"reliab": 1, "inputs": {"q": 0.1}, "analyses": {"t": tree}, "variants": {"odd": {"q": 2}}})
    assert 'in the variant "odd"' in problem.message


def test_includes_have_limits_and_stay_under_the_root(files, monkeypatch):
    main = files({f"in/{i}.yaml": f"reliab: 1\ninclude: [{i + 1}.yaml]" for i in range(20)})
    assert "RELIAB_MAX_INCLUDE_DEPTH" in problems(main)[0].message
    monkeypatch.setenv("RELIAB_MAX_STUDY_BYTES", "100")
    assert "RELIAB_MAX_STUDY_BYTES" in problems(main)[0].message
    main = files({"in/s.yaml": "reliab: 1\ninclude: [../out.yaml]", "out.yaml": f"analyses: {{t: {TREE}}}"})
    assert "lies outside" in problems(main, root="in")[0].message


LOGGED = """reliab: 1
inputs: {budget: 2e-3 /year}
target_table: {file: log.csv}
analyses:
  t: {kind: fault_tree, events: {x: {rate: 1e-6 /h, test_interval: 1000 h}}, mission_time: 1000 h}
  m: {kind: markov, transitions: [[up, down, 1e-3 /h], [down, up, 1 /h]], initial: up, down: [down]}
"""


@pytest.mark.parametrize(
    ("table", "measure", "limit", "unit"),
    [
        ("limit\nH,t,1e-5 /year", "rate", 1e-5 / 8760, "/year"),
        ("Limit (/h)\nH,t,≤ 1e-7", "rate", 1e-7, "/h"),
        ("limit,unit\nH,t,20,FIT", "rate", 2e-8, "FIT"),
        ("limit\nH,t,0.5 * budget", "rate", 1e-3 / 8760, "/year"),
        ("limit\nH,t,PFDavg < 1e-3", "probability_mean", 1e-3, "/h"),
        ("PFD\nH,t,1e-3", "probability_mean", 1e-3, "/h"),
        ("limit\nH,t,SIL 2 low demand", "probability_mean", 1e-2, "/h"),
        ("SIL,Mode,Severity\nH,t,3,High demand,Critical", "rate", 1e-7, "/h"),
        ("limit\nH,t,ASIL D", "rate", 1e-8, "/h"),
        ("limit\nH,t,csm_critical", "rate", 1e-7, "/h"),
        ("limit\nH,m,availability ≥ 99.5 %", "availability", 0.995, "/h"),
    ],
)
def test_the_ways_to_write_a_limit(files, table, measure, limit, unit):
    target = reliab.run(files({"s.yaml": LOGGED, "log.csv": f"ID,analysis,{table}\n"})).targets["H"]
    assert (target.measure, target.rate_unit) == (measure, unit)
    assert_allclose(target.limit, limit, rtol=1e-12)


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("H,tt,1e-7 /h,", 2, 'Did you mean "t"'),
        ("H,t,1e-7,", 3, "several measures"),
        ("H,t,,", 3, "limit is missing"),
        ("H,t,soon,", 3, "soon"),
        ("H,t,> 1e-7 /h,", 3, "lower limit"),
        ("H,t,SIL 2,", 3, "needs its mode"),
        ("H,t,1e-7 /h,2", 3, "Choose one"),
        ("H,,1e-7 /h,", 2, "analysis is missing"),
        (",t,1e-7 /h,", 1, "ID is missing"),
        ("G,t,1e-7 /h,", 1, "line 2 too"),
    ],
)
def test_a_bad_row_is_refused_at_its_cell(files, row, column, words):
    [problem] = problems(files({"s.yaml": LOGGED, "log.csv": f"ID,analysis,limit,SIL\nG,t,1 /h,\n\n{row}\n"}))
    assert (problem.file, problem.line, problem.column) == ("log.csv", 4, column)
    assert words in problem.message


def test_the_shipped_project(cli, shipped):
    assert cli("examples", "tram").exit_code == 0
    files = [Path("tram.yaml"), *Path("tram").glob("*.yaml")]
    assert sum(len(path.read_text(encoding="utf-8").splitlines()) for path in files) < 150
    schema = jsonschema.Draft202012Validator(json.loads(cli("schema").stdout))
    for path in files:
        schema.validate(load(path).data)
    result = reliab.run("tram.yaml")
    assert (len(result.targets), len(result.variants), result.warnings) == (20, 3, ())
    result.save("run", report=False)
    shutil.rmtree("tram")
    assert reliab.verify(shutil.move("run", "moved")).verified


def test_a_column_that_looks_like_a_confidence_is_not_passed_over_in_silence(tmp_path):
    (tmp_path / "log.csv").write_text("ID,analysis,limit,Confidence level\nH,a,0.5,99 %\n")
    (tmp_path / "study.yaml").write_text(
        "reliab: 1\ntarget_table: {file: log.csv}\nanalyses: {a: {kind: fault_tree, events: {v: {probability: 0.1}}}}"
    )
    [warning] = reliab.run(tmp_path / "study.yaml").warnings
    assert (warning.code, '"Confidence level"' in warning.message) == ("column_not_read", True)


def test_a_unit_beside_a_named_limit_is_refused(tmp_path):
    (tmp_path / "log.csv").write_text("ID,analysis,limit,unit\nH,a,budget,/year\n")
    (tmp_path / "study.yaml").write_text(
        "reliab: 1\ninputs: {budget: 1e-3 /h}\ntarget_table: {file: log.csv}\n"
        "analyses: {a: {kind: fault_tree, events: {v: {frequency: 1e-4 /h}}}}"
    )
    with pytest.raises(reliab.InputError, match="has its own unit"):
        reliab.run(tmp_path / "study.yaml")
