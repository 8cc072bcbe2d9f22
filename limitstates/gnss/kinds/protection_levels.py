"""The kind gnss.protection_levels."""

from collections.abc import Iterator
from functools import partial

from limitstates.gnss.geometry import Geometry
from limitstates.gnss.kinds.keys import Bias, MonitorKeys, Prior, SatelliteKeys, geometry_of
from limitstates.gnss.monitors.levels import ProtectionLevels, protection_levels, require_levels
from limitstates.gnss.monitors.monitor import Exclusion, Monitor
from limitstates.gnss.plots.sky import plot_sky
from reliab import InputError
from reliab.keys import Keys
from reliab.study import Block, Kind, Plot, Scope, Table, Task, Text

_MOST_MODES_SHOWN = 60


class AraimSatelliteKeys(SatelliteKeys):
    nominal_bias: Bias | None = None
    """For `araim`: this satellite's own bound on its bias."""
    p_sat: Prior | None = None
    """For `araim`: this satellite's own probability of being faulty."""


class FaultModeKeys(Keys):
    satellites: list[int]
    """The satellites that fail together, counted from 0."""
    prior: Prior
    """The probability of that fault."""


class ProtectionLevelsKind(Kind, MonitorKeys):
    """The protection levels of one set of satellites."""

    satellites: list[AraimSatelliteKeys]
    """The satellites in view."""
    exclusion: Exclusion = False
    """Whether the levels must also hold after a satellite is removed. `thesis` is Martineau's rule, which is unsafe."""
    fault_modes: list[FaultModeKeys] | None = None
    """For `araim`: the faults to monitor, in place of the baseline list."""
    p_unmonitored: Prior | None = None
    """The probability of all faults that `fault_modes` leaves out."""

    def prepare(self, scope: Scope) -> Task:
        geometry = geometry_of(self.satellites, self.unknowns)
        monitor = self.monitor(self.exclusion).allocated(len(geometry), geometry.system)
        require_levels(monitor)
        biases, priors = self._own("nominal_bias", monitor.bias_m), self._own("p_sat", monitor.satellite_prior)
        if (biases or priors or self.fault_modes is not None) and (self.exclusion or self.algorithm != "araim"):
            raise InputError("only araim without exclusion takes fault_modes, or a satellite's own bias or prior.")
        modes = None if self.fault_modes is None else [(mode.satellites, mode.prior) for mode in self.fault_modes]
        has_rate = bool(monitor.exposure_fields().get("exposure_s"))
        return Task(
            run=lambda run: protection_levels(
                geometry,
                monitor,
                nominal_bias_m=biases,
                p_sat=priors,
                fault_modes=modes,
                p_unmonitored=self.p_unmonitored,
            ),
            gives=frozenset(["rate"] if has_rate else []),
            feeds="initiator" if has_rate else None,
            describe=partial(_describe, geometry=geometry, monitor=monitor),
        )

    def _own(self, key: str, default: float) -> list[float] | None:
        values = [getattr(satellite, key) for satellite in self.satellites]
        return None if set(values) <= {None} else [default if value is None else value for value in values]


def sky_plot(geometry: Geometry) -> Plot:
    names = [str(index) for index in range(len(geometry))]
    return Plot(
        "The satellites in view",
        lambda figure: plot_sky(figure.subplots(), geometry.skies.sight, names, geometry.system),
    )


def _describe(result: ProtectionLevels, *, geometry: Geometry, monitor: Monitor) -> Iterator[Block]:
    verdict = "available" if result.available else "not available"
    yield Text(f"By {result.algorithm}, the operation ({monitor.limits.name}) is {verdict}.")
    if not len(geometry):
        return
    yield sky_plot(geometry)
    if not geometry.skies.fit.defect[0]:
        columns = (geometry.system, geometry.azimuth_deg, geometry.elevation_deg, geometry.sigma_m, *geometry.slopes_m)
        headings = (
            "Satellite",
            "System",
            "Azimuth (deg)",
            "Elevation (deg)",
            "Sigma (m)",
            "H slope (m)",
            "V slope (m)",
        )
        yield Table("Satellites", headings, [(str(i), *row) for i, row in enumerate(zip(*columns, strict=True))])
    if modes := sorted(result.fault_modes or (), key=lambda mode: -mode.prior)[:_MOST_MODES_SHOWN]:
        rows = [
            (", ".join(map(str, m.satellites)), m.prior, m.sigma_m[2], m.bias_m[2], m.threshold_m[2]) for m in modes
        ]
        title = f"The {len(modes)} most probable of {result.fault_mode_count} monitored faults, vertically"
        yield Table(title, ("Satellites", "Prior", "Sigma (m)", "Bias (m)", "Threshold (m)"), rows)
