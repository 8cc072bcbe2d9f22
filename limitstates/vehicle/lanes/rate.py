"""The rate of leaving the lane, by a Lyapunov equation and Rice's formula."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from limitstates.arguments import number
from limitstates.vehicle.hazards import LaneDeparture
from limitstates.vehicle.lanes.loop import Loop, SteadyVehicle
from reliab import InputError
from reliab.extend import Floats, quoted, under
from reliab.quantities import Notice, Rate, Reservation, Result, Trust

_HOUR_S = 3600.0
_SMALLEST = 1e-290
# A chance of starting outside that adds less than this share to the first hour raises no question.
_HARMLESS_SHARE = 0.02


@dataclass(frozen=True, kw_only=True)
class PointOffset:
    """The sideways motion of one point of the vehicle, and how often it leaves its room."""

    name: str
    mean_m: float
    sigma_m: float
    sigma_m_s: float
    rate_per_h: float


@dataclass(frozen=True, kw_only=True)
class LaneKeeping(Result):
    """How often a vehicle leaves its lane.

    Attributes
    ----------
    rate : Rate
        Departures per hour. For a vehicle, its value is the sum over the points, which is an upper bound. Its lower
        bound is the rate of the worst point.
    share_outside : float
        The share of the time that it spends outside. For a vehicle, it is again the sum over the points.
    offset_sigma_m : float
        The standard deviation of the true offset, at the point that leaves most often.
    room_m : float
        The room on each side.
    points : tuple
        For each point of the vehicle: its `name`, `mean_m`, `sigma_m`, `sigma_m_s` and `rate_per_h`.
    """

    rate: Rate
    share_outside: float
    offset_sigma_m: float
    room_m: float
    points: tuple[PointOffset, ...]


def crossings_per_h(mean_m: float, sigma_m: float, sigma_m_s: float, room_m: Floats | float) -> Floats:
    """Rice's formula, for both edges."""
    densities = (np.exp(-(((room_m + side * mean_m) / sigma_m) ** 2) / 2) for side in (-1, 1))
    return np.asarray(_HOUR_S * sigma_m_s / (math.tau * sigma_m) * sum(densities))


def departures(loop: Loop, *, sigma_m: float, correlation_time_s: float, room_m: float, bias_m: float) -> LaneKeeping:
    from scipy.linalg import solve_continuous_lyapunov

    # The blocks of the Lyapunov equation with the error appended, for an error of variance 1. The slope has two
    # equal forms: each loses its digits where the other keeps them.
    decay, matrix, gain = 1 / correlation_time_s, loop.matrix, loop.gain
    with_error = np.linalg.solve(decay * np.eye(len(gain)) - matrix, gain)
    coupling = np.outer(gain, with_error) + np.outer(with_error, gain)
    of_state = solve_continuous_lyapunov(matrix, -coupling)
    if correlation_time_s * np.abs(np.linalg.eigvals(matrix)).max() > 1:
        # The error's slope has the spectrum 2 λ - λ² S, where S is that of the error.
        of_slope = solve_continuous_lyapunov(matrix, -2 * decay * np.outer(gain, gain)) - decay**2 * of_state
    else:
        mixed = np.outer(matrix @ with_error, gain)
        of_slope = matrix @ of_state @ matrix.T + mixed + mixed.T + np.outer(gain, gain)
    sigmas, slopes = (
        sigma_m * np.sqrt(((loop.outputs @ each) * loop.outputs).sum(axis=1)) for each in (of_state, of_slope)
    )
    means = loop.means_m - bias_m * (loop.outputs @ np.linalg.solve(matrix, gain))
    if abs(means[worst := int(np.abs(means).argmax())]) >= room_m:
        raise InputError(
            f"the {loop.points[worst]} has a mean offset of {means[worst]:.3g} m, and only {room_m:.3g} m of room. It "
            "is outside the lane even without noise, so a rate of leaving has no meaning."
        )
    points = tuple(
        PointOffset(name=name, mean_m=m, sigma_m=s, sigma_m_s=v, rate_per_h=float(crossings_per_h(m, s, v, room_m)))
        for name, m, s, v in zip(loop.points, means.tolist(), sigmas.tolist(), slopes.tolist(), strict=True)
    )
    worst, total = int(((room_m - np.abs(means)) / sigmas).argmin()), sum(point.rate_per_h for point in points)
    rate = Rate(total, max(point.rate_per_h for point in points), total)
    is_tiny = total < _SMALLEST
    tiny = Notice("below_smallest", f"The rate is below {_SMALLEST:g} /h, which is given as its bound.")
    result = LaneKeeping(
        trust=Trust.EXACT if len(points) == 1 and not is_tiny else Trust.BOUNDED,
        warnings=(tiny,) if is_tiny else (),
        assumptions=(
            f"The position error is a stationary, normal Gauss-Markov process with a mean of {bias_m:g} m, sigma "
            f"{sigma_m:g} m and correlation time {correlation_time_s:g} s. There is no fault and no other disturbance.",
            "The steering loop is linear. Every crossing of an edge of the lane counts as a departure.",
        ),
        rate=Rate(_SMALLEST, 0, _SMALLEST) if is_tiny else rate,
        share_outside=min(float((ndtr((means - room_m) / sigmas) + ndtr((-means - room_m) / sigmas)).sum()), 1.0),
        offset_sigma_m=points[worst].sigma_m,
        room_m=room_m,
        points=points,
    )
    return _with_start_outside(result)


