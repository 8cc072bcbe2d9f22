"""Plots. Each function draws on the matplotlib axes that it is given."""

from limitstates.gnss.plots.integrity import plot_in_time, plot_stanford
from limitstates.gnss.plots.sky import plot_sky
from limitstates.gnss.plots.world import plot_world

__all__ = ["plot_in_time", "plot_sky", "plot_stanford", "plot_world"]
