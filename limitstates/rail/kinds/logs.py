"""The kinds rail.log and rail.error_fit."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from limitstates.rail.hazard.fitting import ErrorFit, fit_error
from limitstates.rail.kinds.keys import Delay, Duration, Length
from limitstates.rail.logs.integrity import LogIntegrity, hazardous_states, judge_log
from limitstates.rail.logs.reading import log_columns
from limitstates.rail.plots.logs import plot_fit, plot_log_stanford, plot_states
from reliab import InputError
from reliab.extend import TableKeys, number_text, reading, under
from reliab.keys import Keys
from reliab.study import Block, Kind, Plot, Run, Scope, Table, Task, Text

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
    error: str | int = "error"


class LogColumns(Keys):
    time: str | int = "time"
    error: str | int | Annotated[list[str | int], Field(min_length=1, max_length=3)] = "error"
    protection_level: str | int | None = "protection_level"
    alarm: str | int | None = None

    def names(self) -> list[str | int]:
        errors = self.error if isinstance(self.error, list) else [self.error]
        return [name for name in (self.time, *errors, self.protection_level, self.alarm) if name is not None]


class LogKind(Kind, TableKeys):
    """Integrity states, episodes and their rate, from a log of error and protection level."""

    columns: LogColumns | None = None
    alert_limit: Length
    time_to_alert: Delay
    hazardous: list[Literal["DU", "SU", "DD", "SD"]] = Field(default=["DU", "SU"])
    period: Duration | None = None
    missing_level: Literal["alarm", "no_alarm"] | None = None

    def prepare(self, scope: Scope) -> Task:
        hazardous_states(self.hazardous)
        columns = self.columns or LogColumns()
        table = self.table(columns.names())
        with under("columns"):
            if len({table.index(name) for name in columns.names()}) < len(columns.names()):
                raise InputError("names one column twice. Give each role its own.")
        alarm = "alarm" if self.columns is None and table.has("alarm") else columns.alarm

        def run(run: Run) -> LogIntegrity:
            with reading(self.file):
                return judge_log(
                    *log_columns(table, columns.time, columns.error, columns.protection_level, alarm),
                    alert_limit_m=self.alert_limit,
                    time_to_alert_s=self.time_to_alert,
                    hazardous=self.hazardous,
                    period_s=self.period,
                    missing_level=self.missing_level,
                )

        return Task(run=run, gives=frozenset({"rate"}), feeds="initiator", describe=_describe_log)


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


class ErrorFitKind(Kind, TableKeys):
    """Sigma and correlation time of a logged error, with checks of its tail and its memory."""

    columns: ErrorColumns = Field(default_factory=ErrorColumns)
    alert_limit: Length | None = None
    time_to_alert: Delay = 0.0
    period: Duration | None = None

    def prepare(self, scope: Scope) -> Task:
        table = self.table([self.columns.time, self.columns.error])

        def run(run: Run) -> ErrorFit:
            with reading(self.file):
                return fit_error(
                    *log_columns(table, self.columns.time, self.columns.error, None, None)[:2],
                    alert_limit_m=self.alert_limit,
                    time_to_alert_s=self.time_to_alert,
                    period_s=self.period,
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
