"""Study keys that several GNSS kinds share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

from limitstates.gnss.budget.range_errors import RangeErrors, UserModel
from limitstates.gnss.geometry import Geometry
from limitstates.gnss.monitors.exposure import Exposure
from limitstates.gnss.monitors.monitor import Algorithm, AraimBudget, Exclusion, Monitor
from limitstates.gnss.requirements import OPERATIONS, Operation
from reliab.extend import under
from reliab.keys import Keys, Measure

System = Literal["GPS", "GAL", "GLO", "BDS", "QZS", "IRN", "SBS"]
Length = Annotated[float, Measure("m", above=0, most=1e9)]
Bias = Annotated[float, Measure("m", least=0, most=1e3)]
Sigma = Annotated[float, Measure("m", least=1e-6, most=1e6)]
Degrees = Annotated[float, Measure("deg", least=-360, most=360)]
Latitude = Annotated[float, Measure("deg", least=-90, most=90)]
Mask = Annotated[float, Measure("deg", least=0, below=90)]
Seconds = Annotated[float, Measure("s", above=0)]
Prior = Annotated[float, Measure(least=0, below=1)]
Risk = Annotated[float, Measure(least=1e-30, below=0.5)]
Coordinate = Annotated[float, Measure("m")]
_Count = Annotated[float, Measure(least=1, most=1e12)]


class OperationKeys(Keys):
    """An operation by name, the user's own limits, or an operation with some of its limits replaced."""

    operation: Literal["EN_ROUTE", "TERMINAL", "NPA", "APV1", "APV2", "CAT1", "LPV200"] | None = None
    """Gives the alert limits and the risks. Without it and without a limit, it is `LPV200`."""
    hal: Length | None = None
    """The horizontal alert limit."""
    val: Length | None = None
    """The vertical alert limit."""
    integrity_risk: Risk | None = None
    """The tolerable probability of misleading information."""

    def limits(self) -> Operation:
        overrides: dict[str, Any] = {"hal_m": self.hal, "val_m": self.val, "integrity_risk": self.integrity_risk}
        overrides = {name: value for name, value in overrides.items() if value is not None}
        if self.operation is None and (self.hal or self.val):
            return Operation(**overrides)
        named = OPERATIONS[self.operation or "LPV200"]
        return replace(named, name=f"{named.name}, amended", **overrides) if overrides else named


class BudgetKeys(Keys):
    phmi_vertical: Risk | None = None
    """The tolerable probability of a vertical error beyond the level, with no alert."""
    phmi_horizontal: Risk | None = None
    """The same for the horizontal error."""
    pfa_vertical: Risk | None = None
    """The probability of a false alert from the vertical tests."""
    pfa_horizontal: Risk | None = None
    """The same for the horizontal tests."""
    p_unmonitored: Risk | None = None
    """Combinations of faults that are rarer than this, together, are not monitored."""
    p_emt: Risk | None = None
    """The least prior of a fault that counts for the effective monitor threshold."""


class ExposureKeys(Keys):
    """Makes ARAIM's budgets hold over a whole operation, and not for one sample."""

    time: Annotated[float, Measure("s", least=0, most=1e9)] | None = None
    """By default 1 h for an operation that is stated per hour, and 150 s for an approach."""
    period: Annotated[float, Measure("s", least=1e-3)] = 1.0
    """The time between fixes."""
    samples: _Count | None = None
    """The independent samples that share the integrity budget. By default, one fix in each time to alert."""
    false_alert_samples: _Count | None = None
    """The independent samples that share the budget of false alerts. By default, every fix."""
    satellite_fault_duration: Seconds | dict[System, Seconds] = 3600.0
    """How long a satellite's fault lasts on average: one time, or one for each system."""
    constellation_fault_duration: Seconds | dict[System, Seconds] = 3600.0
    """The same for a fault of a whole system."""

    def exposure(self) -> Exposure:
        satellite, constellation = (
            {str(system): seconds for system, seconds in given.items()} if isinstance(given, dict) else given
            for given in (self.satellite_fault_duration, self.constellation_fault_duration)
        )
        return Exposure(
            time_s=self.time,
            period_s=self.period,
            samples=self.samples,
            false_alert_samples=self.false_alert_samples,
            satellite_fault_duration_s=satellite,
            constellation_fault_duration_s=constellation,
        )


