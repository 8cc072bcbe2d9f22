"""Quantifies a fault tree."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from reliab.curves.tested_states import MOST_TESTS
from reliab.curves.time_profile import TimeProfile
from reliab.errors import AnalysisError, InputError, Problems, quoted
from reliab.quantities import UNSTORED, Notice, Probability, Rate, Result, Trust
from reliab.quantities.arrays import Floats
from reliab.quantities.estimates import Basis
from reliab.quantities.ranges import require
from reliab.trees import importance as importances
from reliab.trees.cut_sets import CutSet, most_probable, upper_bound
from reliab.trees.diagrams import families
from reliab.trees.diagrams.circuit import POSITIVE
from reliab.trees.diagrams.running import DEFAULT_MAX_NODES, Budget, OverBudget
from reliab.trees.events import Enabler, Initiator, Unquantified, Unrepaired
from reliab.trees.intervals import top_intervals
from reliab.trees.logic import FaultTree
from reliab.trees.mission import Q_HIGH, Mission
from reliab.trees.structure import Structure

DEFAULT_MISSION_H = 8760.0
MOST_LISTED = 1_000_000

Approximation = Literal["rare_event", "mcub"]


@dataclass(frozen=True, kw_only=True)
class FaultTreeResult(Result):
    """`probability` holds at the mission's end; `probability_mean` and `rate` are means over the mission.

    `sil_time_shares` is the share of the mission that Q(t) spends in each band, and `rate_if_continued` the rate if
    linked safety functions that did not state `on_detection` do not shut down. `architectural_sil` is the lowest limit
    of the linked safety functions whose failure alone is the top event.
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
    phases: Mapping[str, "FaultTreeResult"] | None = None
    profile: TimeProfile | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)


def check_mission(structure: Structure, mission_time_h: float | None, *, per_demand: bool) -> None:
    """Refuse events that do not fit the mission."""
    problems = Problems()
    time_h = DEFAULT_MISSION_H if mission_time_h is None else mission_time_h
    require("mission_time", time_h, above_zero=True)
    for i in structure.timed:
        name, event = structure.names[i], structure.events[i]
        if name in structure.tree.imported:  # the format has a default mission, and allows any test interval
            continue
        if type(event) is Unrepaired and mission_time_h is None:
            problems.add("this event stays failed, so the tree needs a mission_time. Add one.", "events", name)
        if not time_h / MOST_TESTS <= (interval := getattr(event, "test_interval_h", time_h)) <= time_h:
            problems.add(
                f"the test interval of {interval:g} h does not fit the mission of {time_h:g} h. "
                f"Give a mission_time of 1 to {MOST_TESTS} test intervals.",
                *("events", name, "test_interval"),
            )
    for i in structure.initiators if per_demand else ():
        message = "an initiator cannot stand in a tree with demands or fixes. Give its probability."
        problems.add(message, "events", structure.names[i])
    problems.raise_any()


def quantify(
    tree: FaultTree,
    *,
    mission_time_h: float | None = None,
    demands_per_h: float | None = None,
    fixes_per_h: float | None = None,
    cut_sets: Literal[False, "count"] | int = False,
    prime_implicants: Literal[False, "count"] | int = False,
    max_order: int | None = None,
    importance: bool = False,
    approximation: Approximation | None = None,
    max_nodes: int = DEFAULT_MAX_NODES,
    max_time_s: float | None = None,
) -> FaultTreeResult:
    """The exact probability and failure frequency of the top event, for independent basic events.

    Parameters
    ----------
    mission_time_h : float, optional
        Default 8760; required when an event stays failed.
    demands_per_h, fixes_per_h : float, optional
        The top is judged once per demand, or per position fix: the rate is this times the mean probability.
    cut_sets, prime_implicants : False, "count" or int
        Count them, and with a number also list that many of the most probable.
    max_order : int, optional
        Count and list only sets of at most this many events. No probability is affected.
    approximation : "rare_event" or "mcub", optional
        Give the probability by that formula on the cut sets, to compare with other tools. It is `approximate`.
    max_nodes, max_time_s
        The budget of a diagram. Past it the result is `bounded`.
    """
    for name, wish in (("cut_sets", cut_sets), ("prime_implicants", prime_implicants)):
        if wish is not False and wish != "count" and not (type(wish) is int and 0 <= wish <= MOST_LISTED):
            raise InputError(f'got {quoted(wish)}. Write false, "count" or a number up to {MOST_LISTED}.', name)
    if approximation not in (None, "rare_event", "mcub"):
        raise InputError(f'expected "rare_event" or "mcub", got {quoted(approximation)}.', "approximation")
    if demands_per_h is not None and fixes_per_h is not None:
        raise InputError("the top is judged per demand or per fix. Remove one of demands and fixes.")
    pace = fixes_per_h if demands_per_h is None else demands_per_h
    require("demands", pace or 0)
    require("max_order", max_order or 0)
    structure = Structure(tree, Budget.starting_now(max_nodes, max_time_s))
    check_mission(structure, mission_time_h, per_demand=pace is not None)
    wants_sets = cut_sets is not False or prime_implicants is not False
    if not wants_sets or approximation:
        structure.check_data()
    basis = structure.basis(None if pace is None else "demand" if fixes_per_h is None else "fix")
    analysis = _Analysis(structure, mission_time_h, pace)
    if analysis.has_data:
        analysis.measure(basis)
    if wants_sets:
        analysis.find_sets(cut_sets, prime_implicants, max_order)
    if importance and analysis.has_data:
        analysis.rank_events()
    if approximation:
        analysis.approximate(approximation, basis)
    return analysis.result


