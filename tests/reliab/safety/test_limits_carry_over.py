"""What a safety function leaves open, or forbids, holds for the analyses that rest on it too."""

import pytest
from numpy.testing import assert_allclose

import reliab

CHANNEL = {"architecture": "1oo1", "lambda_d": "rate", "dc": 0.99, "proof_test_interval": "1 year", "mttr": "8 h"}
RATE = {"dist": "lognormal", "mean": "1e-7 /h", "error_factor": 2, "uncertain": True}
SIL_4 = {"sil": 4, "mode": "low_demand"}


def run(top, target, channel=CHANNEL, **keys):
    analyses = {"f": {"kind": "safety_function", "subsystems": {"s": channel}, **keys}} | ({"top": top} if top else {})
    targets = {"T": {"of": "top" if top else "f", **target}}
    return reliab.run({"reliab": 1, "inputs": {"rate": RATE}, "analyses": analyses, "targets": targets})


@pytest.mark.parametrize("confidence", [{}, {"confidence": 0.9}])
def test_an_open_shutdown_stays_open_under_uncertainty(confidence):
    top, target = {"kind": "uncertainty", "of": "f", "measure": "rate"}, {"thr": "1e-8 /h", **confidence}
    result = run(top, target)
    assert result.verdict == "undecided"
    assert_allclose(result.analyses["top"].rate_if_continued.value, 1e-7, rtol=0.01)  # all of lambda_d
    assert result.analyses["top"].targets["T"].value < 0.01
    assert run(top, target, on_detection="shutdown").verdict == "met"


@pytest.mark.parametrize(
    ("top", "sil"),
    [
        ({"kind": "uncertainty", "of": "f", "measure": "probability_mean"}, 3),
        ({"gates": {"top": {"or": ["a", "b"]}}}, 3),
        ({"gates": {"top": {"and": ["a", "b"]}}}, 4),
    ],
)
def test_the_architecture_caps_what_fails_with_it(top, sil):
    tree = {"kind": "fault_tree", "events": {"a": {"from": "f"}, "b": {"probability": 1e-6}}}
    result = run(tree | top if "gates" in top else top, SIL_4, CHANNEL | {"element_type": "B", "sff": 0.995})
    assert (result.targets["T"].sil, result.verdict) == (sil, "met" if sil == 4 else "not_met")


def test_a_target_met_only_before_the_first_repair_is_undecided():
    channel = {"architecture": "1oo1", "lambda_d": "2.5e-6 /h", "proof_test_interval": "730 h", "mttr": "72 h"}
    result = run(None, {"pfd": 1e-3}, channel, formulas="exact")
    assert_allclose(result.analyses["f"].probability_mean_later.value, 2.5e-6 * (730 / 2 + 72), rtol=0.003)
    assert result.verdict == "undecided"
    assert run(None, {"pfd": 1e-3}, channel, formulas="exact", mission_time="730 h").verdict == "met"


@pytest.mark.parametrize(("keys", "rate_per_h"), [({}, 1e-7), ({"on_detection": "shutdown"}, 1e-9)])
def test_a_share_assumes_no_shutdown_that_is_not_stated(keys, rate_per_h):
    events = {"a": {"from": "f"}, "b": {"frequency": "1e-9 /h"}}
    analyses = {
        "f": {"kind": "safety_function", "subsystems": {"s": CHANNEL | {"lambda_d": "1e-7 /h"}}, **keys},
        "t": {"kind": "fault_tree", "gates": {"top": {"or": ["a", "b"]}}, "events": events},
        "shares": {"kind": "apportionment", "of": "t", "thr": "2e-8 /h", "weights": {"a": 1, "b": 1}},
    }
    share = reliab.run({"reliab": 1, "analyses": analyses}).analyses["shares"].shares["a"]
    assert_allclose(share.rate.value, rate_per_h, rtol=1e-3)
