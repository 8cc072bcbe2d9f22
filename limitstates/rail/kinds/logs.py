"""The kinds rail.log and rail.error_fit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from limitstates.gnss.errors.series import Log
from limitstates.rail.hazard.fitting import ErrorFit, fit_error
from limitstates.rail.kinds.keys import Delay, Duration, Length
from limitstates.rail.kinds.links import SeriesKeys
from limitstates.rail.logs.integrity import LogIntegrity, hazardous_states, judge_log
from limitstates.rail.logs.reading import log_columns
from limitstates.rail.plots.logs import plot_fit, plot_log_stanford, plot_states
from reliab import InputError
from reliab.extend import Floats, number_text, reading, under
from reliab.keys import Keys
from reliab.quantities import Reservation, Trust
from reliab.study import Block, Kind, Link, Plot, Run, Scope, Table, Task, Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STATES = {
    "nominal": "Within the level, no alarm",
    "SD": "Within the limit, alarm",
    "SU": "Beyond the level but within the limit, no alarm",
    "DD": "Beyond the limit, alarm",
    "DU": "Beyond the limit, no alarm",
}
_WINDOWS = ("All DU", "All SU", "DU and SU", "All SD", "All DD", "SD and DD")


class ErrorColumns(Keys):
    time: str | int = "time"
    """A heading, or a position from 1."""
    error: str | int = "error"
    """The signed error along one axis."""


class LogColumns(Keys):
    time: str | int = "time"
    """A heading, or a position from 1."""
    error: str | int | Annotated[list[str | int], Field(min_length=1, max_length=3)] = "error"
    """The error. A list of columns is taken as its axes."""
    protection_level: str | int | None = "protection_level"
    """With null, the system promises the alert limit itself."""
    alarm: str | int | None = None
    """Whether a test fired."""

    def names(self) -> list[str | int]:
        errors = self.error if isinstance(self.error, list) else [self.error]
        return [name for name in (self.time, *errors, self.protection_level, self.alarm) if name is not None]


class LogKind(Kind, SeriesKeys):
    """Integrity states, episodes and their rate, from a log of error and protection level."""

    columns: LogColumns | None = None
    """The columns of `file`."""
    alert_limit: Length
    """A larger error is dangerous, and a larger protection level is an alarm."""
    time_to_alert: Delay
    """A hazardous state must outlast this time to be an episode."""
    hazardous: list[Literal["DU", "SU", "DD", "SD"]] = Field(default=["DU", "SU"])
    """The states that count. They must include `DU`."""
    period: Duration | None = None
    """The time between fixes. By default it is the commonest step."""
    missing_level: Literal["alarm", "no_alarm"] | None = None
    """What the system does while it has no protection level."""

    def links(self) -> Iterator[Link]:
        return self.series_links(covers_interval=True)

    def prepare(self, scope: Scope) -> Task:
        hazardous_states(self.hazardous)
        self.check_source(is_signed=False)
        run = self._of_table() if self.from_ is None else self._of_series
        return Task(run=run, gives=frozenset({"rate"}), feeds="initiator", describe=_describe_log)

    def _judged(self, log: Log, period_s: float | None) -> LogIntegrity:
        return judge_log(
            *log,
            alert_limit_m=self.alert_limit,
            time_to_alert_s=self.time_to_alert,
            hazardous=self.hazardous,
            period_s=period_s,
            missing_level=self.missing_level,
        )

    def _of_table(self) -> Callable[[Run], LogIntegrity]:
        columns, keys = self.columns or LogColumns(), self.table_keys
        table = keys.table(columns.names())
        with under("columns"):
            if len({table.index(name) for name in columns.names()}) < len(columns.names()):
                raise InputError("names one column twice. Give each role its own.")
        alarm = "alarm" if self.columns is None and table.has("alarm") else columns.alarm

        def run(run: Run) -> LogIntegrity:
            with reading(keys.file):
                log = log_columns(table, columns.time, columns.error, columns.protection_level, alarm)
                return self._judged(log, self.period)

        return run

    def _of_series(self, run: Run) -> LogIntegrity:
        series, axis = self.linked(run)
        result = self._judged(series.log(axis), self.period or series.period_s)
        if self.period is None and 0 < self.time_to_alert < result.period_s:
            # The link tells the period of the log, which may be slower than the system.
            result = replace(result, trust=Trust.UNRELIABLE)
        if run.results[self.from_ or ""].trust.has_interval:
            return result
        # A target that accepts an approximate rate judges its value, which is 0 for any log without an episode.
        advice = (
            "The linked errors are approximate, but a count of episodes must still meet the target with its interval."
        )
        at_most = replace(result, rate=replace(result.rate, value=result.rate.high or math.inf))
        return replace(result, reservations=(Reservation("few_episodes", advice, at_most),))


SignedErrors = Callable[[Run], AbstractContextManager[tuple[Floats, Floats, float | None]]]


def signed_errors(keys: SeriesKeys, columns: ErrorColumns | None) -> SignedErrors:
    """Checks the source. In a run, the result gives times, errors and any known period, and errors name the file."""
    keys.check_source(is_signed=True)
    names = columns or ErrorColumns()
    table = None if keys.file is None else keys.table_keys.table([names.time, names.error])

    @contextmanager
    def read(run: Run) -> Iterator[tuple[Floats, Floats, float | None]]:
        if table is None:
            series, axis = keys.linked(run)
            yield *series.log(axis)[:2], series.period_s
        else:
            with reading(table.path):
                yield *log_columns(table, names.time, names.error, None, None)[:2], None

    return read


def draw_states(figure: Figure, result: LogIntegrity, *, from_zero: bool = False) -> None:
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    plot_states((upper, lower), result, from_zero=from_zero)
    figure.legend(*upper.get_legend_handles_labels(), loc="outside upper center", ncols=3)


def states_table(result: LogIntegrity) -> Table:
    rows = [(name, meaning, f"{result.states[name]:,}") for name, meaning in _STATES.items()]
    return Table("States", ("State", "Meaning", "Epochs"), rows)


def _describe_log(result: LogIntegrity) -> Iterator[Block]:
    yield Text(
        f"Episodes: {result.episodes:,}, in {result.observed_h:.4g} h of observation. A share of {result.f_s:.3g} of "
        f"the epochs is hazardous (f_S), and {result.ir_ext:.3g} start a hazardous window (IR_ext)."
    )
    yield states_table(result)
    windows = [(name, held, f"{count:,}") for (name, count), held in zip(result.windows.items(), _WINDOWS, strict=True)]
    yield Table("Windows", ("Window", "Holds", "Count"), windows)
    if listed := result.first_episodes[:20]:
        start = float(result.judged.timeline.time_s[0])
        yield Table(
            "Episodes" if len(listed) == result.episodes else f"The first {len(listed)} episodes",
            ("From the first epoch (s)", "Duration (s)", "Largest error (m)"),
            [(f"{one.start_s - start:,.1f}", one.duration_s, one.largest_error_m) for one in listed],
        )
    yield Table(
        "Observation needed", ("To show", "Hours in all, with no further episode"), [*result.hours_needed.items()]
    )
    yield Plot("Errors, levels and states in time", partial(draw_states, result=result), size=(7.0, 4.4))
    yield Plot("Stanford diagram", lambda figure: plot_log_stanford(figure.subplots(), result), size=(5.0, 4.0))


class ErrorFitKind(Kind, SeriesKeys):
    """Sigma and correlation time of a logged error, with checks of its tail and its memory."""

    columns: ErrorColumns | None = None
    """The columns of `file`."""
    alert_limit: Length | None = None
    """With it, the fit also gives an approximate hazard rate."""
    time_to_alert: Delay = 0.0
    """An error must outlast this time to be a hazard."""
    period: Duration | None = None
    """The time between fixes. By default it is the commonest step."""

    def links(self) -> Iterator[Link]:
        return self.series_links()

    def prepare(self, scope: Scope) -> Task:
        errors = signed_errors(self, self.columns)

        def run(run: Run) -> ErrorFit:
            with errors(run) as (time, error, period):
                return fit_error(
                    time,
                    error,
                    alert_limit_m=self.alert_limit,
                    time_to_alert_s=self.time_to_alert,
                    period_s=self.period or period,
                )

        if self.alert_limit is None:
            return Task(run=run, describe=_describe_fit)
        return Task(run=run, gives=frozenset({"probability", "rate"}), feeds="initiator", describe=_describe_fit)


def _describe_fit(result: ErrorFit) -> Iterator[Block]:
    yield Text(
        f"The {result.epochs:,} epochs are worth about {result.independent_epochs:,.0f} independent ones. Their mean "
        f"is {number_text(result.mean_m, digits=3)} m, the furthest {result.largest_sigmas:.3g} sigmas from it."
    )
    yield Plot("The fit against the data", lambda figure: plot_fit(figure.subplots(1, 2), result), size=(7.0, 3.0))
