"""Writes the two simulated files of the study train-drive."""

from pathlib import Path

import numpy as np

from limitstates import rail

METRES_PER_DEGREE = np.array([111_229.0, 71_696.0])  # north and east, at 50 degrees north
rng, time_s = np.random.default_rng(1), np.arange(1800.0)


def write(name: str, seconds: np.ndarray, north_east_m: np.ndarray, up_m: np.ndarray) -> None:
    degrees = (50, 4) + np.column_stack([north_east_m.real, north_east_m.imag]) / METRES_PER_DEGREE
    rows, heading = np.column_stack([seconds, degrees, 100 + up_m]), "time,latitude,longitude,height"
    np.savetxt(Path(__file__).with_name(name), rows, "%.0f,%.7f,%.7f,%.2f", header=heading, comments="")


def error_m(count: int) -> np.ndarray:
    parts = (rail.GaussMarkov(1.2, 8), rail.GaussMarkov(0.5, 0))
    return np.sum([part.paths(rng.standard_normal(count), 1.0) for part in parts], axis=0)


# A winding line with two stops. Reflections triple the error for a minute, and a tunnel hides the sky for another.
speed_m_s = 15 * (1 - np.cos(2 * np.pi * time_s / 900)) + 1
path_m = np.cumsum(speed_m_s * np.exp(1j * (0.8 + np.sin(np.cumsum(speed_m_s) / 3000))))
spread, seen = np.where(np.abs(time_s - 850) < 30, 3, 1), np.abs(time_s - 1300) >= 30
north, east, up = (spread * error_m(len(time_s)) for _ in range(3))
write("reference.csv", 36_000 + time_s, path_m, 0 * time_s)
write("fixes.csv", 36_000 + time_s[seen], (path_m + north + 1j * east)[seen], 2 * up[seen])
