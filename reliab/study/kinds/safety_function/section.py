"""The report section of a safety function."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from reliab.report import Block, Table, Text
from reliab.report.charts import Bars
from reliab.report.saw_tooth import band_shares, saw_tooth
from reliab.report.terms import Terms
from reliab.safety import SafetyFunctionResult, Subsystem

_TERMS = Terms(is_safety_function=True)


def describe(result: SafetyFunctionResult, *, subsystems: Mapping[str, Subsystem]) -> Iterator[Block]:
    yield Table(
        "Subsystems",
        ("Subsystem", "Vote", "PFDavg", "PFH (/h)", "Fault tolerance", "SFF", "Architectural limit"),
        [
            (
                *(
                    name,
                    subsystems[name].architecture,
                    own.probability_mean,
                    own.rate_per_h,
                    own.fault_tolerance,
                    own.sff,
                ),
                None if own.architectural_sil is None else f"SIL {own.architectural_sil}".replace("SIL 0", "no SIL"),
            )
            for name, own in result.subsystems.items()
        ],
    )
    if len(subsystems) > 1:
        yield _shares(result).plot("Share of each subsystem")
    if result.profile is not None:
        if result.formulas == "annex_b":
            yield Text("The plot over time shows the exact model. Its mean differs a little from that of Annex B.")
        yield from saw_tooth(result.profile, 0, "probability_mean", _TERMS)
        yield from band_shares(result.sil_time_shares, _TERMS)
    yield Table(
        "Data of one channel",
        ("Subsystem", "λD (/h)", "DC", "β", "βD", "T1 (h)", "MTTR (h)", "MRT (h)", "Test coverage", "Renewal (h)"),
        [
            (
                *(name, own.lambda_d_per_h, own.dc, own.beta, own.beta_d, own.proof_test_interval_h, own.mttr_h),
                *(own.repair_after_test_h, own.proof_test_coverage, own.renewal_interval_h),
            )
            for name, own in subsystems.items()
        ],
    )


def _shares(result: SafetyFunctionResult) -> Bars:
    shares: dict[str, float] = {}
    for measure, values in (
        ("PFDavg", {name: own.probability_mean for name, own in result.subsystems.items()}),
        ("PFH", {name: own.rate_per_h for name, own in result.subsystems.items()}),
    ):
        shares |= {f"{measure}: {name}": 100 * value / (sum(values.values()) or 1) for name, value in values.items()}
    return Bars(shares, "Share (%)")
