"""Solved positions against the truth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import numbers
from limitstates.gnss.requirements import Operation
from limitstates.gnss.stanford_regions import Stanford, stanford
from reliab import InputError
from reliab.extend import Floats
from reliab.quantities import Notice


def checked_truth(truth_ecef_m: ArrayLike | None, epochs: int | None = None) -> Floats | None:
    """One point near the Earth's surface, or one per epoch."""
    if truth_ecef_m is None:
        return None
    truth = numbers("truth_ecef", truth_ecef_m, least=-1e9, most=1e9)
    if truth.shape[-1:] != (3,) or truth.ndim > 2 or (truth.ndim == 2 and epochs not in (None, len(truth))):
        raise InputError(f"expected x, y and z, once or for each epoch, got the shape {truth.shape}.", "truth_ecef")
    if not (np.abs(np.linalg.norm(truth, axis=-1) - 6.4e6) < 1e5).all():
        raise InputError("is not near the Earth's surface. Give Earth-fixed x, y and z in metres.", "truth_ecef")
    return truth


def require_one_truth(truth_ecef_m: object, reference: object) -> None:
    if truth_ecef_m is not None and reference is not None:
        raise InputError("a reference takes the place of truth_ecef. Give only one of them.", "reference")


@dataclass(frozen=True)
class Score:
    """What is not known for want of a truth, a position or a level is None."""

    horizontal_p95_m: float | None = None
    vertical_p95_m: float | None = None
    stanford: dict[str, Stanford] | None = None
    warnings: tuple[Notice, ...] = ()


def score(error_enu_m: Floats | None, levels_m: tuple[Floats, Floats] | None, operation: Operation) -> Score:
    """`levels_m` are horizontal and vertical. NaN is no level."""
    if error_enu_m is None:
        message = "Errors are unknown without a true position. Give truth_ecef, or a reference."
        return Score(warnings=(Notice("no_truth", message),))
    errors = np.hypot(*error_enu_m.T[:2]), np.abs(error_enu_m[:, 2])
    horizontal, vertical = (
        float(np.percentile(known, 95, overwrite_input=True)) if len(known := error[np.isfinite(error)]) else None
        for error in errors
    )
    if levels_m is None:
        return Score(horizontal, vertical)
    limits = {"horizontal": operation.hal_m, "vertical": operation.val_m}
    diagrams = {
        axis: stanford(error, np.where(np.isnan(error) | np.isnan(level), np.inf, level), limit)
        for (axis, limit), error, level in zip(limits.items(), errors, levels_m, strict=True)
    }
    warnings = tuple(notice for axis, diagram in diagrams.items() for notice in diagram.warnings(f"{axis} error"))
    return Score(horizontal, vertical, diagrams, warnings)


def skipped_warnings(skipped: dict[str, int]) -> tuple[Notice, ...]:
    listed = "; ".join(f"{count:,} {what}" for what, count in skipped.items())
    return (Notice("skipped_records", f"Skipped: {listed}."),) if skipped else ()