class _Analysis:
    """Each step adds its fields to `result`."""

    def __init__(self, structure: Structure, stated_time_h: float | None, pace: float | None) -> None:
        self.structure, self.pace = structure, pace
        time_h = DEFAULT_MISSION_H if stated_time_h is None else stated_time_h
        self.result = FaultTreeResult(
            top=structure.tree.top,
            trust=Trust.worst(*{e.trust for e in structure.events if isinstance(e, Enabler | Initiator)}),
            assumptions=("Basic events are independent.", f"The mission lasts {time_h:g} h."),
            mission_time_h=float(time_h),
        )
        missing = [structure.names[i] for i in structure.those(Unquantified)]
        self.has_data = not missing
        if missing:
            names = ", ".join(missing[:20]) + ", ..." * (len(missing) > 20)
            self._warn("no_data", f"There is no probability, because these events have none: {names}.")
        if stated_time_h is None and any(
            getattr(event, "test_interval_h", getattr(event, "repair_time_h", np.inf)) > time_h
            for event in (structure.events[i] for i in structure.timed if structure.names[i] in structure.tree.imported)
        ):
            self._warn("default_mission", f"The result depends on the mission time, here the default {time_h:g} h.")
        with_rate = self.has_data and pace is None and bool(structure.timed or structure.initiators)
        try:
            structure.check_initiators()
            structure.check_conditions()
            if with_rate and (reason := structure.why_no_rate()):
                with_rate = False
                self._warn(*reason)
        except OverBudget:
            if structure.initiators or any(getattr(event, "given", None) for event in structure.events):
                raise AnalysisError("The tree is too large to check its initiators. Raise max_nodes.") from None
            self._warn("rate_unchecked", "The tree is too large to rule out a cut set of probabilities alone.")
        self.mission = Mission(structure, time_h, with_rate=with_rate)
        self._cut_sets: families.CutSets | None = None

    def _add(self, **fields: Any) -> None:
        self.result = replace(self.result, **fields)

    def _warn(self, code: str, message: str, trust: Trust = Trust.EXACT) -> None:
        self._add(warnings=(*self.result.warnings, Notice(code, message)), trust=Trust.worst(self.result.trust, trust))

    def measure(self, basis: Basis) -> None:
        mission = self.mission
        self.central = central = mission.measures({})
        bounds = top_intervals(mission, central)
        if not mission.fits or (central[:, 0] != central[:, 1]).any():
            self._warn(
                "over_budget",
                "The exact diagram does not fit the budget. The bounds are certain, and the value is their midpoint. "
                "Raise max_nodes or max_time to narrow them.",
                Trust.BOUNDED,
            )
            if bounds is not None:
                bounds = bounds * [1 - 1e-12, 1 + 1e-12]  # room for rounding
                bounds[:2] = np.minimum(bounds[:2], 1)
        ends = [(None, None)] * 3 if bounds is None else bounds.tolist()
        final, mean, rate = ((value, low, high) for value, (low, high) in zip(central.mean(axis=1), ends, strict=True))
        if (profile := mission.profile) is not None:
            self._add(profile=profile)
            if not profile.converged and mission.fits:
                self._warn("rough_course", "The means over time did not settle. Check the laws.", Trust.APPROXIMATE)
        if not self.structure.initiators:
            self._add(probability=Probability(*final, basis=basis), probability_mean=Probability(*mean, basis=basis))
            if profile is not None:
                self._add(sil_time_shares=profile.band_shares(Q_HIGH, "probability_mean"))
        if self.pace is not None:
            self._add(rate=Probability(*mean).at(self.pace), rate_max=self.pace * mission.peaks()[0])
        elif mission.with_rate:
            self._add(rate=Rate(*rate), rate_max=mission.peaks()[1])
            if self.structure.timed and (start := mission.curves(np.zeros(1))[0, 0]) > 0:
                note = f"The top holds at time 0 with probability {start:.3g}; the rate counts later entries only."
                self._add(assumptions=(*self.result.assumptions, note))

    def _weights(self) -> Floats | None:
        """Of each literal at the mission's end: its probability, or an initiator's frequency."""
        if not self.has_data:
            return None
        failed, working, failing, _ = (row[:, 0] for row in self.mission.states(np.array([self.mission.time_h]), {}))
        failed[self.structure.initiators] = failing[self.structure.initiators]
        return np.column_stack([failed, working]).ravel()

    def _minimal(self) -> families.CutSets:
        if not self.mission.fits:
            raise OverBudget
        if self._cut_sets is None:
            monotone = set(self.structure.polarity.values()) <= {POSITIVE}
            self._cut_sets = families.CutSets(self.mission.lower, self.structure.budget, monotone=monotone)
        return self._cut_sets

    def find_sets(self, cut_sets: str | int, primes: str | int, max_order: int | None) -> None:
        def listed(family: families.Family, wish: str | int) -> tuple[CutSet, ...] | None:
            if isinstance(wish, str):
                return None
            return most_probable(family, self.structure, self._weights(), wish, max_order)

        try:
            if cut_sets is not False:
                count = (minimal := self._minimal()).count(max_order)
                dropped = 0 if max_order is None else minimal.count() - count
                self._add(cut_set_count=count, cut_sets_dropped=dropped, cut_sets=listed(minimal, cut_sets))
                if dropped:
                    message = f"Cut sets above order {max_order} left out: {dropped:,}. No probability is affected."
                    self._warn("cut_sets_dropped", message)
            if primes is not False:
                if not self.mission.fits:
                    raise OverBudget
                family = families.prime_implicants(self.mission.lower, self.structure.budget)
                self._add(prime_implicant_count=family.count(max_order), prime_implicants=listed(family, primes))
        except OverBudget:
            self._warn("no_cut_sets", "The cut sets or prime implicants do not fit the budget. Raise max_nodes.")

    def rank_events(self) -> None:
        mission, rate = self.mission, float(self.central[2, 1])
        if not mission.fits:
            self._warn("no_importance", "Importance needs the exact diagram, which does not fit. Raise max_nodes.")
            return
        if self.structure.initiators:
            measures = importances.of_rate(mission, rate)
        else:
            unions = None
            try:
                unions = self._minimal().union_probabilities(mission.states(np.array([mission.time_h]), {})[0][:, 0])
            except OverBudget:
                self._warn("no_fussell_vesely", "The exact Fussell-Vesely measure is too costly here. Use criticality.")
            measures = importances.of_probability(mission, unions)
        if mission.with_rate:
            for own, started in zip(measures.values(), mission.rates_by_event().tolist(), strict=True):
                own["rate_share"] = started / rate if rate else None
        self._add(importance={n: own for i, (n, own) in enumerate(measures.items()) if i in self.structure.polarity})

    def approximate(self, formula: Approximation, basis: Basis) -> None:
        if self.structure.initiators:
            raise InputError("an approximation gives a probability, and this top has none. Remove it.", "approximation")
        weights = self._weights()
        assert weights is not None
        assert self.result.probability is not None
        try:
            minimal = self._minimal()
        except OverBudget:
            raise AnalysisError("The cut sets do not fit the budget. Remove approximation to get bounds.") from None
        value = min(1.0, minimal.total(weights)) if formula == "rare_event" else upper_bound(minimal, weights)
        message = f"The probability is the {formula} approximation; exactly, it is {self.result.probability.value:.6g}."
        self._warn("approximation", message, Trust.APPROXIMATE)
        self._add(probability=Probability(value, basis=basis))


def over_phases(phases: Mapping[str, tuple[float, FaultTreeResult]]) -> FaultTreeResult:
    """The mean of results that each hold for a fraction of the time. Changes of phase are not counted as failures."""
    results = [result for _, result in phases.values()]

    def mean(name: str) -> Any:
        terms = [(fraction, getattr(result, name)) for fraction, result in phases.values()]
        return None if any(estimate is None for _, estimate in terms) else weighted_sum(terms)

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
        phases={name: result for name, (_, result) in phases.items()},
        **{name: mean(name) for name in ("probability", "probability_mean", "rate", "rate_if_continued")},
        architectural_sil=min(
            (r.architectural_sil for _, r in phases.values() if r.architectural_sil is not None), default=None
        ),
    )


def weighted_sum(terms: list[tuple[float, Any]]) -> Any:
    """Of estimates of one type, bound by bound."""

    def total(name: str) -> float | None:
        values = [getattr(estimate, name) for _, estimate in terms]
        return None if None in values else sum(weight * value for (weight, _), value in zip(terms, values, strict=True))

    return replace(terms[0][1], value=total("value"), low=total("low"), high=total("high"))
