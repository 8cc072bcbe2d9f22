from dataclasses import dataclass

import pytest

import reliab
from reliab.quantities import Rate, Result, Trust
from reliab.safety import RiskMatrix, Target, classify, judge, sil_band


@dataclass(frozen=True, kw_only=True)
class WithRate(Result):
    rate: Rate


THR = Target(measure="rate", limit=1e-7)


@pytest.mark.parametrize(
    ("rate", "trust", "target", "verdict", "sil"),
    [
        (Rate(8e-8, 7e-8, 9e-8), "estimated", THR, "met", 3),
        (Rate(9e-8, 8e-8, 1.1e-7), "estimated", THR, "undecided", 2),
        (Rate(2e-7, 1.1e-7, 3e-7), "estimated", THR, "not_met", 2),
        (Rate.exact(1e-7), "exact", THR, "met", 2),
        (Rate.exact(1e-7), "exact", Target.for_sil(3, "high_demand"), "not_met", 2),
        (Rate(1e-9, 1e-10, 2e-9), "unreliable", THR, "undecided", None),
        (Rate(1e-9), "approximate", THR, "undecided", None),
        (Rate(1e-9), "approximate", Target(measure="rate", limit=1e-7, accept_approximate=True), "met", None),
    ],
)
def test_verdict(rate, trust, target, verdict, sil):
    judgement = judge(WithRate(rate=rate, trust=Trust(trust)), target)
    assert (judgement.verdict, judgement.sil) == (verdict, sil)
    assert (judgement.reason is None) == (verdict == "met")


def test_bands_include_their_lower_limit():
    assert [sil_band("rate", x) for x in (1e-12, 1e-8, 1e-5)] == [4, 3, 0]
    assert [sil_band("probability_mean", x) for x in (1e-3, 0.1)] == [2, 0]


def judged(analysis, **target):
    return reliab.run({"reliab": 1, "analyses": {"a": analysis}, "targets": {"T": {"of": "a", **target}}}).targets["T"]


@pytest.mark.parametrize(
    ("rate", "target", "verdict"),
    [
        ("1 FIT", {"named": "csm_catastrophic"}, "met"),
        ("1 FIT", {"named": "etcs_subset_091"}, "not_met"),
        ("10 FIT", {"asil": "D"}, "not_met"),
        ("9.996 FIT", {"asil": "D"}, "met"),
        ("99 FIT", {"asil": "B"}, "met"),
        ("50 FIT", {"thr": "20 FIT"}, "not_met"),
    ],
)
def test_named_targets_and_their_boundaries(rate, target, verdict):
    assert judged({"kind": "fault_tree", "events": {"e": {"frequency": rate}}}, **target).verdict == verdict


def test_rounding_decides_no_verdict():
    above, below = (WithRate(rate=Rate.exact(1e-7 * (1 + step)), trust=Trust.EXACT) for step in (3e-16, -3e-16))
    assert (judge(above, THR).verdict, "rounding" in judge(above, THR).note) == ("met", True)
    assert (judge(below, Target.for_sil(3, "high_demand")).verdict, judge(below, THR).sil) == ("not_met", 2)


def test_the_right_band_can_miss_its_thr():
    channel = {"rate": "1e-4 /h", "test_interval": "4 h", "negation_time": "0.5 h"}
    found = judged({"kind": "two_channel", "channels": {"a": channel, "b": channel}}, thr="2e-8 /h")
    assert (found.verdict, found.sil, found.required_sil) == ("not_met", 3, 3)


@pytest.mark.parametrize(("asil", "verdict"), [("C", "met"), ("D", "not_met")])
def test_an_asil_needs_its_metrics_too(asil, verdict):
    modes = {"core": {"rate": "100 FIT", "coverage": 0.97, "latent_coverage": 0.9}}
    assert (
        judged({"kind": "hardware_metrics", "lifetime": "1e4 h", "failure_modes": modes}, asil=asil).verdict == verdict
    )


def test_a_calibrated_matrix():
    keys = {"frequencies_per_h": {"often": 1e-6, "rare": 0}, "severities": ["minor", "major"], "accepted": ["low"]}
    matrix = RiskMatrix(risks={"often": ["low", "high"], "rare": ["low", "low"]}, **keys)
    found = classify(matrix, {"h": (Rate(5e-7, 1e-7, 1e-6), "major")})
    assert (found.hazards["h"].risk, found.tolerable_rates_per_h) == ("high", {"minor": float("inf"), "major": 1e-6})
    with pytest.raises(reliab.InputError, match="rarer one is not"):
        RiskMatrix(risks={"often": ["low", "low"], "rare": ["low", "high"]}, **keys)


@pytest.mark.parametrize("value", [-1e-9, float("nan")])
def test_no_band_for_nonsense(value):
    with pytest.raises(reliab.InputError):
        sil_band("rate", value)


@pytest.mark.parametrize("name", ["sil-loop", "cooling-common-cause"])
def test_the_shipped_studies_meet_their_targets(cli, shipped, name):
    result = cli("run", shipped(name))
    assert (result.exit_code, "warning" in result.stdout) == (0, False)
