"""Scores what another receiver or program has logged."""

import re
from dataclasses import dataclass, field, replace
from datetime import date as Date

import numpy as np
from numpy.typing import ArrayLike

from limitstates.gnss.files.nmea import read_nmea
from limitstates.gnss.files.position_log import PositionLog
from limitstates.gnss.files.rtklib_pos import read_pos
from limitstates.gnss.files.source import FilePath, unpacked_bytes
from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.orbits import errors_enu, to_geodetic
from limitstates.gnss.requirements import Operation
from limitstates.gnss.scoring import checked_truth, score, skipped_warnings
from limitstates.gnss.stanford_regions import Stanford
from reliab.extend import Floats
from reliab.quantities import UNSTORED, Notice, Result, Trust


@dataclass(frozen=True, kw_only=True)
class LogResult(Result):
    """The errors are None without a truth, and `stanford` is None without levels too."""

    epochs: int
    fixes: int
    horizontal_p95_m: float | None
    vertical_p95_m: float | None
    stanford: dict[str, Stanford] | None
    skipped: dict[str, int]
    time_s: Floats = field(metadata=UNSTORED, repr=False, compare=False)
    error_enu_m: Floats | None = field(metadata=UNSTORED, repr=False, compare=False)


def read_positions(
    path: FilePath, *, date: Date | str | None = None, geoid_height_m: float | None = None
) -> PositionLog:
    """An NMEA log or an RTKLIB .pos file, told apart by the content.

    `date` is that of the first epoch, for an NMEA log that states none. `geoid_height_m`, above the ellipsoid, is
    needed for a .pos file whose heights are geodetic.
    """
    is_nmea = re.search(rb"\$G[A-Z]{4},", unpacked_bytes(path)[: 2**20].replace(b"\0", b""))
    return read_nmea(path, date=date) if is_nmea else read_pos(path, geoid_height_m=geoid_height_m)


def score_log(
    log: PositionLog,
    truth_ecef_m: ArrayLike | None,
    *,
    sigma_multiplier: float | None = None,
    operation: str | Operation = "LPV200",
) -> LogResult:
    """Errors against one true point, or one per epoch. A Stanford diagram needs a stated `sigma_multiplier`."""
    truth, error = checked_truth(truth_ecef_m, len(log.time_s)), None
    if truth is not None:
        # A fix without a height still has a horizontal error.
        flat = np.isnan(log.height_m)
        placed = replace(log, height_m=np.where(flat, to_geodetic(truth.reshape(-1, 3))[2], log.height_m))
        error = errors_enu(placed.ecef_m, truth)
        error[flat, 2] = np.nan
    levels = None if sigma_multiplier is None else log.levels_m(sigma_multiplier)
    scored = score(error, levels, Monitor(operation=operation).limits)
    warnings = [*scored.warnings, *skipped_warnings(log.skipped)]
    if levels is None:
        message = "The log's sigmas are no protection levels. For a Stanford diagram, state a sigma_multiplier."
        warnings.append(Notice("no_levels", message))
    stated = f"Levels are {sigma_multiplier or 0:g} times the sigmas that the log states."
    return LogResult(
        epochs=len(log.time_s),
        fixes=int(log.has_fix.sum()),
        horizontal_p95_m=scored.horizontal_p95_m,
        vertical_p95_m=scored.vertical_p95_m,
        stanford=scored.stanford,
        skipped=log.skipped,
        time_s=log.time_s,
        error_enu_m=error,
        trust=Trust.EXACT,
        warnings=tuple(warnings),
        assumptions=() if levels is None else (stated,),
    )
