"""Positions, alarms and levels of a moving receiver, from a list of corrected pseudoranges."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import choice, numbers
from limitstates.gnss.monitors.detection import require_live_exclusion, screen
from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.orbits import local_axes, to_geodetic
from limitstates.gnss.receiver.positioning import look
from limitstates.gnss.skies import SYSTEMS, Skies
from reliab import InputError
from reliab.extend import Flags, Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Snapshots:
    """One entry per time. The position is NaN where there is none; the level is infinite there, and in an alarm."""

    time_s: Floats
    ecef_m: Floats
    alarm: Flags
    hpl_m: Floats


def monitor_ranges(
    time_s: ArrayLike,
    range_m: ArrayLike,
    satellite_ecef_m: ArrayLike,
    sigma_m: ArrayLike,
    monitor: Monitor | None = None,
    *,
    system: ArrayLike = "GPS",
) -> Snapshots:
    """Solve each epoch by weighted least squares, and check it with RAIM.

    Each system has a clock of its own. The arrays have one row for each range.

    Parameters
    ----------
    time_s : array_like
        The time of the epoch to which the range belongs.
    range_m : array_like
        The range, less the clock of the satellite and the atmosphere. This function applies the rotation of the Earth
        during the flight of the signal.
    satellite_ecef_m : array_like
        The position of the satellite.
    sigma_m : array_like
        The standard deviation of the range.
    monitor : Monitor, optional
        The test and its allowed risks.
    system : array_like
        The system of the satellite.

    Returns
    -------
    Snapshots
    """
    count = numbers("time_s", time_s).size
    times, epoch, sizes = np.unique(numbers("time_s", time_s, count=count), return_inverse=True, return_counts=True)
    if (satellites := numbers("satellite_ecef_m", satellite_ecef_m)).shape != (count, 3) or not count:
        raise InputError(f"expected x, y and z for each of {count} ranges.", "satellite_ecef_m")
    if np.shape(system) not in ((), (count,)):
        raise InputError(f"expected one name, or {count}.", "system")
    names, name_at = np.unique(np.broadcast_to(np.asarray(system, dtype=str), count), return_inverse=True)
    codes = np.array([SYSTEMS.index(choice("system", name, SYSTEMS)) for name in names.tolist()], dtype=np.int8)
    monitor = (monitor or Monitor(operation="NPA")).allocated(int(sizes.max()), tuple(names.tolist()))
    require_live_exclusion(monitor)
    slot = np.empty(count, dtype=int)
    slot[np.argsort(epoch, kind="stable")] = np.arange(count) - np.repeat(np.cumsum(sizes) - sizes, sizes)

    def by_epoch(values: np.ndarray, empty: float) -> np.ndarray:
        table = np.full((len(times), sizes.max(), *values.shape[1:]), empty, dtype=values.dtype)
        table[epoch, slot] = values
        return table

    ranges, orbit = by_epoch(numbers("range_m", range_m, count=count), 0), by_epoch(satellites, 1e8)
    variance, systems = (
        by_epoch(numbers("sigma_m", sigma_m, count=count, above=0) ** 2, np.inf),
        by_epoch(codes[name_at], 0),
    )

    def solve(variance: Floats) -> tuple[Floats, Skies, Floats]:
        position = np.zeros((len(times), 3))
        for _ in range(8):
            axes, (sight, misfit) = local_axes(*to_geodetic(position)[:2]), look(orbit, ranges, position)
            skies = Skies(sight @ axes.transpose(0, 2, 1), variance, systems, variance)
            shift, residuals = skies.estimate(misfit)
            position = position + np.einsum("ga,gab->gb", shift, axes)
        settled = skies.fit.solved & (np.linalg.norm(shift, axis=1) < 0.01)
        return np.where(settled[:, None], position, np.nan), skies, residuals

    position, skies, residuals = solve(variance)
    screening = screen(skies, residuals, monitor)
    if screening.excluded.any():
        position = solve(np.where(screening.excluded, np.inf, variance))[0]
    level = np.where(np.isnan(position[:, 0]), np.inf, screening.levels[0])
    return Snapshots(time_s=times, ecef_m=position, alarm=screening.alert, hpl_m=level)
