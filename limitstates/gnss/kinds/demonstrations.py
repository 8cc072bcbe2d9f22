"""The kinds gnss.fault_injection and gnss.tone."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from limitstates.gnss.demonstrations import FaultInjectionResult, ToneResult, inject_faults, tone_interference
from limitstates.gnss.geometry import Geometry
from limitstates.gnss.kinds.keys import Bias, Degrees, Latitude, OperationKeys, Prior, Risk, SatelliteKeys, geometry_of
from limitstates.gnss.kinds.protection_levels import sky_plot
from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.requirements import Operation
from reliab.extend import BLUE, RED
from reliab.keys import Measure
from reliab.study import Block, Kind, Plot, Scope, Table, Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Decibels = Annotated[float, Measure(least=-300, most=50)]


class FaultInjectionKind(Kind, OperationKeys):
    """How the LSR, MSS and GLR tests answer multiples of the critical bias."""

    satellites: list[SatelliteKeys]
    """The satellites in view."""
    unknowns: int | None = None
    """4 gives all systems one clock. By default each has its own."""
    pfa: Risk | None = None
    """The probability of a false alert in one test."""
    p_sat: Prior | None = None
    """The probability that a given satellite is faulty."""
    multiples: Annotated[
        list[Annotated[float, Measure(least=-1e6, most=1e6)]],
        Field(min_length=1, max_length=50, default_factory=lambda: [0.0, 0.1, 0.5, 1.0]),
    ]
    """The biases to add, as multiples of the smallest critical bias."""
    draws: Annotated[float, Measure(least=1, most=100_000)] = 1000
    """The number of simulated fixes for each bias."""

    def prepare(self, scope: Scope) -> Task:
        geometry = geometry_of(self.satellites, self.unknowns)
        monitor = Monitor(operation=self.limits(), pfa=self.pfa, p_sat=self.p_sat)
        return Task(
            run=lambda run: inject_faults(
                geometry, monitor, multiples=self.multiples, draws=int(self.draws), rng=run.rng
            ),
            describe=partial(_describe_injection, geometry=geometry, limits=monitor.limits),
        )


def _describe_injection(result: FaultInjectionResult, *, geometry: Geometry, limits: Operation) -> Iterator[Block]:
    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for injection, error in zip(result.injections, result.error_enu_m[:, :2000], strict=True):
            label = f"{injection.multiple:g} × critical"
            axes.plot(np.hypot(error[:, 0], error[:, 1]), np.abs(error[:, 2]), ".", ms=3, label=label, rasterized=True)
        for limit, line in ((limits.hal_m, axes.axvline), (limits.val_m, axes.axhline)):
            if math.isfinite(limit):
                line(limit, color=RED, linestyle="--", linewidth=0.7)
        axes.set(xlabel="horizontal error (m)", ylabel="vertical error (m)")
        figure.legend(loc="outside upper center", ncols=5, markerscale=3)

    rows = [
        (
            one.multiple,
            one.bias_m,
            *(e.value for e in (one.beyond_limit, one.lsr_alarms, one.mss_alarms, one.glr_alarms)),
        )
        for one in result.injections
    ]
    headings = ("Multiple", "Bias (m)", "Beyond a limit", "LSR alarms", "MSS alarms", "GLR alarms")
    yield Table(f"Shares of fixes, with the fault on satellite {result.satellite}", headings, rows)
    yield Plot("Simulated position errors, and the alert limits", draw)
    yield sky_plot(geometry)


class ToneKind(Kind):
    """The UERE of every range over a day, under a tone near L1."""

    powers_dbw: Annotated[list[_Decibels], Field(min_length=1, max_length=5)]
    """The received powers of the tone, in dBW."""
    constellation: Literal["gps24", "galileo27"] = "galileo27"
    """The satellites."""
    offset: Annotated[float, Measure("Hz", least=-1e7, most=1e7)] = 839e3
    """The frequency of the tone above the carrier."""
    latitude: Latitude = 45.0
    """Of the user."""
    longitude: Degrees = 0.0
    """Of the user."""
    ura: Bias = 0.5
    """The sigma of the satellite's clock and orbit."""
    signal_power_dbw: _Decibels | None = None
    """The received power of each satellite, in dBW. By default it is the least that its system promises."""
    line_amplitude: Annotated[float, Measure(least=0, most=1)] | None = None
    """The amplitude of a line of the code's spectrum. By default it is the strongest of a random code."""

    def prepare(self, scope: Scope) -> Task:
        return Task(
            run=lambda run: tone_interference(
                self.powers_dbw,
                constellation=self.constellation,
                offset_hz=self.offset,
                latitude_deg=self.latitude,
                longitude_deg=self.longitude,
                ura_m=self.ura,
                signal_power_dbw=self.signal_power_dbw,
                line_amplitude=self.line_amplitude,
            ),
            describe=_describe_tone,
        )


def _describe_tone(result: ToneResult) -> Iterator[Block]:
    names = ["no tone" if one.power_dbw is None else f"{one.power_dbw:g} dBW" for one in result.effects]

    def draw(figure: Figure) -> None:
        panels = figure.subplots(1, len(names), sharey=True)
        for axes, name, uere in zip(panels, names, result.uere_m, strict=True):
            axes.plot(result.elevation_deg, np.ma.masked_invalid(uere), ".", ms=1.5, color=BLUE, rasterized=True)
            axes.set(title=name, xlabel="elevation (deg)")
        panels[0].set(ylabel="UERE (m)", ylim=(0, None))

    rows = [
        (name, one.mean_uere_m, one.worst_uere_m, f"{one.lost_ranges:,}")
        for name, one in zip(names, result.effects, strict=True)
    ]
    yield Table(f"Over {result.ranges:,} ranges", ("Tone", "Mean UERE (m)", "Worst UERE (m)", "Lost lock"), rows)
    yield Plot("The simulated UERE of each range", draw, size=(7.0, 2.8))
