"""The result of a fault tree, and sums of such results."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from reliab import plugins
from reliab.curves.time_profile import TimeProfile
from reliab.quantities import UNSTORED, HardwareLimits, Probability, Rate, Result, Trust
from reliab.quantities.reservations import combined
from reliab.trees import importance as importances
from reliab.trees.cut_sets import CutSet
from reliab.trees.logic import FaultTree

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class FaultTreeResult(Result):
    """The result of `quantify`.

    Attributes
    ----------
    probability : Probability or None
        That the top event holds at the end of the mission. A top event that an initiator feeds has none.
    probability_mean : Probability or None
        The mean of that probability over the mission, which is PFDavg.
    rate : Rate or None
        The mean number of entries into the top event per hour, which is PFH.
    rate_max : float or None
        The highest rate in the mission, per hour.
    rate_if_continued : Rate or None
        The rate if the linked safety functions that do not state `on_detection` do not shut down.
    architectural_sil : int or None
        The lowest limit among the linked safety functions whose failure alone causes the top event.
    sil_time_shares : mapping or None
        The share of the mission that the probability spends in each SIL band.
    cut_sets, prime_implicants : sequence of CutSet, or None
        The most probable ones, if you asked for them.
    importance : mapping or None
        The importance measures of each event, if you asked for them.
    unreliability : Probability or None
        Of a dynamic tree: the probability that the top event happens at least once in the mission.
    mttf_h : float or None
        Of a dynamic tree without repair: the mean time to the top event. It is infinite if that may never happen.
    """

    top: str
    probability: Probability | None = None
    probability_mean: Probability | None = None
    rate: Rate | None = None
    rate_max: float | None = None
    rate_if_continued: Rate | None = None
    architectural_sil: int | None = None
    mission_time_h: float
    sil_time_shares: dict[str, float] | None = None
    cut_set_count: int | None = None
    cut_sets_dropped: int | None = None
    cut_sets: tuple[CutSet, ...] | None = None
    prime_implicant_count: int | None = None
    prime_implicants: tuple[CutSet, ...] | None = None
    importance: importances.Measures | None = None
    phases: Mapping[str, FaultTreeResult] | None = None
    unreliability: Probability | None = None
    mttf_h: float | None = None
    profile: TimeProfile | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    # With a rate of entries: the mean share of the time that the top holds, and w at the mission's end.
    down_share: Probability | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    final_rate_per_h: float | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    tree: FaultTree | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)

    def condition_of_rate(self) -> None:
        """A tree holds the condition of each of its events."""

    def figures(self) -> dict[str, Figure]:
        """The plots of the report, as matplotlib figures by title: the tree, Q(t), w(t) and the importance."""
        return plugins.load("kind", "fault_tree").figures_of(self)


def over_phases(phases: Mapping[str, tuple[float, FaultTreeResult]]) -> FaultTreeResult:
    """The mean of results that each hold for a fraction of the time. Changes of phase are not counted as failures."""

    def mean_of(read: Callable[[FaultTreeResult], FaultTreeResult]) -> FaultTreeResult:
        return _mean({name: (fraction, read(result)) for name, (fraction, result) in phases.items()})

    results = {name: result for name, (_, result) in phases.items()}
    return replace(combined(results.values(), mean_of).resting_on(*results.values()), phases=results)


def _mean(phases: Mapping[str, tuple[float, FaultTreeResult]]) -> FaultTreeResult:
    results = [result for _, result in phases.values()]

    def mean(name: str) -> Any:
        terms = [(fraction, vars(result)[name]) for fraction, result in phases.values()]
        return None if any(estimate is None for _, estimate in terms) else weighted_sum(terms)

    limits = HardwareLimits.lowest(result.hardware_limits for result in results)
    peaks = [result.rate_max for result in results if result.rate_max is not None]
    fractions = ", ".join(f"{name} {fraction:g}" for name, (fraction, _) in phases.items())
    notes = dict.fromkeys(note for result in results for note in result.assumptions)
    return FaultTreeResult(
        top=results[0].top,
        trust=Trust.worst(*(result.trust for result in results)),
        warnings=tuple(dict.fromkeys(warning for result in results for warning in result.warnings)),
        assumptions=(*notes, f"The mean over phases, by their fractions of the time: {fractions}."),
        mission_time_h=results[0].mission_time_h,
        rate_max=max(peaks) if len(peaks) == len(results) else None,
        **{name: mean(name) for name in ("probability", "probability_mean", "rate")},
        hardware_limits=limits,
        architectural_sil=limits.sil_cap if limits else None,
    )


def weighted_sum(terms: list[tuple[float, Any]]) -> Any:
    """Of estimates of one type, bound by bound."""

    def total(name: str) -> float | None:
        values = [getattr(estimate, name) for _, estimate in terms]
        return None if None in values else sum(weight * value for (weight, _), value in zip(terms, values, strict=True))

    return replace(terms[0][1], value=total("value"), low=total("low"), high=total("high"))
