"""A world map with coastlines."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from reliab.extend import INK, Floats, read_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@cache
def coastlines() -> Floats:
    """Longitude and latitude, with NaN between lines. TopoJSON holds each arc as steps on an integer grid."""
    atlas = json.loads(read_text(Path(__file__).with_name("land-110m.json")))
    arcs = [
        np.cumsum(arc, axis=0) * atlas["transform"]["scale"] + atlas["transform"]["translate"] for arc in atlas["arcs"]
    ]
    points = np.vstack([part for arc in arcs for part in (arc, [[np.nan, np.nan]])])
    return np.insert(points, np.flatnonzero(np.abs(np.diff(points[:, 0])) > 180) + 1, np.nan, axis=0)


def _edges(centres: Floats) -> Floats:
    half = np.diff(centres) / 2 if len(centres) > 1 else np.array([2.5])
    return np.concatenate([[centres[0] - half[0]], centres[:-1] + half, [centres[-1] + half[-1]]])


def plot_world(
    axes: Axes, latitudes_deg: Floats, longitudes_deg: Floats, values: Floats, *, label: str, high_is_good: bool
) -> None:
    """Values by latitude and longitude; dark is bad, and infinite values are left blank."""
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max() if high_is_good else np.percentile(finite, 95)) if finite.size else (0, 1)
    least, most = float(high - max(1e-3 * high, 1e-9) if low == high else low), float(high)
    x, y = _edges(longitudes_deg), _edges(latitudes_deg)
    colours = "YlOrRd_r" if high_is_good else "YlOrRd"
    mesh = axes.pcolormesh(x, y, np.ma.masked_invalid(values), cmap=colours, vmin=least, vmax=most, rasterized=True)
    for turn in (-360, 0, 360):
        if x[0] < turn + 180 and x[-1] > turn - 180:
            axes.plot(coastlines()[:, 0] + turn, coastlines()[:, 1], color=INK, linewidth=0.4)
    axes.set(xlim=(x[0], x[-1]), ylim=(max(y[0], -90), min(y[-1], 90)), aspect="equal")
    axes.set(xlabel="longitude (deg)", ylabel="latitude (deg)")
    bar = axes.figure.colorbar(mesh, ax=axes, label=label, shrink=0.8, extend="neither" if high_is_good else "max")
    bar.ax.ticklabel_format(useOffset=False)
