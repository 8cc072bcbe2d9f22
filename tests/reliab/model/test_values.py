"""A formula, or the result of another analysis, wherever a number stands."""

import math

import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri
from scipy.stats import chi2

import reliab
from tests.reliab.model.keys import NORMAL, function, holds, links, margin, tree, unit

SEEN = {"kind": "observed_rate", "events": 4, "exposure": "1e6 h"}
SEEN_ENDS = [chi2.ppf(0.025, 8) / 2e6, chi2.ppf(0.975, 10) / 2e6]
EXACT = tree("or", {"part": {"frequency": "base"}})


@pytest.mark.parametrize(
    ("written", "per_h"),
    [
        ("0.1 * base", 2e-7),
        ("base + 500 FIT", 2.5e-6),
        ("1 / life", 1 / 87600),
        ("base * (1 - share)", 1.5e-6),
        ("3 * derived", 1.2e-5),
        ("max(base, 1 / life)", 1 / 87600),
    ],
)
def test_a_formula_of_constants(run, written, per_h):
    inputs = {"derived": "2 * base", "base": "2e-6 /h", "life": "87600 h", "share": "25 %"}
    result = run(inputs=inputs, analyses={"C": tree("or", {"part": {"frequency": written}})})
    assert_allclose(result["C"].rate.value, per_h, rtol=1e-12)


def test_a_cell_of_a_table_takes_a_formula_or_a_link(run, tmp_path):
    (table := tmp_path / "parts.csv").write_text("name,frequency (FIT)\na,100\nb,2 * base\nc,{from: O}\nd,3 * count\n")
    keys = {"kind": "fault_tree", "event_table": {"file": str(table)}, "gates": {"top": {"or": list("abcd")}}}
    result = run(inputs={"base": "1e-6 /h", "count": 10}, analyses={"O": SEEN, "C": keys})["C"]
    fixed = 1e-7 + 2e-6 + 3e-8
    assert_allclose([result.rate.low, result.rate.high], [fixed + end for end in SEEN_ENDS], rtol=1e-9)


def test_the_rate_of_a_limit_state_drives_a_chain(run):
    result = run(inputs={"x": NORMAL}, analyses={"M": unit({"from": "L"}), "L": margin("4 - x", demands="2 /h")})
    rate, down = result["L"].rate, result["M"].unavailability
    assert_allclose([down.low, down.value, down.high], [r / (r + 0.1) for r in (rate.low, rate.value, rate.high)], 1e-9)
    assert (result["M"].trust, result.rests_on["M"]) == ("estimated", ("L",))


def test_an_observed_rate_is_the_rate_of_a_safety_function(run):
    channel = {"architecture": "1oo1", "lambda_d": {"from": "O"}, "proof_test_interval": "1000 h", "mttr": "0 h"}
    analyses = {"O": SEEN, "F": function(channel, on_detection="shutdown")}
    result = run(analyses=analyses, targets={"T": {"of": "F", "pfd": 3e-3}})
    assert_allclose([result["F"].probability_mean.low, result["F"].probability_mean.high], [500 * r for r in SEEN_ENDS])
    assert result["T"].verdict == "undecided"


def test_a_falling_response_swaps_the_ends(run):
    down = run(analyses={"O": SEEN, "M": unit("1e-9 /h", {"from": "O"})})["M"].unavailability
    assert_allclose([down.high, down.low], [1e-9 / (1e-9 + end) for end in SEEN_ENDS], rtol=1e-9)


def test_a_named_field_and_a_linked_constant(run):
    inputs = {"life": {"from": "M", "field": "mttf_h"}, "often": "2 / life"}
    result = run(inputs=inputs, analyses={"C": tree("or", {"part": {"frequency": "often"}}), "M": unit("1e-4 /h")})
    assert_allclose(result["C"].rate.value, 2e-4, rtol=1e-9)
    assert result["C"].trust == "exact"


def test_a_law_takes_a_linked_parameter(run):
    inputs = {"x": NORMAL | {"std": {"from": "C"}}}
    result = run(inputs=inputs, analyses={"L": margin("1 - x"), "C": tree("or", {"part": {"probability": 0.25}})})
    holds(result["L"].probability, ndtr(-4), 0.05)


def test_a_design_limit_feeds_the_next_analysis(run):
    analyses = {"C": EXACT, "D": {"kind": "design", "vary": "base", "between": ["1e-9 /h", "1e-3 /h"], "target": "T"}}
    analyses["M"] = unit({"from": "D"})
    result = run(inputs={"base": "1e-7 /h"}, analyses=analyses, targets={"T": {"of": "C", "thr": "1e-5 /h"}})
    assert_allclose(result["M"].unavailability.value, 1e-5 / (1e-5 + 0.1), rtol=1e-5)


def test_a_link_without_an_error_bound_leaves_none(run):
    analyses = {"L": margin("4 - x", demands="2 /h", method="form"), "M": unit({"from": "L"})}
    result = run(inputs={"x": NORMAL}, analyses=analyses, targets={"T": {"of": "M", "unavailability": 0.5}})
    assert (result["M"].trust, result["M"].unavailability.high, result["T"].verdict) == (
        "approximate",
        None,
        "undecided",
    )


def test_numbers_of_dependent_results_are_not_multiplied_in_silence(run):
    analyses = {"A": margin("3 - x"), "B": margin("3.1 - x")}
    events = {name: {"probability": {"from": name}} for name in analyses}
    targets = {"T": {"of": "C", "probability": 1e-5}}
    assert (
        run(inputs={"x": NORMAL}, analyses=analyses | {"C": tree("and", events)}, targets=targets)["T"].verdict
        == "undecided"
    )
    events = {name: {"probability": {"from": name, "independent": True}} for name in analyses}
    assert (
        run(inputs={"x": NORMAL}, analyses=analyses | {"C": tree("and", events)}, targets=targets)["T"].verdict == "met"
    )


