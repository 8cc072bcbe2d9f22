"""A fault tree in which some events are dependent limit states."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from reliab.quantities import Estimate, Notice, Probability, Trust
from reliab.quantities.arrays import Flags, Floats
from reliab.risk.dependence.joint_sample import JointSample
from reliab.risk.dependence.joint_space import distinct
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.risk.looks import widened
from reliab.solvers import LimitStateResult
from reliab.solvers.sampling.sampler import budget_notices
from reliab.solvers.sampling.weights import coverage_factor, spread_factor
from reliab.trees import CutSet, FaultTreeResult, Initiator
from reliab.trees.diagrams.circuit import NEGATIVE, POSITIVE
from reliab.trees.event_states import Changes
from reliab.trees.events import Event
from reliab.trees.intervals import sampled_links, top_intervals
from reliab.trees.mission import Q_HIGH, Mission
from reliab.trees.question import Question
from reliab.trees.structure import Structure

_MEASURES = ("probability", "probability_mean", "rate")
# Importance takes work for each case and each event. Past this product it costs too much. Empirical.
_MOST_FOR_IMPORTANCE = 3000


@dataclass(frozen=True, kw_only=True)
class DependentTreeResult(FaultTreeResult):
    """The result of a fault tree whose limit states depend on each other. It has the fields of a `FaultTreeResult` too.

    Attributes
    ----------
    dependent_events : tuple of str
        The events that were solved together.
    if_independent : mapping
        The value of each measure if those events were independent.
    calls : int
        The number of points at which all their margins were evaluated.
    """

    dependent_events: tuple[str, ...]
    if_independent: dict[str, float]
    calls: int


class _Mixed(Mission):
    """A mission as the mean over joint states, each of which sets the dependent events."""

    def __init__(self, mission: Mission, cases: Sequence[tuple[float, Changes]]) -> None:
        vars(self).update({key: value for key, value in vars(mission).items() if key not in ("profile", "_final")})
        self._plain, self._cases = mission, cases

    def curves(self, time_h: Floats, changes: Changes | None = None) -> Floats:
        terms = (chance * self._plain.curves(time_h, {**case, **(changes or {})}) for chance, case in self._cases)
        return np.maximum(sum(terms), 0)

    def entries_at_tests(self, changes: Changes) -> Floats:
        terms = (chance * self._plain.entries_at_tests({**case, **changes}) for chance, case in self._cases)
        return np.maximum(sum(terms), 0)

    @property
    def work(self) -> int:
        return self._plain.work * len(self._cases)


class JointTree:
    """`independent` is the result of `structure`, whose events named in `hazards` are in truth dependent.

    A joint state has a column for each of the `hazards`, also for those that this tree does not hold.
    """

    def __init__(
        self,
        structure: Structure,
        question: Question,
        independent: FaultTreeResult,
        hazards: Mapping[str, LimitStateAnalysis],
        alone: Mapping[str, LimitStateResult],
    ) -> None:
        self.independent, self.hazards, self.demands_per_h = independent, hazards, question.judgements_per_h
        held: dict[str, Any] = {name: structure.tree.events[name] for name in hazards if name in structure.names}
        plain = structure.tree.with_events({name: type(event)(event.value) for name, event in held.items()})
        self.structure = structure = structure.with_data(plain, structure.budget)
        with_rate = independent.rate is not None and self.demands_per_h is None
        self.mission = Mission(structure, independent.mission_time_h, with_rate=with_rate)
        self.rows = [0, 1] * (independent.probability is not None) + [2] * with_rate
        # For each column of a joint state that the tree holds: its variable, and its value where it has failed.
        self._failed = {
            column: (structure.names.index(name), _value_where_failed(held[name], hazard, alone[name]))
            for column, (name, hazard) in enumerate(hazards.items())
            if name in held
        }
        self._known: dict[bytes, Floats] = {}

    @property
    def signs(self) -> Floats:
        """For each measure and hazard: 1 if its failure can only raise the measure, -1 if only lower it, else 0."""
        signs = np.ones(len(self.hazards))
        for column, (variable, _) in self._failed.items():
            signs[column] = {POSITIVE: 1, NEGATIVE: -1}.get(self.structure.polarity.get(variable, 0), 0)
        return np.tile(signs, (len(self.rows), 1))

    def _changes(self, state: Flags) -> Changes:
        return {variable: value * bool(state[column]) for column, (variable, value) in self._failed.items()}

    def values(self, states: Flags) -> Floats:
        """The top's measures, given each joint state."""
        kinds, places = distinct(states)
        for state in kinds:
            if (key := state.tobytes()) not in self._known:
                self._known[key] = self.mission.measures(self._changes(state)).mean(axis=1)[self.rows]
        return np.array([self._known[state.tobytes()] for state in kinds])[places]

    def column(self, measure: str) -> int:
        """Of `values`; with demands on the tree the rate is a multiple of the mean probability."""
        return self.rows.index(1 if measure == "rate" and self.demands_per_h is not None else _MEASURES.index(measure))

    def result(
        self, sample: JointSample, unseen: Sequence[tuple[Flags, float]], failed_check: str | None, cov: float
    ) -> DependentTreeResult:
        """`unseen` and `failed_check` are those of the sample, for all trees that it was drawn for."""
        before, table, names = self.independent, self.values(sample.states), ", ".join(self.hazards)
        cases = [(float(p), self._changes(s)) for p, s in zip(sample.probabilities, sample.states, strict=True)]
        mixed = _Mixed(self.mission, cases)
        central = mixed.measures({})
        estimates = self._estimates(sample, table, unseen, central, top_intervals(mixed, central, also_sampled=1))
        error = float(sample.errors(table)[0].max())
        warnings = () if sample.look else budget_notices("max_calls", error, cov)
        if failed_check := failed_check or sample.failed_weight_check(table):
            message = f"The joint result cannot be trusted: {failed_check}. Raise max_calls."
            warnings += (Notice("joint_unreliable", message),)
        assumptions = (
            f"{names} are dependent, and were solved jointly; the other basic events are independent.",
            *(note for note in before.assumptions[1:] if not note.startswith("The top holds at time 0")),
            "No region of joint failure was missed.",
        )
        changed: dict[str, Any] = {
            "trust": Trust.worst(before.trust, Trust.UNRELIABLE if failed_check else Trust.ESTIMATED),
            "warnings": (*before.warnings, *warnings),
            "assumptions": assumptions,
            "profile": (profile := mixed.profile),
            "sil_time_shares": before.sil_time_shares and profile and profile.band_shares(Q_HIGH, "probability_mean"),
            "cut_sets": self._sets(before.cut_sets, sample),
            "prime_implicants": self._sets(before.prime_implicants, sample),
            "importance": before.importance and self._criticalities(mixed, central, len(cases)),
        }
        if before.rate_max is not None:
            peaks = mixed.peaks()
            changed["rate_max"] = peaks[1] if self.demands_per_h is None else self.demands_per_h * peaks[0]
        if before.down_share is not None:
            changed["down_share"] = estimates.get("probability_mean") or Probability.exact(float(central[1].mean()))
            changed["final_rate_per_h"] = mixed.final_rate()
        return DependentTreeResult(
            **{f.name: getattr(before, f.name) for f in fields(FaultTreeResult)} | changed | estimates,
            dependent_events=tuple(self.hazards),
            if_independent={name: getattr(before, name).value for name in estimates},
            calls=sample.calls,
        )

    def _estimates(
        self,
        sample: JointSample,
        table: Floats,
        never_drawn: Sequence[tuple[Flags, float]],
        central: Floats,
        bounds: Floats | None,
    ) -> dict[str, Any]:
        errors, effective = sample.errors(table)
        unseen = np.zeros(len(self.rows))
        for state, bound in never_drawn:
            unseen = np.maximum(unseen, bound * (self.values(state[None])[0] - table[0]))
        stretch = NormalDist().inv_cdf(0.025 / (1 + sampled_links(self.structure))) / NormalDist().inv_cdf(0.025)
        found: dict[str, Any] = {}
        for k, row in enumerate(self.rows):
            most, value = math.inf if row == 2 else 1.0, float(central[row].mean())
            ends: tuple[Any, Any] = (None, None)
            if bounds is not None:
                spread = spread_factor(errors[k] * stretch, coverage_factor(max(effective[k], 1)))
                own = widened(Estimate(1, 1 / spread, spread), sample.look, most=math.inf)
                ends = min(bounds[row, 0] * own.low, most / spread), min(bounds[row, 1] * own.high + unseen[k], most)
            before = getattr(self.independent, _MEASURES[row])
            found[_MEASURES[row]] = replace(before, value=min(value, most), low=ends[0], high=ends[1])
        if self.demands_per_h is not None:
            found["rate"] = found["probability_mean"].at(self.demands_per_h)
        return found

    def _sets(self, sets: tuple[CutSet, ...] | None, sample: JointSample) -> tuple[CutSet, ...] | None:
        """With the joint probability of their dependent events; None where too few samples tell it."""
        if not sets:
            return sets
        failed, working, failing, _ = (row[:, 0] for row in self.mission.states(np.array([self.mission.time_h]), {}))
        failed[self.structure.initiators] = failing[self.structure.initiators]
        places = {name: i for i, name in enumerate(self.structure.names)}
        columns = {name: k for k, name in enumerate(self.hazards)}
        found = []
        for own in sets:
            literals = [(name, True) for name in own.events] + [(name, False) for name in own.negated]
            if sum(name in columns for name, _ in literals) > 1:
                rows, weight = np.ones(len(sample.states), bool), 1.0
                for name, is_on in literals:
                    if name in columns:
                        rows &= sample.states[:, columns[name]] == is_on
                        weight *= self._failed[columns[name]][1] if is_on else 1.0
                    else:
                        weight *= (failed if is_on else working)[places[name]]
                is_known = rows[0] or sample.sums[rows].sum() ** 2 > 10 * sample.squares[rows].sum()
                value = float(weight * sample.probabilities[rows].sum()) if is_known else None
                own = replace(own, probability=value) if own.rate is None else replace(own, rate=value)
            found.append(own)
        return tuple(sorted(found, key=lambda own: -(own.probability or own.rate or 0)))

    def _criticalities(self, mixed: Mission, central: Floats, cases: int) -> dict[str, dict[str, Any]] | None:
        """The other measures would need joint states that the sample was not made for."""
        if cases * len(self.structure.polarity) > _MOST_FOR_IMPORTANCE:
            return None
        row = self.rows[0]
        total = float(central[row].mean())
        return {
            name: {"criticality": 1 - float(mixed.measures({i: 0.0})[row].mean()) / total if total else None}
            for i, name in enumerate(self.structure.names)
            if i in self.structure.polarity
        }


def _value_where_failed(event: Event, hazard: LimitStateAnalysis, alone: LimitStateResult) -> float:
    """An initiator without a source is the limit state, made to come more or less often."""
    if not isinstance(event, Initiator):
        return 1.0
    is_scaled = event.source is None and alone.rate is not None and alone.rate.value > 0
    return (hazard.demands_per_h or 0.0) * (event.value / alone.rate.value if is_scaled and alone.rate else 1.0)
