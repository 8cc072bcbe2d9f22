"""One manoeuvre in detail."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from limitstates.arguments import number
from limitstates.vehicle import layout, steady
from limitstates.vehicle.articulated_hazards import amplification
from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.batch import Outcome
from limitstates.vehicle.combination import steady as steady_combination
from limitstates.vehicle.combination.units import vertical_loads
from limitstates.vehicle.draws import at_means, used_inputs
from limitstates.vehicle.hazards import VEHICLE_WIDTH_M, Rollover
from limitstates.vehicle.key_values import Columns
from limitstates.vehicle.off_tracking import TRACK_SIGNALS, largest_gaps
from limitstates.vehicle.speed_limits import SpeedLimits, speed_limits
from limitstates.vehicle.swept_path import SweptPath, swept_path
from reliab import AnalysisError, Inputs
from reliab.extend import Floats
from reliab.quantities import UNSTORED, Notice, Result, Trust

_TRACE_PERIOD_S = 0.01
_STATES = {
    "v_x_m_s": layout.V_X,
    "v_y_m_s": layout.V_Y,
    "yaw_rate_rad_s": layout.YAW_RATE,
    "roll_rate_rad_s": layout.ROLL_RATE,
    "roll_rad": layout.ROLL,
    "distance_m": layout.DISTANCE,
    "x_m": layout.X,
    "y_m": layout.Y,
    "heading_rad": layout.HEADING,
}


@dataclass(frozen=True, kw_only=True)
class AxleResult:
    """One axle in a run. `lift_g` is the steady lateral acceleration that lifts its inner wheel on a level road."""

    name: str
    static_load_n: float
    peak_ltr: float
    peak_friction_demand: float
    lift_g: float | None


@dataclass(frozen=True, kw_only=True)
class ManoeuvreResult(Result):
    """The criteria of one run, and the vehicle's static figures. `signals` holds the run in time, by name and unit.

    On a combination, the LTR and the thresholds are those of the worst axle but the steer axle. A figure that the
    vehicle or the manoeuvre does not have is None.
    """

    peak_ltr: float
    peak_time_s: float
    final_ltr: float
    time_to_rollover_s: float
    peak_friction_demand: float
    largest_offset_m: float | None
    stability_factor: float
    rollover_threshold_g: float
    small_roll_threshold_g: float
    roll_at_threshold_rad: float
    roll_per_g_rad: float
    understeer_gradient_rad_s2_m: float
    axles: tuple[AxleResult, ...] = ()
    off_tracking_m: float | None = None
    least_room_m: float | None = None
    peak_articulation_rad: float | None = None
    yaw_rate_amplification: float | None = None
    acceleration_amplification: float | None = None
    limit_speed_m_s: float | None = None
    signals: Mapping[str, Floats] = field(metadata=UNSTORED, compare=False, repr=False)
    swept_path: SweptPath | None = field(default=None, metadata=UNSTORED, compare=False, repr=False)
    speed_limits: SpeedLimits | None = field(default=None, metadata=UNSTORED, compare=False, repr=False)


class _Statics(NamedTuple):
    stability_factor: Floats
    threshold_g: Floats
    small_roll_threshold_g: Floats
    roll_at_threshold: Floats
    roll_gradient: Floats
    understeer_gradient: Floats
    loads: list[Floats]
    lifts_g: list[float | None]


def first_passage(time_s: Floats, size: Floats, peak: Floats, level: float) -> Floats:
    """When each row of `size` first reaches `level`, interpolated; infinite if its `peak` never does."""
    reached = size >= level
    after = np.where(reached.any(axis=1), reached.argmax(axis=1), size.argmax(axis=1))
    before, rows = np.maximum(after - 1, 0), np.arange(len(size))
    rise = size[rows, after] - size[rows, before]
    share = np.minimum((level - size[rows, before]) / np.where(rise > 0, rise, np.inf), 1.0)
    return np.where(peak >= level, time_s[before] + share * (time_s[after] - time_s[before]), np.inf)


def simulate(
    model: Rollover,
    inputs: Inputs | None = None,
    *,
    lane_width_m: float | None = None,
    vehicle_width_m: float = VEHICLE_WIDTH_M,
) -> ManoeuvreResult:
    """Run the manoeuvre of a ``vehicle.rollover`` model once, with every input at its mean.

    Parameters
    ----------
    model : a ``vehicle.rollover`` model
        The vehicle and its manoeuvre.
    inputs : Inputs, optional
        The inputs that the model names.
    lane_width_m : float, optional
        For `least_room_m` and the swept path. By default the width in the path's file, or else 3.5 m.
    vehicle_width_m : float
        For the same two.

    Returns
    -------
    ManoeuvreResult

    Examples
    --------
    >>> import reliab
    >>> lane_change = reliab.model(
    ...     "vehicle.rollover", vehicle="tractor_semitrailer", speed="80 km/h", steer="2 deg", sine="0.4 Hz"
    ... )
    >>> [round(axle.peak_ltr, 2) for axle in simulate(lane_change).axles]
    [0.16, 0.2, 0.43]
    """
    vehicle_width_m = number("vehicle_width_m", vehicle_width_m, above=0)
    lane_width_m = None if lane_width_m is None else number("lane_width_m", lane_width_m, above=0)
    values = at_means(model, used_inputs(model, inputs))
    x, (time_s, outcome) = model.columns(values, 1), _run(model, values)
    traces = {name: trace[:, 0, : len(time_s)] for name, trace in outcome.traces.items()}
    signals = {"time_s": time_s} | _signals(model, x, traces)
    [lowest], [highest] = model.extremes(outcome)
    peak, size = max(abs(lowest), abs(highest)), np.abs(signals["ltr"])
    statics = _statics(model, x, 1.0 if highest >= -lowest else -1.0)
    frictions, ltrs = outcome.highest["friction"][:, 0], outcome.peaks("axle")[:, 0]
    ltrs = ltrs if model.combination else np.minimum(ltrs, 1.0)
    doubts = (*model.model_caveats(), *_doubts(model, x, outcome, peak))
    swept = swept_path(model, x, traces, lane_width_m, vehicle_width_m)
    limits = speed_limits(model, x)
    has_trailer = "articulation" in traces
    ratios = [
        amplification(outcome, name)[0] if has_trailer else np.nan for name in ("yaw_rate", "lateral_acceleration")
    ]
    return ManoeuvreResult(
        trust=Trust.APPROXIMATE if doubts else Trust.EXACT,
        warnings=(*doubts, *_unfinished(model, outcome), *model.lean_notices(x)),
        assumptions=(*model.assumptions(), *(["Random inputs stand at their means."] if values else [])),
        peak_ltr=float(peak),
        peak_time_s=float(time_s[size.argmax()]),
        final_ltr=float(signals["ltr"][-1]),
        time_to_rollover_s=float(first_passage(time_s, size[None], np.array([peak]), x["threshold"][0])[0]),
        peak_friction_demand=float(frictions.max()),
        largest_offset_m=float(np.abs(signals["offset_m"]).max()) if model.follows_path else None,
        stability_factor=float(statics.stability_factor[0]),
        rollover_threshold_g=float(statics.threshold_g[0]),
        small_roll_threshold_g=float(statics.small_roll_threshold_g[0]),
        roll_at_threshold_rad=float(statics.roll_at_threshold[0]),
        roll_per_g_rad=float(layout.GRAVITY * statics.roll_gradient[0]),
        understeer_gradient_rad_s2_m=float(statics.understeer_gradient[0]),
        axles=tuple(
            AxleResult(
                name=name,
                static_load_n=float(load[0]),
                peak_ltr=float(ltr),
                peak_friction_demand=float(mu),
                lift_g=lift,
            )
            for name, load, ltr, mu, lift in zip(
                model.axle_names, statics.loads, ltrs, frictions, statics.lifts_g, strict=True
            )
        ),
        off_tracking_m=float(largest_gaps(outcome)[0]),
        least_room_m=swept.least_room_m,
        peak_articulation_rad=float(outcome.peak("articulation")[0]) if has_trailer else None,
        yaw_rate_amplification=None if np.isnan(ratios[0]) else float(ratios[0]),
        acceleration_amplification=None if np.isnan(ratios[1]) else float(ratios[1]),
        limit_speed_m_s=limits.least_m_s if limits else None,
        signals=signals,
        swept_path=swept,
        speed_limits=limits,
    )


def _run(model: Rollover, values: Columns) -> tuple[Floats, Outcome]:
    """The times of the samples up to the end of the run, and the run."""
    batch = batch_of(model, values, 1, tracks_pose=True)
    batch = batch._replace(sample_period=np.minimum(batch.sample_period, _TRACE_PERIOD_S))
    watched = list(dict.fromkeys([model.signal, "axle", "friction", "yaw_rate", "lateral_acceleration"]))
    watched += ["articulation"] if model.combination and len(model.combination.units) > 1 else []
    traced = [*watched, "state", "steer", "along", "across", *TRACK_SIGNALS]
    outcome = batch.run(1, watched, traced + (["roll", "load"] if model.combination else []))
    if np.isfinite(broken_at := outcome.broken_at[0]):
        message = f"The equations of this vehicle cannot be integrated past {broken_at:g} s. Check its inertias."
        raise AnalysisError(message)
    time_s, end = batch.sample_times(), outcome.ended_at[0]
    return np.append(time_s[time_s < end - 1e-9], end), outcome


def _signals(model: Rollover, x: Columns, traces: Mapping[str, Floats]) -> dict[str, Floats]:
    """Those without a number are the first unit's. Axles, units and couplings count from 1, from the front."""
    ltrs = traces[model.signal]
    signals = {"ltr": ltrs[np.abs(ltrs).argmax(axis=0), np.arange(ltrs.shape[1])]}
    signals |= {name: traces["state"][index] for name, index in _STATES.items()}
    signals |= {
        "steer_rad": traces["steer"][0],
        "lateral_acceleration_m_s2": traces["lateral_acceleration"][0],
        "front_ltr": traces["axle"][0],
        "rear_ltr": traces["axle"][-1],
        "friction_demand": traces["friction"].max(axis=0),
    }
    numbered = {"axle": "axle_{}_ltr", "friction": "axle_{}_friction_demand"}
    if model.combination:
        numbered |= {"load": "axle_{}_load_n", "articulation": "coupling_{}_articulation_rad"}
        numbered |= {"yaw_rate": "unit_{}_yaw_rate_rad_s", "roll": "unit_{}_roll_rad"}
        numbered |= {"lateral_acceleration": "unit_{}_lateral_acceleration_m_s2"}
    for signal, name in numbered.items():
        signals |= {name.format(count): trace for count, trace in enumerate(traces.get(signal, ()), 1)}
    if model.path is not None:
        line = model.alignment.centre_line(signals["distance_m"], x["curvature_factor"][0])
        signals["path_x_m"], signals["path_y_m"], heading = line
        if model.follows_path:
            signals["offset_m"] = offset = signals["y_m"]
            signals["x_m"] = signals["path_x_m"] - offset * np.sin(heading)
            signals["y_m"] = signals["path_y_m"] + offset * np.cos(heading)
            signals["heading_rad"] = signals["heading_rad"] + heading
    return signals


