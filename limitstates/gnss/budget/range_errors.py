"""The standard deviation of a range by elevation: the user equivalent range error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import choice, number, numbers
from limitstates.gnss.budget.signals import CARRIERS_HZ
from reliab import InputError
from reliab.extend import Floats

UserModel = Literal["martineau", "araim_2015", "ed259a"]
# Default URA and URE of each model.
_SIGNAL_IN_SPACE_M = {"martineau": (0.85, 0.85), "araim_2015": (1.0, 2 / 3), "ed259a": (1.5, 1.0)}


def iono_free_coefficients(first_hz: float, second_hz: float) -> tuple[float, float]:
    """Give the weights that remove the ionosphere from ranges on two frequencies. It is equation 3-11 of [1]_.

    Parameters
    ----------
    first_hz, second_hz : float
        The two carrier frequencies.

    Returns
    -------
    tuple of float
        The weights k1 and k2 of the combination k1 P1 + k2 P2.

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.

    Examples
    --------
    >>> from limitstates.gnss import budget
    >>> print([round(k, 3) for k in budget.iono_free_coefficients(1575.42e6, 1176.45e6)])
    [2.261, -1.261]
    """
    if number("first_hz", first_hz, above=0) == number("second_hz", second_hz, above=0):
        raise InputError("the two carriers are equal. The combination needs two frequencies.")
    k1 = first_hz**2 / (first_hz**2 - second_hz**2)
    return k1, 1 - k1


def smoothed_sigma_m(sigma_m: float, *, smoothing_s: float = 100.0) -> float:
    """Give the standard deviation of white noise at 1 Hz after carrier smoothing. It is equation 3-19 of [1]_.

    Parameters
    ----------
    sigma_m : float
        The standard deviation before smoothing.
    smoothing_s : float
        The time constant of the smoothing.

    Returns
    -------
    float
        In metres.

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.

    Examples
    --------
    >>> from limitstates.gnss import budget
    >>> print(budget.smoothed_sigma_m(1.0, smoothing_s=50))
    0.1
    """
    return number("sigma_m", sigma_m, least=0) / math.sqrt(2 * number("smoothing_s", smoothing_s, least=0.5))


def troposphere_mapping(elevation_deg: Floats) -> Floats:
    return 1.001 / np.sqrt(0.002001 + np.sin(np.radians(elevation_deg)) ** 2)


def airborne_multipath(elevation_deg: Floats) -> Floats:
    return 0.13 + 0.53 * np.exp(-elevation_deg / 10)


def airborne_sigma(elevation_deg: Floats) -> Floats:
    """Multipath and noise of one smoothed signal (Blanch et al. 2015)."""
    return np.hypot(airborne_multipath(elevation_deg), 0.15 + 0.43 * np.exp(-elevation_deg / 6.9))


@dataclass(frozen=True, kw_only=True)
class RangeErrors:
    """sigma^2 = URA^2 + troposphere^2 + user^2, for smoothed iono-free ranges.

    Parameters
    ----------
    model : {"martineau", "araim_2015", "ed259a"} or list of (elevation_deg, sigma_m)
        The user term. The named ones are airborne, and bound no train or car; a table is interpolated.
    ura_m, ure_m : float, optional
        Clock and orbit error, for integrity and for accuracy. A given URA is also the default URE.
    """

    model: UserModel | Sequence[Sequence[float]] = "martineau"
    ura_m: float | None = None
    ure_m: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.model, str):
            choice("model", self.model, _SIGNAL_IN_SPACE_M)
        else:
            table = numbers("model", self.model, least=0, most=1e6)
            if table.shape[1:] != (2,) or not len(table) or (np.diff(table[:, 0]) <= 0).any():
                raise InputError("expected pairs of elevation and sigma, with rising elevations.", "model")
        numbers("ura_m", self.signal_in_space_m, least=0, most=1e6)

    @property
    def signal_in_space_m(self) -> tuple[float, float]:
        ura, ure = _SIGNAL_IN_SPACE_M[self.model if isinstance(self.model, str) else "martineau"]
        if self.ura_m is not None:
            ura = ure = self.ura_m
        return ura, ure if self.ure_m is None else self.ure_m

    def user_variance(self, elevation_deg: Floats, system: str) -> Floats:
        if not isinstance(self.model, str):
            table = np.array(self.model, dtype=float)
            return np.interp(elevation_deg, table[:, 0], table[:, 1]) ** 2
        if self.model == "ed259a":
            ionosphere = 0.018 + 40 / (261 + elevation_deg**2)
            return 0.4**2 + (0.34 + 0.4 * np.exp(-elevation_deg / 14)) ** 2 + ionosphere**2
        on_e5b = self.model == "martineau" and system == "GAL"
        gain = math.hypot(*iono_free_coefficients(CARRIERS_HZ["1"], CARRIERS_HZ["7" if on_e5b else "5"]))
        if self.model == "araim_2015":
            return (gain * airborne_sigma(elevation_deg)) ** 2
        return (0.16 if on_e5b else 0.32) ** 2 + (gain * airborne_multipath(elevation_deg)) ** 2  # Table 7

    def sigma_m(self, elevation_deg: ArrayLike, *, system: str = "GPS", accuracy: bool = False) -> Floats:
        """For integrity, or with `accuracy` from the URE."""
        elevation = numbers("elevation_deg", elevation_deg, least=0, most=90)
        local = (0.12 * troposphere_mapping(elevation)) ** 2 + self.user_variance(elevation, system)
        return np.sqrt(self.signal_in_space_m[accuracy] ** 2 + local)

    def assumption(self) -> str:
        ura, ure = self.signal_in_space_m
        user = f"the airborne model {self.model}" if isinstance(self.model, str) else "the given table"
        return f"Range errors: URA {ura:.3g} m, URE {ure:.3g} m, and {user} for noise and multipath."
