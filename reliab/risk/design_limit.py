"""The value of a constant at which a target is just met."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from reliab.errors import InputError, quoted
from reliab.progress import advance
from reliab.quantities import Estimate, Notice, Result, Trust
from reliab.risk.trial import Analysis, Trial, calls_of, first_warnings, grid
from reliab.safety import Judgement, Target, Verdict, judge

Outcome = Literal["limit", "all_met", "none_met", "undecided"]

# The points at which the range is scanned. A sampled result costs more, so it gets fewer. Empirical.
_SAMPLED_POINTS, _EXACT_POINTS = 9, 33
# As shares of the value: the interval's half width that is aimed at, and the width of an exact bracket.
_HALF_WIDTH, _BRACKET = 0.0025, 1e-7
_NEAREST_TO_ZERO = 1e-12
_CONFIRMATIONS, _MOST_LIMITS = 6, 4


@dataclass(frozen=True, kw_only=True)
class ScanPoint:
    """The result, and the target's limit and verdict, `at` one value of the constant."""

    at: float
    estimate: Estimate
    limit: float
    verdict: Verdict


@dataclass(frozen=True, kw_only=True)
class DesignResult(Result):
    """The result of `design`.

    Attributes
    ----------
    value : float or None
        The limit at which the target is still met. If the whole range passes, it is the worst point. If none of it
        does, it is None.
    outcome : {"limit", "all_met", "none_met", "undecided"}
    met : {"below", "above", "throughout"} or None
        On which side of `value` the target is met.
    monotone : bool
    limits : sequence of float
        A result that is not monotone can have several limits.
    confirmed
        The verdict at `value`, from new samples.
    scan : sequence of ScanPoint
        The points that were tried first.
    calls : int
    """

    value: float | None
    unit: str = ""
    text: str | None = None
    measure: str
    outcome: Outcome
    met: Literal["below", "above", "throughout"] | None
    monotone: bool
    limits: tuple[float, ...]
    confirmed: Judgement | None
    scan: tuple[ScanPoint, ...]
    calls: int

    def number(self, name: str) -> Estimate:
        """The value is one that was chosen and confirmed, so it has no error."""
        return Estimate.exact(self.value) if name == "value" and self.value is not None else super().number(name)


@dataclass(frozen=True)
class _Reading:
    """`excess` is ln(risk / limit), and `spread` the half width of its interval; 0 if it was not sampled."""

    at: float
    result: Result
    judgement: Judgement
    excess: float
    spread: float

    @property
    def is_met(self) -> bool:
        return self.judgement.verdict == Verdict.MET

    @property
    def passes(self) -> bool:
        """The best guess, where the verdict is undecided."""
        return self.is_met or (self.judgement.verdict != Verdict.NOT_MET and self.excess < 0)


def design(
    analysis: Analysis, between: Sequence[float], target: Target, *, rng: int | np.random.Generator = 0
) -> DesignResult:
    """Find the value of one parameter at which a target is just met.

    The value lies on the safe side: the whole interval of the result meets the target there.

    Parameters
    ----------
    analysis : callable
        ``analysis(value, trial)`` returns a result. If it samples, it should draw from `trial.rng`, and multiply its
        `cov` by `trial.precision`.
    between : (float, float)
        The range in which to search.
    target : Target
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    DesignResult

    Examples
    --------
    >>> from reliab.safety import Target
    >>> import reliab
    >>> def analysis(strength, trial):
    ...     return reliab.solve(f"{strength} - load", {"load": reliab.Normal(mean=10, std=1)}, method="form")
    >>> target = Target(measure="probability", limit=1e-3, accept_approximate=True)
    >>> round(design(analysis, [11, 20], target).value, 2)
    13.09
    """
    if not isinstance(target, Target):
        raise InputError(f"expected a reliab.safety.Target, got {quoted(target)}.", "target")
    return find_limit(analysis, between, partial(judge, target=target), np.random.default_rng(rng), "{:.4g}".format)