def _statics(model: Rollover, x: Columns, side: float) -> _Statics:
    if not model.combination:
        threshold, roll = steady.rollover_threshold(x, side)
        arms = (x["cg_to_rear_axle"], x["cg_to_front_axle"])
        return _Statics(
            stability_factor=steady.stability_factor(x),
            threshold_g=threshold,
            small_roll_threshold_g=steady.small_roll_threshold(x),
            roll_at_threshold=roll,
            roll_gradient=steady.roll_gradient(x),
            understeer_gradient=steady.understeer_gradient(x),
            loads=[layout.GRAVITY * x["mass"] * arm / steady.wheelbase(x) for arm in arms],
            lifts_g=[None, None],
        )
    units, bank = model.unit_numbers(x), side * x["bank"]
    threshold = steady_combination.rollover_threshold(units, bank)
    gradient = np.max(steady_combination.roll_gradients(units), axis=0)
    return _Statics(
        stability_factor=steady_combination.stability_factor(units),
        threshold_g=threshold,
        small_roll_threshold_g=steady_combination.rollover_threshold(units, 0.0),
        roll_at_threshold=gradient * layout.GRAVITY * (threshold + np.sin(bank)),
        roll_gradient=gradient,
        understeer_gradient=steady_combination.understeer_gradient(units),
        loads=vertical_loads(units, layout.GRAVITY).axles,
        lifts_g=steady_combination.lift_accelerations(units)[:, 0].tolist(),
    )