def _with_start_outside(result: LaneKeeping) -> LaneKeeping:
    """A very slow error seldom crosses, but a trip may start with it."""
    if result.share_outside <= _HARMLESS_SHARE * result.rate.value:
        return result
    rate, added = result.rate, result.share_outside
    worse = replace(result, rate=Rate(rate.value + added, (rate.low or 0.0) + added, rate.value + added))
    advice = (
        f"The error is so slow that a trip starts outside the lane with a probability of {added:.2g}, which the rate "
        "of crossings leaves out. The target must also hold with one start in each hour."
    )
    return replace(result, reservations=(Reservation("start_outside", advice, worse),))


def of_vehicle(
    vehicle: SteadyVehicle,
    loop: Loop,
    *,
    sigma_m: float,
    correlation_time_s: float,
    room_m: float | None,
    bias_m: float,
) -> LaneKeeping:
    room = vehicle.room_m() if room_m is None else room_m
    result = departures(loop, sigma_m=sigma_m, correlation_time_s=correlation_time_s, room_m=room, bias_m=bias_m)
    notes = (
        f"The vehicle and its {vehicle.steering.value} driver are linearised about steady driving. The driver sees its "
        "heading and its rates without an error, and acts without a delay.",
        *(note for note in vehicle.assumptions() if "counts as failure" not in note),
    )
    trust = Trust.APPROXIMATE if (caveats := vehicle.caveats()) else result.trust
    reservations = tuple(replace(r, worse=r.worse and replace(r.worse, trust=trust)) for r in result.reservations)
    return replace(
        result,
        trust=trust,
        warnings=(*result.warnings, *caveats),
        assumptions=(*result.assumptions, *notes),
        reservations=reservations,
    )


def stable_loop(vehicle: SteadyVehicle) -> Loop:
    (loop := vehicle.loop()).check_stable("Lower the speed, or change the driver or its preview.")
    return loop


def stated_loop(angular_frequency: float, damping: float) -> Loop:
    loop = Loop.second_order(angular_frequency, damping)
    with under("damping"):
        loop.check_stable("Write a damping above 0.")
    return loop


def lane_keeping(
    *,
    sigma_m: float,
    correlation_time_s: float,
    room_m: float | None = None,
    bias_m: float = 0.0,
    angular_frequency_rad_s: float | None = None,
    damping: float | None = None,
    vehicle: LaneDeparture | None = None,
) -> LaneKeeping:
    """Compute how often a vehicle leaves its lane if it steers by a position with a Gauss-Markov error.

    Give either a loop, by `angular_frequency_rad_s` and `damping`, or a `vehicle`.

    Parameters
    ----------
    sigma_m, correlation_time_s, bias_m : float
        The standard deviation, the correlation time and the mean of the error across the lane.
    room_m : float, optional
        The room on each side of a vehicle in the middle of its lane. A `vehicle` has it from its widths.
    angular_frequency_rad_s, damping : float, optional
        ω and ζ of the loop y'' + 2 ζ ω y' + ω² y = -ω² e.
    vehicle : Model, optional
        From ``reliab.model("vehicle.lane_departure", ...)``, with a path of one straight or one arc.

    Returns
    -------
    LaneKeeping

    References
    ----------
    .. [1] Rice (1945), Mathematical analysis of random noise, Bell System Technical Journal 24.

    Examples
    --------
    >>> loop = {"angular_frequency_rad_s": 1, "damping": 0.7}
    >>> f"{lane_keeping(sigma_m=0.075, correlation_time_s=60, room_m=0.475, **loop).rate:.3e}"
    '1.922e-07'
    """
    error = {
        "sigma_m": number("sigma", sigma_m, least=1e-9, most=1e3),
        "correlation_time_s": number("correlation_time", correlation_time_s, least=1e-6, most=1e9),
        "bias_m": number("bias", bias_m, least=-1e3, most=1e3),
    }
    room = None if room_m is None else number("room", room_m, above=0, most=1e3)
    if vehicle is not None and angular_frequency_rad_s is None and damping is None:
        with under("vehicle"):
            if not isinstance(vehicle, LaneDeparture):
                raise InputError(f'got {quoted(vehicle)}. Pass reliab.model("vehicle.lane_departure", ...).')
            steady = SteadyVehicle.model_construct(vehicle.model_fields_set, **dict(vehicle))
            steady.check()
            loop = stable_loop(steady)
        return of_vehicle(steady, loop, room_m=room, **error)
    if vehicle is not None or angular_frequency_rad_s is None or damping is None or room is None:
        raise InputError("give either a vehicle, or all of angular_frequency_rad_s, damping and room_m.")
    frequency = number("angular_frequency", angular_frequency_rad_s, least=1e-3, most=1e3)
    return departures(stated_loop(frequency, number("damping", damping, least=-100, most=100)), room_m=room, **error)
