"""Checks of the numbers that scripts pass."""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from reliab import InputError
from reliab.extend import Floats, quoted, suggest


def numbers(
    name: str,
    given: ArrayLike,
    *,
    count: int | None = None,
    least: float = -math.inf,
    above: float = -math.inf,
    most: float = math.inf,
    below: float = math.inf,
) -> Floats:
    """Finite floats within the bounds. With `count`, a list of that length, or one value that is repeated."""
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"expected numbers, got {quoted(given)}.", name) from None
    if count is not None:
        if values.shape not in ((), (count,)):
            raise InputError(f"expected {count} values, got an array of shape {values.shape}.", name)
        values = np.broadcast_to(values, (count,)).copy()
    if not (good := (least <= values) & (values <= most) & (above < values) & (values < below)).all():
        bounds = {"at least": least, "above": above, "at most": most, "below": below}
        wanted = " and ".join(f"{words} {n:g}" for words, n in bounds.items() if math.isfinite(n)) or "finite"
        raise InputError(f"got {values[~good].flat[0]:g}. Write a value that is {wanted}.", name)
    return values


def number(name: str, given: float, **bounds: float) -> float:
    return float(numbers(name, given, count=1, **bounds)[0])


def choice(name: str, given: object, known: Collection[str]) -> str:
    if not isinstance(given, str) or given not in known:
        raise InputError(f"{quoted(given)} is unknown. {suggest(given, known)}", name)
    return given
