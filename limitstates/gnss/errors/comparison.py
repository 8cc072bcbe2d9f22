"""Compares fixes with the truth, a block of epochs at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from limitstates.gnss.errors.reference import Reference, Truth, moment_text
from limitstates.gnss.errors.series import BLOCK_EPOCHS, COMPASS_AXES, TRACK_AXES, ErrorSeries
from limitstates.gnss.gps_time import EARLIEST_DATE_S, leap_seconds
from limitstates.gnss.orbits import local_axes, to_ecef, to_geodetic
from reliab import InputError
from reliab.extend import Flags, Floats
from reliab.quantities import Notice

_MOVING_M_S = 2.0
_LARGEST_SLIP_DEG = 15.0
_ROUTE_POINTS = 20_000
_MOST_PROBES = 200_000
# An error below this is rounding, and tells of no offset in time.
_LEAST_ERROR_M = 1e-3


@dataclass(frozen=True)
class Fixes:
    """Positions are NaN without a fix. Where `lacks_height`, only the horizontal position counts."""

    time_s: Floats
    ecef_m: Floats
    hpl_m: Floats | None = None
    vpl_m: Floats | None = None
    alarm: Flags | None = None
    lacks_height: Flags | None = None

    def rows(self, rows: slice | np.ndarray) -> "Fixes":
        return Fixes(**{name: column[rows] for name, column in vars(self).items() if column is not None})

    def blocks(self) -> Iterator["Fixes"]:
        return (self.rows(slice(start, start + BLOCK_EPOCHS)) for start in range(0, len(self.time_s), BLOCK_EPOCHS))


@dataclass(frozen=True)
class Comparison:
    """`matched` tells which of all epochs the series holds."""

    series: ErrorSeries
    matched: Flags
    warnings: tuple[Notice, ...] = ()
    assumptions: tuple[str, ...] = ()


def _errors(fixes: Fixes, truth_ecef_m: Floats) -> tuple[Floats, Floats]:
    """East, north and up, and those axes."""
    latitude, longitude, height = to_geodetic(np.reshape(truth_ecef_m, (-1, 3)))
    axes, ecef, flat = local_axes(latitude, longitude), fixes.ecef_m, fixes.lacks_height
    if flat is not None and flat.any():
        ecef = ecef.copy()
        own = to_geodetic(ecef[flat])
        ecef[flat] = to_ecef(own[0], own[1], np.broadcast_to(height, flat.shape)[flat])
    error = (axes @ (ecef - truth_ecef_m)[..., None])[..., 0]
    if flat is not None:
        error[flat, 2] = np.nan
    return error, axes


def against_points(fixes: Fixes, truth_ecef_m: Floats) -> Comparison:
    """Against one true point, or one for each epoch. A path gives a heading, if its times rise."""
    heading = None
    if truth_ecef_m.ndim == 2 and len(fixes.time_s) > 1 and (np.diff(fixes.time_s) > 1e-3).all():
        heading = Reference(fixes.time_s, truth_ecef_m).heading_rad
    series = ErrorSeries(
        time_s=fixes.time_s,
        error_enu_m=_errors(fixes, truth_ecef_m)[0],
        heading_rad=heading,
        axes=(*(COMPASS_AXES if heading is None else (*TRACK_AXES, "east", "north")), "horizontal"),
        hpl_m=fixes.hpl_m,
        vpl_m=fixes.vpl_m,
        alarm=fixes.alarm,
    )
    return Comparison(series, np.ones(len(fixes.time_s), dtype=bool))


@dataclass
class _Growing:
    """An array that grows in place, since joining its blocks at the end would need twice the memory."""

    values: np.ndarray | None = None

    def add(self, block: np.ndarray | None) -> None:
        if block is None:
            return
        if self.values is None:
            self.values = block.copy()
        elif len(block):
            self.values.resize((len(self.values) + len(block), *block.shape[1:]), refcheck=False)
            self.values[-len(block) :] = block


@dataclass
class _Probes:
    """Every `stride`-th row of a stream, so that a long drive needs little memory."""

    stride: int = 1
    seen: int = 0
    rows: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def add(self, block: Floats) -> None:
        self.rows = np.concatenate(
            [self.rows.reshape(-1, block.shape[1]), block[-self.seen % self.stride :: self.stride]]
        )
        self.seen += len(block)
        while len(self.rows) > _MOST_PROBES:
            self.rows, self.stride = self.rows[::2], 2 * self.stride


def _antenna_errors(fixes: Fixes, truth: Truth, arm_m: Floats) -> tuple[Floats, Floats]:
    """The errors of the antenna, and for each epoch: the error and the speed along the heading, and the speed."""
    error, axes = _errors(fixes, truth.ecef_m)
    error[:, 2] -= arm_m[2]
    if truth.heading_rad is None:
        return error, np.zeros((len(error), 3))
    forward = np.column_stack([np.sin(truth.heading_rad), np.cos(truth.heading_rad)])
    error[:, :2] -= arm_m[0] * forward + arm_m[1] * forward[:, ::-1] * [-1, 1]
    velocity = np.einsum("nij,nj->ni", axes[:, :2], truth.velocity_m_s)
    ahead = [np.einsum("ni,ni->n", forward, vectors) for vectors in (error[:, :2], velocity)]
    return error, np.column_stack([*ahead, np.hypot(*velocity.T)])


def against_reference(blocks: Iterable[Fixes], reference: Reference) -> Comparison:
    """Epochs outside the reference, or within one of its gaps, are left out."""
    time, error, heading, hpl, vpl, alarm, matched = (_Growing() for _ in range(7))
    motion, places, span = _Probes(), _Probes(), [np.inf, -np.inf]
    for block in blocks:
        if len(timed := block.time_s[np.isfinite(block.time_s)]):
            span = [min(span[0], timed.min()), max(span[1], timed.max())]
        truth = reference.at(block.time_s)
        places.add(np.column_stack([block.time_s, block.ecef_m]))
        fixes = block.rows(truth.covers)
        errors, along_and_speed = _antenna_errors(fixes, truth, reference.lever_arm_m)
        motion.add(along_and_speed)
        heading.add(None if truth.heading_rad is None else truth.heading_rad.astype(np.float32))
        added = (fixes.time_s, errors, fixes.hpl_m, fixes.vpl_m, fixes.alarm, truth.covers)
        for growing, values in zip((time, error, hpl, vpl, alarm, matched), added, strict=True):
            growing.add(values)
    if time.values is None or error.values is None or matched.values is None or not len(time.values):
        raise InputError(_no_overlap(span, reference), "reference")
    delay, is_late = _apparent_delay(motion.rows)
    stride = 1 + len(time.values) // _ROUTE_POINTS
    route = reference.at(time.values[::stride]).ecef_m
    series = ErrorSeries(
        time_s=time.values,
        error_enu_m=error.values,
        heading_rad=heading.values,
        axes=(*(COMPASS_AXES if heading.values is None else (*TRACK_AXES, "east", "north")), "horizontal"),
        hpl_m=hpl.values,
        vpl_m=vpl.values,
        alarm=alarm.values,
        route_m=(route - route[0]) @ local_axes(*to_geodetic(route[:1])[:2])[0, :2].T,
        route_stride=stride,
        interpolation_error_m=reference.interpolation_error_m(),
        apparent_delay_s=delay,
    )
    warnings = [*reference.warnings, *_offset_warnings(places.rows, reference, delay if is_late else None)]
    warnings += _heading_warnings(motion.rows)
    if dropped := len(matched.values) - len(time.values):
        message = (
            f"{dropped:,} of {len(matched.values):,} epochs are left out. They have no time, or lie outside the "
            f"reference or in a gap of it of over {reference.max_gap_s:.6g} s."
        )
        warnings.append(Notice("unmatched_epochs", message))
    arm = ", ".join(f"{length:g}" for length in reference.lever_arm_m)
    assumption = (
        "The reference is far more accurate than the fixes, and in the same datum. The lever arm to the antenna is "
        f"{arm} m (forward, left, up), and the vehicle's tilt is ignored."
    )
    return Comparison(series, matched.values, tuple(warnings), (assumption,))


def _no_overlap(span: list[float], reference: Reference) -> str:
    if span[0] > span[1]:
        return "no fix has a time, so none can be matched with the reference."
    first, last = reference.time_s[[0, -1]]
    advice = "Check the week, the date and the time_scale: GPS time is 18 s ahead of UTC."
    if span[0] <= last and first <= span[1]:
        advice = f"Every fix lies in a gap of over {reference.max_gap_s:.6g} s. Check max_gap."
    elif (first < EARLIEST_DATE_S) != (span[0] < EARLIEST_DATE_S):
        advice = "Only one of them has dates. Give the week, or the date, of the other."
    return (
        f"no epoch is matched. The fixes run from {moment_text(span[0])} to {moment_text(span[1])}, and the reference "
        f"from {moment_text(first)} to {moment_text(last)}. {advice}"
    )


def _apparent_delay(motion: Floats) -> tuple[float | None, bool]:
    """The delay, and whether it explains half of the error along the track."""
    along, speed, _ = motion[(np.abs(motion[:, 1]) >= _MOVING_M_S) & ~np.isnan(motion[:, 0])].T
    if not len(along):
        return None, False
    delay, usual = -float(np.median(along / speed)) + 0.0, np.median(np.abs(along))
    return delay, bool(usual > _LEAST_ERROR_M and np.median(np.abs(along + delay * speed)) <= usual / 2)


def _heading_warnings(motion: Floats) -> list[Notice]:
    """A vehicle moves along its heading, forwards or backwards. If it does not, along and across are mixed up."""
    _, ahead, speed = motion[motion[:, 2] >= _MOVING_M_S].T
    if not len(speed) or (angle := np.degrees(np.arccos(min(np.median(np.abs(ahead) / speed), 1)))) < _LARGEST_SLIP_DEG:
        return []
    message = (
        f"The heading of the reference is usually {angle:.0f} deg off the direction of travel, so the errors along and "
        "across are mixed. It must be in degrees, clockwise from north. Correct it, or leave it out."
    )
    return [Notice("heading_off_track", message)]


def _offset_warnings(places: Floats, reference: Reference, delay_s: float | None) -> list[Notice]:
    """The leap seconds are tried outright, since a vehicle turns and brakes too much within them for the delay."""
    places = places[np.isfinite(places).all(axis=1)]
    places = places[:: 1 + len(places) // _ROUTE_POINTS]
    fixes, start = Fixes(places[:, 0], places[:, 1:]), reference.time_s[:1]
    leap = float(leap_seconds(start if start[0] >= EARLIEST_DATE_S else np.array([np.inf]))[0])

    def usual_error(shift_s: float) -> float:
        truth = reference.at(fixes.time_s - shift_s)
        error, motion = _antenna_errors(fixes.rows(truth.covers), truth, reference.lever_arm_m)
        moving = motion[:, 2] >= _MOVING_M_S
        return float(np.median(np.hypot(*error[moving, :2].T))) if moving.any() else np.inf

    stated = usual_error(0.0)
    error, shift = min((usual_error(shift), shift) for shift in (-leap, leap))
    if _LEAST_ERROR_M < stated < np.inf and error <= stated / 4:
        message = (
            f"UTC and GPS time seem to be confused. With {shift:+g} s added to the times of the reference, the median "
            f"horizontal error of the moving vehicle falls from {stated:.3g} m to {error:.3g} m. Nothing was "
            "corrected. Check the time_scale of both files."
        )
    elif delay_s is not None:
        message = (
            f"The fixes seem to be {abs(delay_s):.3g} s {'late' if delay_s > 0 else 'early'}, which explains most of "
            "the error along the track. Nothing was corrected. If a clock is wrong, add "
            f"{delay_s:.3g} s to the time_offset of the reference. A real delay of the receiver is part of its error."
        )
    else:
        return []
    return [Notice("time_offset", message)]
