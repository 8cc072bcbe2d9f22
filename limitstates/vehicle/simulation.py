"""One manoeuvre in detail."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from limitstates.vehicle import layout, steady
from limitstates.vehicle.hazards import Rollover
from limitstates.vehicle.path import centre_line, last_bend_m
from limitstates.vehicle.truck import Columns
from reliab import AnalysisError, InputError, Inputs
from reliab.extend import Floats, quoted
from reliab.quantities import UNSTORED, Notice, Result, Trust

_TRACE_PERIOD_S = 0.01
_SIGNALS = {
    "ltr": 0,
    "v_x_m_s": 1 + layout.V_X,
    "v_y_m_s": 1 + layout.V_Y,
    "yaw_rate_rad_s": 1 + layout.YAW_RATE,
    "roll_rate_rad_s": 1 + layout.ROLL_RATE,
    "roll_rad": 1 + layout.ROLL,
    "distance_m": 1 + layout.DISTANCE,
    "x_m": 1 + layout.X,
    "y_m": 1 + layout.Y,
    "heading_rad": 1 + layout.HEADING,
    "steer_rad": layout.STEER,
    "lateral_acceleration_m_s2": layout.LATERAL_ACCELERATION,
    "front_ltr": layout.FRONT_LTR,
    "rear_ltr": layout.REAR_LTR,
    "friction_demand": layout.FRICTION_DEMAND,
}


@dataclass(frozen=True, kw_only=True)
class ManoeuvreResult(Result):
    """The criteria of one run, and the truck's static figures. `signals` holds the run in time, by name and unit."""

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
    signals: Mapping[str, Floats] = field(metadata=UNSTORED, compare=False, repr=False)


def used_inputs(model: Rollover, inputs: Inputs | None) -> Inputs:
    if not isinstance(model, Rollover):
        raise InputError(f'got {quoted(model)}. Pass what reliab.model("vehicle.rollover", ...) returns.', "model")
    inputs = Inputs({}) if inputs is None else inputs
    return inputs.only(model.input_names(inputs.names))


def at_means(model: Rollover, inputs: Inputs) -> Columns:
    """One point with every input at its mean, which must lie in the model's domain."""
    values = {name: np.array([law.mean]) for name, law in inputs.laws.items()} | constant_columns(inputs, 1)
    for name, fault, wrong in model.faults(values, 1):
        if wrong[0]:
            raise InputError(f"at the inputs' means, {name} {fault}. Correct the truck.")
    return values


def constant_columns(inputs: Inputs, count: int) -> Columns:
    return {name: np.full(count, value) for name, value in inputs.constants.items()}


def first_passage(time_s: Floats, size: Floats, peak: Floats, level: float) -> Floats:
    """When each row of `size` first reaches `level`, interpolated; infinite if its `peak` never does."""
    reached = size >= level
    after = np.where(reached.any(axis=1), reached.argmax(axis=1), size.argmax(axis=1))
    before, rows = np.maximum(after - 1, 0), np.arange(len(size))
    rise = size[rows, after] - size[rows, before]
    share = np.minimum((level - size[rows, before]) / np.where(rise > 0, rise, np.inf), 1.0)
    return np.where(peak >= level, time_s[before] + share * (time_s[after] - time_s[before]), np.inf)


def simulate(model: Rollover, inputs: Inputs | None = None) -> ManoeuvreResult:
    """Run the manoeuvre of a ``vehicle.rollover`` model once, with every input at its mean."""
    values = at_means(model, used_inputs(model, inputs))
    x, batch = model.columns(values, 1), model.batch(values, 1, model.ltr, track_pose=True)
    batch.settings = batch.settings._replace(sample_period=min(batch.settings.sample_period, _TRACE_PERIOD_S))
    time_s = batch.sample_times()
    [[lowest, highest, lost_at]], [trace] = batch.run(len(time_s), layout.TRACE_WIDTH)
    if np.isnan(highest):
        raise AnalysisError(f"The equations of this truck cannot be integrated past {lost_at:g} s. Check its inertias.")
    kept = time_s <= lost_at + 1e-9
    signals = {"time_s": time_s[kept]} | {name: trace[kept, column] for name, column in _SIGNALS.items()}
    if model.path is not None:
        signals["path_x_m"], signals["path_y_m"], heading = centre_line(
            batch.path, signals["distance_m"], x["curvature_factor"][0]
        )
        if model.follows_path:
            signals["offset_m"] = offset = signals["y_m"]
            signals["x_m"] = signals["path_x_m"] - offset * np.sin(heading)
            signals["y_m"] = signals["path_y_m"] + offset * np.cos(heading)
            signals["heading_rad"] = signals["heading_rad"] + heading
    peak, size = max(abs(lowest), abs(highest)), np.abs(signals["ltr"])
    warnings = list(model.caveats())
    if peak >= 1:
        warnings.append(Notice("wheel_lift", "A wheel lifts. The model does not hold beyond that instant."))
    demand, adhesion = float(signals["friction_demand"].max()), x["adhesion"][0]
    if model.tyres == "linear" and demand > adhesion:
        message = f"The tyres need a friction of {demand:.2g}, and have {adhesion:g}. Linear tyres do not slide."
        warnings.append(Notice("beyond_adhesion", message))
    if np.isfinite(lost_at):
        warnings.append(
            Notice("control_lost", f"The truck spins or falls over at {lost_at:.2f} s, where the run ends.")
        )
    trust = Trust.APPROXIMATE if warnings else Trust.EXACT
    if np.isinf(lost_at) and (left_m := last_bend_m(batch.path) - signals["distance_m"][-1]) > 1:
        message = f"The run ends {left_m:.0f} m before the path's last bend does. Leave horizon out to drive all of it."
        warnings.append(Notice("path_not_finished", message))
    threshold, roll = steady.rollover_threshold(x, 1.0 if highest >= -lowest else -1.0)
    return ManoeuvreResult(
        trust=trust,
        warnings=tuple(warnings),
        assumptions=(*model.assumptions(), *(["Random inputs stand at their means."] if values else [])),
        peak_ltr=float(peak),
        peak_time_s=float(time_s[size.argmax()]),
        final_ltr=float(signals["ltr"][-1]),
        time_to_rollover_s=float(first_passage(time_s, size[None], np.array([peak]), x["threshold"][0])[0]),
        peak_friction_demand=demand,
        largest_offset_m=float(np.abs(signals["offset_m"]).max()) if model.follows_path else None,
        stability_factor=float(steady.stability_factor(x)[0]),
        rollover_threshold_g=float(threshold[0]),
        small_roll_threshold_g=float(steady.small_roll_threshold(x)[0]),
        roll_at_threshold_rad=float(roll[0]),
        roll_per_g_rad=float(layout.GRAVITY * steady.roll_gradient(x)[0]),
        understeer_gradient_rad_s2_m=float(steady.understeer_gradient(x)[0]),
        signals=signals,
    )
