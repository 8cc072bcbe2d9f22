"""The kind ``vehicle.road``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from limitstates.logged_columns import in_metres
from limitstates.vehicle.road import CLASS_LEVELS_M3, REFERENCE_WAVE_NUMBER, RoadSpectrum, estimate_spectrum
from reliab.extend import BLUE, GREY, RED, Floats, Numbers, TableKeys
from reliab.keys import Keys
from reliab.study import Block, Kind, Plot, Scope, Task, Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ProfileColumns(Keys):
    """Headings, or positions from 1."""

    distance: str | int | None = None
    """The column of the distance along the road."""
    elevation: str | int | None = None
    """The column of the height."""


class RoadKind(Kind, TableKeys):
    """The roughness spectrum and ISO 8608 class of a measured profile."""

    columns: ProfileColumns = Field(default_factory=ProfileColumns)
    """The headings or numbers of the columns."""

    def prepare(self, scope: Scope) -> Task:
        distance, elevation = read_profile(self, self.columns.distance, self.columns.elevation)
        return Task(run=lambda run: estimate_spectrum(distance, elevation), describe=_describe)


def read_profile(
    keys: TableKeys, distance: str | int | None = None, elevation: str | int | None = None
) -> list[Floats]:
    table = keys.table([name for name in (distance, elevation) if name is not None])
    defaults = ("distance", "elevation") if any(table.names) else (1, 2)
    names = (distance or defaults[0], elevation or defaults[1])
    columns = table.read(*(Numbers(name, "m") for name in names))
    if len(backwards := np.flatnonzero(np.diff(columns[0]) <= 0)):
        raise table.error("the distance must rise from row to row.", row=backwards[0] + 1, column=names[0])
    return [in_metres(table, name, values) for name, values in zip(names, columns, strict=True)]


def _describe(result: RoadSpectrum) -> Iterator[Block]:
    low, high = result.fit_band_per_m
    yield Text(f"ISO 8608 class {result.iso_class}, from a line fitted between {low:.3g} and {high:.3g} cycles/m.")
    yield Plot("The spectrum over the classes of ISO 8608", partial(_draw, result), (7.0, 4.0))


def _draw(result: RoadSpectrum, figure: Figure) -> None:
    axes, band = figure.subplots(), np.array(result.fit_band_per_m)
    ends = result.wave_number_per_m[[0, -1]]
    for name, level in CLASS_LEVELS_M3.items():
        middle = level * (ends / REFERENCE_WAVE_NUMBER) ** -2
        if name != "H":
            axes.loglog(ends, 2 * middle, color=GREY, linewidth=0.5)
        axes.text(ends[1] * 1.05, middle[1], name, va="center", color=GREY)
    axes.loglog(result.wave_number_per_m, result.density_m3, color=BLUE, label="measured")
    axes.loglog(band, result.level_m3 * (band / REFERENCE_WAVE_NUMBER) ** result.exponent, "--", color=RED, label="fit")
    axes.set(xlabel="wave number (cycles/m)", ylabel="spectral density (m³)")
    figure.legend(loc="outside upper center", ncols=2)