@pytest.mark.parametrize(("rate", "verdict"), [("1e-7 /h", "met"), ("3e-6 /h", "undecided"), ("1e-4 /h", "not_met")])
def test_a_linked_limit_must_hold_over_its_interval(run, rate, verdict):
    targets = {"T": {"of": "C", "thr": {"from": "O"}}}
    assert run(inputs={"base": rate}, analyses={"C": EXACT, "O": SEEN}, targets=targets)["T"].verdict == verdict


def test_a_source_is_computed_again_when_a_constant_varies(run):
    sweep = {
        "kind": "sweep",
        "of": "M",
        "measure": "unavailability",
        "vary": {"base": {"values": ["1e-3 /h", "0.1 /h"]}},
    }
    analyses = {"C": EXACT, "M": unit({"from": "C"}), "S": sweep}
    analyses["E"] = {"kind": "sensitivity", "of": "M", "measure": "unavailability"}
    analyses["D"] = {"kind": "design", "vary": "base", "between": ["1e-6 /h", "1 /h"], "target": "T"}
    result = run(inputs={"base": "0.1 /h"}, analyses=analyses, targets={"T": {"of": "M", "unavailability": 0.2}})
    assert_allclose([point.estimate.value for point in result["S"].points], [1 / 101, 0.5], rtol=1e-9)
    assert_allclose([result["E"].elasticities["base"].value, result["D"].value * 3600], [0.5, 0.025], rtol=1e-5)


def test_a_source_is_computed_again_in_each_draw(run):
    law = {"dist": "lognormal", "median": "1e-6 /h", "error_factor": 3, "uncertain": True}
    analyses = {
        "C": EXACT,
        "M": unit({"from": "C"}),
        "U": {"kind": "uncertainty", "of": "M", "measure": "unavailability"},
    }
    assert_allclose(run(inputs={"base": law}, analyses=analyses)["U"].quantiles["0.95"].value, 3e-5, rtol=2e-3)


def test_a_quantile_covers_the_interval_of_a_linked_mean(run):
    law = {"dist": "lognormal", "mean": {"from": "O"}, "error_factor": 3, "uncertain": True}
    analyses = {"O": SEEN, "C": EXACT, "U": {"kind": "uncertainty", "of": "C"}}
    result = run(
        inputs={"base": law}, analyses=analyses, targets={"T": {"of": "U", "thr": "1e-5 /h", "confidence": 0.95}}
    )
    factor = 3 * math.exp(-((math.log(3) / ndtri(0.95)) ** 2) / 2)
    assert_allclose(result["T"].value, 4e-6 * factor, rtol=0.01)
    assert result["T"].high >= SEEN_ENDS[1] * factor
    assert result["T"].verdict == "undecided"


def test_workers_give_the_same_sweep():
    sweep = {"kind": "sweep", "of": "M", "vary": {"base": {"between": ["1e-3 /h", "0.1 /h"], "points": 4}}}
    study = {"reliab": 1, "inputs": {"base": "0.1 /h"}, "analyses": {"C": EXACT, "M": unit({"from": "C"}), "S": sweep}}
    assert reliab.run(study, workers=2)["S"] == reliab.run(study)["S"]


@pytest.mark.parametrize(
    ("inputs", "analyses", "code", "words"),
    [
        ({"t": "8 h"}, {"M": unit("2 * t")}, "wrong_dimension", "expected a rate"),
        ({"t": "8 h"}, {"M": unit("1 / t + t")}, "wrong_dimension", ""),
        ({"x": NORMAL}, {"L": margin("3 - x"), "M": unit({"from": "L"})}, "wrong_dimension", "only with demands"),
        ({}, {"A": unit("1 /h"), "M": unit({"from": "A", "field": "mttf_h"})}, "wrong_dimension", "mttf_h"),
        ({}, {"M": unit({"from": "nobody"})}, "unknown_name", 'no analysis is called "nobody"'),
        ({}, {"O": SEEN, "M": unit("O")}, "unknown_name", "{from: O}"),
        ({"a": "2 * b", "b": "a / 2"}, {"M": unit("1 /h")}, "cycle", "a -> b -> a"),
        ({}, {"M": unit({"from": "M"})}, "cycle", "M -> M"),
        ({}, {"A": unit({"from": "B"}), "B": tree("or", links("A"))}, "cycle", "A -> B -> A"),
        ({"r": {"from": "M"}}, {"M": unit("r")}, "cycle", "{from: M}"),
        ({"x": NORMAL}, {"M": unit("x * 1 /h")}, "invalid", "random input"),
    ],
)
def test_bad_values(problems, inputs, analyses, code, words):
    [problem] = problems(inputs=inputs, analyses=analyses)
    assert (problem.code, words in problem.message) == (code, True), problem


def test_a_cycle_through_a_target(problems):
    analyses = {"C": tree("or", {"a": {"frequency": "base"}, "b": {"frequency": "best"}})}
    analyses["D"] = {"kind": "design", "vary": "base", "between": ["1e-9 /h", "1e-3 /h"], "target": "T"}
    inputs = {"base": "1e-7 /h", "best": {"from": "D"}}
    assert {p.code for p in problems(inputs=inputs, analyses=analyses, targets={"T": {"of": "C", "thr": "1 /h"}})} == {
        "cycle"
    }


def test_a_linked_value_out_of_range_is_refused_at_its_place(run):
    analyses = {"M": unit("1e-4 /h"), "C": tree("or", {"part": {"probability": {"from": "M", "field": "states"}}})}
    with pytest.raises(reliab.InputError, match=r"analyses\.C"):
        run(analyses=analyses)