def find_limit(
    analysis: Analysis,
    between: Sequence[float],
    verdict_on: Callable[[Result], Judgement],
    rng: np.random.Generator,
    show: Callable[[float], str],
) -> DesignResult:
    """`show` words a value for the warnings."""
    if len(between) != 2 or not -math.inf < between[0] < between[1] < math.inf:
        raise InputError("give two finite values, the lower one first.", "between")
    search = _Search(analysis, float(between[0]), float(between[1]), verdict_on, rng)
    scan = search.scan()
    crossings = [(a, b) if a.passes else (b, a) for a, b in itertools.pairwise(scan) if a.passes != b.passes]
    if not scan[0].passes and scan[-1].passes:
        crossings.reverse()
    found = [search.limit(*pair) for pair in crossings[:_MOST_LIMITS]]
    chosen, warnings = found[0] if found else None, []
    outcome: Outcome = "limit" if chosen else "undecided"
    met: Literal["below", "above", "throughout"] | None = None
    whole = f"from {show(search.low)} to {show(search.high)}"
    if crossings:
        met = "below" if crossings[0][0].at < crossings[0][1].at else "above"
        cited = chosen or search.readings[-1]
    elif scan[0].passes:
        worst = max(scan, key=lambda reading: reading.excess)
        cited = search.read(worst.at, fresh=True) if worst.spread else worst
        if not cited.is_met and worst.spread:
            cited = search.read(worst.at, fresh=True, precision=0.1)
        if cited.is_met:
            chosen, outcome, met = cited, "all_met", "throughout"
            message = f"The target is met in the whole range {whole}, so the value is no limit. Widen the range."
            warnings.append(Notice("whole_range_met", message))
        elif worst.spread and worst in (scan[0], scan[-1]):  # the limit lies at the very end
            met = "below" if worst is scan[-1] else "above"
            found = [chosen := search.limit(scan[-2 if met == "below" else 1], worst)]
            outcome, cited = ("limit", chosen) if chosen else ("undecided", cited)
    else:
        cited, outcome = min(scan, key=lambda reading: reading.excess), "none_met"
        message = f"The target is met nowhere {whole}. At best, at {show(cited.at)}: {cited.judgement.reason}"
        warnings.append(Notice("nowhere_met", message))
    if outcome == "undecided":
        message = f"No value could be confirmed. At {show(cited.at)}: {cited.judgement.reason or 'it is met.'}"
        warnings.append(Notice("not_confirmed", message))
    limits = sorted(reading.at for reading in found if reading)
    if not (monotone := len(crossings) < 2 and _is_monotone(scan)):
        changes = f"; the verdict changes near {', '.join(map(show, limits))}" if limits else ""
        message = f"The response is not monotone {whole}{changes}. More may hide between the points tried."
        warnings.append(Notice("not_monotone", message))
    if len({reading.excess for reading in scan}) == 1:
        warnings.append(Notice("flat_response", f"The result is the same {whole}. Check what the constant acts on."))
    if chosen and (gap := search.gaps.get(chosen.at, 0)) > 0.01:
        message = f"The value is safe, but may lie {gap:.1%} short of the true limit. Raise max_calls or samples."
        warnings.append(Notice("coarse_limit", message))
    # A limit rests on its confirmation, and any other outcome on the whole scan.
    doubted = [reading for reading in scan if reading.result.trust == Trust.UNRELIABLE and reading.passes]
    basis = [cited, *(doubted if outcome == "limit" else scan)]
    return DesignResult(
        trust=cited.result.trust if outcome == "limit" else Trust.worst(*(r.result.trust for r in basis)),
        warnings=(*warnings, *first_warnings((show(reading.at), reading.result) for reading in basis)),
        assumptions=(f"The verdict changes at most once between two of the {len(scan)} points of the scan.",),
        value=chosen.at if chosen else None,
        measure=cited.judgement.measure,
        outcome=outcome,
        met=met if chosen else None,
        monotone=monotone,
        limits=tuple(limits),
        confirmed=chosen.judgement if chosen else None,
        scan=tuple(
            ScanPoint(at=r.at, estimate=Estimate(j.value, j.low, j.high), limit=j.limit, verdict=j.verdict)
            for r in scan
            for j in (r.judgement,)
        ),
        calls=calls_of(reading.result for reading in search.readings),
    )


