"""Criteria for articulated vehicles, on signals that the user measured or simulated (Sellami 2008, section II.3).

Time runs along the last axis, so the functions also take a batch of runs and serve inside a margin.
"""

import numpy as np

from reliab import InputError
from reliab.extend import Floats


def jackknife_demand(lateral_force_n: Floats, vertical_force_n: Floats, articulation_rad: Floats) -> Floats:
    """Find the peak of the friction that the driven wheels need: abs(ΣF_y) / (cos ψ ΣF_z), from [1]_.

    Parameters
    ----------
    lateral_force_n, vertical_force_n : array_like
        The sums over the driven wheels. Time runs along the last axis, and other axes hold several runs.
    articulation_rad : array_like
        The angle ψ between the tractor and the trailer.

    Returns
    -------
    ndarray
        For each run. It is infinite if the wheels carry nothing.

    References
    ----------
    .. [1] Sellami (2008), doctoral thesis, Université de Nantes, equation 2.2.

    Examples
    --------
    >>> float(jackknife_demand([1e4, 2e4], [1e5, 1e5], [0, 0]))
    0.2
    """
    carried = np.maximum(np.cos(articulation_rad), 0.0) * np.maximum(vertical_force_n, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(carried == 0, np.inf, np.abs(lateral_force_n) / carried).max(axis=-1)


def hitch_margin(hitch_v_x_m_s: Floats, hitch_v_y_m_s: Floats, trailer_heading_rad: Floats) -> Floats:
    """Find the least speed of the hitch along the trailer's axis. The vehicle jackknifes when it reaches 0.

    Parameters
    ----------
    hitch_v_x_m_s, hitch_v_y_m_s : array_like
        The velocity of the hitch. Time runs along the last axis, and other axes hold several runs.
    trailer_heading_rad : array_like
        In the same frame.

    Returns
    -------
    ndarray
        In m/s, for each run.

    Examples
    --------
    >>> float(hitch_margin([10, 8], [0, 0], [0, 0]))
    8.0
    """
    return np.min(hitch_v_x_m_s * np.cos(trailer_heading_rad) + hitch_v_y_m_s * np.sin(trailer_heading_rad), axis=-1)


def rearward_amplification(tractor_m_s2: Floats, trailer_m_s2: Floats) -> Floats:
    """Divide the peak lateral acceleration of the last trailer by that of the tractor.

    Parameters
    ----------
    tractor_m_s2, trailer_m_s2 : array_like
        Time runs along the last axis, and other axes hold several runs.

    Returns
    -------
    ndarray
        For each run.

    Examples
    --------
    >>> float(rearward_amplification([1, -2], [1.5, -3]))
    1.5
    """
    tractor = np.abs(tractor_m_s2).max(axis=-1)
    if (tractor == 0).any():
        raise InputError("the tractor has no lateral acceleration, so there is nothing to amplify.")
    return np.abs(trailer_m_s2).max(axis=-1) / tractor
