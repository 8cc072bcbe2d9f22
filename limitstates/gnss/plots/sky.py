"""A sky plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from reliab.extend import BLUE, GREY, INK, RED, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (BLUE, "#c77700", "#2e7d32", "#6a1b9a", INK, RED, GREY)


def _flat(zenith_deg: Floats, azimuth: Floats) -> tuple[Floats, Floats]:
    return zenith_deg * np.sin(azimuth), zenith_deg * np.cos(azimuth)


def plot_sky(axes: Axes, sight: Floats, names: Sequence[str], systems: Sequence[str]) -> None:
    """East-north-up unit vectors of shape (epochs, satellites, 3): points for one epoch, tracks for more."""
    around = np.linspace(0, 2 * np.pi, 181)
    for elevation in (0, 30, 60):
        axes.plot(*_flat(np.array(90.0 - elevation), around), color=GREY, linewidth=0.5)
        axes.text(2, 82 - elevation, f"{elevation}°", color=GREY, fontsize=7)
    axes.plot([-90, 90, np.nan, 0, 0], [0, 0, np.nan, -90, 90], color=GREY, linewidth=0.3)
    for letter, x, y in (("N", 0, 97), ("E", 97, 0), ("S", 0, -98), ("W", -98, 0)):
        axes.text(x, y, letter, ha="center", va="center")
    east, north = _flat(np.degrees(np.arccos(np.clip(sight[..., 2], -1, 1))), np.arctan2(sight[..., 0], sight[..., 1]))
    for system, colour in zip(dict.fromkeys(systems), _COLOURS, strict=False):
        members = [index for index, name in enumerate(systems) if name == system]
        lines = axes.plot(
            east[:, members], north[:, members], "o" if len(sight) == 1 else "-", color=colour, linewidth=0.6
        )
        lines[0].set_label(system)
        for index in members:
            if np.isfinite(place := (east[-1, index], north[-1, index])).all():
                axes.annotate(names[index], place, xytext=(4, 3), textcoords="offset points", fontsize=7)
    axes.set(aspect="equal", xlim=(-104, 104), ylim=(-104, 104))
    axes.set_axis_off()
    axes.legend(loc="upper left", bbox_to_anchor=(0.95, 1))