def _doubts(model: Rollover, x: Columns, outcome: Outcome, peak_ltr: float) -> Iterator[Notice]:
    """The ways in which the run left the range of its equations."""
    if peak_ltr >= 1:
        yield Notice("wheel_lift", "A wheel lifts. The model does not hold beyond that instant.")
    demands, adhesion = outcome.highest["friction"][:, 0], x["adhesion"][0]
    if model.tyres == "linear" and demands.max() > adhesion:
        message = f"The tyres of the {model.axle_names[demands.argmax()]} need a friction of {demands.max():.2g}"
        yield Notice("beyond_adhesion", f"{message}, and have {adhesion:g}. Linear tyres do not slide.")
    if np.isfinite(lost_at := outcome.lost_at[0]):
        what = "vehicle spins, folds, lifts an axle" if model.combination else "truck spins"
        yield Notice("control_lost", f"The {what} or falls over at {lost_at:.2f} s, where the run ends.")


def _unfinished(model: Rollover, outcome: Outcome) -> Iterator[Notice]:
    left_m = model.alignment.last_bend_m - outcome.state[layout.DISTANCE, 0]
    if np.isinf(outcome.lost_at[0]) and left_m > 1:
        has_stopped = outcome.state[layout.V_X, 0] < layout.LOWEST_SPEED_M_S / 2
        advice = "The vehicle has stopped." if has_stopped else "Leave horizon out to drive all of it."
        yield Notice("path_not_finished", f"The run ends {left_m:.0f} m before the path's last bend does. {advice}")
