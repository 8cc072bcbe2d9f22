"""Keplerian orbits in Earth-fixed axes (IS-GPS-200), and a user's local axes."""

import numpy as np

from reliab.extend import Floats

GM_M3_S2 = 3.986005e14
EARTH_RATE_RAD_S = 7.2921151467e-5


def anomalies(mean: Floats, eccentricity: Floats) -> tuple[Floats, Floats]:
    """The eccentric and the true anomaly."""
    mean = np.remainder(mean, 2 * np.pi)
    eccentric = np.where(eccentricity < 0.5, mean, np.pi)
    for _ in range(50):
        step = (eccentric - eccentricity * np.sin(eccentric) - mean) / (1 - eccentricity * np.cos(eccentric))
        eccentric = eccentric - step
        if np.abs(step).max(initial=0.0) < 1e-9:
            break
    return eccentric, np.arctan2(np.sqrt(1 - eccentricity**2) * np.sin(eccentric), np.cos(eccentric) - eccentricity)


def earth_fixed(radius: Floats, latitude: Floats, inclination: Floats, node: Floats) -> Floats:
    """From the argument of latitude and the longitude of the node; x, y and z lie along the last axis."""
    x, y = radius * np.cos(latitude), radius * np.sin(latitude)
    flat, cos, sin = y * np.cos(inclination), np.cos(node), np.sin(node)
    return np.stack([x * cos - flat * sin, x * sin + flat * cos, y * np.sin(inclination)], axis=-1)


def local_axes(latitude_deg: Floats, longitude_deg: Floats) -> Floats:
    """Rows east, north and up in Earth-fixed axes, of shape (..., 3, 3)."""
    from pymap3d import enu2uvw

    rows = [np.stack(enu2uvw(*unit, latitude_deg, longitude_deg), axis=-1) for unit in np.eye(3)]
    return np.stack(rows, axis=-2)


def to_ecef(latitude_deg: Floats, longitude_deg: Floats, height_m: Floats | float = 0.0) -> Floats:
    from pymap3d import geodetic2ecef

    return np.stack(geodetic2ecef(latitude_deg, longitude_deg, height_m), axis=-1)


def to_geodetic(ecef_m: Floats) -> Floats:
    """Latitude, longitude in degrees and height on WGS 84 along the first axis, for points of shape (n, 3)."""
    from pymap3d import ecef2geodetic

    if not len(ecef_m):
        return np.empty((3, 0))
    with np.errstate(all="ignore"):  # a first guess may lie at the centre of the Earth
        return np.nan_to_num(np.array(ecef2geodetic(*ecef_m.T), dtype=float).reshape(3, -1))


def errors_enu(ecef_m: Floats, truth_ecef_m: Floats) -> Floats:
    """Positions less the truth, in the truth's local axes. The truth is one point, or one per position."""
    latitude, longitude, _ = to_geodetic(np.reshape(truth_ecef_m, (-1, 3)))
    return (local_axes(latitude, longitude) @ (ecef_m - truth_ecef_m)[..., None])[..., 0]
