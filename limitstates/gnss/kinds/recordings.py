"""The kinds gnss.replay and gnss.log."""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import date as Date
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from limitstates.gnss.errors.series import SeriesResult
from limitstates.gnss.files.positions import position_parts
from limitstates.gnss.geometry import shares_one_clock
from limitstates.gnss.kinds.keys import Coordinate, Mask, MonitorKeys, OperationKeys, RangeErrorKeys, Seconds
from limitstates.gnss.kinds.truth import TruthKeys, series_section
from limitstates.gnss.logs import LogResult, score_parts
from limitstates.gnss.monitors.levels import require_levels
from limitstates.gnss.plots.integrity import plot_in_time, plot_stanford
from limitstates.gnss.plots.sky import plot_sky
from limitstates.gnss.receiver.ranges import code_priority
from limitstates.gnss.receiver.recording import Frequencies
from limitstates.gnss.receiver.replay import RangeFault, ReplayResult, replay
from limitstates.gnss.requirements import Operation
from limitstates.gnss.stanford_regions import Stanford
from reliab.extend import Flags, Floats, Problems
from reliab.keys import InputFile, Keys, Measure
from reliab.study import Block, Kind, Plot, Run, Scope, Table, Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FaultKeys(Keys):
    satellite: str
    """Its name, such as `G08`."""
    bias: Annotated[float, Measure("m", least=-1e8, most=1e8)] = 0.0
    """A step in the range."""
    ramp: Annotated[float, Measure("m/s", least=-1e4, most=1e4)] = 0.0
    """The speed at which the error grows."""
    start: Annotated[float, Measure("s", least=0)] = 0.0
    """Counted from the first epoch."""
    duration: Seconds | None = None
    """By default, the fault lasts to the end."""

    def fault(self) -> RangeFault:
        return RangeFault(
            satellite=self.satellite,
            bias_m=self.bias,
            ramp_m_s=self.ramp,
            start_s=self.start,
            duration_s=self.duration or math.inf,
        )


class ReplayKind(Kind, MonitorKeys, TruthKeys):
    """Positions, alarms and protection levels from RINEX files."""

    observations: InputFile
    """A RINEX observation file. It may be compressed."""
    navigation: Annotated[list[InputFile], Field(min_length=1)]
    """The RINEX navigation files of the same day."""
    systems: Annotated[list[Literal["GPS", "GAL"]], Field(min_length=1)] | None = None
    """By default, those that have both observations and ephemerides."""
    mask: Mask = 10.0
    """The least elevation."""
    exclusion: bool = True
    """Whether a faulty satellite is removed after a detection."""
    frequencies: Frequencies = "auto"
    """`dual` is iono-free, and `single` uses the broadcast ionosphere. `auto` takes dual if 80 % of ranges allow it."""
    codes: dict[str, list[str]] | None = None
    """By system, the RINEX 3 range codes to use, the best first."""
    smoothing: Annotated[float, Measure("s", least=0)] = 100.0
    """The time constant of carrier smoothing. 0 turns it off."""
    errors: RangeErrorKeys | None = None
    """The model of the range errors. By default it is the broadcast accuracy, with airborne noise and multipath."""
    faults: list[FaultKeys] = Field(default_factory=list)
    """Simulated faults, which are added to the recorded ranges."""

    def prepare(self, scope: Scope) -> Task:
        problems = Problems()
        with problems.under():
            require_levels(monitor := self.monitor(self.exclusion))
        with problems.under():
            self.check_truth()
        with problems.under():
            errors = self.errors.range_errors("araim_2015") if self.errors else None
            code_priority(self.codes)
            shares_one_clock(self.unknowns, ())
        problems.raise_any()

        def run(run: Run) -> ReplayResult:
            return replay(
                self.observations,
                self.navigation,
                monitor,
                truth_ecef_m=self.truth_ecef,
                systems=self.systems,
                mask_deg=self.mask,
                frequencies=self.frequencies,
                codes=self.codes,
                smoothing_s=self.smoothing,
                errors=errors,
                unknowns=self.unknowns,
                faults=[keys.fault() for keys in self.faults],
                reference=self.reference.reference() if self.reference else None,
            )

        return Task(run=run, provides=self.provided, describe=partial(_describe_replay, limits=monitor.limits))


