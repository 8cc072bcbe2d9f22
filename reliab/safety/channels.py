"""The hazard rate of two independent channels, as EN 50129 computes it."""

from dataclasses import dataclass, field

from reliab.curves.linked import link_course
from reliab.curves.long_run import Stationary
from reliab.quantities import UNSTORED, Notice, Rate, Result, TimeCourse, Trust
from reliab.quantities.ranges import require

_SMALL = 0.1


@dataclass(frozen=True, kw_only=True)
class Channel:
    """One of the two channels of `two_channel`.

    Parameters
    ----------
    rate_per_h : float
        The rate of dangerous failures.
    safe_down_time_h : float
        The mean time to detect a failure, plus the time to reach the safe state.
    """

    rate_per_h: float
    safe_down_time_h: float

    def __post_init__(self) -> None:
        require("rate_per_h", self.rate_per_h)
        require("safe_down_time_h", self.safe_down_time_h, above_zero=True)


@dataclass(frozen=True, kw_only=True)
class TwoChannelResult(Result):
    """The result of `two_channel`.

    Attributes
    ----------
    rate : Rate
        The hazard rate per hour, by the formula of EN 50129.
    safe_down_time_h : float
        The mean time for which the pair stays failed.
    exact_rate_per_h : float
        The long-run rate of two channels that are restored in exponential times. It is always lower.
    course
        The pair as an event of a fault tree. It fails at `rate`, and stays down for `safe_down_time_h`.
    """

    rate: Rate
    safe_down_time_h: float
    exact_rate_per_h: float
    course: TimeCourse = field(metadata=UNSTORED, repr=False, compare=False)

    def __post_init__(self) -> None:
        link_course(self)


def two_channel(a: Channel, b: Channel) -> TwoChannelResult:
    """Compute the hazard rate of two independent channels by the formula of [1]_.

    With the failure rates FR and the safe down times SDT, the rate is FR_A FR_B (SDT_A + SDT_B). The pair stays down
    for
    1 / (1/SDT_A + 1/SDT_B). The formula errs on the safe side.

    Parameters
    ----------
    a, b : Channel

    Returns
    -------
    TwoChannelResult

    References
    ----------
    .. [1] EN 50129, Railway applications: safety related electronic systems for signalling.

    Examples
    --------
    >>> channel = Channel(rate_per_h=1e-5, safe_down_time_h=1)
    >>> print(f"{two_channel(channel, channel).rate:.1e}")
    2.0e-10
    """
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
