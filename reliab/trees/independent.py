"""The measures, cut sets and importance of a tree whose basic events are independent."""

from dataclasses import replace
from typing import Any

import numpy as np

from reliab.errors import AnalysisError, InputError
from reliab.quantities import Notice, Probability, Rate, Trust
from reliab.quantities.arrays import Floats
from reliab.quantities.estimates import Basis
from reliab.trees import importance as importances
from reliab.trees.common_cause import is_common_cause
from reliab.trees.cut_sets import CutSet, most_probable, upper_bound
from reliab.trees.diagrams import families
from reliab.trees.diagrams.circuit import POSITIVE
from reliab.trees.diagrams.running import OverBudget
from reliab.trees.events import Enabler, Initiator, Unquantified
from reliab.trees.intervals import top_intervals
from reliab.trees.mission import Q_HIGH, Mission
from reliab.trees.question import Approximation, Question
from reliab.trees.result import FaultTreeResult
from reliab.trees.structure import Structure

_COMMON_CAUSES = "The members of a common-cause group can fail together. All other failures are independent."


def quantify_independent(structure: Structure, question: Question) -> FaultTreeResult:
    """The result for the events as they stand, whatever they come from. The mission has been checked."""
    wants_sets = question.cut_sets is not False or question.prime_implicants is not False
    if not wants_sets or question.approximation:
        structure.check_data()
    basis = structure.basis(question.judged_per)
    analysis = _Analysis(structure, question)
    if analysis.has_data:
        analysis.measure(basis)
    if wants_sets:
        analysis.find_sets(question.cut_sets, question.prime_implicants, question.max_order)
    if question.importance and analysis.has_data:
        analysis.rank_events()
    if question.approximation:
        analysis.approximate(question.approximation, basis)
    return analysis.result


class _Analysis:
    """Each step adds its fields to `result`."""

    def __init__(self, structure: Structure, question: Question) -> None:
        self.structure, self.question, time_h = structure, question, question.time_h
        has_groups = structure.once("groups", lambda: any(map(is_common_cause, structure.names)))
        self.result = FaultTreeResult(
            top=structure.tree.top,
            trust=Trust.worst(*{e.trust for e in structure.events if isinstance(e, Enabler | Initiator)}),
            assumptions=(
                _COMMON_CAUSES if has_groups else "Basic events are independent.",
                f"The mission lasts {time_h:g} h.",
            ),
            mission_time_h=float(time_h),
        )
        missing = [structure.names[i] for i in structure.those(Unquantified)]
        self.has_data = not missing
        if missing:
            names = ", ".join(missing[:20]) + ", ..." * (len(missing) > 20)
            self._warn("no_data", f"There is no probability, because these events have none: {names}.")
        if (
            question.mission_time_h is None
            and structure.tree.imported
            and any(
                getattr(event, "test_interval_h", getattr(event, "repair_time_h", np.inf)) > time_h
                for event in (
                    structure.events[i] for i in structure.timed if structure.names[i] in structure.tree.imported
                )
            )
        ):
            self._warn("default_mission", f"The result depends on the mission time, here the default {time_h:g} h.")
        with_rate = (
            self.has_data and question.judgements_per_h is None and bool(structure.timed or structure.initiators)
        )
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
            if profile is not None and not self.question.measures_only:
                self._add(sil_time_shares=profile.band_shares(Q_HIGH, "probability_mean"))
        if (judgements_per_h := self.question.judgements_per_h) is not None:
            self._add(rate=Probability(*mean).at(judgements_per_h))
        elif mission.with_rate:
            self._add(rate=Rate(*rate), down_share=Probability(*mean), final_rate_per_h=mission.final_rate())
        if mission.has_unsolved_steps:
            message = (
                "Several chains in steps can change in the same step, and the rate does not count that exactly. "
                "Give them one common step and raise max_nodes, or write them as one statechart."
            )
            self._warn("simultaneous_steps", message, Trust.APPROXIMATE)
        if self.result.rate is not None and not self.question.measures_only:
            peak_probability, peak_rate = mission.peaks()
            self._add(rate_max=peak_rate if judgements_per_h is None else judgements_per_h * peak_probability)
            if mission.with_rate and self.structure.timed and (start := mission.curves(np.zeros(1))[0, 0]) > 0:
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
