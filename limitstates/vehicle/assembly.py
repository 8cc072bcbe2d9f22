"""Turns the keys of a manoeuvre, and the values of its inputs, into a batch of runs."""

import math

import numpy as np

from limitstates.vehicle import layout
from limitstates.vehicle.batch import Batch
from limitstates.vehicle.combination import steady
from limitstates.vehicle.combination.dynamics import Combination
from limitstates.vehicle.combination.tyres import Tyres
from limitstates.vehicle.combination.units import axles_of, vertical_loads
from limitstates.vehicle.combination.wind import Wind
from limitstates.vehicle.driver import Driver, Ramp, SpeedProfile, Steering
from limitstates.vehicle.dynamics import MagicFormula, RigidTruck
from limitstates.vehicle.key_values import Columns
from limitstates.vehicle.localisation import PositionFault
from limitstates.vehicle.manoeuvre import Manoeuvre, Pacejka
from limitstates.vehicle.piecewise import Piecewise
from limitstates.vehicle.route import GRADE, Route
from limitstates.vehicle.simd import Number, Rows
from reliab.extend import Floats
from reliab.margins import Values

_SYMBOLS = {
    "l_f": "cg_to_front_axle",
    "l_r": "cg_to_rear_axle",
    "track": "track",
    "h_r": "roll_axis_height",
    "h": "cg_above_roll_axis",
    "m": "mass",
    "m_2": "sprung_mass",
    "j_x": "roll_inertia",
    "j_y": "pitch_inertia",
    "j_z": "yaw_inertia",
    "j_1z": "unsprung_yaw_inertia",
    "c_f": "front_cornering_stiffness",
    "c_r": "rear_cornering_stiffness",
    "mu": "adhesion",
    "c": "roll_stiffness",
    "d": "roll_damping",
    "front_overhang": "front_overhang",
    "rear_overhang": "rear_overhang",
}


def batch_of(model: Manoeuvre, values: Values, count: int, *, tracks_pose: bool = False) -> Batch:
    """A number becomes an array, so that one compiled kernel serves all its values. Only an absent effect is a 0.0."""
    x, path = model.columns(values, count), model.alignment
    weights = model.speed_weights(x, values, count)
    speed = _weight_at_start(model, weights) * (1.0 if path.speed is None else path.speed[0])
    vehicle = _combination(model, x) if model.combination else _rigid_truck(model, x)
    roughness = model.roughness
    if roughness and model.road:
        roughness = roughness._replace(start=model.column(model.road.start, values, count))
    is_banked = any(key is not None for key in (model.bank, model.cross_slope, model.superelevation))
    batch = Batch(
        vehicle=vehicle,
        driver=_driver(model, x, values, weights, tracks_pose=tracks_pose),
        route=Route(
            path=path.table,
            given=path.given if model.combination else path.given - {GRADE},
            curvature_factor=x["curvature_factor"],
            bank=x["bank"] if is_banked else 0.0,
            grade=np.arctan(x["grade"]) if "grade" in x else 0.0,
            roughness=roughness,
        ),
        state=(np.zeros(1),) * vehicle.state_count,
        start_time=np.zeros(1),
        horizon=x["horizon"],
        sample_period=np.array([model.sample_period_s]),
        stop_speed=np.array([layout.LOWEST_SPEED_M_S / 2]),
    ).with_state({layout.V_X: speed, layout.DISTANCE: path.start_m})
    if isinstance(vehicle, Combination) and (is_banked or path.bank[0]):
        return batch.with_state(_settled_on_bank(vehicle, x["bank"] + path.bank[0], speed, model.follows_path))
    return batch


def _brake_shares(model: Manoeuvre, x: Columns) -> tuple[Floats, ...] | None:
    """Scaled to add up to 1, which drawn shares do not."""
    if model.brake_shares is None:
        return None
    shares = [x[f"brake_shares.{axle}"] for axle in range(len(model.brake_shares))]
    return tuple(share / sum(shares) for share in shares)


def _rigid_truck(model: Manoeuvre, x: Columns) -> RigidTruck:
    shares, tyres = _brake_shares(model, x), model.tyres if isinstance(model.tyres, Pacejka) else Pacejka()
    return RigidTruck(
        **{symbol: x[key] for symbol, key in _SYMBOLS.items()},
        front_brake_share=shares[0] if shares else None,
        is_reduced=model.dynamics == "reduced",
        tyres=None if model.tyres == "linear" else MagicFormula(tyres.shape, tyres.curvature, tyres.load_exponent),
    )


