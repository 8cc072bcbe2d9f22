"""Uncertain parameters, against lognormal and normal closed forms."""

import importlib
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr, ndtri

import reliab
from reliab.quantities import Probability, Result, Trust
from reliab.risk import propagate, propagate_deviates
from reliab.trees import CompiledTree, Enabler, FaultTree, Gate, read_open_psa

Z = ndtri([0.05, 0.5, 0.95])
SIGMAS = np.log([3, 5]) / Z[2]


@dataclass(frozen=True, kw_only=True)
class Exact(Result):
    probability: Probability


def lognormal(median, error_factor):
    return {"dist": "lognormal", "median": median, "error_factor": error_factor, "uncertain": True}


def product(second="q", **keys):
    events = {"a": {"probability": "p"}, "b": {"probability": second}}
    tree = {"kind": "fault_tree", "gates": {"top": {"and": ["a", "b"]}}, "events": events}
    inputs = {"p": lognormal(1e-3, 3), "q": lognormal(1e-4, 5)}
    return {"inputs": inputs, "analyses": {"tree": tree, "U": {"kind": "uncertainty", "of": "tree", **keys}}}


def quantiles(result):
    return [estimate.value for estimate in result.quantiles.values()]


def test_lognormals_under_an_and(run):
    targets = {
        "mean": {"of": "U", "probability": 3e-7},
        "sure": {"of": "U", "probability": 3e-7, "confidence": 0.95},
        "point": {"of": "tree", "probability": 3e-7},
    }
    study, sigma = run(**product(), targets=targets), np.hypot(*SIGMAS)
    result = study.analyses["U"]
    assert_allclose(quantiles(result), 1e-7 * np.exp(sigma * Z), rtol=0.01)
    assert_allclose(result.probability.value, 1e-7 * np.exp(sigma**2 / 2), rtol=0.01)
    assert_allclose(result.targets["point"].value, ndtr(np.log(3) / sigma), rtol=0.005)
    assert [study.targets[name].verdict for name in ("mean", "sure")] == ["met", "not_met"]
    own = np.expm1(SIGMAS**2) / np.expm1(sigma**2)
    assert_allclose([result.indices[name]["first_order"] for name in "pq"], own, atol=0.04)
    assert_allclose([result.indices[name]["total"] for name in "pq"], 1 - own[::-1], atol=0.04)


@pytest.mark.parametrize(("method", "edge"), [("direct", 6), ("auto", 6), ("auto", 7)])
def test_a_mean_that_lies_beyond_the_plain_draws(method, edge):
    """A floor hides a hazard that only unlikely parameters bring out, and that holds four fifths of the mean."""
    floor = ndtr(-edge / np.hypot(1, 0.5)) / 4

    def analysis(shift, trial):
        return Exact(trust=Trust.EXACT, probability=Probability.exact(floor + ndtr((shift - edge) / 0.5)))

    mean = propagate(
        analysis, {"shift": reliab.Normal(mean=0, std=1)}, measure="probability", method=method
    ).probability
    assert_allclose(mean.value, 5 * floor, rtol=0.1)
    assert mean.high is None or mean.high > 5 * floor


def test_from_python_a_parameter_takes_any_law():
    def analysis(p, trial):
        return Exact(trust=Trust.EXACT, probability=Probability.exact(p))

    result = propagate(analysis, {"p": stats.lognorm(0.5, scale=1e-4)}, measure="probability")
    assert_allclose(result.probability.value, 1e-4 * np.exp(0.125), rtol=1e-3)
    with pytest.raises(reliab.InputError, match=r"parameters\.p: expected a law"):
        propagate(analysis, {"p": 1e-4}, measure="probability")
    with pytest.raises(reliab.InputError, match='measure: got "pf"'):
        propagate(analysis, {}, measure="pf")


