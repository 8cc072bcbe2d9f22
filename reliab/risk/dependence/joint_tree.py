"""A fault tree in which some events are dependent limit states."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from reliab.errors import InputError, quoted, suggest
from reliab.inputs import Inputs
from reliab.margins.given import GivenMargin
from reliab.quantities import UNSTORED, Estimate, Notice, Probability, Rate, Trust
from reliab.quantities.arrays import Flags, Floats
from reliab.risk.dependence import joint_sample
from reliab.risk.dependence.joint_sample import JointSample
from reliab.risk.dependence.joint_space import JointSpace, distinct
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.risk.refinement import widened
from reliab.solvers import LimitStateResult
from reliab.solvers.auto.warm_start import CommonNumbers
from reliab.solvers.limit_state import DEFAULT_BUDGET, OnNan
from reliab.solvers.sampling.sampler import budget_notices
from reliab.solvers.sampling.weights import coverage_factor, spread_factor
from reliab.solvers.solving import DEFAULT_COV
from reliab.trees import CutSet, Enabler, FaultTree, FaultTreeResult, Initiator, quantify
from reliab.trees.diagrams.circuit import NEGATIVE, POSITIVE
from reliab.trees.diagrams.running import DEFAULT_MAX_NODES, Budget
from reliab.trees.intervals import sampled_links, top_intervals
from reliab.trees.mission import Q_HIGH, Changes, Mission
from reliab.trees.structure import Structure

_MEASURES = ("probability", "probability_mean", "rate")
_MOST_FOR_IMPORTANCE = 3000


@dataclass(frozen=True, kw_only=True)
class DependentTreeResult(FaultTreeResult):
    """`if_independent` holds the values that the `dependent_events` would give if they were independent.

    `calls` counts the points at which all of them were evaluated together. `sample` and `joint` are internal.
    """

    dependent_events: tuple[str, ...]
    if_independent: dict[str, float]
    calls: int
    sample: JointSample = field(metadata=UNSTORED, repr=False, compare=False)
    joint: "JointTree" = field(metadata=UNSTORED, repr=False, compare=False)


class _Mixed(Mission):
    """A mission as the mean over joint states, each of which sets the dependent events."""

    def __init__(self, mission: Mission, cases: Sequence[tuple[float, Changes]]) -> None:
        vars(self).update({key: value for key, value in vars(mission).items() if key != "profile"})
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
    """`independent` is the result of `tree`, whose events named in `hazards` are in truth dependent."""

    def __init__(
        self,
        tree: FaultTree,
        independent: FaultTreeResult,
        hazards: Mapping[str, LimitStateAnalysis],
        *,
        pace_per_h: float | None = None,
        max_nodes: int = DEFAULT_MAX_NODES,
    ) -> None:
        self.independent, self.hazards, self.pace = independent, hazards, pace_per_h
        events: dict[str, Any] = dict(tree.events)
        events |= {name: type(events[name])(events[name].value) for name in hazards}
        self.structure = structure = Structure(replace(tree, events=events), Budget.starting_now(max_nodes, None))
        with_rate = independent.rate is not None and pace_per_h is None
        self.mission = Mission(structure, independent.mission_time_h, with_rate=with_rate)
        self.rows = [0, 1] * (independent.probability is not None) + [2] * with_rate
        self.variables = [structure.names.index(name) for name in hazards]
        self._failed = [1.0 if h.demands_per_h is None else h.demands_per_h for h in hazards.values()]
        self._known: dict[bytes, Floats] = {}
        self.space = JointSpace(list(hazards.values()))

    @property
    def cov(self) -> float:
        return min(hazard.cov for hazard in self.hazards.values())

    @property
    def max_calls(self) -> int | None:
        return min(filter(None, (hazard.max_calls for hazard in self.hazards.values())), default=None)

    def _changes(self, state: Flags) -> Changes:
        return {i: value * is_on for i, value, is_on in zip(self.variables, self._failed, state.tolist(), strict=True)}

    def values(self, states: Flags) -> Floats:
        """The top's measures, given each joint state."""
        kinds, places = distinct(states)
        for state in kinds:
            if (key := state.tobytes()) not in self._known:
                self._known[key] = self.mission.measures(self._changes(state)).mean(axis=1)[self.rows]
        return np.array([self._known[state.tobytes()] for state in kinds])[places]

    def column(self, measure: str) -> int:
        """Of `values`; with demands on the tree the rate is a multiple of the mean probability."""
        return self.rows.index(1 if measure == "rate" and self.pace is not None else _MEASURES.index(measure))

    def solve(
        self,
        alone: Sequence[LimitStateResult],
        rng: np.random.Generator,
        precision: float = 1.0,
        earlier: Sequence[JointSample] = (),
    ) -> JointSample:
        common = CommonNumbers(rng)
        polarities = [self.structure.polarity.get(i) for i in self.variables]
        signs = np.array([1.0 if each == POSITIVE else -1.0 if each == NEGATIVE else 0.0 for each in polarities])
        start = joint_sample.explore(self.space, self.values, signs, alone, rng, self.max_calls, earlier)
        left = DEFAULT_BUDGET if self.max_calls is None else self.max_calls - start.calls
        return joint_sample.draw(self.space, self.values, start, self.cov * precision, common, left)

    def sharpen(self, sample: JointSample, rng: np.random.Generator) -> JointSample | None:
        """A larger, fresh sample; None if the calls that are left would not narrow the interval."""
        left = min(hazard.budget(sample.calls) for hazard in self.hazards.values()) - sample.calls
        error = float(sample.errors(self.values(sample.states))[0].max())
        if left < 3 * sample.count or not error:
            return None
        return replace(joint_sample.draw(self.space, self.values, sample, error / 3, rng, left), look=sample.look + 1)

    def result(self, sample: JointSample, precision: float = 1.0) -> DependentTreeResult:
        before, table, names = self.independent, self.values(sample.states), ", ".join(self.hazards)
        cases = [(float(p), self._changes(s)) for p, s in zip(sample.probabilities, sample.states, strict=True)]
        mixed = _Mixed(self.mission, cases)
        central = mixed.measures({})
        found = self._estimates(sample, table, central, top_intervals(mixed, central, also_sampled=1))
        error = float(sample.errors(table)[0].max())
        warnings = () if sample.look else budget_notices("max_calls", error, self.cov * precision)
        if doubt := sample.failed_check(table):
            warnings += (Notice("joint_unreliable", f"The joint result cannot be trusted: {doubt}. Raise max_calls."),)
        peaks, profile = mixed.peaks(), mixed.profile
        assumptions = (
            f"{names} are dependent, and were solved jointly; the other basic events are independent.",
            *(note for note in before.assumptions[1:] if not note.startswith("The top holds at time 0")),
            "No region of joint failure was missed.",
        )
        changed: dict[str, Any] = {
            "trust": Trust.worst(before.trust, Trust.UNRELIABLE if doubt else Trust.ESTIMATED),
            "warnings": (*before.warnings, *warnings),
            "assumptions": assumptions,
            "profile": profile,
            "rate_max": None if before.rate is None else peaks[1] if self.pace is None else self.pace * peaks[0],
            "sil_time_shares": before.sil_time_shares and profile and profile.band_shares(Q_HIGH, "probability_mean"),
            "cut_sets": self._sets(before.cut_sets, sample),
            "prime_implicants": self._sets(before.prime_implicants, sample),
            "importance": before.importance and self._criticalities(mixed, central, len(cases)),
        }
        return DependentTreeResult(
            **{f.name: getattr(before, f.name) for f in fields(FaultTreeResult)} | changed | found,
            dependent_events=tuple(self.hazards),
            if_independent={name: getattr(before, name).value for name in found},
            calls=sample.calls,
            sample=sample,
            joint=self,
        )

    def _estimates(self, sample: JointSample, table: Floats, central: Floats, bounds: Floats | None) -> dict[str, Any]:
        errors, effective = sample.errors(table)
        unseen = np.zeros(len(self.rows))
        for state, bound in sample.unseen(table):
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
        if self.pace is not None:
            found["rate"] = found["probability_mean"].at(self.pace)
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
                        weight *= self._failed[columns[name]] if is_on else 1.0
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


