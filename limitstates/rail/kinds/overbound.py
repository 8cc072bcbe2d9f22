"""The kind rail.overbound."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from limitstates.rail.kinds.keys import Duration
from limitstates.rail.kinds.links import SeriesKeys
from limitstates.rail.kinds.logs import ErrorColumns, signed_errors
from limitstates.rail.overbounds.overbound import OVERBOUND, Overbound, overbound
from limitstates.rail.plots.overbounds import plot_spectrum, plot_tail
from reliab.extend import number_text
from reliab.keys import Measure
from reliab.study import Block, Kind, Link, Plot, Run, Scope, Table, Task, Text


class OverboundKind(Kind, SeriesKeys):
    """A normal law and a spectrum that bound a logged error, and how far into the tail the log supports them."""

    columns: ErrorColumns | None = None
    """The columns of `file`."""
    confidence: Annotated[float, Measure(above=0.5, below=1, is_setting=True)] = 0.95
    """The probability with which the bounds hold."""
    slowest_error: Duration | None = None
    """The longest correlation time that is known from elsewhere. No check sees an error slower than the log."""

    def links(self) -> Iterator[Link]:
        return self.series_links()

    def prepare(self, scope: Scope) -> Task:
        errors = signed_errors(self, self.columns)

        def run(run: Run) -> Overbound:
            with errors(run) as (time, error, period):
                bound = overbound(
                    time, error, confidence=self.confidence, slowest_error_s=self.slowest_error, period_s=period
                )
            return replace(bound, axis=self.axis)

        return Task(run=run, provides=frozenset({OVERBOUND}), describe=_describe)


def _describe(result: Overbound) -> Iterator[Block]:
    yield Text(
        f"The {result.epochs:,} epochs are worth about {result.independent_epochs:,.0f} independent ones. A normal law "
        f"with a sigma of {result.sigma_m:.3g} m and a bias of {result.bias_m:.3g} m bounds them, although their "
        f"standard deviation is {result.standard_deviation_m:.3g} m. The log supports this bound down to a probability "
        f"of {number_text(result.supported_probability, digits=3)} for one fix."
    )
    yield Plot("The tail under its bound", lambda figure: plot_tail(figure.subplots(), result))
    rows = [(one.correlation_time_s or "white noise", one.sigma_m) for one in result.processes]
    yield Table("The processes that bound the spectrum", ("Correlation time (s)", "Sigma (m)"), rows)
    yield Plot("The spectrum under its bound", lambda figure: plot_spectrum(figure.subplots(), result))
