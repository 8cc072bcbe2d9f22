"""The check of a plain number that was passed from Python."""

import math
import numbers

from reliab.errors import InputError, quoted


def require(name: str, value: object, *, above_zero: bool = False, most: float = math.inf) -> None:
    """Refuse anything but a finite number from 0 to `most`."""
    if not isinstance(value, float | int | numbers.Real) or isinstance(value, bool):
        raise InputError(f"expected a number, got {quoted(value)}.", name)
    if not (0 <= float(value) <= most and math.isfinite(value)) or (above_zero and value == 0):
        allowed = "above 0" if above_zero else "of at least 0" if most == math.inf else f"from 0 to {most:g}"
        raise InputError(f"got {value:g}. Write a number {allowed}.", name)
