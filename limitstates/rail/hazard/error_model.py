"""A position error as a sum of Gauss-Markov processes, with a bias, a fault and a monitor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from limitstates.arguments import number
from limitstates.rail.epochs import HOUR_S
from limitstates.rail.hazard.rate import event_text, limit_in_sigmas, window
from limitstates.rail.size_limits import RAIL_EPOCHS
from reliab import InputError
from reliab.extend import Basis, Floats


@dataclass(frozen=True)
class GaussMarkov:
    """An error that changes slowly: a stationary Gauss-Markov process of the first order, with the mean 0.

    Parameters
    ----------
    sigma_m : float
        The standard deviation.
    correlation_time_s : float
        The time in which the correlation falls to 1/e. A time of 0 gives white noise.
    """

    sigma_m: float
    correlation_time_s: float

    def __post_init__(self) -> None:
        number("sigma", self.sigma_m, above=0)
        number("correlation_time", self.correlation_time_s, least=0, most=1e12)

    def correlation(self, lag_s: Floats | float) -> Floats:
        lag = np.abs(lag_s)
        return np.exp(-lag / self.correlation_time_s) if self.correlation_time_s else np.where(lag == 0, 1.0, 0.0)

    def paths(self, noise: Floats, period_s: float) -> Floats:
        """One path per row of independent standard normal values."""
        from scipy.signal import lfilter

        if not self.correlation_time_s:
            return self.sigma_m * noise
        decay = period_s / self.correlation_time_s
        steps = noise * (self.sigma_m * math.sqrt(-math.expm1(-2 * decay)))
        steps[..., 0] = self.sigma_m * noise[..., 0]
        return lfilter([1.0], [1.0, -math.exp(-decay)], steps)


def bounding_process(sigma_m: float, shortest_s: float, longest_s: float, *, period_s: float) -> GaussMarkov:
    """The process of least variance whose spectrum covers that of every correlation time in a range.

    The longest time alone is no bound, since a faster error has more power at high frequencies [1]_.

    Parameters
    ----------
    sigma_m : float
    shortest_s, longest_s : float
        The range of the correlation time. 0 is white noise.
    period_s : float
        Between fixes.

    Returns
    -------
    GaussMarkov

    References
    ----------
    .. [1] Langel, Crespillo and Joerger (2021), Overbounding the effect of uncertain Gauss-Markov noise in Kalman
       filtering, Navigation 68.

    Examples
    --------
    >>> process = bounding_process(1, 10, 100, period_s=1)
    >>> round(process.sigma_m, 3), round(process.correlation_time_s, 1)
    (1.778, 31.6)
    """
    shortest, longest = (GaussMarkov(sigma_m, time).correlation_time_s for time in (shortest_s, longest_s))
    if shortest > longest:
        raise InputError("the shorter time must come first. Swap them.", "correlation_time")
    half = number("period", period_s, above=0) / 2
    fast, slow = (math.tanh(half / time) if time else 1.0 for time in (shortest, longest))
    middle = math.sqrt(fast * slow)
    return GaussMarkov(sigma_m * (fast / slow) ** 0.25, min(half / math.atanh(middle), longest) if middle < 1 else 0.0)


@dataclass(frozen=True, kw_only=True)
class PositionFault:
    """A fault that adds a step and a ramp to the position error.

    Parameters
    ----------
    bias_m, ramp_m_s : float
        The size of the step, and the slope of the ramp.
    duration_s : float
        The length of the fault.
    given : str
        The name of the fault's own event in a fault tree.
    """

    bias_m: float = 0.0
    ramp_m_s: float = 0.0
    duration_s: float = HOUR_S
    given: str = "position_fault"

    def __post_init__(self) -> None:
        number("bias", self.bias_m)
        number("ramp", self.ramp_m_s)
        number("duration", self.duration_s, above=0)


@dataclass(frozen=True, kw_only=True)
class ReferenceMonitor:
    """A monitor that compares each fix with an independent second source.

    Parameters
    ----------
    threshold_m : float
        A larger difference raises an alarm.
    error : GaussMarkov
        The error of the second source.
    """

    threshold_m: float
    error: GaussMarkov

    def __post_init__(self) -> None:
        number("threshold", self.threshold_m, above=0)


@dataclass(frozen=True, kw_only=True)
class ErrorModel:
    """A position error along one axis, with its limit.

    A fix is hazardous if its error is beyond the alert limit, and no monitor raises an alarm.

    Parameters
    ----------
    processes : sequence of GaussMarkov
        The parts of the error. They are added.
    period_s : float
        The time between two fixes.
    alert_limit_m : float
        The largest safe error, on either side.
    time_to_alert_s : float
        Hazardous fixes make a hazard only if they last longer than this.
    bias_m : float
        A constant that is added to the error.
    fault : PositionFault, optional
        With it, the result holds for one such fault, and not for an hour.
    monitor : ReferenceMonitor, optional
        A comparison with a second source.
    """

    processes: Sequence[GaussMarkov]
    period_s: float
    alert_limit_m: float
    time_to_alert_s: float = 0.0
    bias_m: float = 0.0
    fault: PositionFault | None = None
    monitor: ReferenceMonitor | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "processes", tuple(self.processes))
        if not self.processes:
            raise InputError("is empty. Give at least one process.", "processes")
        number("bias", self.bias_m)
        limit_in_sigmas(self.sigma_m, self.alert_limit_m)
        RAIL_EPOCHS.check(self.samples)

    @property
    def sigma_m(self) -> float:
        return math.hypot(*(process.sigma_m for process in self.processes))

    @property
    def samples(self) -> int:
        return window(self.period_s, self.time_to_alert_s, self.fault.duration_s if self.fault else HOUR_S)[0]

    @property
    def consecutive(self) -> int:
        return window(self.period_s, self.time_to_alert_s, self.fault.duration_s if self.fault else HOUR_S)[1]

    @property
    def basis(self) -> Basis:
        return "demand" if self.fault else "hour"

    @property
    def dimension(self) -> int:
        """The number of standard normal variables that `margin` takes."""
        return self.samples * (len(self.processes) + (self.monitor is not None))

    def mean_m(self) -> Floats:
        fault = self.fault or PositionFault()
        return self.bias_m + fault.bias_m + fault.ramp_m_s * self.period_s * np.arange(self.samples)

    def margin(self, u: Floats) -> Floats:
        """g in metres, per row of `dimension` standard normal values: a block per process, the monitor's last."""
        from scipy.ndimage import maximum_filter1d

        if np.shape(u)[-1:] != (self.dimension,):
            raise InputError(f"expected rows of {self.dimension} values, got the shape {np.shape(u)}.", "u")
        noise, run = np.reshape(u, (-1, self.dimension // self.samples, self.samples)), self.consecutive
        error = self.mean_m() + sum(one.paths(noise[:, i], self.period_s) for i, one in enumerate(self.processes))
        room = self.alert_limit_m - np.abs(error)
        if self.monitor:
            seen = error + self.monitor.error.paths(noise[:, -1], self.period_s)
            room = np.maximum(room, np.abs(seen) - self.monitor.threshold_m)
        return maximum_filter1d(room, run, mode="constant", cval=np.inf).min(axis=1)

    def assumptions(self) -> tuple[str, ...]:
        parts = "; ".join(f"{one.sigma_m:g} m over {one.correlation_time_s:g} s" for one in self.processes)
        notes = [
            event_text(self.alert_limit_m, self.period_s, self.consecutive),
            f"The error has a mean of {self.bias_m:g} m. It is a sum of independent, stationary, normal Gauss-Markov "
            f"processes: {parts}.",
        ]
        if fault := self.fault:
            notes.append(
                f"The probability is per fault: {fault.bias_m:g} m plus {fault.ramp_m_s:g} m/s for "
                f"{fault.duration_s:g} s. The fault's own rate, and the hazard without it, are not in it."
            )
        if monitor := self.monitor:
            notes.append(
                f"The monitor alarms beyond {monitor.threshold_m:g} m from a reference that never fails and shares no "
                f"error with the fix ({monitor.error.sigma_m:g} m over {monitor.error.correlation_time_s:g} s). An "
                "alarm lasts for its own fix only."
            )
        return tuple(notes)