class LogKind(Kind, OperationKeys, TruthKeys):
    """The errors of an RTKLIB .pos file or an NMEA log."""

    file: InputFile
    """An RTKLIB .pos file or an NMEA log. It may be compressed."""
    sigma_multiplier: Annotated[float, Measure(above=0)] | None = None
    """Makes levels of the sigmas that the log states."""
    geoid_height: Coordinate | None = None
    """Above the ellipsoid. It is needed where the file gives heights only above the geoid."""
    date: str | Date | None = None
    """The date of the first epoch, for an NMEA log that states none."""

    def prepare(self, scope: Scope) -> Task:
        self.check_truth()

        def run(run: Run) -> LogResult:
            parts = position_parts(self.file, date=self.date, geoid_height_m=self.geoid_height)
            reference = self.reference.reference() if self.reference else None
            return score_parts(parts, self.truth_ecef, reference, self.sigma_multiplier, self.limits())

        return Task(run=run, provides=self.provided, describe=partial(_describe_log, limits=self.limits()))


def _draw_stanford(figure: Figure, diagrams: dict[str, Stanford]) -> None:
    for axes, (axis, diagram) in zip(figure.subplots(1, 2), diagrams.items(), strict=True):
        plot_stanford(axes, diagram, title=axis)


def _draw_in_time(
    figure: Figure,
    *,
    time_s: Floats,
    error: Floats | None,
    levels: list[Floats | None],
    limits: Operation,
    detected: Flags | None = None,
) -> None:
    upper, lower = figure.subplots(2, sharex=True)
    flat, up = (None, None) if error is None else (np.hypot(error[:, 0], error[:, 1]), error[:, 2])
    plot_in_time(upper, time_s, flat, levels[0], alert_limit_m=limits.hal_m, detected=detected, label="horizontal (m)")
    plot_in_time(lower, time_s, up, levels[1], alert_limit_m=limits.val_m, detected=detected, label="vertical (m)")
    upper.set_xlabel("")
    figure.legend(*upper.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _moves(result: SeriesResult) -> bool:
    return result.series is not None and "along" in result.series.axes


def _counts(counts: dict[str, int]) -> Table:
    return Table("Epochs", ("Epochs", "Count"), [(name, f"{count:,}") for name, count in counts.items()])


def _describe_replay(result: ReplayResult, *, limits: Operation) -> Iterator[Block]:
    counts = {
        "In the file": result.epochs,
        "Solved": result.solved_epochs,
        f"Available ({limits.name})": result.available_epochs,
        "With a detection": result.detections,
        "With an alarm that no exclusion cleared": result.alarms,
    }
    yield _counts(counts | {f"With {name} excluded": count for name, count in result.excluded.items()})
    if result.stanford:
        yield Plot("Stanford diagrams", partial(_draw_stanford, diagrams=result.stanford), size=(7.6, 3.3))
    yield from series_section(result, with_plots=_moves(result))
    trajectory = result.trajectory
    draw = partial(
        _draw_in_time,
        time_s=trajectory.time_s,
        error=result.error_enu_m,
        levels=[trajectory.hpl_m, trajectory.vpl_m],
        limits=limits,
        detected=trajectory.detected,
    )
    yield Plot("Errors and protection levels in time", draw, size=(7.0, 4.2))
    seen = np.flatnonzero(np.isfinite(trajectory.sight[..., 0]).any(axis=0))
    if len(seen):
        sight, names = trajectory.sight[:: max(result.epochs // 300, 1), seen], [result.satellites[j] for j in seen]
        systems = ["GPS" if name[0] == "G" else "GAL" for name in names]
        yield Plot("The satellites' tracks", lambda figure: plot_sky(figure.subplots(), sight, names, systems))


def _describe_log(result: LogResult, *, limits: Operation) -> Iterator[Block]:
    yield _counts({"In the file": result.epochs, "With a fix": result.fixes})
    levels: list[Floats | None] = [None, None]
    if result.stanford:
        levels = [diagram.level_m for diagram in result.stanford.values()]
        yield Plot("Stanford diagrams", partial(_draw_stanford, diagrams=result.stanford), size=(7.6, 3.3))
    yield from series_section(result, with_plots=_moves(result))
    if result.error_enu_m is not None and not _moves(result):
        draw = partial(_draw_in_time, time_s=result.time_s, error=result.error_enu_m, levels=levels, limits=limits)
        yield Plot("Errors in time", draw, size=(7.0, 4.2))