def _is_monotone(scan: Sequence[_Reading]) -> bool:
    def rises(readings: Sequence[_Reading]) -> bool:
        return any(
            b.excess > a.excess + 1.5 * (a.spread + b.spread) + 1e-7 for a, b in itertools.combinations(readings, 2)
        )

    return not (rises(scan) and rises(scan[::-1]))


class _Search:
    def __init__(
        self,
        analysis: Analysis,
        low: float,
        high: float,
        verdict_on: Callable[[Result], Judgement],
        rng: np.random.Generator,
    ) -> None:
        self.analysis, self.low, self.high, self.verdict_on, self.rng = analysis, low, high, verdict_on, rng
        self.seed = int(rng.integers(2**63))
        self.readings: list[_Reading] = []
        # For a confirmed value, how far the true limit may lie beyond it, as a share of it.
        self.gaps: dict[float, float] = {}

    def read(self, at: float, *, fresh: bool = False, precision: float = 1.0, anew: bool = False) -> _Reading:
        """On common random numbers unless `fresh`, and from the nearest results on each side unless `anew`."""
        advance(len(self.readings), None, "points")
        ranked = sorted(self.readings, key=lambda reading: abs(reading.at - at))
        sides = {reading.at > at: reading for reading in ranked[::-1]}.values()
        earlier = () if anew else tuple(r.result for r in sorted(sides, key=lambda reading: abs(reading.at - at)))
        rng = np.random.default_rng(self.rng.integers(2**63) if fresh else self.seed)
        result = self.analysis(at, Trial(rng, precision, earlier))
        found = self.verdict_on(result)
        estimate = found.worst or Estimate(found.value, found.low, found.high)
        value, worst, limit = estimate.value, estimate.value if estimate.high is None else estimate.high, found.limit
        if found.measure == "availability":
            value, worst, limit = 1 - value, 1 - (value if estimate.low is None else estimate.low), 1 - limit
        if found.trust in (Trust.EXACT, Trust.BOUNDED):
            value = worst
        excess = -math.inf if value <= 0 else math.log(value) - math.log(limit) if limit > 0 else math.inf
        self.readings.append(
            _Reading(at, result, found, excess, math.log(worst / value) if 0 < value < math.inf else 0.0)
        )
        return self.readings[-1]

    def scan(self) -> list[_Reading]:
        found = {at: self.read(at, anew=True) for at in grid(self.low, self.high, 3)}
        is_sampled = any(reading.result.trust == Trust.ESTIMATED or reading.spread for reading in found.values())
        points = grid(
            self.low,
            self.high,
            _SAMPLED_POINTS if is_sampled or calls_of(r.result for r in found.values()) else _EXACT_POINTS,
        )
        for at in points[1 : len(points) // 2] + points[len(points) // 2 + 1 : -1]:
            found[at] = self.read(at)
        for _ in range(4):  # a peak among passing points, or a dip among failing ones, may hide the other verdict
            scan = [found[at] for at in sorted(found)]
            for a, b, c in zip(scan, scan[1:], scan[2:], strict=False):
                sign = 1 if b.passes else -1
                steps = [sign * (b.excess - side.excess) for side in (a, c)]
                if (
                    a.passes == b.passes == c.passes
                    and all(step >= 0 for step in steps)
                    and max(steps) > 3 * b.spread + 1e-7
                ):
                    for at in ((a.at + b.at) / 2, (b.at + c.at) / 2):
                        found[at] = self.read(at)
        return [found[at] for at in sorted(found)]

    def _size(self, at: float) -> float:
        if self.low > 0 or self.high < 0:
            return abs(at)
        return max(abs(at), (1e-3 if self.low < 0 < self.high else _NEAREST_TO_ZERO) * (self.high - self.low))

    def _away_from_zero(self, good: _Reading, bad: _Reading) -> tuple[_Reading, _Reading]:
        """An end at 0 tells nothing of the limit's order of magnitude."""
        while 0 in (good.at, bad.at) and abs(good.at + bad.at) > self._size(0):
            middle = self.read((good.at + bad.at) / 4)
            good, bad = (middle, bad) if middle.passes else (good, middle)
        return good, bad

    def limit(self, good: _Reading, bad: _Reading) -> _Reading | None:
        """The confirmed reading nearest to the change of verdict between the two."""
        good, bad = self._away_from_zero(good, bad)
        first, sides = (good, bad), [True, False]
        for _ in range(80):
            spread = max(good.spread, bad.spread)
            if abs(bad.at - good.at) <= (_HALF_WIDTH / 5 if spread else _BRACKET) * self._size(good.at):
                break
            if (nearest := min(good, bad, key=lambda r: abs(r.excess))).spread > abs(nearest.excess):
                return self._polish(nearest, *first)
            share = 0.5
            if (
                -math.inf < good.excess <= 0 <= bad.excess < math.inf
                and good.excess < bad.excess
                and sides[-1] != sides[-2]
            ):
                share = min(max(good.excess / (good.excess - bad.excess), 1e-3), 1 - 1e-3)
            middle = self.read(good.at + share * (bad.at - good.at))
            good, bad = (middle, bad) if middle.passes else (good, middle)
            sides.append(middle.passes if share != 0.5 or sides[-1] != sides[-2] else not sides[-1])
        # One more bracket's width leaves room for the tolerance of a result that is called exact.
        back = math.copysign(_BRACKET * self._size(good.at), good.at - bad.at)
        confirmed = self.read(self._within(good.at + back), fresh=True)
        if confirmed.is_met:
            return confirmed
        if not good.spread:
            return good if good.is_met else None
        return self._polish(confirmed, *first)

    def _polish(self, start: _Reading, good: _Reading, bad: _Reading) -> _Reading | None:
        """Newton steps on sharp, fresh samples, to where the interval just clears the limit."""
        towards_bad = math.copysign(1, bad.at - good.at)
        slope = (bad.excess - good.excess) / (bad.at - good.at)
        reach = abs(bad.at - good.at) / 8
        if 0 < slope * towards_bad < math.inf:
            reach = min(max(0.3, 6 * start.spread) / abs(slope), abs(bad.at - good.at), 0.3 * self._size(start.at))
        left, right = (self.read(self._within(start.at + side * reach), precision=0.5) for side in (-1, 1))
        if 0 < (local := (right.excess - left.excess) / (right.at - left.at)) * towards_bad < math.inf:
            slope = local
        best = None
        if 0 < slope * towards_bad < math.inf:
            wanted = _HALF_WIDTH * self._size(start.at) * abs(slope)
            precision = min(max(wanted / max(start.spread, 1e-12), 0.02), 1.0)
            last = self.read(start.at, fresh=True, precision=precision)
            for _ in range(_CONFIRMATIONS):
                if not math.isfinite(last.excess):
                    break
                step = min(max((-1.7 * last.spread - last.excess) / slope, -3 * reach), 3 * reach)
                last = self.read(self._within(last.at + step), fresh=True, precision=precision)
                if last.is_met and (best is None or (last.at - best.at) * towards_bad > 0):
                    best = last
                    self.gaps[last.at] = (last.spread / 2 - last.excess) / abs(slope) / self._size(last.at)
                    if last.excess > -2.5 * last.spread:
                        break
        if best is None and (fallback := self.read(good.at, fresh=True)).is_met:
            best, self.gaps[good.at] = fallback, abs(start.at - good.at) / self._size(good.at)
        return best

    def _within(self, at: float) -> float:
        return min(max(at, self.low), self.high)
