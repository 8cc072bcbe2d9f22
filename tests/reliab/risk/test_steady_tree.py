"""Uncertainty on trees with many parameters, where a quick estimate of the tree guides the surface."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtri

import reliab

SIGMA = math.log(5) / ndtri(0.95)
INPUTS = {
    "a": {"dist": "lognormal", "median": "1e-5 /h", "error_factor": 5, "uncertain": True},
    "b": {"dist": "lognormal", "median": "3e-5 /h", "error_factor": 5, "uncertain": True},
    "repair": {"dist": "uniform", "low": "2 h", "high": "20 h", "uncertain": True},
    "share": {"dist": "uniform", "low": 0.001, "high": 0.01, "uncertain": True},
}


def drawn_parameters():
    u = stats.qmc.Sobol(4, rng=1).random(2**16).T
    a, b = (median * np.exp(SIGMA * ndtri(column)) for median, column in zip((1e-5, 3e-5), u, strict=False))
    return a, b, 2 + 18 * u[2], 0.001 + 0.009 * u[3]


def uncertainty(events, measure, **keys):
    gates = {"top": {"or": ["first", "second"]}, "first": {"and": ["x", "y"]}, "second": {"and": ["u", "v"]}}
    tree = {"kind": "fault_tree", "gates": gates, "events": events, "mission_time": "1e4 h", **keys}
    analyses = {"T": tree, "U": {"kind": "uncertainty", "of": "T", "measure": measure}}
    return reliab.run({"reliab": 1, "inputs": INPUTS, "analyses": analyses})["U"]


def agrees(result, measure, truth):
    found = [getattr(result, measure), result.quantiles["0.05"], result.quantiles["0.95"]]
    expected = [truth.mean(), *np.quantile(truth, [0.05, 0.95])]
    assert_allclose([estimate.value for estimate in found], expected, rtol=0.02)
    assert all(estimate.high >= 0.998 * value for estimate, value in zip(found, expected, strict=True))


@pytest.mark.parametrize("measure", ["rate", "probability"])
def test_repairable_events_need_few_runs(measure):
    """Against the steady state of each event, which the mission reaches in its first 0.2 %."""
    events = {name: {"rate": rate, "repair_time": "repair"} for name, rate in zip("xyu", "aba", strict=True)}
    result = uncertainty(events | {"v": {"probability": "share / 10"}}, measure)
    a, b, repair, share = drawn_parameters()
    qa, qb = (rate * repair / (1 + rate * repair) for rate in (a, b))
    rate = a * (1 - qa) * (qb + share / 10) + b * (1 - qb) * qa
    agrees(result, measure, rate if measure == "rate" else qa * (qb + share / 10))
    assert result.runs < 100


def test_tested_events_and_demands():
    """Two events that are tested together have a mean of a b T² / 3, and not the product of their means."""
    events = {name: {"rate": rate, "test_interval": "100 h"} for name, rate in zip("xyu", "aba", strict=True)}
    result = uncertainty(events | {"v": {"probability": "share"}}, "rate", demands="1 / repair")
    a, b, repair, share = drawn_parameters()
    agrees(result, "rate", (a * b * 100**2 / 3 + a * 50 * share) / repair)
    assert result.method == "surface"
