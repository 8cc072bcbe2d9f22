"""The kind gnss.availability."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from limitstates.gnss.constellations import Constellation, nominal_constellation
from limitstates.gnss.coverage.availability import AvailabilityResult, WorldMap, plan_survey, run_survey
from limitstates.gnss.files.almanac import read_almanac
from limitstates.gnss.gps_time import gps_seconds
from limitstates.gnss.kinds.keys import Degrees, Latitude, Mask, MonitorKeys, RangeErrorKeys, Seconds, System
from limitstates.gnss.monitors.monitor import Exclusion
from limitstates.gnss.plots.world import plot_world
from reliab.extend import Floats, Problems
from reliab.keys import InputFile, Keys, Measure
from reliab.study import Block, Kind, Plot, Scope, Table, Task


class AlmanacKeys(Keys):
    almanac: InputFile
    """A YUMA or SEM file."""
    system: System | None = None
    """By default, each satellite gets the system whose orbits have its radius."""
    mask: Mask = 5.0
    """The least elevation."""
    include_unhealthy: bool = False
    """Whether satellites that are flagged as unhealthy are used."""

    def read(self) -> Constellation:
        constellation = read_almanac(self.almanac, system=self.system, include_unhealthy=self.include_unhealthy)
        return replace(constellation, mask_deg=self.mask)


class AvailabilityKind(Kind, MonitorKeys):
    """How often a monitor supports an operation, over the world and over time."""

    constellations: list[Literal["gps24", "galileo27"] | AlmanacKeys]
    """The satellites: `gps24`, `galileo27`, or almanacs."""
    exclusion: Exclusion = False
    """Whether the levels must also hold after a satellite is removed. `thesis` is Martineau's rule, which is unsafe."""
    errors: RangeErrorKeys = Field(default_factory=RangeErrorKeys)
    """The model of the range errors."""
    mask: Mask | None = None
    """The least elevation. It replaces that of every constellation."""
    grid: Annotated[float, Measure("deg", least=0.01, most=360)] = 5.0
    """The spacing of the users, who stand at sea level."""
    latitudes: list[Latitude] | None = None
    """Take the place of the grid's latitudes."""
    longitudes: list[Degrees] | None = None
    """Take the place of the grid's longitudes."""
    start: str | date | None = None
    """A date in GPS time. By default it is the time of the first almanac."""
    step: Seconds = 300.0
    """The time between epochs."""
    duration: Seconds = 86_400.0
    """The time that is covered. Its end is left out."""
    levels: bool | None = None
    """Whether to gather statistics of the levels. By default they are gathered where that is quick."""

    def prepare(self, scope: Scope) -> Task:
        problems, constellations = Problems(), []
        for index, one in enumerate(self.constellations):
            with problems.under("constellations", index):
                constellations.append(nominal_constellation(one) if isinstance(one, str) else one.read())
        with problems.under("start"):
            gps_seconds(self.start or date.min)
        with problems.under():
            monitor = self.monitor(self.exclusion)
        problems.raise_any()
        survey = plan_survey(
            constellations,
            [monitor],
            errors=self.errors.range_errors("ed259a" if self.algorithm == "araim" else "martineau"),
            unknowns=self.unknowns,
            mask_deg=self.mask,
            grid_deg=self.grid,
            latitudes_deg=self.latitudes,
            longitudes_deg=self.longitudes,
            start=self.start or None,
            step_s=self.step,
            duration_s=self.duration,
            levels=self.levels,
        )
        return Task(
            run=lambda run: run_survey(survey)[0],
            gives=frozenset({"availability", "unavailability"}),
            describe=_describe,
        )


def _map(title: str, grid: WorldMap, values: Floats, label: str, *, high_is_good: bool) -> Plot:
    return Plot(
        title,
        lambda figure: plot_world(
            figure.subplots(), grid.latitudes_deg, grid.longitudes_deg, values, label=label, high_is_good=high_is_good
        ),
        size=(7.0, 3.3),
    )


def _describe(result: AvailabilityResult) -> Iterator[Block]:
    rows: list[tuple[str, str | float | None]] = [
        ("Geometries", f"{result.geometries:,}"),
        ("Mean number in view", result.mean_in_view),
        ("Availability, weighted by area", result.area_weighted_availability),
        ("Availability at the worst site", result.worst_site_availability),
        ("Share that meets the 95 % accuracy", result.accuracy_availability),
        ("Median HPL (m)", result.median_hpl_m),
        ("Median VPL (m)", result.median_vpl_m),
        ("95th percentile of VPL (m)", result.p95_vpl_m),
    ]
    yield Table(f"Coverage by {result.algorithm}", ("Measure", "Value"), [row for row in rows if row[1] is not None])
    yield _map("Availability at each site", result.map, 100 * result.map.availability, "%", high_is_good=True)
    for name, levels in (("horizontal", result.map.mean_hpl_m), ("vertical", result.map.mean_vpl_m)):
        if levels is not None:
            yield _map(f"Mean {name} protection level, where it is finite", result.map, levels, "m", high_is_good=False)
