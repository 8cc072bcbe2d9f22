"""Plots. Each function draws on the matplotlib axes that it is given."""

from limitstates.rail.plots.logs import plot_fit, plot_log_stanford, plot_states
from limitstates.rail.plots.risk import plot_awakening, plot_rate_against_limit
from limitstates.rail.plots.runs import plot_run, plot_statistic
from limitstates.rail.plots.tracks import plot_on_track

__all__ = [
    "plot_awakening",
    "plot_fit",
    "plot_log_stanford",
    "plot_on_track",
    "plot_rate_against_limit",
    "plot_run",
    "plot_states",
    "plot_statistic",
]
