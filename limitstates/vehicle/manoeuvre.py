"""The keys that describe a manoeuvre."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from limitstates.vehicle import layout, road
from limitstates.vehicle.any_vehicle import Vehicle, drivable, lean_in_words
from limitstates.vehicle.combination.units import length_of
from limitstates.vehicle.disturbances import NOISE_SPACING_S, Roughness, SteeringNoise
from limitstates.vehicle.driver import Steering
from limitstates.vehicle.key_values import Columns, NestedNumber, nested_numbers
from limitstates.vehicle.loadings import BrakingKeys, WindKeys
from limitstates.vehicle.localisation import PositionErrorKeys
from limitstates.vehicle.paths import Alignment, PathKeys, alignment_of
from limitstates.vehicle.piecewise import Repeating
from limitstates.vehicle.truck import Positive, Speed
from reliab.extend import Floats, Problems
from reliab.keys import Keys, Measure, Variable
from reliab.margins import Values
from reliab.quantities import Notice

# A ramp is smooth between its corners. The corners of a path, a rough road and noise fall between the steps.
_SMOOTH_STEP_S, _ROUGH_STEP_S = 0.05, 0.01
_LONGEST_HORIZON_S = 1e5
# Without a horizon, a run lasts the thesis' 10 s, or until the vehicle has settled after all that it is to do.
_USUAL_HORIZON_S, _SETTLING_S, _LONGEST_BRAKING_S = 10.0, 3.0, 30.0
# A draw below 0 of these is no braking, or no delay. It is not a vehicle that fails.
_AT_LEAST_ZERO: tuple[str, ...] = (
    "braking.deceleration",
    "braking.start",
    "braking.rise_time",
    "wind.start",
    "wind.rise_time",
)
_AT_LEAST_ZERO += ("position_error.start", "position_error.time_to_alert")
_SHARE_TOLERANCE = 0.011

Horizon = Annotated[Variable, Measure("s", above=0, below=_LONGEST_HORIZON_S, random=True)]
_Steer = Annotated[Variable, Measure("rad", above=-layout.STEER_LOCK, below=layout.STEER_LOCK, random=True)]
_Grade = Annotated[Variable, Measure(above=-layout.STEEPEST_GRADE, below=layout.STEEPEST_GRADE, random=True)]


class Pacejka(Keys):
    """C and E of the magic formula, and the power of the wheel load in the cornering stiffness."""

    shape: Annotated[float, Measure(above=0, most=2)] = 1.3
    """The shape factor C of the magic formula."""
    curvature: Annotated[float, Measure(most=1)] = 0.0
    """The curvature factor E of the magic formula."""
    load_exponent: Annotated[float, Measure(above=0, most=1)] = 1.0
    """The cornering stiffness grows with this power of the wheel load."""


TyreKeys = Literal["linear", "pacejka", "saturating"] | Pacejka


class SpeedKnot(Keys):
    """The speed that the driver wants at one distance."""

    at: Annotated[float, Measure("m")]
    """The distance along the road."""
    speed: Speed
    """The speed that the driver wants there."""


class Manoeuvre(Vehicle):
    """A vehicle that starts in straight running, and is steered by a ramp, by a sine or along a path."""

    speed: Speed | None = None
    """The speed that the driver wants."""
    speed_profile: Annotated[list[SpeedKnot], Field(min_length=1)] | None = None
    """The speeds that the driver wants at some distances along the road, in the place of `speed`."""
    speed_control: bool = True
    """Whether the driver holds that speed."""
    steer: _Steer = math.radians(3)
    """Without a path: the angle to which the road wheels turn. A positive angle turns left."""
    ramp_time: Annotated[Variable, Measure("s", least=0, random=True)] = 1.0
    """The time in which the road wheels reach that angle."""
    sine: Annotated[Variable, Measure("Hz", least=1e-3, most=10, random=True)] | None = None
    """In the place of the ramp, steer through one period of a sine of this frequency, as in a lane change."""
    horizon: Horizon | None = None
    """How long the run lasts. By default it ends 3 s after the steering, the path, the braking and the rise of the
    wind, and lasts at least 10 s.
    """
    path: PathKeys | None = None
    """The road to follow: a list of segments, a table, or an OpenDRIVE file."""
    curvature_factor: Positive = 1.0
    """A factor on the curvature of the path."""
    grade: _Grade | None = None
    """A slope that adds to the grade of the path. A positive grade climbs."""
    driver: Literal["curvature", "geometric", "pid"] | None = None
    """How the driver follows the path. The default, geometric, aims at a point ahead. pid corrects the offset, the
    heading and the curvature. curvature steers without feedback.
    """
    preview: Annotated[float, Measure("s", least=0.1)] = 0.5
    """How far the geometric driver looks ahead."""
    position_error: PositionErrorKeys | None = None
    """A fault of the position that the driver steers by. The margin uses the true position."""
    heading_error: Annotated[Variable, Measure("rad", above=-1, below=1, random=True)] | None = None
    """The seen minus the true heading, for the whole run. It is positive to the left."""
    braking: BrakingKeys | None = None
    """A braking that takes over from the control of the speed."""
    brake_shares: list[Annotated[Variable, Measure(least=0, most=1, random=True)]] | None = None
    """The share of the brake force on each axle, from the front."""
    wind: WindKeys | None = None
    """A crosswind. It needs a vehicle with `units`."""
    dynamics: Literal["reduced", "full"] = "full"
    """For the rigid truck. full has surge, sway, yaw and roll. reduced is linear, at a constant speed on a flat road.
    """
    tyres: TyreKeys = "linear"
    """The law of the tyres. pacejka is for the rigid truck, and saturating is for a vehicle with trailers."""
    road: Roughness | None = None
    """A simulated rough road that tilts the axles."""
    steering_noise: SteeringNoise | None = None
    """A simulated noise on the steering."""
    step: Annotated[float, Measure("s", least=1e-4, most=_SMOOTH_STEP_S, is_setting=True)] | None = None
    """The longest step of the integration. The default is 0.05 s, or 0.01 s on a path, on a rough road or with noise.
    """

    @property
    def steering(self) -> Steering:
        if self.path is None:
            return Steering.RAMP if self.sine is None else Steering.SINE
        return Steering(self.driver or "geometric")

    @property
    def follows_path(self) -> bool:
        return self.steering.follows_path

    @property
    def has_speed(self) -> bool:
        return self.speed is not None

    @property
    def sample_period_s(self) -> float:
        return self.step or (_ROUGH_STEP_S if self.path or self.road or self.steering_noise else _SMOOTH_STEP_S)

    @property
    def axle_names(self) -> list[str]:
        return self.combination.axle_names if self.combination else ["front axle", "rear axle"]

    @cached_property
    def alignment(self) -> Alignment:
        return alignment_of(self.path)

    @cached_property
    def roughness(self) -> Repeating | None:
        if self.road is None:
            return None
        given = self.combination.units[-1].axles[-1].track if self.combination else self.track  # type: ignore[index]
        track = given if isinstance(given, float) else Vehicle.model_fields["track"].default
        tilt = road.cross_level(self.road.iso_class, self.road.length, track, self.road.seed)
        return Repeating.of(tilt, road.CROSS_LEVEL_SPACING_M)

    @cached_property
    def noise(self) -> Repeating | None:
        return Repeating.of(self.steering_noise.record(), NOISE_SPACING_S) if self.steering_noise else None

    def nested(self) -> Iterator[NestedNumber]:
        yield from super().nested()
        yield from nested_numbers("braking", self.braking)
        yield from nested_numbers("wind", self.wind)
        yield from nested_numbers("position_error", self.position_error)
        for axle, share in enumerate(self.brake_shares or ()):
            yield f"brake_shares.{axle}", share, Measure(least=0, most=1)

    def variables(self) -> Iterator[Variable]:
        yield from super().variables()
        groups = (self.speed_profile, self.road, self.steering_noise)
        yield from (value for _, value, _ in nested_numbers("", groups))

    def turn_side(self, x: Columns) -> Floats:
        if self.path is not None:
            return np.array([self.alignment.side])
        return np.sign(x["steer"]) * (self.sine is None)

    def given_columns(self, values: Values, count: int) -> Columns:
        x = super().given_columns(values, count)
        return x | {"steer": np.zeros(count)} if self._goes_straight_in_wind else x

    @property
    def _goes_straight_in_wind(self) -> bool:
        return self.wind is not None and self.steering is Steering.RAMP and "steer" not in self.model_fields_set

    def columns(self, values: Values, count: int) -> Columns:
        x = super().columns(values, count)
        x |= {name: np.maximum(x[name], 0.0) for name in _AT_LEAST_ZERO if name in x}
        if "braking.at" in x:
            x["braking.start"] = np.maximum(x["braking.at"] - self.alignment.start_m, 0.0) / x["speed"]
        if "horizon" not in x:
            busy = self._busy_time_s(x, self.speed_weights(x, values, count))
            x["horizon"] = np.broadcast_to(np.maximum(busy + _SETTLING_S, _USUAL_HORIZON_S), count)
        return x

    def speed_weights(self, x: Columns, values: Values, count: int) -> Floats:
        """For each knot and run, the wanted speed; or, if the path has a speed, the factor on that."""
        path = self.alignment
        knots = [(knot.at, drivable(self.column(knot.speed, values, count))) for knot in self.speed_profile or ()]
        if not knots and not self.has_speed:
            return np.ones((1, count))
        knots = knots or [(path.start_m, x["speed"])]
        return np.array([v if path.speed is None else v / np.interp(at, path.distance, path.speed) for at, v in knots])

    def _busy_time_s(self, x: Columns, weights: Floats) -> Floats:
        """Until the steering, the braking and the rise of the wind are over. Coasting keeps half the speed."""
        path = self.alignment
        speed = np.ones_like(path.distance) if path.speed is None else path.speed
        if self.path is None:
            busy: Floats = 1 / x["sine"] if "sine" in x else x["ramp_time"]
        else:
            weight = weights.min(axis=0) * (1.0 if self.speed_control else 0.5)
            busy = np.array([np.sum(np.diff(path.distance) / np.minimum(speed[1:], speed[:-1]))])
            if self.combination:  # the last unit leaves the path later than the first
                busy = busy + length_of(self.unit_numbers(x)) / speed[-1]
            busy = busy / np.maximum(weight, layout.LOWEST_SPEED_M_S / speed.max())
        if self.braking:
            fastest = weights.max(axis=0) * speed.max()
            stopping = fastest / np.maximum(x["braking.deceleration"], fastest / _LONGEST_BRAKING_S)
            busy = np.maximum(busy, x["braking.start"] + x["braking.rise_time"] + stopping)
        if self.position_error:
            fault_s = x.get("position_error.time_to_alert", _USUAL_HORIZON_S)
            busy = np.maximum(busy, x["position_error.start"] + fault_s)
        return np.maximum(busy, x["wind.start"] + x["wind.rise_time"]) if self.wind else busy

    def idle_keys(self) -> set[str]:
        idle = super().idle_keys() | self._keys_of_other_drivers()
        if self.combination:
            idle |= {"dynamics", *(["adhesion"] if self.tyres == "linear" else [])}
        if self._goes_straight_in_wind:
            idle |= {"steer", "ramp_time"}
        if self.alignment.bank.any():  # "bank = 0" would read as a level road
            idle |= {"bank"}
        return idle | {"pitch_inertia", "speed_control", "bank"} if self.dynamics == "reduced" else idle

    def _keys_of_other_drivers(self) -> set[str]:
        used = {
            Steering.RAMP: {"steer", "ramp_time", "sine"},
            Steering.SINE: {"steer", "sine"},
            Steering.CURVATURE: {"steer"},
            Steering.GEOMETRIC: {"preview"},
            Steering.PID: set(),
        }
        on_path = {"driver", "curvature_factor"} if self.path is None else set()
        return {"steer", "ramp_time", "sine", "preview"} - used[self.steering] | on_path

    def check(self) -> None:
        problems = Problems()
        for key, message in (*self._speed_conflicts(), *self._road_conflicts(), *self._vehicle_conflicts()):
            problems.add(message, *([key] if key in self.model_fields_set else []))
        if not problems:
            with problems.under():
                super().check()
        for key in sorted(self._keys_of_other_drivers() & self.model_fields_set):
            how = f"with the {self.steering.value} driver" if self.path else "without a path"
            how = "with a sine" if key == "ramp_time" and not self.path else how
            problems.add(f"has no effect {how}. Remove it.", key, on_key=True)
        problems.raise_any()

    @property
    def _varies_speed(self) -> bool:
        return self.alignment.speed is not None or len(self.speed_profile or ()) > 1

    def _speed_conflicts(self) -> Iterator[tuple[str, str]]:
        if self.has_speed and self.speed_profile is not None:
            yield "speed_profile", "speed and speed_profile say the same thing. Give one of them."
        elif not self.has_speed and self.speed_profile is None and self.alignment.speed is None:
            yield "", 'the key "speed" is missing. Add it, or a speed_profile.'
        if any(first.at >= second.at for first, second in pairwise(self.speed_profile or ())):
            yield "speed_profile", "the distances must rise. Sort the knots."
        if self._varies_speed and not self.speed_control:
            yield "speed_control", "a speed that varies along the path needs speed control. Remove this key."
        if self.braking and self.braking.at is not None and (self._varies_speed or not self.has_speed):
            yield "braking", "braking at a distance needs a constant speed before it. Write start, which is a time."
        if (shares := self.brake_shares) is not None:
            if len(shares) != len(self.axle_names):
                yield "brake_shares", f"give one share for each axle, from the front: {', '.join(self.axle_names)}."
            elif abs((total := sum(math.nan if isinstance(s, str) else s for s in shares)) - 1) > _SHARE_TOLERANCE:
                yield "brake_shares", f"the shares add up to {total:.3g}. Make them add up to 1."

    def _road_conflicts(self) -> Iterator[tuple[str, str]]:
        if self.steering is Steering.CURVATURE and not self.alignment.curvature.any():
            yield "path", "the curvature driver needs a path with a bend."
        for key in ("position_error", "heading_error"):
            if dict(self)[key] is not None and not self.follows_path:
                yield key, "needs a driver who follows a path. Give a path, with driver: geometric or pid."
        has_one_side = self.alignment.side if self.path else self.sine is None and not self._goes_straight_in_wind
        if self.superelevation is not None and not (has_one_side and (self.path or self.steer)):
            advice = "Give it for each arc of the path, or write cross_slope, which raises the left edge."
            yield "superelevation", f"needs a turn to one side only, or the road has no inside. {advice}"

    def _vehicle_conflicts(self) -> Iterator[tuple[str, str]]:
        if self.combination:
            if self.tyres not in ("linear", "saturating"):
                yield "tyres", "Pacejka's tyres are for the rigid truck. Write tyres: saturating."
            if self.dynamics == "reduced":
                yield "dynamics", "only the rigid truck has a reduced model. Remove this key."
            if self.wind and not any(unit.side for unit in self.combination.units):
                keys = "side: {area, station, height, side_force: [{angle, coefficient}]}"
                yield "wind", f"no unit has a side for the wind to meet. Add {keys} to a unit under units."
            return
        for key, value in {"wind": self.wind, "grade": self.grade, "tyres": self.tyres == "saturating"}.items():
            if value:
                yield key, "the rigid truck does not have this. Write vehicle, or units; a single unit is a truck too."
        if self.dynamics == "reduced":
            beyond = {"bank": self.bank, "cross_slope": self.cross_slope, "superelevation": self.superelevation}
            beyond_reduced = [key for key, value in beyond.items() if value] + ["braking"] * bool(self.braking)
            beyond_reduced += ["tyres"] * (self.tyres != "linear") + ["speed_control"] * (not self.speed_control)
            beyond_reduced += ["path"] * bool(self.alignment.bank.any() or self.alignment.speed is not None)
            for key in beyond_reduced + ["speed_profile"] * (len(self.speed_profile or ()) > 1):
                yield key, "the reduced model has constant speed, linear tyres and no bank. Write dynamics: full."

    def outward_lean(self, x: Columns) -> str | None:
        if self.path is None:
            return super().outward_lean(x)
        worst = self.alignment.worst_outward_lean(float(x["bank"][0]))
        return worst and lean_in_words(worst[1], f" in the bend at {worst[0]:.0f} m")

    def may_mean_superelevation(self) -> bool:
        return self.alignment.has_signed_bank or bool(self.bank or self.cross_slope)

    def model_caveats(self) -> tuple[Notice, ...]:
        """The caveats that concern the model, and not the way in which the bank was written."""
        if self.alignment.has_grade and not self.combination:
            message = "The path has a grade, and the rigid truck has none. Write vehicle or units to include it."
            return (*self.alignment.caveats, Notice("grade_ignored", message))
        return self.alignment.caveats

    def caveats(self) -> tuple[Notice, ...]:
        return (*super().caveats(), *self.model_caveats())

    def braking_assumption(self) -> str:
        if self.brake_shares is not None:
            return "The axles share the brake force by brake_shares."
        load = "at rest" if self.combination else "at each instant, which is the best that any brakes can do"
        return f"The axles share the brake force as they share the load {load}. brake_shares changes that."

    def assumptions(self) -> tuple[str, ...]:
        tyres = self.tyres if self.tyres in ("linear", "saturating") else "Pacejka"
        steered = {Steering.RAMP: "a steering ramp", Steering.SINE: "one period of a sine in the steering"}
        driver = steered.get(self.steering, f"the {self.steering.value} driver")
        driver = "no steering" if self._goes_straight_in_wind else driver
        if self.combination:
            units = f"{count} units" if (count := len(self.combination.units)) > 1 else "one unit"
            notes = [
                f"A vehicle of {units} with yaw and roll, {tyres} tyres and {driver}.",
                "The equations do not hold once a wheel has lifted.",
                "A run counts as failure if the vehicle spins, folds to 90°, falls over or lifts a whole axle.",
            ]
            if "adhesion" in self.idle_keys() & self.model_fields_set:
                notes.append("The adhesion does not act on linear tyres. Write tyres: saturating to let them slide.")
        else:
            notes = [
                f"A rigid truck with {self.dynamics} dynamics, {tyres} tyres and {driver}.",
                "A run in which the truck spins or falls on its side counts as failure.",
            ]
        if self.braking or self._varies_speed or self.brake_shares:
            notes.append(self.braking_assumption())
        if self.path is not None and self.horizon is not None:
            notes.append("The run ends at the horizon. What lies further along the path plays no part.")
        if self.wind:
            notes.append("The wind acts as a side force alone, on the units that have a side.")
        if self.position_error or self.heading_error is not None:
            notes.append("The error corrupts the offset and the heading that the driver sees, but not their rates.")
        if self.position_error and self.position_error.time_to_alert is None:
            notes.append("No monitor ends the position error. What it does after the end of the run plays no part.")
        if self.road:
            notes.append(f"The road is one simulated stretch of ISO 8608 class {self.road.iso_class}.")
        if self.steering_noise:
            notes.append(f"The steering noise is one simulated record, white up to {self.steering_noise.band:g} Hz.")
        return (*notes, *self.alignment.assumptions, *super().assumptions())
