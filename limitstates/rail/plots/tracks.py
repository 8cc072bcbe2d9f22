"""Fixes beside their track."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from limitstates.rail.tracks.projection import Projection
from reliab.extend import BLUE, INK, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_on_track(pair: Sequence[Axes], projection: Projection) -> None:
    """A map, and the distance from the track against chainage."""
    above, along = pair
    track, far = projection.track, projection.distance_m > projection.tolerance_m
    line, fixes = track.on_map(track.points) / 1000, track.on_map(projection.points) / 1000
    above.plot(*line.T, color=INK, linewidth=0.6, label="track", zorder=3)
    for chosen, colour, word in ((~far, BLUE, "within"), (far, RED, "beyond")):
        style = {"color": colour, "markersize": 2.5, "rasterized": True}
        above.plot(*fixes[chosen].T, ".", label=f"{word} {projection.tolerance_m:g} m", **style)  # type: ignore[arg-type]
        along.plot(projection.chainage_m[chosen] / 1000, projection.cross_track_m[chosen], ".", **style)  # type: ignore[arg-type]
    above.set_aspect("equal", adjustable="datalim")
    above.set(xlabel="east (km)", ylabel="north (km)")
    above.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, markerscale=3)
    along.axhline(0, color=INK, linewidth=0.6)
    along.set(xlabel="chainage (km)", ylabel="left of the track (m)")
