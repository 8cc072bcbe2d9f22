from dataclasses import dataclass

import pytest

from reliab.quantities import Rate, Result, Trust
from reliab.safety import Target, judge, sil_band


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
