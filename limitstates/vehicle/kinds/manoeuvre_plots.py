"""The plots of one manoeuvre."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from limitstates.vehicle.kinds.on_truck import LINE_STYLES
from limitstates.vehicle.simulation import ManoeuvreResult
from limitstates.vehicle.speed_limits import SpeedLimits
from limitstates.vehicle.swept_path import LaneUse, Places, SweptPath
from reliab.extend import BLUE, GREY, INK, RED, Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KM_H = 3.6
_OUTLINES = 9


def _abscissa(result: ManoeuvreResult) -> tuple[Floats, str]:
    if "path_x_m" in result.signals:
        return result.signals["distance_m"], "distance driven (m)"
    return result.signals["time_s"], "time (s)"


def draw_load_transfer(result: ManoeuvreResult, figure: Figure) -> None:
    axes, signals, (along, label) = figure.subplots(), result.signals, _abscissa(result)
    is_rigid = "unit_1_roll_rad" not in signals
    worst = None if is_rigid else max(result.axles[1:], key=lambda axle: axle.peak_ltr)
    if is_rigid:
        axes.plot(along, signals["ltr"], color=BLUE, label="whole truck")
    styles = cycle([(colour, style) for colour in (GREY, INK, BLUE) for style in (*LINE_STYLES[1:], "-")])
    for number, axle in enumerate(result.axles, 1):
        (colour, style), width = ((BLUE, "-"), 2) if axle is worst else (next(styles), 1)
        axes.plot(along, signals[f"axle_{number}_ltr"], style, color=colour, linewidth=width, label=axle.name)
    reach = np.array([signals["ltr"].max(), -signals["ltr"].min()])
    sides = np.array([1, -1])[reach >= reach.max() / 2]
    axes.hlines(sides, along[0], along[-1], color=RED, linewidth=1, label="wheel lift")
    axes.set(xlabel=label, ylabel="LTR")
    figure.legend(loc="outside upper center", ncols=4)


def draw_articulation(result: ManoeuvreResult, figure: Figure) -> None:
    axes, (along, label) = figure.subplots(), _abscissa(result)
    angles = [angle for name, angle in result.signals.items() if name.endswith("articulation_rad")]
    for number, (angle, style) in enumerate(zip(angles, cycle(LINE_STYLES), strict=False), 1):
        axes.plot(along, np.degrees(angle), style, color=BLUE, label=f"coupling {number}")
    axes.set(xlabel=label, ylabel="articulation (deg)")
    if len(angles) > 1:
        figure.legend(loc="outside upper center", ncols=4)


def _bodies(swept: SweptPath) -> Places:
    """The four corners of each unit, in time."""
    front, rear = swept.places[:, 0], swept.places[:, -1]
    left = 1j * np.exp(1j * np.angle(front - rear)) * swept.vehicle_width_m / 2
    return np.stack([front + left, front - left, rear - left, rear + left], axis=-1)


def draw_plan(result: ManoeuvreResult, swept: SweptPath, figure: Figure) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgb

    axes, signals, bodies = figure.subplots(), result.signals, _bodies(swept)
    pale = tuple(0.75 + 0.25 * part for part in to_rgb(BLUE))

    def polygons(corners: Places) -> list[Floats]:
        return [np.column_stack([body.real, body.imag]) for body in corners.reshape(-1, 4)]

    axes.add_collection(PolyCollection(polygons(bodies[:, ::3]), color=pale, linewidth=0.5, label="swept path"))
    shown = np.linspace(0, bodies.shape[1] - 1, _OUTLINES).astype(int)
    axes.add_collection(PolyCollection(polygons(bodies[:, shown]), facecolor="none", edgecolor=BLUE, linewidth=0.8))
    if lane := swept.lane:
        for side, label in ((1, "edges of the lane"), (-1, None)):
            edge = lane.middle + side * 1j * np.exp(1j * lane.heading) * lane.width_m / 2
            axes.plot(edge.real, edge.imag, color=GREY, linewidth=0.6, label=label)
    elif "path_x_m" in signals:
        axes.plot(signals["path_x_m"], signals["path_y_m"], color=GREY, linewidth=0.8, label="centre line")
    peak = abs(signals["ltr"]).argmax()
    axes.plot(signals["x_m"][peak], signals["y_m"][peak], "o", color=RED, markersize=4, label="peak LTR")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside upper center", ncols=3)


def draw_lane_use(lane: LaneUse, figure: Figure) -> None:
    axes, along, edge = figure.subplots(), lane.distance_m, lane.width_m / 2
    axes.fill_between(along, lane.right_m, lane.left_m, color=BLUE, alpha=0.25, linewidth=0, label="swept path")
    label = "outside the lane"
    for side, reach in ((1, lane.left_m), (-1, lane.right_m)):
        axes.plot(along, side * edge, color=INK, linewidth=1, label="edges of the lane" if side == 1 else None)
        if (outside := side * reach > edge).any():
            axes.fill_between(along, side * edge, reach, outside, color=RED, linewidth=0, label=label)
            label = ""
    axes.set(xlabel="distance along the lane (m)", ylabel="left of the middle (m)")
    figure.legend(loc="outside upper center", ncols=3)


def draw_speed_limits(result: ManoeuvreResult, limits: SpeedLimits, figure: Figure) -> None:
    axes, driven = figure.subplots(), _KM_H * result.signals["v_x_m_s"]
    top = max(1.8 * _KM_H * limits.least_m_s, 1.2 * driven.max())
    lift, slide = (np.minimum(_KM_H * speed, 2 * top) for speed in (limits.rollover_m_s, limits.skid_m_s))
    axes.fill_between(limits.distance_m, np.minimum(lift, slide), 2 * top, color=RED, alpha=0.1, linewidth=0)
    axes.plot(limits.distance_m, lift, color=RED, label="a wheel lifts")
    axes.plot(limits.distance_m, slide, "--", color=INK, linewidth=1, label="the tyres slide")
    axes.plot(result.signals["distance_m"], driven, color=BLUE, label="driven")
    axes.set(xlabel="distance (m)", ylabel="speed (km/h)", ylim=(0, top))
    figure.legend(loc="outside upper center", ncols=3)
