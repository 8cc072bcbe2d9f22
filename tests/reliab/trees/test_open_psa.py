"""Reading and writing Open-PSA. SCRAM is the independent check, where it is installed."""

import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab.trees import (
    Enabler,
    FaultTree,
    Gate,
    House,
    Initiator,
    Repairable,
    Tested,
    Unrepaired,
    quantify,
    quantify_sequences,
    read_open_psa,
    to_dot,
    to_open_psa,
)

TIME = "<system-mission-time/>"
TOP = '<define-gate name="top"><basic-event name="e"/></define-gate>'
XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def event(expression, name="e"):
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


@pytest.fixture
def write(tmp_path):
    def write(inside="", outside="", head="", name="m.xml"):
        tree = f'<define-fault-tree name="FT">\n{inside}</define-fault-tree>' if inside else ""
        (tmp_path / name).write_text(f"{head}<opsa-mef {XI}>\n{tree}{outside}</opsa-mef>")
        return tmp_path / name

    return write


@pytest.fixture
def scram(tmp_path):
    if not shutil.which("scram"):
        pytest.skip("SCRAM is not installed")

    def probability(text):
        (tmp_path / "scram.xml").write_text(text)
        command = ["scram", "--bdd", "--probability", "true", tmp_path / "scram.xml"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        [found] = re.findall(r'<sum-of-products [^>]*probability="([^"]+)"', done.stdout)
        return float(found)

    return probability


@pytest.mark.parametrize(
    "expression",
    [
        f"<GLM>{floats(0.3, 1e-4, 2e-4)}{TIME}</GLM>",
        f"<GLM>{floats(0.3, 1e-4, 0)}{TIME}</GLM>",
        f"<Weibull>{floats(2e4, 0.7, 100)}{TIME}</Weibull>",
        f"<periodic-test>{floats(1e-4, 720, 100)}{TIME}</periodic-test>",
        f"<periodic-test>{floats(1e-4, 730, 0)}{TIME}</periodic-test>",
        f"<periodic-test>{floats(1e-3, 0.01, 720, 100)}{TIME}</periodic-test>",
        *(
            f"<periodic-test>{floats(6e-4, 1e-3, 0.02, 720, first, gamma, 30, up, sigma, omega)}{TIME}</periodic-test>"
            for first, gamma, up, sigma, omega in [(9, 0, 1, 1, 0), (9, 0.1, 1, 0.9, 0), (9, 0.1, 1, 0.9, 0.2)]
        ),
        *(
            f"<periodic-test>{floats(6e-4, 1e-3, 0.02, 720, 100, 0.1, 30, up, 0.9, 0.2)}{TIME}</periodic-test>"
            for up in (0, 1)
        ),
        f"<histogram>{floats(0)}<bin>{floats(0.1, 0.9)}</bin><bin>{floats(0.4, 0.1)}</bin></histogram>",
        f"<lognormal-deviate>{floats(-10, 2)}</lognormal-deviate>",
        f"<mean><gamma-deviate>{floats(0.2, 0.3)}</gamma-deviate><beta-deviate>{floats(3, 40)}</beta-deviate></mean>",
        f"<switch><case><lt>{floats(2, 1)}</lt>{floats(0.1)}</case><div>{floats(1, 2, 4)}</div></switch>",
        f"<sub>{floats(1)}<exp><mul>{floats(-1e-5)}{TIME}</mul></exp></sub>",
    ],
)
def test_expressions_agree_with_scram_and_survive_the_export(write, scram, expression):
    path = write(TOP + event(expression))
    tree = read_open_psa(path).fault_tree()
    assert_allclose(quantify(tree).probability.value, [scram(path.read_text()), scram(to_open_psa(tree))], rtol=1e-5)


def test_a_law_keeps_its_frequency_and_a_formula_of_time_has_none(write):
    ageing = quantify(read_open_psa(write(TOP + event(f"<Weibull>{floats(2e4, 0.7, 0)}{TIME}</Weibull>"))).fault_tree())
    assert_allclose(ageing.rate.value, -math.expm1(-((8760 / 2e4) ** 0.7)) / 8760, rtol=1e-8)
    ramp = quantify(read_open_psa(write(TOP + event(f"<mul>{floats(1e-5)}{TIME}</mul>"))).fault_tree())
    assert_allclose(ramp.probability_mean.value, 0.0438, rtol=1e-9)
    assert (ramp.rate, ramp.warnings[-1].code) == (None, "no_frequency")


def test_a_failure_caused_by_a_test_counts_in_the_rate(write):
    law = f"<periodic-test>{floats(0, 0, 10, 1000, 500, 0.01, 0, 1, 1, 0)}{TIME}</periodic-test>"
    assert_allclose(quantify(read_open_psa(write(TOP + event(law))).fault_tree()).rate.value, 0.09 / 8760, rtol=1e-7)


def test_an_error_factor_is_one_sided_and_a_parameter_is_drawn_once(write):
    deviate = (
        f'<define-parameter name="p"><lognormal-deviate>{floats(1e-3, 3, 0.95)}</lognormal-deviate></define-parameter>'
    )
    both = '<define-gate name="top"><and><event name="a"/><event name="b"/></and></define-gate>'
    tree = read_open_psa(write(both + deviate + "".join(event('<parameter name="p"/>', n) for n in "ab"))).fault_tree()
    drawn = tree.sample(400_000, time_h=1, rng=0)
    assert (drawn["a"] == drawn["b"]).all()
    assert_allclose(np.log(drawn["a"]).std(), 0.667909, rtol=5e-3)
    assert_allclose(np.quantile(drawn["a"], [0.5, 0.95]), [8.00074e-4, 2.40022e-3], rtol=1e-2)
    assert_allclose(quantify(tree).probability.value, 1e-6, rtol=1e-13)


def test_an_exchange_event_rewrites_cut_sets(write):
    a, b, c = (f'<basic-event name="{name}"/>' for name in "abc")
    data = "".join(event(floats(p), name) for name, p in zip("abc", (0.1, 0.2, 0.5), strict=True))
    rule = f"<hypothesis><and>{a}{b}</and></hypothesis><source>{b}</source><target>{c}</target>"
    path = write(
        f'<define-gate name="top"><and>{a}{b}</and></define-gate>{data}',
        f'<define-substitution name="s">{rule}</define-substitution>',
    )
    assert [(s.events, s.probability) for s in quantify(read_open_psa(path).fault_tree(), cut_sets=9).cut_sets] == [
        (("a", "c"), 0.05)
    ]


def test_instructions_see_the_path(write):
    test = '<test-functional-event name="F" state="on"/>'
    collect = [f"<collect-expression>{floats(value)}</collect-expression>" for value in (0.25, 0.75)]
    paths = "".join(f'<path state="{state}"><sequence name="{state}"/></path>' for state in ("on", "off"))
    ends = "".join(f'<define-sequence name="{state}"><rule name="r"/></define-sequence>' for state in ("on", "off"))
    path = write(
        outside=f'<define-rule name="r"><if>{test}<block>{collect[0]}</block>{collect[1]}</if></define-rule>'
        '<define-initiating-event name="I" event-tree="T"/><define-event-tree name="T">'
        f'<define-functional-event name="F"/>{ends}<initial-state><fork functional-event="F">{paths}</fork>'
        "</initial-state></define-event-tree>"
    )
    found = quantify_sequences(read_open_psa(path).event_tree()).sequences
    assert {name: own.probability.value for name, own in found.items()} == {"on": 0.25, "off": 0.75}


@pytest.mark.parametrize("seed", range(12))
def test_scram_gives_an_exported_tree_the_same_probability(seed, scram, random_gates, tmp_path):
    gates = random_gates(np.random.default_rng(seed), 6, 5)
    forms = [Enabler(0.3), Unrepaired(1e-4), Repairable(1e-2, 30), Tested(1e-3, 700), Enabler(0.6), House(True)]
    new_names = {"e0": "1 pump.A", "e1": "1 Pump A", "e2": "<Brücke> & 桥"}
    events = {new_names.get(f"e{i}", f"e{i}"): form for i, form in enumerate(forms)}
    tree = FaultTree({name: gate.renamed(new_names) for name, gate in gates.items()}, events, "top")
    time_h = (8760, 1000)[seed % 2]
    result, text = quantify(tree, mission_time_h=time_h), to_open_psa(tree, mission_time_h=time_h)
    assert_allclose(scram(text), result.probability.value, rtol=1e-5)
    model = read_open_psa(tmp_path / "scram.xml")
    again = quantify(model.fault_tree(), mission_time_h=model.mission_time_h)
    assert_allclose(again.probability_mean.value, result.probability_mean.value, rtol=1e-10)


def test_an_exported_initiator_comes_back_as_one(tmp_path):
    tree = FaultTree({"top": Gate("and", ("f", "p"))}, {"f": Initiator(40), "p": Enabler(0.25)})
    (tmp_path / "m.xml").write_text(to_open_psa(tree))
    assert quantify(read_open_psa(tmp_path / "m.xml").fault_tree()).rate.value == 10


def test_dot_keeps_names_as_text():
    name = 'a" [color=red] \\'
    lines = to_dot(FaultTree({"top": Gate("atleast", (name, "b"), 2)}, dict.fromkeys((name, "b"), Enabler(0.1))))
    assert r'label="a\" [color=red] \\"' in lines
    assert r'label="top\n2/2"' in lines
    assert lines.count("->") == 2


def test_a_study_overrides_and_completes_a_file(write, study):
    path = str(
        write('<define-gate name="top"><and><event name="e"/><event name="f"/></and></define-gate>' + event(floats(1)))
    )
    result = study({}, {"e": {"probability": 0.5}, "f": {"frequency": "2 /h"}}, files=[path])
    assert (result.rate.value, result.cut_set_count, result.importance) == (1, None, None)
    with pytest.raises(reliab.InputError, match='no event "ee" to override'):
        study({}, {"ee": {"probability": 0.5}, "f": {"frequency": "2 /h"}}, files=[path])


NESTED = '<!DOCTYPE a [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;&a;">]>'
LOOP = '<define-gate name="g"><gate name="h"/></define-gate><define-gate name="h"><gate name="g"/></define-gate>'


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ((TOP,), ':3: <basic-event>: no basic-event is called "e"'),
        ((TOP + event("") + "\n" + event(""),), ':4: <define-basic-event>: "e" is defined twice'),
        ((TOP + event(""),), ':3: <define-basic-event>: "e" has no probability'),
        ((TOP + "\n" + event(floats(1.5)),), ':4: <float> of "e": the probability is 1.5'),
        ((TOP + event(floats("1,5")),), "decimal point"),
        ((TOP + event(f"<log>{floats(-1)}</log>"),), "undefined"),
        ((TOP + event(f"<exponential>{floats(1)}</exponential>"),), "<exponential>: got 1 elements inside. Write 2"),
        ((TOP + event(f"<exponential>{floats(-1)}{TIME}</exponential>"),), "<exponential> of"),
        ((LOOP,), ":3: <define-gate>: the gates form a cycle: g -> h -> g"),
        (('<define-parameter name="p"><parameter name="p"/></define-parameter>',), "parameters form a cycle"),
        (('<define-gate name="top"><pand><gate name="top"/></pand></define-gate>',), "<pand>: this construct is not"),
        (
            ('<define-gate name="top" colour="red"><constant value="true"/></define-gate>',),
            'unknown attribute "colour"',
        ),
        (("", '<define-extern-library name="x" path="y"/>'), ":2: <define-extern-library>: native code"),
        (("", '<xi:include href="file:m.xml"/>'), "is an address, which is never loaded"),
        (("", '<xi:include href="m.xml"/>'), "includes form a cycle"),
        (("", "", NESTED), ":1: <!ENTITY>"),
        (("", "", '<!DOCTYPE a [<!ENTITY a SYSTEM "m.xml">]>'), ":1: <!ENTITY>"),
        (("<and>",), "is not XML"),
    ],
)
def test_bad_models_are_refused_with_file_line_and_element(cli, write, parts, words):
    result = cli("tree", write(*parts))
    assert result.exit_code == 2
    assert "m.xml" in result.stderr
    assert words in result.stderr


