"""The keys that describe a manoeuvre, and their translation into a batch for the kernel."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from limitstates.vehicle import layout, road
from limitstates.vehicle.batch import Batch
from limitstates.vehicle.disturbances import NOISE_SPACING_S, Roughness, SteeringNoise
from limitstates.vehicle.path import PathKeys, PathTable, path_table
from limitstates.vehicle.truck import Columns, Positive, Speed, Truck
from reliab.extend import Flags, Floats, Problems
from reliab.keys import Keys, Measure, Variable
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
    "steer": "steer",
    "ramp": "ramp_time",
    "horizon": "horizon",
    "bank": "bank",
    "curvature_factor": "curvature_factor",
}
# A ramp is smooth between its corners. The corners of a path, a rough road and noise fall between the steps.
_SMOOTH_STEP_S, _ROUGH_STEP_S = 0.05, 0.01
_LONGEST_HORIZON_S = 1e5
# Without a horizon, a run lasts the thesis' 10 s, or until the truck has settled after the ramp or the path.
_USUAL_HORIZON_S, _SETTLING_S = 10.0, 3.0


class Pacejka(Keys):
    """C and E of the magic formula, and the power of the wheel load in the cornering stiffness."""

    shape: Annotated[float, Measure(above=0, most=2)] = 1.3
    curvature: Annotated[float, Measure(most=1)] = 0.0
    load_exponent: Annotated[float, Measure(above=0, most=1)] = 1.0


class SpeedKnot(Keys):
    """The speed that the driver wants at one distance."""

    at: Annotated[float, Measure("m")]
    speed: Speed


class Manoeuvre(Truck):
    """A truck that starts in straight running, and is steered by a ramp or along a path."""

    speed: Speed | None = None
    speed_profile: Annotated[list[SpeedKnot], Field(min_length=1)] | None = None
    speed_control: bool = True
    steer: Annotated[Variable, Measure("rad", above=-layout.STEER_LOCK, below=layout.STEER_LOCK, random=True)] = (
        math.radians(3)
    )
    ramp_time: Annotated[Variable, Measure("s", least=0, random=True)] = 1.0
    horizon: Annotated[Variable, Measure("s", above=0, below=_LONGEST_HORIZON_S, random=True)] | None = None
    path: PathKeys | None = None
    curvature_factor: Positive = 1.0
    driver: Literal["curvature", "geometric", "pid"] | None = None
    preview: Annotated[float, Measure("s", least=0.1)] = 0.5
    dynamics: Literal["reduced", "full"] = "full"
    tyres: Literal["linear", "pacejka"] | Pacejka = "linear"
    road: Roughness | None = None
    steering_noise: SteeringNoise | None = None
    step: Annotated[float, Measure("s", least=1e-4, most=_SMOOTH_STEP_S)] | None = None

    @property
    def steering(self) -> str:
        return "ramp" if self.path is None else self.driver or "geometric"

    @property
    def follows_path(self) -> bool:
        return self.steering in ("geometric", "pid")

    @cached_property
    def path_table(self) -> Floats:
        return path_table(self.path)

    @cached_property
    def _road_table(self) -> Floats:
        if self.road is None:
            return np.empty((2, 0))
        track = self.track if isinstance(self.track, float) else Truck.model_fields["track"].default
        return road.cross_level(self.road.iso_class, self.road.length, track, self.road.seed)

    @cached_property
    def _noise_table(self) -> Floats:
        return self.steering_noise.record() if self.steering_noise else np.empty((1, 0))

    def columns(self, values: Values, count: int) -> Columns:
        x = super().columns(values, count)
        if "horizon" not in x:
            x["horizon"] = np.maximum(self._steering_time_s(x, values, count) + _SETTLING_S, _USUAL_HORIZON_S)
        return x

    def _steering_time_s(self, x: Columns, values: Values, count: int) -> Floats:
        """To the end of the ramp; or at most to the end of the path, where a coasting truck keeps half its speed."""
        if self.path is None:
            return x["ramp_time"]
        distance, speed = self.path_table[[layout.PATH_DISTANCE, layout.PATH_SPEED]]
        weight = self._speed_knots(x, values, count)[:, 1].min(axis=1) * (1.0 if self.speed_control else 0.5)
        at_path_speed = np.sum(np.diff(distance) / np.minimum(speed[1:], speed[:-1]))
        return at_path_speed / np.maximum(weight, layout.LOWEST_SPEED_M_S / speed.max())

    def variables(self) -> Iterator[Any]:
        yield from super().variables()
        yield from (knot.speed for knot in self.speed_profile or ())
        yield self.road and self.road.start
        yield from (self.steering_noise.std, self.steering_noise.start) if self.steering_noise else ()

    def faults(self, values: Values, count: int) -> Iterator[tuple[str, str, Flags]]:
        yield from super().faults(values, count)
        for knot in self.speed_profile or ():
            yield "speed_profile", "is too slow", self.column(knot.speed, values, count) < layout.LOWEST_SPEED_M_S

    def idle_keys(self) -> set[str]:
        beyond_reduced = {"pitch_inertia", "speed_control", "bank"} if self.dynamics == "reduced" else set()
        return self._keys_of_other_drivers() | beyond_reduced

    def _keys_of_other_drivers(self) -> set[str]:
        used = {"ramp": {"steer", "ramp_time"}, "curvature": {"steer"}, "geometric": {"preview"}, "pid": set()}
        on_path = {"driver", "curvature_factor"} if self.path is None else set()
        return {"steer", "ramp_time", "preview"} - used[self.steering] | on_path

    def check(self) -> None:
        problems = Problems()
        with problems.under():
            super().check()
        for key in sorted(self._keys_of_other_drivers() & self.model_fields_set):
            how = "without a path" if self.path is None else f"with the {self.steering} driver"
            problems.add(f"has no effect {how}. Remove it.", key, on_key=True)
        path_has_speed = isinstance(self.path, PathTable) and self.path.columns[3] is not None
        if self.speed is not None and self.speed_profile is not None:
            problems.add("speed and speed_profile say the same thing. Give one of them.", "speed_profile")
        elif self.speed is None and self.speed_profile is None and not path_has_speed:
            problems.add('the key "speed" is missing. Add it, or a speed_profile.')
        if any(first.at >= second.at for first, second in pairwise(self.speed_profile or ())):
            problems.add("the distances must rise. Sort the knots.", "speed_profile")
        varies_speed = path_has_speed or len(self.speed_profile or ()) > 1
        if varies_speed and not self.speed_control:
            problems.add("a speed that varies along the path needs speed control. Remove this key.", "speed_control")
        if self.steering == "curvature" and not self.path_table[layout.PATH_CURVATURE].any():
            problems.add("the curvature driver needs a path with a bend.", "path")
        if self.dynamics == "reduced":
            beyond = {"bank": self.bank, "cross_slope": self.cross_slope, "tyres": self.tyres != "linear"}
            beyond |= {"path": self.path_table[layout.PATH_BANK].any(), "speed_control": not self.speed_control}
            beyond |= {"path" if path_has_speed else "speed_profile": varies_speed} if varies_speed else {}
            for key in (key for key, value in beyond.items() if value):
                message = "the reduced model has constant speed, linear tyres and no bank. Write dynamics: full."
                problems.add(message, key)
        problems.raise_any()

    def batch(self, values: Values, count: int, signal: str, *, track_pose: bool = False) -> Batch:
        x = self.columns(values, count)
        runs = np.zeros(count, layout.RUN)
        for symbol, key in _SYMBOLS.items():
            runs[symbol] = x[key]
        runs["road_start"] = self.column(self.road.start if self.road else 0.0, values, count)
        if noise := self.steering_noise:
            runs["noise_std"], runs["noise_start"] = (self.column(v, values, count) for v in (noise.std, noise.start))
        path, knots = self.path_table, self._speed_knots(x, values, count)
        states = np.zeros((count, layout.STATE_SIZE))
        states[:, layout.DISTANCE] = start = path[layout.PATH_DISTANCE, 0]
        states[:, layout.V_X] = path[layout.PATH_SPEED, 0] * _weight_at(knots, start)
        tyres = self.tyres if isinstance(self.tyres, Pacejka) else Pacejka()
        settings = layout.Settings(
            full=self.dynamics == "full",
            driver=layout.DRIVERS[self.steering],
            speed_mode=layout.TRACKING if self.speed_control else layout.COASTING,
            signal=layout.SIGNALS[signal],
            track_pose=track_pose or self.follows_path,
            sample_period=self.step or (_ROUGH_STEP_S if self.path or self.road or noise else _SMOOTH_STEP_S),
            pacejka=self.tyres != "linear",
            tyre_shape=tyres.shape,
            tyre_curvature=tyres.curvature,
            tyre_load_exponent=tyres.load_exponent,
            preview=self.preview,
            largest_curvature=float(np.abs(path[layout.PATH_CURVATURE]).max()),
            road_spacing=road.CROSS_LEVEL_SPACING_M,
            noise_spacing=NOISE_SPACING_S,
        )
        return Batch(runs, settings, path, knots, self._road_table, self._noise_table, states)

    def _speed_knots(self, x: Columns, values: Values, count: int) -> Floats:
        """For each run, distances and the weights that turn the path's speed into the wanted one there."""
        distance, path_speed = self.path_table[[layout.PATH_DISTANCE, layout.PATH_SPEED]]
        wanted = [(knot.at, self.column(knot.speed, values, count)) for knot in self.speed_profile or ()]
        wanted = wanted or [(distance[0], x.get("speed", path_speed[0]))]
        knots = np.empty((count, 2, len(wanted)))
        for i, (at, speed) in enumerate(wanted):
            knots[:, 0, i], knots[:, 1, i] = at, speed / np.interp(at, distance, path_speed)
        return knots

    def assumptions(self) -> tuple[str, ...]:
        tyres = "linear" if self.tyres == "linear" else "Pacejka"
        steered = "a steering ramp" if self.path is None else f"the {self.steering} driver"
        notes = []
        if self.path is not None and self.horizon is not None:
            notes.append("The run ends at the horizon. What lies further along the path plays no part.")
        if isinstance(self.path, PathTable) and not self.path_table[layout.PATH_BANK].any():
            notes.append("The path's table gives no bank.")
        if self.road:
            notes.append(f"The road is one simulated stretch of ISO 8608 class {self.road.iso_class}.")
        if self.steering_noise:
            notes.append(f"The steering noise is one simulated record, white up to {self.steering_noise.band:g} Hz.")
        return (
            f"A rigid truck with {self.dynamics} dynamics, {tyres} tyres and {steered}.",
            "A run in which the truck spins or falls on its side counts as failure.",
            *notes,
            *super().assumptions(),
        )


def _weight_at(knots: Floats, distance: float) -> Floats:
    place = np.interp(distance, knots[0, 0], np.arange(knots.shape[2])) if len(knots) else 0.0
    z = place % 1
    return knots[:, 1, int(place)] + z * z * (3 - 2 * z) * (knots[:, 1, math.ceil(place)] - knots[:, 1, int(place)])
