"""The study keys of a position error."""

from typing import Annotated

from pydantic import Field

from limitstates.rail.epochs import HOUR_S
from limitstates.rail.hazard.error_model import ErrorModel, GaussMarkov, PositionFault, ReferenceMonitor
from limitstates.rail.kinds.keys import Delay, Drift, Duration, Length, Offset, Period
from reliab.extend import Problems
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


class ErrorKeys(Keys):
    """`processes` are added to the one that `sigma` and `correlation_time` give."""

    sigma: Length
    correlation_time: Delay
    period: Period
    alert_limit: Length
    time_to_alert: Delay = 0.0
    processes: list[ProcessKeys] = Field(default_factory=list)
    bias: Offset = 0.0
    fault: FaultKeys | None = None
    monitor: MonitorKeys | None = None

    def error_model(self) -> ErrorModel:
        fault, monitor, problems = self.fault, self.monitor, Problems()
        if fault and fault.duration < self.period:
            problems.add("is shorter than the period. Write at least one period.", "fault", "duration")
        problems.raise_any()
        parts: list[ErrorKeys | ProcessKeys] = [self, *self.processes]
        return ErrorModel(
            processes=[GaussMarkov(part.sigma, part.correlation_time) for part in parts],
            period_s=self.period,
            alert_limit_m=self.alert_limit,
            time_to_alert_s=self.time_to_alert,
            bias_m=self.bias,
            fault=PositionFault(bias_m=fault.bias, ramp_m_s=fault.ramp, duration_s=fault.duration, given=fault.given)
            if fault
            else None,
            monitor=ReferenceMonitor(
                threshold_m=monitor.threshold, error=GaussMarkov(monitor.sigma, monitor.correlation_time)
            )
            if monitor
            else None,
        )
