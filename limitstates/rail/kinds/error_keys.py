"""The study keys of a position error."""

from typing import Annotated

from pydantic import Field

from limitstates.rail.epochs import HOUR_S
from limitstates.rail.hazard.error_model import ErrorModel, GaussMarkov, PositionFault, ReferenceMonitor
from limitstates.rail.kinds.keys import Delay, Drift, Duration, Length, Offset, Period
from reliab import InputError
from reliab.keys import Keys


class ProcessKeys(Keys):
    sigma: Length
    """The standard deviation."""
    correlation_time: Delay
    """0 is white noise."""


class FaultKeys(Keys):
    bias: Offset = 0.0
    """A step in the error."""
    ramp: Drift = 0.0
    """The speed at which the error grows."""
    duration: Duration = HOUR_S
    """How long the fault lasts."""
    given: Annotated[str, Field(min_length=1)] = "position_fault"
    """The name of the fault's event in a tree."""


class MonitorKeys(ProcessKeys):
    threshold: Length
    """A fix that is further from the reference raises an alarm."""


class HazardKeys(Keys):
    """All but the first process of an error, and what makes it a hazard."""

    alert_limit: Length
    """On either side."""
    time_to_alert: Delay = 0.0
    """An error must outlast this time to be a hazard."""
    processes: list[ProcessKeys] = Field(default_factory=list)
    """Further errors, which are added."""
    bias: Offset = 0.0
    """A constant, which is added."""
    fault: FaultKeys | None = None
    """With it, the probability is per fault, and there is no rate."""
    monitor: MonitorKeys | None = None
    """Compares each fix with an independent reference, whose error it describes."""

    def position_fault(self) -> PositionFault | None:
        if (keys := self.fault) is None:
            return None
        return PositionFault(bias_m=keys.bias, ramp_m_s=keys.ramp, duration_s=keys.duration, given=keys.given)

    def reference_monitor(self) -> ReferenceMonitor | None:
        if (keys := self.monitor) is None:
            return None
        return ReferenceMonitor(threshold_m=keys.threshold, error=GaussMarkov(keys.sigma, keys.correlation_time))

    def model_with(self, first: GaussMarkov, period_s: float) -> ErrorModel:
        if self.fault and self.fault.duration < period_s:
            raise InputError("is shorter than the period. Write at least one period.", "fault", "duration")
        return ErrorModel(
            processes=[first, *(GaussMarkov(part.sigma, part.correlation_time) for part in self.processes)],
            period_s=period_s,
            alert_limit_m=self.alert_limit,
            time_to_alert_s=self.time_to_alert,
            bias_m=self.bias,
            fault=self.position_fault(),
            monitor=self.reference_monitor(),
        )


class ErrorKeys(HazardKeys):
    """`processes` are added to the one that `sigma` and `correlation_time` give."""

    sigma: Length
    """Of a stationary Gauss-Markov error along one axis."""
    correlation_time: Delay
    """Of that error. 0 is white noise."""
    period: Period
    """The time between fixes."""

    def error_model(self) -> ErrorModel:
        return self.model_with(GaussMarkov(self.sigma, self.correlation_time), self.period)