def test_a_parameter_that_two_events_use_is_drawn_once(run):
    study = run(**product("p", method="direct", samples=256))
    result, truth = study.analyses["U"], 1e-6 * np.exp(2 * SIGMAS[0] * Z)
    assert_allclose(quantiles(result), truth, rtol=0.05)
    assert all(own.low < value < own.high for own, value in zip(result.quantiles.values(), truth, strict=True))
    assert [warning.code for warning in study.warnings] == ["uncertainty_ignored"]


def test_an_uncertain_parameter_of_a_law(run):
    inputs = {
        "m": {"dist": "normal", "mean": 4, "std": 0.3, "uncertain": True},
        "x": {"dist": "normal", "mean": "m", "std": 1},
    }
    analyses = {"g": {"kind": "limit_state", "g": "x"}, "U": {"kind": "uncertainty", "of": "g"}}
    result = run(inputs=inputs, analyses=analyses).analyses["U"]
    assert_allclose(result.probability.value, ndtr(-4 / np.sqrt(1.09)), rtol=0.04)
    assert_allclose(quantiles(result), ndtr(-4 + 0.3 * Z), rtol=0.04)


@pytest.fixture
def deviates(tmp_path):
    def write(event):
        path = tmp_path / "model.xml"
        path.write_text(f"""<opsa-mef><define-fault-tree name="t">
            <define-gate name="top"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
            <define-basic-event name="a">{event}</define-basic-event>
            <define-basic-event name="b">{event}</define-basic-event>
            <define-parameter name="p"><lognormal-deviate><float value="1e-7"/><float value="3"/><float value="0.95"/>
            </lognormal-deviate></define-parameter></define-fault-tree></opsa-mef>""")
        return path

    return write


SQUARED = 1e-14 * np.exp(2 * SIGMAS[0] * Z - SIGMAS[0] ** 2)


def test_open_psa_deviates(run, deviates):
    path = deviates('<parameter name="p"/>')
    analyses = {"tree": {"kind": "fault_tree", "files": [str(path)]}, "U": {"kind": "uncertainty", "of": "tree"}}
    result = run(analyses=analyses).analyses["U"]
    assert_allclose(quantiles(result), SQUARED, rtol=0.005)
    assert result.indices["p"]["first_order"] > 0.8
    assert_allclose(quantiles(propagate_deviates(read_open_psa(path).fault_tree(), samples=10_000)), SQUARED, rtol=0.01)


def test_many_columns_side_by_side_agree_with_the_closed_form():
    tree = FaultTree({"top": Gate("atleast", ("a", "b", "c"), 2)}, dict.fromkeys("abc", Enabler(0)))
    a, b, c = p = np.random.default_rng(0).random((3, 70_001))
    importlib.import_module(
        "reliab.trees.diagrams.compiled_kernels"
    )  # once loaded, the compiled kernel is the one used
    assert_allclose(CompiledTree(tree).probability(p), a * b + a * c + b * c - 2 * a * b * c, rtol=1e-12)


def test_deviates_inside_a_law_of_time_reach_the_rate(run, deviates):
    path = deviates('<exponential><parameter name="p"/><system-mission-time/></exponential>')
    tree = {"kind": "fault_tree", "files": [str(path)], "mission_time": "100 h"}
    result = run(analyses={"tree": tree, "U": {"kind": "uncertainty", "of": "tree", "samples": 300}}).analyses["U"]
    for estimate, truth in zip(result.quantiles.values(), 100 * SQUARED, strict=True):  # the mean of 2 λ² t
        assert truth / 3 < estimate.low < truth < estimate.high < 3 * truth


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inputs": {"p": 0.1, "q": 0.1}}, "rests on nothing uncertain"),
        ({"inputs": {"p": lognormal(0.3, 5), "q": 0.1}}, "with p = .* is refused: .* with truncate"),
        ({"inputs": {"p": lognormal(0.3, 0.5), "q": 0.1}}, "error_factor: got 0.5"),
        ({"targets": {"T": {"of": "tree", "probability": 0.1, "confidence": 0.9}}}, "needs an analysis of the kind"),
    ],
)
def test_bad_input(run, change, message):
    with pytest.raises(reliab.InputError, match=message):
        run(**product() | change)