def quantify_dependent(
    tree: FaultTree,
    margins: Mapping[str, GivenMargin],
    inputs: Inputs | Mapping[str, Any],
    *,
    mission_time_h: float | None = None,
    demands_per_h: float | None = None,
    cov: float = DEFAULT_COV,
    max_calls: int | None = None,
    on_nan: OnNan = "error",
    rng: int | np.random.Generator = 0,
) -> DependentTreeResult:
    """Quantify a tree in which the events named in `margins` are limit states over the same `inputs`.

    In `tree`, such an event is an `Enabler`, whose value is not used, or an `Initiator` whose frequency is the number
    of demands per hour. `cov` and `max_calls` hold for each limit state alone, and again for the joint solve.
    """
    if not margins:
        raise InputError("name at least one event with its margin.", "margins")
    rng, events, hazards, alone = np.random.default_rng(rng), dict(tree.events), {}, []
    used = [name for name in tree.reached() if isinstance(events.get(name), Enabler | Initiator)]
    for name, g in margins.items():
        if name not in used:
            message = f"the tree has no enabler or initiator called {quoted(name)}. {suggest(name, used)}"
            raise InputError(message, "margins", name)
        demands = event.value if isinstance(event := events[name], Initiator) else None
        hazards[name] = LimitStateAnalysis.of(
            g, inputs, cov=cov, max_calls=max_calls, on_nan=on_nan, demands_per_h=demands
        )
        alone.append(own := hazards[name].solve(rng))
        estimate: Probability | Rate = own.rate or own.probability
        events[name] = (Enabler if demands is None else Initiator)(estimate, own.trust)
    tree = replace(tree, events=events)
    independent = quantify(tree, mission_time_h=mission_time_h, demands_per_h=demands_per_h)
    joint = JointTree(tree, independent, hazards, pace_per_h=demands_per_h)
    if not joint.space.dimension:
        raise InputError("no margin reads a random input, so none is dependent. Use quantify.", "margins")
    return joint.result(joint.solve(alone, rng))
