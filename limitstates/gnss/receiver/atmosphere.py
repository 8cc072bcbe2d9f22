"""Delays in the atmosphere, in metres."""

import numpy as np

from limitstates.gnss.budget.range_errors import troposphere_mapping
from limitstates.gnss.budget.signals import LIGHT_M_S
from limitstates.gnss.gps_time import DAY_S
from reliab.extend import Floats


def troposphere_delay(latitude_deg: Floats, height_m: Floats, elevation_deg: Floats) -> Floats:
    """Saastamoinen's zenith delay in the standard atmosphere at 70 % humidity, mapped to the elevation."""
    height = np.clip(height_m, -500, 40_000)
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * height) ** 5.2568
    kelvin = np.maximum(288.15 - 6.5e-3 * height, 216.65)
    vapour_hpa = 0.7 * 6.108 * np.exp((17.15 * kelvin - 4684) / (kelvin - 38.45))
    dry = 0.0022768 * pressure_hpa / (1 - 0.00266 * np.cos(np.radians(2 * latitude_deg)) - 2.8e-7 * height)
    return (dry + 0.002277 * (1255 / kelvin + 0.05) * vapour_hpa) * troposphere_mapping(elevation_deg)


def klobuchar_delay(
    coefficients: Floats, time_s: Floats, latitude_deg: Floats, longitude_deg: Floats, sight: Floats
) -> tuple[Floats, Floats]:
    """The L1 delay by the GPS broadcast model, and the sigma of what it leaves (as in RTCA DO-229).

    All but `sight` have one row per epoch; the model's angles are in semicircles.
    """
    elevation = np.arcsin(np.clip(sight[..., 2], 0, 1)) / np.pi
    azimuth, central = np.arctan2(sight[..., 0], sight[..., 1]), 0.0137 / (elevation + 0.11) - 0.022
    latitude = np.clip(latitude_deg / 180 + central * np.cos(azimuth), -0.416, 0.416)
    longitude = longitude_deg / 180 + central * np.sin(azimuth) / np.cos(np.pi * latitude)
    magnetic = latitude + 0.064 * np.cos(np.pi * (longitude - 1.617))
    amplitude, period = (sum(coefficients[:, [at + n]] * magnetic**n for n in range(4)) for at in (0, 4))
    phase = 2 * np.pi * ((43_200 * longitude + time_s) % DAY_S - 50_400) / np.maximum(period, 72_000)
    daytime = np.where(np.abs(phase) < 1.57, np.maximum(amplitude, 0) * (1 - phase**2 / 2 + phase**4 / 24), 0.0)
    slant = 1 + 16 * (0.53 - elevation) ** 3
    delay = LIGHT_M_S * slant * (5e-9 + daytime)
    vertical_sigma = np.select([np.abs(magnetic) <= 20 / 180, np.abs(magnetic) <= 55 / 180], [9.0, 4.5], 6.0)
    return delay, np.maximum(delay / 5, slant * vertical_sigma)
