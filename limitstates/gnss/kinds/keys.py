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
    hal: Length | None = None
    val: Length | None = None
    integrity_risk: Risk | None = None

    def limits(self) -> Operation:
        overrides: dict[str, Any] = {"hal_m": self.hal, "val_m": self.val, "integrity_risk": self.integrity_risk}
        overrides = {name: value for name, value in overrides.items() if value is not None}
        if self.operation is None and (self.hal or self.val):
            return Operation(**overrides)
        named = OPERATIONS[self.operation or "LPV200"]
        return replace(named, name=f"{named.name}, amended", **overrides) if overrides else named


class BudgetKeys(Keys):
    phmi_vertical: Risk | None = None
    phmi_horizontal: Risk | None = None
    pfa_vertical: Risk | None = None
    pfa_horizontal: Risk | None = None
    p_unmonitored: Risk | None = None
    p_emt: Risk | None = None


class ExposureKeys(Keys):
    """Makes ARAIM's budgets hold over a whole operation, and not for one sample."""

    time: Annotated[float, Measure("s", least=0, most=1e9)] | None = None
    period: Annotated[float, Measure("s", least=1e-3)] = 1.0
    samples: _Count | None = None
    false_alert_samples: _Count | None = None
    satellite_fault_duration: Seconds | dict[System, Seconds] = 3600.0
    constellation_fault_duration: Seconds | dict[System, Seconds] = 3600.0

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
    pfa: Risk | None = None
    pmd: Risk | None = None
    nominal_bias: Bias | None = None
    p_sat: Prior | None = None
    p_const: dict[str, Prior] | None = None
    budget: BudgetKeys | None = None
    exposure: ExposureKeys | None = None
    unknowns: int | None = None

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
    elevation: Latitude
    sigma: Sigma
    sigma_accuracy: Sigma | None = None
    system: System = "GPS"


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
    sigma: Sigma


class RangeErrorKeys(Keys):
    model: UserModel | list[LocalErrorKeys] | None = None
    ura: Annotated[float, Measure("m", least=0, most=1e6)] | None = None
    ure: Annotated[float, Measure("m", least=0, most=1e6)] | None = None

    def range_errors(self, default: UserModel) -> RangeErrors:
        model = [(row.elevation, row.sigma) for row in self.model] if isinstance(self.model, list) else self.model
        with under("errors"):
            return RangeErrors(model=default if model is None else model, ura_m=self.ura, ure_m=self.ure)