def test_includes_that_multiply_are_stopped(cli, write, monkeypatch):
    monkeypatch.setenv("RELIAB_MAX_MODEL_ELEMENTS", "1e5")
    write(name="0.xml")
    for level in range(1, 12):
        path = write(outside=f'<xi:include href="{level - 1}.xml"/>' * 10, name=f"{level}.xml")
    result = cli("tree", path)
    assert (result.exit_code, "RELIAB_MAX_MODEL_ELEMENTS" in result.stderr) == (2, True)


IN_YEARS = f'<define-parameter name="p" unit="years-1">{floats(1e-6)}</define-parameter>'
BINNED = f'<define-parameter name="p"><histogram>{floats(0)}<bin>{floats(1e-6, 1)}</bin></histogram></define-parameter>'
DOUBTFUL = pytest.mark.parametrize(("parameter", "cause"), [(IN_YEARS, "years-1"), (BINNED, "histogram")])


def target_on(**analyses):
    return reliab.run({"reliab": 1, "analyses": analyses, "targets": {"T": {"of": "t", "probability": 0.1}}}).targets[
        "T"
    ]


@DOUBTFUL
def test_a_number_with_two_readings_decides_no_target(write, parameter, cause):
    path = write(TOP + parameter + event('<parameter name="p"/>') + event(floats(0.01), "other"))
    tree = {"kind": "fault_tree", "files": [str(path)]}
    above = {"kind": "fault_tree", "top": "x", "events": {"x": {"from": "below"}}}
    for target in (target_on(t=tree), target_on(t=above, below=tree)):
        assert (target.verdict, cause in target.reason) == ("undecided", True)
    assert target_on(t=tree | {"top": "other"}).verdict == "met"
    assert target_on(t=tree | {"events": {"e": {"probability": 0.01}}}).verdict == "met"
    path.write_text(to_open_psa(read_open_psa(path).fault_tree()))
    assert cause in read_open_psa(path).warnings[0].message


@DOUBTFUL
def test_a_path_that_collects_such_a_number_decides_no_target(write, parameter, cause):
    path = write(
        outside=f'<model-data>{parameter}</model-data><define-initiating-event name="i" event-tree="et"/>'
        '<define-event-tree name="et"><define-sequence name="s"/><initial-state><collect-expression>'
        '<parameter name="p"/></collect-expression><sequence name="s"/></initial-state></define-event-tree>'
    )
    target = target_on(t={"kind": "event_tree", "files": [str(path)], "consequence": ["s"]})
    assert (target.verdict, cause in target.reason) == ("undecided", True)
