"""Errors against protection levels and an alert limit: the regions of a Stanford diagram."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import number
from reliab import InputError
from reliab.extend import Floats
from reliab.quantities import UNSTORED, Notice


@dataclass(frozen=True, kw_only=True)
class Stanford:
    """Epochs by region; the five counts add up to `total`."""

    alert_limit_m: float
    total: int
    nominal: int  # error <= level <= limit
    misleading: int  # level < error <= limit
    hazardous: int  # level <= limit < error
    unavailable: int  # limit < level, or no level, and the error is within the level
    unavailable_misleading: int  # limit < level < error
    error_m: Floats = field(metadata=UNSTORED, repr=False, compare=False)
    level_m: Floats = field(metadata=UNSTORED, repr=False, compare=False)

    def warnings(self, axis: str) -> tuple[Notice, ...]:
        if not (count := self.misleading + self.hazardous + self.unavailable_misleading):
            return ()
        message = (
            f"The {axis} exceeds its level at {count} of {self.total} epochs, {self.hazardous} of them hazardous. "
            "The error model does not bound this receiver, or the truth is off."
        )
        return (Notice("level_exceeded", message),)


def stanford(error_m: ArrayLike, level_m: ArrayLike, alert_limit_m: float) -> Stanford:
    """Count the epochs in each region of the Stanford diagram.

    Parameters
    ----------
    error_m : array_like
        The position error of each epoch. It may have a sign.
    level_m : array_like
        The protection level of each epoch. A level that is missing, infinite or not positive counts as no level.
    alert_limit_m : float
        The largest position error that is safe.

    Returns
    -------
    Stanford
    """
    try:
        error, level = np.abs(np.array(error_m, dtype=float, ndmin=1)), np.array(level_m, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError("expected numbers for the errors and the levels.") from None
    if error.shape != level.shape or error.ndim > 1:
        raise InputError(f"expected one level per error, got the shapes {error.shape} and {level.shape}.")
    limit = math.inf if alert_limit_m == math.inf else number("alert_limit_m", alert_limit_m, above=0)
    level = np.where(level > 0, level, np.inf)
    if (unknown := np.isnan(error) & np.isfinite(level)).any():
        raise InputError(
            "this epoch has a level but no error, so it cannot be judged.", "error_m", int(unknown.argmax())
        )
    usable, exceeded = np.isfinite(level) & (level <= limit), error > level
    return Stanford(
        alert_limit_m=limit,
        total=len(error),
        nominal=int((usable & ~exceeded).sum()),
        misleading=int((usable & exceeded & (error <= limit)).sum()),
        hazardous=int((usable & (error > limit)).sum()),
        unavailable=int((~usable & ~exceeded).sum()),
        unavailable_misleading=int((~usable & exceeded).sum()),
        error_m=error,
        level_m=level,
    )
