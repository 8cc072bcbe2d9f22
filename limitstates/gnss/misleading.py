"""Integrity as a limit state: the position error exceeds its limit while the monitor stays quiet."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from limitstates.gnss.geometry import Geometry
from limitstates.gnss.kinds.keys import Length, MonitorKeys, SatelliteKeys, geometry_of
from limitstates.gnss.monitors import nominal_bias, thresholds
from limitstates.gnss.monitors.faults import AXES, Axis, require_plain_test, worst_fault
from limitstates.gnss.monitors.levels import protection_levels, require_levels
from limitstates.gnss.monitors.monitor import Monitor
from reliab import InputError
from reliab.extend import Basis, Floats, Problems, quoted, under
from reliab.keys import Measure, Variable
from reliab.margins import Model, Values

_Metres = Annotated[Variable, Measure("m", random=True)]


class RangeKeys(SatelliteKeys):
    """`sigma` is what the monitor assumes; `error` is the random input that the range really has."""

    error: _Metres
    """The name of the random input that is the error of this range."""
    bias: _Metres | None = None
    """Is added to the error."""


@dataclass(frozen=True)
class _Event:
    """The monitor is quiet while the rows of `tests`, times the ranges, stay within `threshold`."""

    gain: Floats  # (1 or 2, n)
    limit_m: float
    sigma_m: float
    tests: Floats  # each row of unit variance
    threshold: Floats  # per row, or one for their root sum of squares
    fault_m: Floats
    notes: tuple[str, ...]


class MisleadingInformation(Model, MonitorKeys):
    """g = max(room left to the limit, excess over the threshold), both in standard deviations."""

    satellites: Annotated[list[RangeKeys], Field(min_length=1)]
    """The satellites in view, each with the error of its range."""
    axis: Axis = "vertical"
    """The part of the position error that is judged."""
    limit: Literal["protection_level", "alert_limit"] | Length = "protection_level"
    """The error beyond which the information is misleading."""
    fault: Literal["worst"] | None = None
    """`worst` adds the single bias that hides best."""
    errors_in: Literal["metres", "sigmas"] = "metres"
    """`sigmas` multiplies each error by its satellite's `sigma`."""
    condition: Annotated[str, Field(alias="given", min_length=1)] = "satellite_fault"
    """The name of the condition, if there is a fault or a bias."""
    per: Literal["fix", "demand"] = "fix"
    """The basis of the probability. `demand` lets one fix stand for a whole approach."""

    def variables(self) -> Iterator[Any]:
        for satellite in self.satellites:
            yield from (satellite.error, satellite.bias)

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        problems, seen = Problems(), set()
        for index, satellite in enumerate(self.satellites):
            if isinstance(satellite.error, str) and satellite.error in seen:
                message = f"{quoted(satellite.error)} is another range's error too. Give each range its own input."
                problems.add(message, "satellites", index, "error")
            seen.add(satellite.error)
        with problems.under():
            self._checked()
        problems.raise_any()
        return super().input_names(available)

    def _checked(self) -> tuple[Geometry, Monitor]:
        geometry = geometry_of(self.satellites, self.unknowns)
        monitor = self.monitor().allocated(len(geometry), geometry.system)
        require_levels(monitor)
        if self.fault:
            with under("fault"):
                require_plain_test(monitor)
                if any(satellite.bias is not None for satellite in self.satellites):
                    raise InputError("the worst fault takes the place of a stated bias. Give one or the other.")
        if self.limit == "alert_limit" and math.isinf(self._alert_limit(monitor)):
            raise InputError(f"{monitor.limits.name} has no {self.axis} alert limit. Write a length.", "limit")
        return geometry, monitor

    def _alert_limit(self, monitor: Monitor) -> float:
        return (monitor.limits.hal_m, monitor.limits.val_m)[AXES.index(self.axis)]

    @cached_property
    def _event(self) -> _Event:
        geometry, monitor = self._checked()
        geometry.require_monitor()
        levels = protection_levels(geometry, monitor)
        named = {
            "protection_level": (levels.hpl_m, levels.vpl_m)[AXES.index(self.axis)],
            "alert_limit": self._alert_limit(monitor),
        }
        limit = named[self.limit] if isinstance(self.limit, str) else self.limit
        if math.isinf(limit):
            raise InputError(f"the protection level is infinite. {levels.reason} Write a length.", "limit")
        notes = [f"The event: the {self.axis} error exceeds {limit:.4g} m, and {monitor.algorithm} does not alert."]
        fault = np.zeros(len(geometry))
        if self.fault:
            worst = worst_fault(geometry, limit, monitor, axis=self.axis)
            fault[worst.satellite] = worst.bias_m
            notes.append(
                f"The fault is {worst.bias_m:.4g} m on satellite {worst.satellite}. It is the worst for normal errors "
                "of the stated sigmas; under other laws another may be worse."
            )
        gain = geometry.gain[:2] if self.axis == "horizontal" else geometry.gain[2:]
        tests, threshold = _tests(geometry, monitor)
        sigma = float(np.linalg.norm(gain * geometry.sigma_m, 2))
        return _Event(gain, limit, sigma, tests, threshold, fault, (*notes, *monitor.assumptions(geometry.system)[1:]))

    def evaluate(self, values: Values, count: int) -> Floats:
        event, ranges = self._event, np.empty((len(self.satellites), count))
        for row, satellite, fault in zip(ranges, self.satellites, event.fault_m, strict=True):
            scale = satellite.sigma if self.errors_in == "sigmas" else 1.0
            bias = fault if satellite.bias is None else self.column(satellite.bias, values, count)
            row[:] = scale * self.column(satellite.error, values, count) + bias
        room = (event.limit_m - np.linalg.norm(event.gain @ ranges, axis=0)) / event.sigma_m
        statistics = np.abs(event.tests @ ranges)
        if self.algorithm.startswith("lsr"):
            statistics = np.linalg.norm(statistics, axis=0, keepdims=True)
        return np.maximum(room, (statistics - event.threshold[:, None]).max(axis=0, initial=-np.inf))

    def basis(self) -> Basis:
        return self.per

    def given(self) -> str | None:
        has_fault = self.fault or any(satellite.bias for satellite in self.satellites)
        return self.condition if has_fault else None

    def assumptions(self) -> tuple[str, ...]:
        once = ("Each demand is judged by one fix, as if its errors did not change.",) * (self.per == "demand")
        return (*self._event.notes, *once)


def _tests(geometry: Geometry, monitor: Monitor) -> tuple[Floats, Floats]:
    skies, fit = geometry.skies, geometry.skies.fit
    if monitor.algorithm == "araim":
        rows, limits = [], []
        for mode in protection_levels(geometry, monitor).fault_modes or ():
            kept = skies.without(np.isin(np.arange(len(geometry)), mode.satellites))
            for row, sigma, limit in zip(
                kept.fit.gain[0].T - geometry.gain, mode.sigma_separation_m, mode.threshold_m, strict=True
            ):
                if sigma > 1e-7 * geometry.sigma_m.min():
                    rows.append(row / sigma)
                    limits.append(limit / sigma)
        return np.reshape(rows, (-1, len(geometry))), np.array(limits)
    pfa = monitor.probabilities[0]
    if monitor.algorithm.startswith("lsr"):
        a = nominal_bias.residual_threshold(skies, monitor.algorithm, pfa, monitor.bias_m)
        return geometry.projection / geometry.sigma_m[:, None], np.sqrt(a)
    k = thresholds.separation_threshold(pfa, fit.tested) + nominal_bias.residual_shift(skies, monitor.bias_m)[0]
    return fit.normalised(geometry.projection.T).T, k
