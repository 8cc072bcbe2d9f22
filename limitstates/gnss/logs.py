"""Scores what another receiver or program has logged."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from limitstates.gnss.errors.comparison import Fixes, against_points, against_reference
from limitstates.gnss.errors.reference import Reference
from limitstates.gnss.errors.series import SeriesResult, series_fields
from limitstates.gnss.files.position_log import PositionLog, joined
from limitstates.gnss.files.positions import fixes_of
from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.requirements import Operation
from limitstates.gnss.scoring import checked_truth, require_one_truth, score, skipped_warnings
from limitstates.gnss.stanford_regions import Stanford
from reliab.extend import Floats
from reliab.quantities import UNSTORED, Notice, Trust


@dataclass(frozen=True, kw_only=True)
class LogResult(SeriesResult):
    """The errors are None without a truth, and `stanford` is None without levels too.

    `epochs` counts the whole file. With a reference, `fixes` and the arrays hold only the matched epochs.
    """

    epochs: int
    fixes: int
    horizontal_p95_m: float | None
    vertical_p95_m: float | None
    stanford: dict[str, Stanford] | None
    skipped: dict[str, int]
    time_s: Floats = field(metadata=UNSTORED, repr=False, compare=False)
    error_enu_m: Floats | None = field(metadata=UNSTORED, repr=False, compare=False)


def score_log(
    log: PositionLog,
    truth_ecef_m: ArrayLike | None,
    *,
    sigma_multiplier: float | None = None,
    operation: str | Operation = "LPV200",
    reference: Reference | None = None,
) -> LogResult:
    """Compare the fixes of a log with the truth.

    Parameters
    ----------
    log : PositionLog
    truth_ecef_m : (3,) or (epochs, 3) array_like, or None
        One true point, or one for each epoch.
    sigma_multiplier : float, optional
        Makes levels of the sigmas that the log states. A Stanford diagram needs it.
    operation : str or Operation
        Gives the alert limits of the Stanford diagram.
    reference : Reference, optional
        The true path of a moving vehicle, in place of `truth_ecef_m`.

    Returns
    -------
    LogResult
    """
    return score_parts([log], truth_ecef_m, reference, sigma_multiplier, operation)


def score_parts(
    parts: Iterable[PositionLog],
    truth_ecef_m: ArrayLike | None,
    reference: Reference | None,
    sigma_multiplier: float | None,
    operation: str | Operation,
) -> LogResult:
    """Against a reference, only one part of a long log is in memory at a time."""
    require_one_truth(truth_ecef_m, reference)
    last: list[PositionLog] = []

    def blocks(reference: Reference) -> Iterator[Fixes]:
        for part in parts:
            last[:] = [part]
            reference.require_same_scale(part.time_s, part.time_scale)
            yield from fixes_of(part, sigma_multiplier).blocks()

    if reference is None:
        log = joined(list(parts))
        truth = checked_truth(truth_ecef_m, len(log.time_s))
        compared = None if truth is None else against_points(fixes_of(log, sigma_multiplier), truth)
    else:
        compared, log = against_reference(blocks(reference), reference), last[0]
    series, levels = compared.series if compared else None, None
    if series and series.hpl_m is not None and series.vpl_m is not None:
        levels = (series.hpl_m, series.vpl_m)
    scored = score(series.error_enu_m if series else None, levels, Monitor(operation=operation).limits)
    warnings = [
        *scored.warnings,
        *log.warnings,
        *skipped_warnings(log.skipped),
        *(compared.warnings if compared else ()),
    ]
    if sigma_multiplier is None:
        message = "The log's sigmas are no protection levels. For a Stanford diagram, state a sigma_multiplier."
        warnings.append(Notice("no_levels", message))
    stated = [f"Levels are {sigma_multiplier:g} times the sigmas that the log states."] if sigma_multiplier else []
    return LogResult(
        epochs=len(compared.matched if compared else log.time_s),
        fixes=int(np.count_nonzero(~np.isnan(series.error_enu_m[:, 0]) if series else log.has_fix)),
        horizontal_p95_m=scored.horizontal_p95_m,
        vertical_p95_m=scored.vertical_p95_m,
        stanford=scored.stanford,
        skipped=log.skipped,
        time_s=series.time_s if series else log.time_s,
        error_enu_m=series.error_enu_m if series else None,
        trust=Trust.EXACT,
        warnings=tuple(warnings),
        assumptions=(*stated, *(compared.assumptions if compared else ())),
        **series_fields(series),
    )
