"""Kdry: the share of its nominal deceleration that a brake reaches with a stated confidence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, log_ndtr, xlog1py, xlogy

from limitstates.arguments import number, numbers
from reliab import InputError
from reliab.quantities import Notice, Result, Trust

# The ten confidence levels of the standard, as the probabilities of doing worse.
STANDARD_TAILS = (0.5, *(10.0**-power for power in range(1, 10)))
MOST_UNITS = 10_000


@dataclass(frozen=True, kw_only=True)
class BrakeConfidence(Result):
    """Kdry at several confidence levels.

    Attributes
    ----------
    tails : tuple of float
        The probabilities that the brake does worse. The confidence level is 1 minus that.
    kdry : tuple of float
        For each of them, that quantile of the real over the nominal deceleration.
    """

    tails: tuple[float, ...]
    kdry: tuple[float, ...]


def brake_confidence(
    *, units: int, loss_probability: float, scatter: float, tails: Sequence[float] = STANDARD_TAILS
) -> BrakeConfidence:
    """Compute Kdry for a brake of equal units, without sampling.

    With j of n units lost, the real over the nominal deceleration is (1 - j/n) times a normal factor of mean 1.

    Parameters
    ----------
    units : int
        The number of brake units that can be lost independently.
    loss_probability : float
        The probability that one unit gives no force in one emergency braking.
    scatter : float
        The standard deviation of the factor, which all units share.
    tails : sequence of float, optional
        The probabilities of doing worse than Kdry. The default is 0.5, and 0.1 down to 1e-9.

    Returns
    -------
    BrakeConfidence

    Examples
    --------
    >>> round(brake_confidence(units=8, loss_probability=1e-3, scatter=0.03).kdry[-1], 4)
    0.5851
    """
    from scipy.optimize import brentq

    if not (count := number("units", units, least=1, most=MOST_UNITS)).is_integer():
        raise InputError(f"got {count:g}. Write a whole number.", "units")
    loss = number("loss_probability", loss_probability, least=0, below=1)
    spread = max(number("scatter", scatter, least=0, most=1), 1e-13)
    if (levels := numbers("tails", tails, least=1e-100, most=0.5)).ndim != 1 or not levels.size:
        raise InputError("expected a list of at least one probability.", "tails")
    lost = np.arange(count + 1)
    log_chances = gammaln(count + 1) - gammaln(lost + 1) - gammaln(count - lost + 1)
    log_chances += xlogy(lost, loss) + xlog1py(count - lost, -loss)

    def excess(factor: float, tail: float) -> float:
        log_worse = np.append(log_ndtr((factor * count / (count - lost[:-1]) - 1) / spread), 0.0)
        return float(np.logaddexp.reduce(log_chances + log_worse)) - math.log(tail)

    kdry = tuple(0.0 if excess(0, p) >= 0 else float(brentq(excess, 0, 2, args=(p,))) for p in levels.tolist())
    message = (
        f"The train has no brake at all with a probability of {math.exp(excess(0, 1)):.2g}. At levels beyond that, "
        "Kdry is 0."
    )
    return BrakeConfidence(
        trust=Trust.EXACT,
        warnings=(Notice("no_brake_left", message),) if 0 in kdry else (),
        assumptions=(
            f"The {count:g} brake units are equal, and each is lost independently. No common cause takes several.",
            "The scatter is normal far into its tail, the same for all units, and the same at every speed.",
        ),
        tails=tuple(levels.tolist()),
        kdry=kdry,
    )
