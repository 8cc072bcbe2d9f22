"""Criteria for articulated vehicles, on signals that the user measured or simulated (Sellami 2008, section II.3).

Time runs along the last axis, so the functions also take a batch of runs and serve inside a margin.
"""

import numpy as np

from reliab import InputError
from reliab.extend import Floats


def jackknife_demand(lateral_force_n: Floats, vertical_force_n: Floats, articulation_rad: Floats) -> Floats:
    """The peak of abs(ΣF_y)/(cos ψ ΣF_z) over the driven wheels, equation (2.2); infinite where they carry nothing."""
    carried = np.maximum(np.cos(articulation_rad), 0.0) * np.maximum(vertical_force_n, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(carried == 0, np.inf, np.abs(lateral_force_n) / carried).max(axis=-1)


def hitch_margin(hitch_v_x_m_s: Floats, hitch_v_y_m_s: Floats, trailer_heading_rad: Floats) -> Floats:
    """The least speed of the hitch along the trailer's axis, in m/s. The vehicle jackknifes at 0."""
    return np.min(hitch_v_x_m_s * np.cos(trailer_heading_rad) + hitch_v_y_m_s * np.sin(trailer_heading_rad), axis=-1)


def rearward_amplification(tractor_m_s2: Floats, trailer_m_s2: Floats) -> Floats:
    """The peak lateral acceleration of the last trailer over that of the tractor."""
    tractor = np.abs(tractor_m_s2).max(axis=-1)
    if (tractor == 0).any():
        raise InputError("the tractor has no lateral acceleration, so there is nothing to amplify.")
    return np.abs(trailer_m_s2).max(axis=-1) / tractor
