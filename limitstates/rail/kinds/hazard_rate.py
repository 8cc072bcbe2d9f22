"""The kind rail.hazard_rate."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from limitstates.rail.hazard.path_sampling import SampledHazard, sample_hazard
from limitstates.rail.hazard.rate import HazardRate, hazard_rate
from limitstates.rail.kinds.error_keys import ErrorKeys
from limitstates.rail.plots.risk import plot_rate_against_limit
from limitstates.rail.size_limits import RAIL_WINDOW
from reliab import InputError
from reliab.extend import under
from reliab.keys import Measure
from reliab.study import Block, Kind, Plot, Run, Scope, Table, Task, Text


class HazardRateKind(Kind, ErrorKeys):
    """How often a correlated position error lies beyond the alert limit."""

    method: Literal["auto", "exact", "paths"] = "auto"
    cov: Annotated[float, Measure(above=0, most=0.2, is_setting=True)] = 0.025
    max_paths: Annotated[int, Field(ge=2000)] = 200_000

    def prepare(self, scope: Scope) -> Task:
        model = self.error_model()
        extras = [key for key in ("processes", "bias", "fault", "monitor") if getattr(self, key)]
        if extras and self.method == "exact":
            raise InputError(f"the exact method cannot take {extras[0]}. Write paths.", "method")
        if not extras and self.method != "paths":
            return Task(
                run=lambda run: hazard_rate(alert_limit_m=self.alert_limit, **self._process()),
                gives=frozenset({"probability", "rate"}),
                feeds="initiator",
                describe=self._describe_exact,
            )
        with under("time_to_alert"):
            RAIL_WINDOW.check(model.consecutive)

        def run(run: Run) -> SampledHazard:
            return sample_hazard(model, cov=self.cov, max_paths=self.max_paths, rng=run.rng)

        gives = frozenset({"probability"} if self.fault else {"probability", "rate"})
        return Task(run=run, gives=gives, feeds="enabler" if self.fault else "initiator", describe=_describe_sampled)

    def _process(self) -> dict[str, float]:
        return {
            "sigma_m": self.sigma,
            "correlation_time_s": self.correlation_time,
            "period_s": self.period,
            "time_to_alert_s": self.time_to_alert,
        }

    def _describe_exact(self, result: HazardRate) -> Iterator[Block]:
        yield _comparison(
            result, ("At least once, watched without pause", result.continuous_once, "The limit of fast fixes")
        )
        yield Plot(
            "Hazard rate against the alert limit",
            lambda figure: plot_rate_against_limit(
                figure.subplots(), alert_limit_m=self.alert_limit, **self._process()
            ),
        )


def _comparison(result: HazardRate | SampledHazard, *more: tuple[str, float | None, str]) -> Table:
    rows = [
        (f"{result.consecutive} in a row of {result.samples:,} fixes", result.probability.value, "The result"),
        *more,
    ]
    if naive := result.naive:
        rows += [
            ("One fix", naive.per_fix, "Per fix, not per hour"),
            ("One fix × 24", naive.times_24, "Aviation's factor; no bound"),
            (f"One fix × {result.samples:,}", naive.times_fixes, "An upper bound that ignores correlation"),
        ]
    return Table("Beyond the limit within an hour", ("Event", "Probability", "What it is"), rows)


def _describe_sampled(result: SampledHazard) -> Iterator[Block]:
    yield Text(f"Estimated from {result.paths:,} simulated paths of {result.samples:,} fixes, each of which fails.")
    if result.naive:
        yield _comparison(result)
    if result.false_alarm_per_fix is not None:
        yield Text(f"Without a fault the monitor alarms at a share of {result.false_alarm_per_fix:.3g} of the fixes.")
