"""Replays a receiver's files through a monitor."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import choice, number
from limitstates.gnss.budget.range_errors import RangeErrors
from limitstates.gnss.budget.time_series import fault_profile
from limitstates.gnss.errors.comparison import Comparison, Fixes, against_points, against_reference
from limitstates.gnss.errors.reference import Reference
from limitstates.gnss.errors.series import SeriesResult, series_fields
from limitstates.gnss.files.rinex_header import LETTERS
from limitstates.gnss.files.rinex_navigation import read_navigation
from limitstates.gnss.files.rinex_observations import read_observations
from limitstates.gnss.files.source import FilePath
from limitstates.gnss.geometry import shares_one_clock
from limitstates.gnss.monitors.detection import require_live_exclusion, screen
from limitstates.gnss.monitors.monitor import Monitor, MonitoredResult
from limitstates.gnss.receiver.positioning import Block
from limitstates.gnss.receiver.ranges import CARRIERS, code_priority
from limitstates.gnss.receiver.recording import USUAL_ACCURACY_M, Frequencies, Recording, assemble
from limitstates.gnss.scoring import checked_truth, require_one_truth, score, skipped_warnings
from limitstates.gnss.skies import Skies
from limitstates.gnss.stanford_regions import Stanford
from reliab import InputError
from reliab.extend import Flags, Floats, Ints, advance, under
from reliab.quantities import UNSTORED, Notice

_BLOCK_EPOCHS = 1024
# The first range of each arc is never smoothed, so a share somewhat below 1 is normal.
_LEAST_SMOOTHED_SHARE = 0.8


@dataclass(frozen=True, kw_only=True)
class RangeFault:
    """A fault to add to the recorded code and carrier of one satellite.

    Parameters
    ----------
    satellite : str
        The satellite, as the file names it.
    bias_m, ramp_m_s : float
        The size of the step, and the slope of the ramp.
    start_s, duration_s : float
        The start, counted from the first epoch, and the length of the fault.
    """

    satellite: str
    bias_m: float = 0.0
    ramp_m_s: float = 0.0
    start_s: float = 0.0
    duration_s: float = math.inf

    def __str__(self) -> str:
        return f"Simulated fault on {self.satellite}: {self.bias_m:g} m, {self.ramp_m_s:g} m/s from {self.start_s:g} s."


@dataclass(frozen=True, kw_only=True, eq=False)
class Trajectory:
    """By epoch, and the last three by satellite too. Positions are NaN where `solved` is false."""

    time_s: Floats  # GPS seconds
    solved: Flags
    ecef_m: Floats
    hpl_m: Floats  # infinite without a level, and while an alarm stands
    vpl_m: Floats
    available: Flags
    detected: Flags
    alarm: Flags  # a detection that no exclusion cleared
    used: Flags
    excluded: Flags
    sight: Floats  # east-north-up unit vectors; NaN where the satellite is not in view


@dataclass(frozen=True, kw_only=True)
class ReplayResult(SeriesResult, MonitoredResult):
    """Counts are of epochs. `excluded` and `unhealthy` are by satellite, `skipped` by cause.

    `error_enu_m` has a row for each epoch of `trajectory`. The error series, and `fixes`, hold only the matched ones.
    """

    algorithm: str
    epochs: int
    solved_epochs: int
    available_epochs: int
    detections: int
    alarms: int
    horizontal_p95_m: float | None
    vertical_p95_m: float | None
    median_hpl_m: float
    median_vpl_m: float
    stanford: dict[str, Stanford] | None
    excluded: dict[str, int]
    unhealthy: dict[str, int]
    skipped: dict[str, int]
    satellites: tuple[str, ...] = field(metadata=UNSTORED, repr=False)
    trajectory: Trajectory = field(metadata=UNSTORED, repr=False, compare=False)
    error_enu_m: Floats | None = field(metadata=UNSTORED, repr=False, compare=False)
    fixes: int | None = None

    @property
    def time_s(self) -> Floats:
        """The GPS seconds of the error series; without a truth, of all epochs."""
        return (self.series or self.trajectory).time_s


def replay(
    observations: FilePath,
    navigation: FilePath | Sequence[FilePath],
    monitor: Monitor | None = None,
    *,
    truth_ecef_m: ArrayLike | None = None,
    systems: Sequence[str] | None = None,
    mask_deg: float = 10.0,
    frequencies: Frequencies = "auto",
    codes: Mapping[str, Sequence[str]] | None = None,
    smoothing_s: float = 100.0,
    errors: RangeErrors | None = None,
    unknowns: int | None = None,
    faults: Sequence[RangeFault] = (),
    reference: Reference | None = None,
) -> ReplayResult:
    """Solve and monitor every epoch of a RINEX file.

    Parameters
    ----------
    monitor : Monitor, optional
        By default classical solution separation, with exclusion.
    truth_ecef_m : (3,) or (epochs, 3) array_like, optional
        Of the antenna. Without it there are positions and levels, but no errors.
    systems : list of "GPS" and "GAL", optional
        By default those with both observations and ephemerides.
    frequencies : {"auto", "dual", "single"}
        "auto" is iono-free if each system has a second frequency on at least 80 % of its ranges.
    codes : mapping, optional
        For each system, the RINEX 3 range codes to use, best first.
    smoothing_s : float
        The time constant of carrier smoothing; 0 for none.
    errors : RangeErrors, optional
        By default the broadcast accuracy, with airborne noise and multipath.
    reference : Reference, optional
        The true path of a moving vehicle, in place of `truth_ecef_m`.
    """
    monitor, priority = monitor or Monitor(exclusion=True), code_priority(codes)
    require_live_exclusion(monitor)
    checked_truth(truth_ecef_m)
    require_one_truth(truth_ecef_m, reference)
    if systems is not None and not [choice("systems", system, LETTERS) for system in systems]:
        raise InputError("is empty. Name GPS, GAL or both.", "systems")
    mask, one_clock = number("mask_deg", mask_deg, least=0, below=90), shares_one_clock(unknowns, ())
    choice("frequencies", frequencies, get_args(Frequencies))
    wanted = {kind + code[1:] for listed in priority.values() for code in listed for kind in "CL"} | {*CARRIERS}
    recording = assemble(
        read_observations(observations, codes=wanted),
        read_navigation(*([navigation] if isinstance(navigation, str | os.PathLike) else navigation)),
        systems=systems,
        frequencies=frequencies,
        priority=priority,
        smoothing_s=number("smoothing_s", smoothing_s, least=0),
    )
    recording, count = _with_faults(recording, faults), len(recording.time_s)
    truth = checked_truth(truth_ecef_m, count)
    monitor = monitor.allocated(round(np.isfinite(recording.range_m).sum() / count), recording.signals)
    parts = []
    for first in range(0, count, _BLOCK_EPOCHS):
        epochs = slice(first, first + _BLOCK_EPOCHS)
        block = Block(recording, epochs, mask_deg=mask, one_clock=one_clock, errors=errors)
        parts.append(_monitor_block(block, recording.time_s[epochs], len(recording.satellites), monitor))
        advance(min(epochs.stop, count), count, "epochs")
    trajectory = Trajectory(
        **{f.name: np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Trajectory)}
    )
    signals = " and ".join(f"{system} {'/'.join(used)}" for system, used in recording.signals.items())
    ionosphere = "iono-free" if recording.klobuchar is None else "with the broadcast ionosphere"
    smoothing, notices = _smoothing_done(recording, smoothing_s)
    if errors and (degraded := np.flatnonzero((recording.ura_m > USUAL_ACCURACY_M).any(axis=0))).size:
        listed = ", ".join(f"{recording.satellites[j]} with up to {recording.ura_m[:, j].max():g} m" for j in degraded)
        message = f"Where a satellite broadcasts a poor accuracy, that replaces a smaller URA of your own: {listed}."
        notices.append(Notice("degraded_satellites", message))
    recording = replace(recording, warnings=(*recording.warnings, *notices))
    settings = (
        f"Ranges: {signals}, {ionosphere}, {smoothing}, above {mask:g} deg.",
        errors.assumption() if errors else "Range errors: the broadcast accuracy, with airborne noise and multipath.",
        *map(str, faults),
    )
    fixes = Fixes(trajectory.time_s, trajectory.ecef_m, trajectory.hpl_m, trajectory.vpl_m, trajectory.alarm)
    compared = None if truth is None else against_points(fixes, truth)
    if reference is not None:
        compared = against_reference(fixes.blocks(), reference)
    return _summarise(recording, trajectory, monitor, compared, settings)


def _smoothing_done(recording: Recording, smoothing_s: float) -> tuple[str, list[Notice]]:
    """In words, and a warning if it is much less than was asked for."""
    shares = recording.smoothed_share
    if not smoothing_s or min(shares.values()) >= _LEAST_SMOOTHED_SHARE:
        return f"smoothed over {smoothing_s:g} s" if smoothing_s else "not smoothed", []
    listed = " and ".join(f"{share:.0%} of the {system} ranges" for system, share in shares.items())
    message = (
        f"Only {listed} could be smoothed. The others lack a carrier phase, lose its lock, or lie {smoothing_s:g} s or "
        "more apart. The named error models describe smoothed ranges, so the levels may be too small."
    )
    return "partly smoothed" if any(shares.values()) else "not smoothed", [Notice("not_smoothed", message)]


def _with_faults(recording: Recording, faults: Sequence[RangeFault]) -> Recording:
    ranges, since = recording.range_m.copy() if faults else recording.range_m, recording.time_s - recording.time_s[0]
    for index, fault in enumerate(faults):
        with under("faults", index):
            column = recording.satellites.index(choice("satellite", fault.satellite, recording.satellites))
            active = (since >= fault.start_s) & (since < fault.start_s + fault.duration_s)
            if not np.isfinite(ranges[active, column]).any():
                raise InputError(f"{fault.satellite} has no usable range while this fault lasts. Move it.")
            added = fault_profile(since, onset_s=fault.start_s, step_m=fault.bias_m, ramp_m_s=fault.ramp_m_s)
        ranges[:, column] += active * added
    return replace(recording, range_m=ranges)


def _monitor_block(block: Block, time_s: Floats, satellites: int, monitor: Monitor) -> Trajectory:
    def refit(rows: Ints, removed: Flags) -> tuple[Skies, Floats]:
        again = block.solve(rows, removed)
        return again.skies.without(~again.converged[:, None]), again.misfit_m

    def by_satellite(values: np.ndarray, empty: float) -> np.ndarray:
        spread = np.full((len(values), satellites, *values.shape[2:]), empty, dtype=values.dtype)
        spread[everything[:, None], block.satellite] = values
        return spread

    everything = np.arange(len(time_s))
    fixes = block.solve(everything)
    screening = screen(fixes.skies, fixes.misfit_m, monitor, refit)
    ecef, solved, used = fixes.ecef_m, fixes.converged, fixes.skies.present
    sight = np.where(used[..., None], fixes.skies.sight, np.nan).astype(np.float32)
    if len(cleared := np.flatnonzero(screening.excluded.any(axis=1))):
        after = block.solve(cleared, screening.excluded[cleared])
        ecef[cleared], solved[cleared], used[cleared] = after.ecef_m, after.converged, after.skies.present
    hpl, vpl = np.where(solved, screening.levels, np.inf)
    return Trajectory(
        time_s=time_s,
        solved=solved,
        ecef_m=np.where(solved[:, None], ecef, np.nan),
        hpl_m=hpl,
        vpl_m=vpl,
        available=screening.available & solved,
        detected=screening.test_ratio > 1,
        alarm=screening.alert,
        used=by_satellite(used & solved[:, None], False),
        excluded=by_satellite(screening.excluded, False),
        sight=by_satellite(sight, np.nan),
    )


def _summarise(
    recording: Recording,
    trajectory: Trajectory,
    monitor: Monitor,
    compared: Comparison | None,
    settings: tuple[str, ...],
) -> ReplayResult:
    count, error_enu, scored = len(trajectory.time_s), None, score(None, None, monitor.limits)
    warnings = [*monitor.warnings(), *recording.warnings]
    if compared is not None:
        matched, error_enu = compared.matched, np.full((count, 3), np.nan)
        error_enu[matched] = compared.series.error_enu_m
        scored = score(error_enu[matched], (trajectory.hpl_m[matched], trajectory.vpl_m[matched]), monitor.limits)
        warnings, settings = [*warnings, *compared.warnings], (*settings, *compared.assumptions)
    warnings += [*scored.warnings, *skipped_warnings(recording.skipped)]
    if recording.unhealthy:
        listed = ", ".join(f"{name} at {epochs} epochs" for name, epochs in recording.unhealthy.items())
        warnings.append(Notice("unhealthy_satellites", f"Left out as unhealthy: {listed}."))
    if unsolved := int((~trajectory.solved).sum()):
        message = f"{unsolved} of {count} epochs have no position: too few usable satellites, or ranges that fit none."
        warnings.append(Notice("unsolved_epochs", message))
    if bare := int((trajectory.solved & ~trajectory.alarm & np.isinf(trajectory.hpl_m)).sum()):
        cause = "too few satellites" + (", or a p_const that needs a second system" * (monitor.algorithm == "araim"))
        warnings.append(Notice("no_protection_level", f"{bare} of {count} epochs have infinite levels: {cause}."))
    if monitor.exclusion and monitor.algorithm != "araim":
        settings += ("After an exclusion the levels are those of the satellites that are left, at the same Pmd.",)
    times_excluded = zip(recording.satellites, trajectory.excluded.sum(axis=0).tolist(), strict=True)
    return ReplayResult(
        algorithm=monitor.algorithm,
        epochs=count,
        solved_epochs=count - unsolved,
        available_epochs=int(trajectory.available.sum()),
        detections=int(trajectory.detected.sum()),
        alarms=int(trajectory.alarm.sum()),
        horizontal_p95_m=scored.horizontal_p95_m,
        vertical_p95_m=scored.vertical_p95_m,
        median_hpl_m=float(np.median(trajectory.hpl_m)),
        median_vpl_m=float(np.median(trajectory.vpl_m)),
        stanford=scored.stanford,
        excluded={name: epochs for name, epochs in times_excluded if epochs},
        unhealthy=recording.unhealthy,
        skipped=recording.skipped,
        satellites=recording.satellites,
        trajectory=trajectory,
        error_enu_m=error_enu,
        fixes=int(trajectory.solved[compared.matched].sum()) if compared else None,
        trust=monitor.trust(),
        warnings=tuple(warnings),
        assumptions=(
            "The counts describe this recording. They are far too few to demonstrate an integrity risk.",
            *settings,
            *monitor.assumptions(recording.signals),
        ),
        **monitor.exposure_fields(),
        **series_fields(compared.series if compared else None),
    )
