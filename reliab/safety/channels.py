"""The hazard rate of two independent channels, as EN 50129 computes it."""

from dataclasses import dataclass, field

from reliab.curves.linked import link_course
from reliab.curves.long_run import Stationary
from reliab.quantities import UNSTORED, Notice, Rate, Result, TimeCourse, Trust
from reliab.quantities.ranges import require

_SMALL = 0.1


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The safe down time is the mean time to detect a failure, plus the time to reach a safe state."""

    rate_per_h: float
    safe_down_time_h: float

    def __post_init__(self) -> None:
        require("rate_per_h", self.rate_per_h)
        require("safe_down_time_h", self.safe_down_time_h, above_zero=True)


@dataclass(frozen=True, kw_only=True)
class TwoChannelResult(Result):
    """`exact_rate_per_h` is the long-run frequency of two channels that are restored in exponential times.

    `course` is the pair as an event of a fault tree: it fails at `rate`, and stays down for `safe_down_time_h`.
    """

    rate: Rate
    safe_down_time_h: float
    exact_rate_per_h: float
    course: TimeCourse = field(metadata=UNSTORED, repr=False, compare=False)

    def __post_init__(self) -> None:
        link_course(self)


def two_channel(a: Channel, b: Channel) -> TwoChannelResult:
    """rate = FR_A FR_B (SDT_A + SDT_B), and 1/SDT = 1/SDT_A + 1/SDT_B. The formula errs on the safe side."""
    rate = a.rate_per_h * b.rate_per_h * (a.safe_down_time_h + b.safe_down_time_h)
    down_a, down_b = (own.rate_per_h * own.safe_down_time_h for own in (a, b))
    is_rough = max(down_a, down_b) > _SMALL
    message = f"A rate times its safe down time is {max(down_a, down_b):.3g}, not far below 1. Use a fault tree."
    down_time_h = 1 / (1 / a.safe_down_time_h + 1 / b.safe_down_time_h)
    return TwoChannelResult(
        trust=Trust.APPROXIMATE if is_rough else Trust.EXACT,
        warnings=(Notice("two_channel_out_of_range", message),) if is_rough else (),
        assumptions=("The channels are independent: there is no common cause.", "Only random failures are covered."),
        rate=Rate(rate) if is_rough else Rate.exact(rate),
        safe_down_time_h=down_time_h,
        course=Stationary(min(rate * down_time_h, 1.0), rate),
        exact_rate_per_h=rate / (1 + down_a) / (1 + down_b),
    )
