"""Estimates E[M(s)] over the joint state s of dependent limit states, at rare-event cost.

The sets {s: M(s) ≥ m} are explored one by one as limit states. Their proposals, weighted by what each set adds, and
those of the single limit states make one mixture. The estimate comes from fresh samples of it, and is unbiased.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reliab.errors import AnalysisError, Cancelled
from reliab.quantities.arrays import Flags, Floats
from reliab.risk.dependence.joint_space import JointSpace, distinct, margin_of_set
from reliab.solvers import LimitStateResult
from reliab.solvers.auto.method import explore_and_sample
from reliab.solvers.auto.warm_start import follow_regions
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.sampling.mixture import Gaussian, Mixture
from reliab.solvers.sampling.sampler import batch_size
from reliab.solvers.sampling.weights import WeightedSample, interval

# The measures, in columns, of joint states in rows.
Values = Callable[[Flags], Floats]

# Up to this many limit states, all their 512 or fewer joint states are listed.
_ALL_STATES_UP_TO = 9
_LEVEL_RATIO = 4.0
# This share of the result is far inside its interval.
_NEGLIGIBLE = 1e-4
_LEAST_SAMPLES, _IN_VAIN = 2000, 30_000


@dataclass(frozen=True, eq=False)
class Level:
    """The states in which one measure reaches `threshold`. `highest` is the worst of them."""

    measure: int
    threshold: float
    highest: Flags
    # The events that have failed in all of them, as far as they are known.
    needed: Flags
    # Which of the known states it holds; the same set has the same key at any constants.
    key: bytes
    probability: float = 0.0
    low: float = 0.0
    high: float = 1.0
    proposal: Mixture | None = None
    failed_check: str | None = None


@dataclass(frozen=True, eq=False)
class JointSample:
    """The states that were drawn, with the sums of their weights. The first, of least risk, takes what is left of 1."""

    proposal: Mixture
    levels: tuple[Level, ...]
    states: Flags
    sums: Floats
    squares: Floats
    largest: Floats
    count: int
    calls: int
    # Looks after the first; each widens the interval.
    look: int = 0

    @property
    def probabilities(self) -> Floats:
        others = self.sums[1:] / max(self.count, 1)
        return np.r_[1 - others.sum(), others]

    def _weighted(self, values: Floats) -> list[WeightedSample]:
        """For each measure, the sample of what the points add to that of the first state."""
        gains, scale = abs(values - values[0]), max(float(self.sums.max()), 1e-300)
        gains = gains / np.maximum(gains.max(axis=0), 1e-300)
        totals, squares = self.sums @ gains / scale, self.squares @ gains**2 / scale / scale
        largest = (self.largest[:, None] * gains).max(axis=0) / scale
        return [
            WeightedSample(self.count, float(total), float(square), np.array([top]), 0.0)
            for total, square, top in zip(totals, squares, largest, strict=True)
        ]

    def errors(self, values: Floats) -> tuple[Floats, Floats]:
        """For each measure, the relative standard error and the effective size. A state may also lower a measure."""
        changes = values - values[0]
        changes = changes / (unit := np.maximum(abs(changes).max(axis=0), 1e-300))
        squares, net = self.squares @ changes**2, self.sums @ changes
        with np.errstate(divide="ignore", invalid="ignore"):
            deviation = np.sqrt(np.maximum(squares - net**2 / self.count, 0)) * unit / self.count
            error = np.where(self.sums @ abs(changes) > 0, deviation / abs(self.probabilities @ values), 0.0)
        return error, np.array([sample.effective for sample in self._weighted(values)])

    def failed_weight_check(self, values: Floats) -> str | None:
        checks = (sample.failed_check() for sample in self._weighted(values) if sample.effective)
        return next(filter(None, checks), None)

    def failed_check(self, values: Floats) -> str | None:
        """Why the interval cannot be trusted, or None if it can."""
        totals, errors = self.probabilities @ values, self.errors(values)[0]
        for level in self.levels:
            gain, total = level.threshold - values[0, level.measure], totals[level.measure]
            if level.failed_check and gain * level.high > 0.01 * total:
                return level.failed_check
            if gain * level.low > 1.3 * total * np.exp(min(4 * errors[level.measure], 5)):
                return "a search found more risk than the final sample"
        return self.failed_weight_check(values)

    def unseen(self, values: Floats) -> Iterator[tuple[Flags, float]]:
        """For each level that was never drawn, its worst state and the 95 % bound of its probability."""
        for level in self.levels:
            if not self.sums[values[:, level.measure] >= level.threshold].any():
                bounds = [level.high]
                around = [self.states[:, i] for i in np.flatnonzero(level.needed)]
                for rows in (
                    *around,
                    *[self.states.any(axis=1)] * bool(level.highest.any() and not self.states[0].any()),
                ):
                    if self.sums[rows].sum():  # by the rule of three, among the effective draws of a set that holds it
                        bounds.append(3 * self.squares[rows].sum() / self.sums[rows].sum() / self.count)
                yield level.highest, min(bounds)


def explore(
    space: JointSpace,
    values: Values,
    signs: Floats,
    alone: Sequence[LimitStateResult],
    rng: np.random.Generator,
    max_calls: int | None,
    earlier: Sequence[JointSample] = (),
    *,
    from_likeliest: bool = False,
) -> JointSample:
    """An empty sample with its proposal. `alone` holds the result of each limit state by itself.

    `signs` has a row for each measure, as `margin_of_set` takes it. The search starts from the regions of `earlier`
    samples, taken at nearby constants. The first state is that of least risk. Where the measures are those of several
    outcomes, no state has the least of all, and the sample starts `from_likeliest`.
    """
    known, singles = _known_states(len(alone)), np.array([result.probability.value for result in alone])
    known = np.vstack([known, singles > 0.5]) if from_likeliest else known
    table = values(known)
    base = -1 if from_likeliest else int((table / np.maximum(table.max(axis=0), 1e-300)).sum(axis=1).argmin())
    floor, scales = table[base], space.scales(rng)
    # What each event adds by itself is known already, and tells which levels cannot matter.
    single_gains = (
        np.maximum(values(np.eye(len(alone), dtype=bool)) - floor, 0) * singles[:, None] * (not known[base].any())
    )
    totals = floor + single_gains.max(axis=0)
    any_fails = (
        1.0 if known[base].any() else min(1.0, 2 * sum(r.probability.high or r.probability.value for r in alone))
    )
    levels: list[Level] = []
    solved: dict[bytes, Level] = {}
    for level in _levels(known, table, floor):
        if (gain := level.threshold - floor[level.measure]) * _LEVEL_RATIO * any_fails < _NEGLIGIBLE * totals[
            level.measure
        ]:
            continue
        if (key := level.key) not in solved:
            near = [
                before.proposal
                for sample in earlier
                for before in sample.levels
                if before.key == key and before.proposal and not before.failed_check
            ]
            margin = _margin_of(level, space, values, signs[level.measure], scales)
            calls = None if max_calls is None else max((max_calls - space.calls) // 2, 1)
            solved[key] = _explored(level, LimitState.of_function(margin, space.dimension, max_calls=calls), near, rng)
        levels.append(replace(solved[key], measure=level.measure, threshold=level.threshold, highest=level.highest))
        totals[level.measure] = max(totals[level.measure], gain * levels[-1].probability)
    totals = np.maximum(totals, 1e-300)
    plain = Mixture.of([(Gaussian.round(np.zeros(space.dimension)), 1.0)])
    claims: dict[Mixture, float] = {}
    for level in levels:
        share = (level.threshold - floor[level.measure]) * level.probability / totals[level.measure]
        if share > 0:
            claims[level.proposal or plain] = max(claims.get(level.proposal or plain, 0.0), share + 0.02)
    for index, result in enumerate(alone):
        lifted = plain if result.proposal is None else space.lifted(index, result.proposal)
        claims[lifted] = claims.get(lifted, 0.0) + 0.4 * (single_gains[index] / totals).max() + 0.1 / len(alone)
    proposal = Mixture.of(
        [
            (part, claim * share)
            for m, claim in claims.items()
            for part, share in zip(m.components, m.shares, strict=True)
        ]
    )
    return JointSample(proposal, tuple(levels), known[[base]], np.zeros(1), np.zeros(1), np.zeros(1), 0, space.calls)


def draw(
    space: JointSpace, values: Values, start: JointSample, cov: float, rng: np.random.Generator, calls: int
) -> JointSample:
    """Fresh samples of the proposal of `start`, until every measure has `cov` or the `calls` are spent."""
    empty = np.zeros(1)
    sample = replace(start, states=start.states[:1], sums=empty, squares=empty, largest=empty, count=0)
    wanted, undefined = float(_LEAST_SAMPLES), np.zeros(len(space.parts))
    while (count := batch_size(min(wanted, 50_000), calls - sample.count, space.dimension)) > 0:
        u = sample.proposal.sample(count, rng)
        g, weights = space.margins(u), np.exp(sample.proposal.log_weight(u))
        states, places = distinct(np.vstack([sample.states, ~(g > 0)]))
        old, new = places[: len(sample.states)], places[len(sample.states) :]
        sums, squares, largest = np.zeros((3, len(states)))
        sums[old], squares[old], largest[old] = sample.sums, sample.squares, sample.largest
        sums += np.bincount(new, weights, len(states))
        squares += np.bincount(new, weights**2, len(states))
        np.maximum.at(largest, new, weights)
        order = np.r_[old[0], np.delete(np.arange(len(states)), old[0])]
        sample = replace(
            sample,
            states=states[order],
            sums=sums[order],
            squares=squares[order],
            largest=largest[order],
            count=sample.count + count,
            calls=sample.calls + count,
        )
        table = values(sample.states)
        if np.isnan(g).any():
            gains = abs(table - table[0]).sum(axis=1)
            undefined += (weights * gains[np.argsort(order)[new]]) @ np.isnan(g)
            if (
                undefined[index := int(undefined.argmax())] > 1e-3 * (sample.sums @ gains)
                and np.isnan(g[:, index]).any()
            ):
                raise space.parts[index].nan_error(u[np.isnan(g[:, index])][0])
        errors, effective = sample.errors(table)
        if not effective.any() and sample.count < _IN_VAIN:
            wanted = sample.count
        elif errors.max() <= cov and not sample.failed_weight_check(table):
            break
        else:
            wanted = sample.count * float(np.clip(0.7 * ((min(errors.max(), 1e3) / cov) ** 2 - 1), 0.1, 2))
    if not sample.count:
        raise AnalysisError("max_calls is too few to solve the dependent limit states jointly. Raise it.")
    return sample


def _known_states(count: int) -> Flags:
    """All states of a few events; else those near none or all failed, and chains from one to the other."""
    if count <= _ALL_STATES_UP_TO:
        return np.array(list(itertools.product((False, True), repeat=count)))
    single = np.eye(count, dtype=bool)
    pairs = np.array([a | b for a, b in itertools.combinations(single, 2)])
    chains = [np.roll(np.tri(count, dtype=bool), shift, axis=1) for shift in range(count)]
    return distinct(np.vstack([np.zeros((1, count), bool), single, pairs, ~single, *chains]))[0]


def _levels(known: Flags, table: Floats, floor: Floats) -> Iterator[Level]:
    """For each measure from the worst down; values within a small factor share a level."""
    for measure, column in enumerate(table.T):
        gains = column - floor[measure]
        left = gains > 1e-9 * floor[measure]
        while left.any():
            highest = int(np.where(left, gains, -np.inf).argmax())
            inside = (gains * _LEVEL_RATIO >= gains[highest]) & (gains > 0)
            threshold = floor[measure] + gains[inside].min() * (1 - 1e-6)
            yield Level(measure, float(threshold), known[highest], known[inside].all(axis=0), inside.tobytes())
            left &= ~inside


def _margin_of(
    level: Level, space: JointSpace, values: Values, signs: Floats, scales: Floats
) -> Callable[[Floats], Floats]:
    def holds(states: Flags) -> Flags:
        return values(states)[:, level.measure] >= level.threshold

    return lambda u: margin_of_set(np.nan_to_num(space.margins(u), nan=-1.0) / scales, holds, signs)


def _explored(level: Level, limit_state: LimitState, near: Sequence[Mixture], rng: np.random.Generator) -> Level:
    calls = limit_state.calls_left(DEFAULT_BUDGET)
    try:
        if near and calls >= _IN_VAIN and (followed := follow_regions(limit_state, near, 0.025, rng)):
            pilot = interval(followed.pilot_value, followed.pilot_error, 3)
            if followed.pilot_error < 0.2 and followed.bears_out(pilot):
                low, high = pilot.low or 0.0, pilot.high or 1.0
                return replace(level, probability=pilot.value, low=low, high=high, proposal=followed.proposal)
        solution = explore_and_sample(limit_state, cov=0.1, rng=rng)
    except Cancelled:
        raise
    except AnalysisError:
        return replace(level, failed_check="the search for joint failures could not finish")
    estimate, failed_check = solution.probability, None
    if not solution.trust.has_interval:
        failed_check = "the search for joint failures failed its checks"
    elif not estimate.value and calls < _IN_VAIN:
        failed_check = "the calls were too few to search for joint failures"
    return replace(
        level,
        probability=estimate.value,
        low=0.0 if failed_check else estimate.low or 0.0,
        high=1.0 if failed_check and not estimate.value else (estimate.high or 1.0) * (100 if failed_check else 1),
        proposal=solution.proposal,
        failed_check=failed_check,
    )