def _combination(model: Manoeuvre, x: Columns) -> Combination:
    units, wind = model.unit_numbers(x), None
    if (shares := _brake_shares(model, x)) is None:
        loads = vertical_loads(units, 1.0).axles
        shares = tuple(load / sum(loads) for load in loads)
    if model.wind:
        gust = Ramp(x["wind.start"], x["wind.rise_time"])
        wind = Wind(x["wind.speed"], x["wind.direction"], x["wind.air_density"], gust)
    return Combination(units, Tyres(x["adhesion"], shares, saturate=model.tyres == "saturating"), wind)


def _driver(model: Manoeuvre, x: Columns, values: Values, weights: Floats, *, tracks_pose: bool) -> Driver:
    noise, noise_std, count = model.noise, 0.0, weights.shape[1]
    if noise and (keys := model.steering_noise):
        noise = noise._replace(start=model.column(keys.start, values, count))
        noise_std = model.column(keys.std, values, count)  # type: ignore[assignment]
    sharpest = np.abs(model.alignment.curvature).max() if model.steering is Steering.CURVATURE else 1.0
    return Driver(
        steering=model.steering,
        steer=x["steer"] / sharpest,
        steer_time=1 / x["sine"] if "sine" in x else x["ramp_time"],
        preview=np.array([model.preview]),
        noise=noise,
        noise_std=noise_std,
        controls_speed=model.speed_control,
        speed=_wanted_speed(model, weights) if model.speed_control else None,
        deceleration=x.get("braking.deceleration", 0.0),
        braking=Ramp(x["braking.start"], x["braking.rise_time"]) if model.braking else None,
        tracks_pose=tracks_pose or model.wind is not None,
        position_fault=_position_fault(x) if model.position_error else None,
        heading_error=x.get("heading_error"),
    )


def _position_fault(x: Columns) -> PositionFault:
    start = x["position_error.start"]
    end = start + x.get("position_error.time_to_alert", x["horizon"] + 1)
    return PositionFault(x["position_error.bias"], x["position_error.ramp"], start, end)


def _wanted_speed(model: Manoeuvre, weights: Floats) -> Floats | SpeedProfile:
    if len(weights) == 1:
        return weights[0]
    knots, count = np.array([knot.at for knot in model.speed_profile or ()]), weights.shape[1]
    # A row for the piece before the first knot, and one for the piece after each knot.
    starts, rises = np.vstack([weights[:1], weights]), np.pad(np.diff(weights, axis=0), ((1, 1), (0, 0)))
    rows = np.stack([starts.T, rises.T], axis=-1).reshape(-1, 2) if count else np.zeros((1, 2))
    places = Piecewise.through(knots, np.arange(float(len(knots))))
    return SpeedProfile(places, Rows(rows), len(starts) * np.arange(float(count)))


def _weight_at_start(model: Manoeuvre, weights: Floats) -> Floats:
    knots = [knot.at for knot in model.speed_profile or ()] or [0.0]
    place = np.interp(model.alignment.start_m, knots, np.arange(len(knots)))
    z, before, after = place % 1, weights[math.floor(place)], weights[math.ceil(place)]
    return before + z * z * (3 - 2 * z) * (after - before)


def _settled_on_bank(vehicle: Combination, bank: Floats, speed: Floats, follows_path: bool) -> dict[int, Number]:
    """The state in which a combination runs straight along a bank. From any other, its liquid would slosh for ever."""
    units, downhill = vehicle.units, layout.GRAVITY * np.sin(bank)
    slip = downhill * sum(unit.whole_mass for unit in units) / sum(a.cornering_stiffness for _, a in axles_of(units))
    state = {layout.V_Y: -speed * np.tan(slip), layout.HEADING: slip * follows_path}
    rolls = steady.roll_gradients(units, layout.GRAVITY * np.cos(bank))
    for unit, places, roll in zip(units, vehicle.places, rolls, strict=True):
        state[places.roll] = roll * downhill
        if places.slosh and unit.liquid:
            state[places.slosh[0]] = -downhill / unit.liquid.squared_frequency
    return state
