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
    correlation_time: Delay


class FaultKeys(Keys):
    bias: Offset = 0.0
    ramp: Drift = 0.0
    duration: Duration = HOUR_S
    given: Annotated[str, Field(min_length=1)] = "position_fault"


class MonitorKeys(ProcessKeys):
    threshold: Length


class HazardKeys(Keys):
    """All but the first process of an error, and what makes it a hazard."""

    alert_limit: Length
    time_to_alert: Delay = 0.0
    processes: list[ProcessKeys] = Field(default_factory=list)
    bias: Offset = 0.0
    fault: FaultKeys | None = None
    monitor: MonitorKeys | None = None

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
    correlation_time: Delay
    period: Period

    def error_model(self) -> ErrorModel:
        return self.model_with(GaussMarkov(self.sigma, self.correlation_time), self.period)
