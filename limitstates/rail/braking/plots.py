"""The plots of supervised curves, and of Kdry."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from limitstates.rail.braking.confidence import BrakeConfidence
from limitstates.rail.braking.supervision import Supervision
from limitstates.rail.braking.train import KM_H
from reliab.extend import BLUE, GREY, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLACE_LABEL = "place of the front, from the supervised location (m)"


def draw_supervised(axes: Axes, supervision: Supervision, speed_m_s: float, acceleration_m_s2: float) -> None:
    speeds = np.linspace(0, speed_m_s, 300)
    ebi = supervision.ebi_m(speeds, np.array(acceleration_m_s2))
    axes.plot(-ebi, speeds / KM_H, "--", color=INK, linewidth=1, label="brake command (EBI)")
    axes.plot(-supervision.ebd_m(speeds), speeds / KM_H, color=INK, linewidth=1, label="safe braking (EBD)")
    axes.set(ylabel="speed (km/h)")


def plot_curves(figure: Figure, *, supervision: Supervision, speed_m_s: float, acceleration_m_s2: float) -> None:
    approach = supervision.approach
    rows = figure.subplots(2, sharex=True, height_ratios=[3, 1]) if len(approach.edges_m) else [figure.subplots()]
    draw_supervised(rows[0], supervision, speed_m_s, acceleration_m_s2)
    rows[0].set_ylim(bottom=0)
    if len(rows) > 1:
        places, length = np.linspace(rows[0].get_xlim()[0], 0, 600), supervision.train.length_m
        for color, label, under in ((GREY, "gradient at the front", 0.0), (BLUE, "lowest under the train", length)):
            rows[1].plot(places, [1000 * approach.lowest_slope(x, under) for x in places], color=color, label=label)
        rows[1].set(ylabel="gradient (‰)")
    rows[-1].set(xlabel=PLACE_LABEL)
    figure.legend(loc="outside upper center", ncols=2)


def plot_kdry(figure: Figure, *, result: BrakeConfidence) -> None:
    axes = figure.subplots()
    axes.semilogx(*zip(*sorted(zip(result.tails, result.kdry, strict=True)), strict=True), "o-", color=BLUE)
    axes.invert_xaxis()
    axes.set(xlabel="probability that the brake does worse", ylabel="Kdry")
