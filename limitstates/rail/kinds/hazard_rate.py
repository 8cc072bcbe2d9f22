"""The kind rail.hazard_rate."""

from limitstates.rail.hazard.rate import HazardRate, hazard_rate, limit_in_sigmas, window
from limitstates.rail.kinds.keys import Delay, Length, Period
from reliab.study import Kind, Run, Scope, Task


class HazardRateKind(Kind):
    """How often a correlated position error lies beyond the alert limit."""

    sigma: Length
    correlation_time: Delay
    period: Period
    alert_limit: Length
    time_to_alert: Delay = 0.0

    def prepare(self, scope: Scope) -> Task:
        window(self.period, self.time_to_alert)
        limit_in_sigmas(self.sigma, self.alert_limit)

        def run(run: Run) -> HazardRate:
            return hazard_rate(
                sigma_m=self.sigma,
                correlation_time_s=self.correlation_time,
                period_s=self.period,
                alert_limit_m=self.alert_limit,
                time_to_alert_s=self.time_to_alert,
            )

        return Task(run=run, gives=frozenset({"probability", "rate"}), feeds="initiator")
