"""Laws between two bounds. Each value is measured from the nearer bound, which keeps its digits."""

import math
from typing import ClassVar, Unpack

import numpy as np
from scipy.special import betainc, betaincinv, ndtr

from reliab.errors import InputError
from reliab.inputs.law import (
    MOMENTS,
    Bounds,
    Law,
    Modifiers,
    Parameter,
    by_tail,
    chosen_form,
    from_tails,
    require_order,
)
from reliab.quantities.arrays import Floats


class Uniform(Law):
    """The uniform law.

    Parameters
    ----------
    low, high : float
        The bounds.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    unit_powers: ClassVar = {"low": 1, "high": 1}

    def __init__(
        self,
        *,
        low: Parameter = None,
        high: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        given = chosen_form({"low": low, "high": high}, ("low", "high"), positive=())
        self.low, self.high = given["low"], given["high"]
        require_order(self.low, self.high)
        self.mean, self.std = (self.low + self.high) / 2, (self.high - self.low) / math.sqrt(12)
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        from_nearer_end = (self.high - self.low) * ndtr(-np.abs(u))
        return np.where(u < 0, self.low + from_nearer_end, self.high - from_nearer_end)

    def _from_uniform(self, p: Floats) -> Floats:
        return self.low + (self.high - self.low) * p

    def _to_standard(self, x: Floats) -> Floats:
        return from_tails(*_shares(x, self.low, self.high))

    def tangent(self, u: float) -> tuple[float, float]:
        if self.is_modified:
            return super().tangent(u)
        width = self.high - self.low
        from_nearer_end = width * math.erfc(abs(u) / math.sqrt(2)) / 2
        x = self.low + from_nearer_end if u < 0 else self.high - from_nearer_end
        return x, width * math.exp(-u * u / 2) / math.sqrt(math.tau)


class Triangular(Law):
    """The triangular law.

    Parameters
    ----------
    low, mode, high : float
        The lowest, the likeliest and the highest value.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    unit_powers: ClassVar = {"low": 1, "mode": 1, "high": 1}

    def __init__(
        self,
        *,
        low: Parameter = None,
        mode: Parameter = None,
        high: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        given = chosen_form({"low": low, "mode": mode, "high": high}, ("low", "mode", "high"), positive=())
        self.low, self.mode, self.high = given["low"], given["mode"], given["high"]
        require_order(self.low, self.high)
        if not self.low <= self.mode <= self.high:
            raise InputError(f"got {self.mode:g}. Write a value from {self.low:g} to {self.high:g}.", "mode")
        width = self.high - self.low
        self._rise, self._fall = (self.mode - self.low) / width, (self.high - self.mode) / width
        self.mean = (self.low + self.mode + self.high) / 3
        self.std = width * math.sqrt((1 - self._rise * self._fall) / 18)
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        def share(p: Floats, near: float, far: float) -> Floats:
            return np.where(p <= near, np.sqrt(p * near), (near + p * far) / (1 + np.sqrt((1 - p) * far)))

        width = self.high - self.low
        return by_tail(
            u,
            lambda p: self.low + width * share(p, self._rise, self._fall),
            lambda p: self.high - width * share(p, self._fall, self._rise),
        )

    def _to_standard(self, x: Floats) -> Floats:
        def mass(share: Floats, near: float, far: float) -> Floats:
            with np.errstate(invalid="ignore"):
                inside = np.where(share < near, share**2 / near, (share * (2 - share) - near) / far)
            return np.where(share < 1, inside, 1.0)

        below, above = _shares(x, self.low, self.high)
        return from_tails(mass(below, self._rise, self._fall), mass(above, self._fall, self._rise))


class Beta(Law):
    """The beta law, between two bounds.

    Parameters
    ----------
    mean, std : float
        The mean and the standard deviation.
    alpha, beta : float
        The two shapes. Give these in the place of `mean` and `std`.
    low, high : float, optional
        The bounds.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    unit_powers: ClassVar = {"mean": 1, "std": 1, "alpha": 0, "beta": 0, "low": 1, "high": 1}

    def __init__(
        self,
        *,
        mean: Parameter = None,
        std: Parameter = None,
        alpha: Parameter = None,
        beta: Parameter = None,
        low: Parameter = 0.0,
        high: Parameter = 1.0,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        keys = {"mean": mean, "std": std, "alpha": alpha, "beta": beta}
        given = chosen_form(keys, MOMENTS, ("alpha", "beta"), positive=("std", "alpha", "beta"))
        self.low, self.high = chosen_form({"low": low, "high": high}, ("low", "high"), positive=()).values()
        require_order(self.low, self.high)
        width = self.high - self.low
        if "mean" in given:
            require_moments_fit(given["mean"], given["std"], self.low, self.high)
            share = (given["mean"] - self.low) / width
            total = share * (1 - share) * (width / given["std"]) ** 2 - 1
            given = {"alpha": share * total, "beta": (1 - share) * total}
        self.alpha, self.beta = given["alpha"], given["beta"]
        total = self.alpha + self.beta
        self.mean = self.low + width * self.alpha / total
        self.std = width * math.sqrt(self.alpha * self.beta / (total + 1)) / total
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        width = self.high - self.low
        # betaincinv gives NaN for some masses so small that the value lies on the bound.
        return by_tail(
            u,
            lambda p: self.low + width * np.nan_to_num(betaincinv(self.alpha, self.beta, p)),
            lambda p: self.high - width * np.nan_to_num(betaincinv(self.beta, self.alpha, p)),
        )

    def _to_standard(self, x: Floats) -> Floats:
        below, above = _shares(x, self.low, self.high)
        return from_tails(betainc(self.alpha, self.beta, below), betainc(self.beta, self.alpha, above))


def require_moments_fit(mean: float, std: float | None, low: float, high: float) -> None:
    if not low < mean < high:
        raise InputError(f"got {mean:g}. Write a value between {low:g} and {high:g}.", "mean")
    if std is not None and std >= (most := math.sqrt((mean - low) * (high - mean))):
        raise InputError(f"got {std:g}. With this mean and these bounds, write a value below {most:g}.", "std")


def _shares(x: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    return np.clip((x - low) / (high - low), 0.0, 1.0), np.clip((high - x) / (high - low), 0.0, 1.0)