class MonitorKeys(OperationKeys):
    algorithm: Algorithm = "mss_classical"
    """The test, and the formula of the protection levels."""
    pfa: Risk | None = None
    """The probability of a false alert in one test. By default it follows from the operation."""
    pmd: Risk | None = None
    """The risk on each axis, given a fault on one satellite. By default it is allocated for the number in view."""
    nominal_bias: Bias | None = None
    """Bounds the fault-free bias of each range. By default it is 0.75 m for `araim`, and otherwise 0."""
    p_sat: Prior | None = None
    """The probability that a given satellite is faulty."""
    p_const: dict[str, Prior] | None = None
    """For `araim`: by system, the probability that the whole system is faulty. By default it is 1e-4."""
    budget: BudgetKeys | None = None
    """For `araim`: its probabilities of hazards and of false alerts."""
    exposure: ExposureKeys | None = None
    """For `araim`: the time over which the budgets hold. Without it, they hold for one sample."""
    unknowns: int | None = None
    """4 gives all systems one clock. By default each has its own."""

    def monitor(self, exclusion: Exclusion = False) -> Monitor:
        limits, budget = self.limits(), None
        if self.budget is not None:
            budget = replace(AraimBudget.for_operation(limits), **{key: p for key, p in self.budget if p is not None})
        return Monitor(
            algorithm=self.algorithm,
            operation=limits,
            pfa=self.pfa,
            pmd=self.pmd,
            nominal_bias_m=self.nominal_bias,
            exclusion=exclusion,
            p_sat=self.p_sat,
            p_const=self.p_const,
            budget=budget,
            exposure=self.exposure.exposure() if self.exposure else None,
        )


class SatelliteKeys(Keys):
    azimuth: Degrees
    """Clockwise from north."""
    elevation: Latitude
    """Above the horizon."""
    sigma: Sigma
    """Overbounds the error of the range."""
    sigma_accuracy: Sigma | None = None
    """For the thresholds of `araim`. By default it is `sigma`."""
    system: System = "GPS"
    """The satellite's constellation."""


def geometry_of(satellites: Sequence[SatelliteKeys], unknowns: int | None) -> Geometry:
    return Geometry(
        [one.azimuth for one in satellites],
        [one.elevation for one in satellites],
        [one.sigma for one in satellites],
        system=[one.system for one in satellites],
        sigma_accuracy_m=[one.sigma_accuracy or one.sigma for one in satellites],
        unknowns=unknowns,
    )


class LocalErrorKeys(Keys):
    elevation: Annotated[float, Measure("deg", least=0, most=90)]
    """The elevation of the satellite."""
    sigma: Sigma
    """The standard deviation of noise and multipath at that elevation."""


class RangeErrorKeys(Keys):
    model: UserModel | list[LocalErrorKeys] | None = None
    """The receiver's noise and multipath: a named airborne model, or a table by elevation."""
    ura: Annotated[float, Measure("m", least=0, most=1e6)] | None = None
    """The sigma of the satellite's clock and orbit, for integrity."""
    ure: Annotated[float, Measure("m", least=0, most=1e6)] | None = None
    """The same for accuracy. By default it is a given `ura`, or else the model's."""

    def range_errors(self, default: UserModel) -> RangeErrors:
        model = [(row.elevation, row.sigma) for row in self.model] if isinstance(self.model, list) else self.model
        with under("errors"):
            return RangeErrors(model=default if model is None else model, ura_m=self.ura, ure_m=self.ure)
