"""The report section of a safety function."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

from reliab.quantities.wording import printable
from reliab.report import BLUE, Block, Plot, Table, Text
from reliab.report.saw_tooth import saw_tooth
from reliab.safety import SafetyFunctionResult, Subsystem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        yield Plot("Share of each subsystem", partial(_draw_shares, result=result), (7.0, 0.7 + 0.3 * len(subsystems)))
    if result.profile is not None:
        if result.formulas == "annex_b":
            yield Text("The course in time is that of the exact model, whose mean differs a little from Annex B's.")
        yield from saw_tooth(result.profile, 0, "probability_mean", result.sil_time_shares)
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


def _draw_shares(figure: Figure, *, result: SafetyFunctionResult) -> None:
    both, rows = figure.subplots(1, 2, sharey=True), range(len(result.subsystems))
    for axes, title, field in zip(both, ("PFDavg", "PFH"), ("probability_mean", "rate_per_h"), strict=True):
        values = [getattr(own, field) for own in result.subsystems.values()]
        shares = [100 * value / (sum(values) or 1) for value in values]
        axes.bar_label(axes.barh(rows, shares, color=BLUE), fmt="%.1f %%", padding=3)
        axes.set(xlim=(0, 125), xticks=[], xlabel=title)
    both[0].set_yticks(rows, [printable(name[:30]) for name in result.subsystems])
    both[0].invert_yaxis()
