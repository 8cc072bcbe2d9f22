"""Carries the intervals of several estimates to a result that depends on all of them."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from statistics import NormalDist
from typing import Any, TypeVar

from reliab.quantities.estimates import Estimate
from reliab.quantities.reservations import combined
from reliab.quantities.result import Result, estimates_of
from reliab.quantities.trust import Trust

R = TypeVar("R", bound=Result)
T = TypeVar("T")

# Up to this many corners, a function is tried at every corner of its inputs' intervals.
_MOST_CORNERS = 16


def joint_interval(estimate: Estimate, trust: Trust, sampled: int, most: float) -> tuple[float, float]:
    """The interval, widened so that `sampled` estimates lie in theirs at once with 95 % (Bonferroni)."""
    value, low, high = estimate.value, estimate.low, estimate.high
    assert low is not None
    assert high is not None
    if trust == Trust.ESTIMATED and sampled > 1:
        stretch = NormalDist().inv_cdf(0.025 / sampled) / NormalDist().inv_cdf(0.025)
        if value == 0:
            high *= math.log(0.05 / sampled) / math.log(0.05)
        elif low < 0:
            low, high = value - (value - low) * stretch, value + (high - value) * stretch
        else:
            # On the scale of the logarithm or the plain one, whichever is wider.
            low, high = max(0.0, value - (value - low) * stretch), value * (high / value) ** stretch
    return low, min(high, most)


def at_corners(centre: Sequence[T], ends: Sequence[Sequence[T]], evaluate: Callable[[Sequence[T]], R]) -> list[R]:
    """The results at those corners of a box at which the measures are lowest and highest.

    Input k stands at ``centre[k]``, or at one of ``ends[k]``. A small box gives all its corners. In a larger one, each
    input is first moved alone, which tells the direction in which it moves each measure.
    """
    if math.prod(map(len, ends)) <= _MOST_CORNERS:
        return [evaluate(corner) for corner in itertools.product(*ends)]
    alone = [[evaluate([*centre[:k], end, *centre[k + 1 :]]) for end in choices] for k, choices in enumerate(ends)]
    corners = dict.fromkeys(
        tuple(_place_of(extreme, results, measure) for results in alone)
        for measure in estimates_of(alone[0][0])
        for extreme in (min, max)
    )
    return [
        *itertools.chain.from_iterable(alone),
        *(evaluate([choices[place] for choices, place in zip(ends, corner, strict=True)]) for corner in corners),
    ]


def _place_of(extreme: Callable[[list[float]], float], results: Sequence[Result], measure: str) -> int:
    values = [estimates_of(result).get(measure, Estimate(0)).value for result in results]
    return values.index(extreme(values))


def covering(result: R, others: Sequence[Result], *, as_corners: bool = False) -> R:
    """The result with intervals that cover those of the others, also under each reservation.

    With `as_corners`, it keeps the others as its corners.
    """

    def cover(read: Callable[[Any], Any]) -> R:
        centre, around = read(result), [read(other) for other in others]
        trust = Trust.worst(centre.trust, *(other.trust for other in around))
        return replace(_covered(centre, around), trust=trust, corners=tuple(around) if as_corners else centre.corners)

    return combined([result, *others], cover)


def _covered(centre: Any, around: Sequence[Any]) -> Any:
    """A part of a result in which each estimate covers the same estimate of the others."""
    if isinstance(centre, Estimate):
        lows, highs = zip(*((e.low, e.high) for e in (centre, *around) if isinstance(e, Estimate)), strict=True)
        return replace(centre, low=_extreme(min, lows), high=_extreme(max, highs))
    theirs = [_parts(other) for other in around] if _parts(centre) else []
    return _with_parts(centre, lambda key, part: _covered(part, [parts.get(key) for parts in theirs]))


def _opened(part: Any) -> Any:
    if isinstance(part, Estimate):
        return replace(part, low=None, high=None)
    return _with_parts(part, lambda _, inner: _opened(inner))


def _parts(holder: Any) -> dict[Any, Any]:
    if is_dataclass(holder):
        return {f.name: getattr(holder, f.name) for f in fields(holder) if f.init and f.metadata.get("stored", True)}
    return holder if isinstance(holder, dict) else {}


def _with_parts(holder: Any, change: Callable[[Any, Any], Any]) -> Any:
    """The mapping or dataclass with its parts changed. It is the same object if none of them changes."""
    changed = {key: new for key, part in _parts(holder).items() if (new := change(key, part)) is not part}
    if not changed:
        return holder
    return holder | changed if isinstance(holder, dict) else replace(holder, **changed)


def _extreme(choose: Callable[[list[float]], float], bounds: Sequence[float | None]) -> float | None:
    known = [bound for bound in bounds if bound is not None]
    return choose(known) if len(known) == len(bounds) else None


def without_bounds(result: R) -> R:
    """The result as one that has no error bound, also under each reservation."""

    def opened(read: Callable[[Any], Any]) -> R:
        plain = read(result)
        return replace(_opened(plain), trust=Trust.worst(plain.trust, Trust.APPROXIMATE), corners=())

    return combined([result], opened)
