"""The kind rail.hazard_rate."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.hazard.path_sampling import SampledHazard, sample_hazard
from limitstates.rail.hazard.rate import HazardRate, hazard_rate
from limitstates.rail.kinds.error_keys import HazardKeys
from limitstates.rail.kinds.keys import Delay, Length, Period
from limitstates.rail.kinds.links import (
    From,
    linked_overbound,
    overbound_link,
    refuse_beside_link,
    require_without_link,
)
from limitstates.rail.overbounds.rate import BoundedHazard, bounded_hazard_rate, sampled_from_overbound
from limitstates.rail.plots.overbounds import plot_tail
from limitstates.rail.plots.risk import plot_rate_against_limit
from limitstates.rail.size_limits import RAIL_WINDOW
from reliab import InputError
from reliab.extend import under
from reliab.keys import Measure
from reliab.study import Block, Kind, Link, Plot, Run, Scope, Table, Task, Text

_PER_HOUR = frozenset({"probability", "rate"})


class HazardRateKind(Kind, HazardKeys):
    """How often a correlated position error lies beyond the alert limit. The error is stated, or a linked overbound."""

    sigma: Length | None = None
    """Of a stationary Gauss-Markov error along one axis. It is required without `from`."""
    correlation_time: Delay | None = None
    """Of that error. 0 is white noise. It is required without `from`."""
    period: Period | None = None
    """The time between fixes. With `from`, state it only if the system is faster or slower than its log."""
    from_: From = None
    """An overbound, which supplies the error."""
    bound: Literal["distribution", "spectrum"] | None = None
    """With `from`: `distribution` counts fixes, and is the default. `spectrum` takes them as jointly normal."""
    method: Literal["auto", "exact", "paths"] = "auto"
    """`auto` is exact for one process, and samples paths if anything is added to it."""
    cov: Annotated[float, Measure(above=0, most=0.2, is_setting=True)] = 0.025
    """The coefficient of variation at which the sampling of paths stops."""
    max_paths: Annotated[int, Field(ge=2000)] = 200_000
    """The most paths that are sampled."""

    def links(self) -> Iterator[Link]:
        return overbound_link(self.from_)

    def check(self) -> None:
        if self.from_ is not None:
            refuse_beside_link(self, "sigma", "correlation_time", "processes", "bias")
        elif self.bound is not None:
            raise InputError('belongs to a linked overbound. Add "from", or remove it.', "bound")
        else:
            require_without_link(self, "sigma", "correlation_time", "period")

    def prepare(self, scope: Scope) -> Task:
        if self.from_ is not None:
            return self._of_overbound(self.from_)
        assert self.sigma is not None
        assert self.correlation_time is not None
        assert self.period is not None
        model = self.model_with(GaussMarkov(self.sigma, self.correlation_time), self.period)
        extras = [key for key in ("processes", "bias", "fault", "monitor") if getattr(self, key)]
        if extras and self.method == "exact":
            raise InputError(f"the exact method cannot take {extras[0]}. Write paths.", "method")
        if extras or self.method == "paths":
            with under("time_to_alert"):
                RAIL_WINDOW.check(model.consecutive)
            return self._sampled(lambda run: sample_hazard(model, cov=self.cov, max_paths=self.max_paths, rng=run.rng))
        arguments = {
            "sigma_m": self.sigma,
            "correlation_time_s": self.correlation_time,
            "period_s": self.period,
            "time_to_alert_s": self.time_to_alert,
            "alert_limit_m": self.alert_limit,
        }
        describe = partial(_describe_exact, arguments=arguments)
        return Task(run=lambda run: hazard_rate(**arguments), gives=_PER_HOUR, feeds="initiator", describe=describe)

    def _sampled(self, run: Callable[[Run], SampledHazard]) -> Task:
        gives = frozenset({"probability"}) if self.fault else _PER_HOUR
        return Task(run=run, gives=gives, feeds="enabler" if self.fault else "initiator", describe=_describe_sampled)

    def _of_overbound(self, name: str) -> Task:
        is_sampled = bool(self.fault or self.monitor)
        if self.method == "exact" or (self.method == "paths" and not is_sampled):
            raise InputError('with "from", the key bound chooses the method. Remove it.', "method")
        if not is_sampled:
            return Task(
                run=lambda run: bounded_hazard_rate(
                    linked_overbound(run, name),
                    alert_limit_m=self.alert_limit,
                    time_to_alert_s=self.time_to_alert,
                    bound=self.bound or "distribution",
                    period_s=self.period,
                    cov=self.cov,
                    max_paths=self.max_paths,
                    rng=run.rng,
                ),
                gives=_PER_HOUR,
                feeds="initiator",
                describe=self._describe_bounded,
            )
        if self.bound == "distribution":
            raise InputError("counting cannot take a fault or a monitor. Remove it, and paths are sampled.", "bound")
        refuse_beside_link(self, "period")
        return self._sampled(
            lambda run: sampled_from_overbound(
                linked_overbound(run, name),
                alert_limit_m=self.alert_limit,
                time_to_alert_s=self.time_to_alert,
                fault=self.position_fault(),
                monitor=self.reference_monitor(),
                cov=self.cov,
                max_paths=self.max_paths,
                rng=run.rng,
            )
        )

    def _describe_bounded(self, result: BoundedHazard) -> Iterator[Block]:
        rows = [
            ("Probability that one fix lies beyond the limit", result.per_fix),
            ("The least probability that the log supports", result.supported_probability),
            ("Hours of log that the first would need", result.hours_needed),
            ("Hours of log", result.overbound.observed_h),
        ]
        yield Table("The claim against the data", ("Quantity", "Value"), rows)
        yield Plot(
            "The alert limit on the tail of the error",
            lambda figure: plot_tail(figure.subplots(), result.overbound, alert_limit_m=self.alert_limit),
        )


def _describe_exact(result: HazardRate, *, arguments: dict[str, float]) -> Iterator[Block]:
    yield _comparison(
        result, ("At least once, watched without pause", result.continuous_once, "The limit of fast fixes")
    )
    yield Plot("Hazard rate against the alert limit", lambda f: plot_rate_against_limit(f.subplots(), **arguments))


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
