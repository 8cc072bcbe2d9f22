"""The kind ``two_channel``."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from reliab.errors import InputError, Problems
from reliab.keys import Hours, Keys, Measure, PerHour
from reliab.report import Block, Table, Text
from reliab.risk.analyses.parts import TwoChannelAnalysis
from reliab.safety import Channel, TwoChannelResult
from reliab.study.kind import EngineKind, Scope


class ChannelKeys(Keys):
    """Under periodic tests, the safe down time is half the interval plus the negation time."""

    rate: PerHour
    """The rate of dangerous failures of the channel."""
    safe_down_time: Hours | None = None
    """The mean time from a failure until the safe state is reached."""
    test_interval: Hours | None = None
    """In the place of `safe_down_time`: the time between the tests that detect a failure."""
    negation_time: Annotated[float, Measure("h", least=0)] | None = None
    """With `test_interval`: the time from the detection until the safe state is reached."""

    def channel(self) -> Channel:
        if self.safe_down_time is not None and self.test_interval is None and self.negation_time is None:
            return Channel(rate_per_h=self.rate, safe_down_time_h=self.safe_down_time)
        if self.safe_down_time is not None or self.test_interval is None or self.negation_time is None:
            raise InputError("give either safe_down_time, or test_interval and negation_time.")
        return Channel(rate_per_h=self.rate, safe_down_time_h=self.test_interval / 2 + self.negation_time)


class TwoChannelKind(EngineKind):
    """The hazard rate of two independent channels, by EN 50129."""

    channels: Annotated[dict[str, ChannelKeys], Field(min_length=2, max_length=2)]
    """The two independent channels, each by its name."""

    def prepare(self, scope: Scope) -> TwoChannelAnalysis:
        problems, channels = Problems(), {}
        for name, keys in self.channels.items():
            with problems.under("channels", name):
                channels[name] = keys.channel()
        problems.raise_any()
        return TwoChannelAnalysis(channels)

    def section(self, result: TwoChannelResult, analysis: TwoChannelAnalysis, scope: Scope) -> Iterator[Block]:
        rows = [(name, channel.rate_per_h, channel.safe_down_time_h) for name, channel in analysis.channels.items()]
        rows.append(("Both", result.rate.value, result.safe_down_time_h))
        exact = scope.terms.rate_text(result.exact_rate_per_h, 6)
        yield Table("Channels", ("Channel", "Rate (/h)", "Safe down time (h)"), rows)
        yield Text(f"For two repairable channels, the exact long-run rate is {exact}.")
