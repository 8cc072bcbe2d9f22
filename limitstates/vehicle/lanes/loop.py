"""A linear steering loop, from a stated frequency and damping, or from a vehicle and its driver."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from limitstates.vehicle import layout
from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.driver import Steering
from limitstates.vehicle.hazards import LaneDeparture
from limitstates.vehicle.integration import Job, slopes_and_offsets
from limitstates.vehicle.localisation import PositionFault
from reliab import InputError
from reliab.extend import Floats, Problems

_STEP, _MOST_NEWTON_STEPS, _SETTLED = 1e-5, 30, 1e-9
# A mode that decays more slowly than this, per second, counts as one that does not.
_LEAST_DECAY = 1e-7
# The road goes on as it ends. This far behind its end, the whole vehicle is on the last curvature.
_FAR_M = 200.0
_POINTS = ("front end", "first axle", "middle", "last axle", "rear end")
_TRANSIENT_KEYS = ("speed_profile", "braking", "wind", "road", "steering_noise", "position_error", "horizon", "step")


@dataclass(frozen=True, eq=False)
class Loop:
    """dx/dt = `matrix` x + `gain` e, for the position error e.

    Each of the `points` has the offset `outputs` x + `means_m`. A steady error moves it by minus that error.
    """

    matrix: Floats
    gain: Floats
    outputs: Floats
    means_m: Floats
    points: tuple[str, ...]

    @classmethod
    def second_order(cls, angular_frequency: float, damping: float) -> "Loop":
        """y'' + 2 ζ ω y' + ω² y = -ω² e."""
        matrix = np.array([[0.0, 1.0], [-(angular_frequency**2), -2 * damping * angular_frequency]])
        return cls(matrix, matrix[:, 0], np.array([[1.0, 0.0]]), np.zeros(1), ("vehicle",))

    def check_stable(self, advice: str) -> None:
        if (growth := float(np.linalg.eigvals(self.matrix).real.max())) > -_LEAST_DECAY:
            how = f"grows by the factor e in {1 / growth:.3g} s" if growth > _LEAST_DECAY else "never dies out"
            raise InputError(f"the loop is unstable: a disturbance {how}. {advice}")


class SteadyVehicle(LaneDeparture):
    """A vehicle and its driver at a steady speed. Without a path, the road is straight."""

    @property
    def steering(self) -> Steering:
        return Steering(self.driver or "geometric")

    def _keys_of_other_drivers(self) -> set[str]:
        return super()._keys_of_other_drivers() - {"driver"}

    def check(self) -> None:
        problems = Problems()
        for key, message in self._unsteady_keys():
            problems.add(message, *([key] if key else []))
        problems.raise_any()
        super().check()

    def _unsteady_keys(self) -> Iterator[tuple[str, str]]:
        for key in (key for key in _TRANSIENT_KEYS if key in self.model_fields_set):
            yield key, "has no meaning in steady driving. Remove it, or use the model vehicle.lane_departure."
        if not self.speed_control:
            yield "speed_control", "steady driving holds its speed. Remove this key."
        if self.driver == "curvature":
            yield "driver", "the curvature driver does not look at its position. Write geometric or pid."
        path = self.alignment
        # A path that starts with an arc reaches its curvature within a millimetre.
        settled = path.distance >= min(path.start_m + 5e-4, path.distance[-1])
        if (
            path.speed is not None
            or path.has_grade
            or np.ptp([path.curvature[settled], path.bank[settled]], axis=1).max() > 1e-9
        ):
            yield "path", "steady driving needs one curvature and one bank. Give a single arc, or no path."
        if random := next((name for name in self.variables() if isinstance(name, str)), None):
            yield "", f'"{random}" is a random input, and this analysis takes constants. Vary one with a sweep.'

    def room_m(self) -> float:
        """On each side of a vehicle in the middle of its lane."""
        widths = self.alignment.lane_width
        lane = float(widths.min()) if self._takes_width_from_path and widths is not None else float(self.lane_width)
        return (lane - float(self.vehicle_width)) / 2

    def loop(self) -> Loop:
        """Finds the steady state by Newton's method, and takes central differences there."""
        from limitstates.vehicle.simd.compiler import run_compiled

        batch = batch_of(self, {}, 1).with_state({layout.DISTANCE: self.alignment.distance[-1] + _FAR_M})
        idle = {layout.DISTANCE, layout.X, *([] if self.steering is Steering.PID else [layout.ERROR_INTEGRAL])}
        free = [index for index in range(len(batch.state)) if index not in idle]
        if self.dynamics == "reduced":
            free.remove(layout.V_X)
        # The last coordinate is the position error.
        point, size = np.array([*(batch.state[index][0] for index in free), 0.0]), len(free)
        moves = _STEP * np.vstack([np.zeros(size + 1), np.eye(size + 1), -np.eye(size + 1)])
        for _ in range(_MOST_NEWTON_STEPS):
            *states, error = (point + moves).T
            fault = PositionFault(np.array(error), np.zeros(1), np.zeros(1), np.ones(1))
            moved = batch.with_state(dict(zip(free, states, strict=True))).with_driver(position_fault=fault)
            slopes, offsets = run_compiled(slopes_and_offsets, Job(moved, ("across",)), len(moves))
            values = np.array([*(slopes[index] for index in free), *offsets])
            derivatives = (values[:, 1 : size + 2] - values[:, size + 2 :]) / (2 * _STEP)
            if not np.isfinite(values).all():
                break
            if np.abs(values[:size, 0]).max() < _SETTLED:
                matrix, outputs = derivatives[:size], derivatives[size:, :size]
                return self._at_outline(Loop(matrix[:, :size], matrix[:, size], outputs, values[size:, 0], ()))
            point[:size] -= np.linalg.lstsq(derivatives[:size, :size], values[:size, 0], rcond=None)[0]
        raise InputError("the vehicle cannot hold this speed and path steadily. Lower the speed, or the curvature.")

    def _at_outline(self, loop: Loop) -> Loop:
        """Keeps the points that can be outermost: the ends of each body, and in a bend the points between them."""
        units = len(loop.outputs) // len(_POINTS)
        names = [f"{point} of unit {unit + 1}" if units > 1 else point for unit in range(units) for point in _POINTS]
        places = (0, 4, 2, 3) if self.alignment.curvature.any() else (0, 4)
        kept: list[int] = []
        for row in (unit * len(_POINTS) + place for unit in range(units) for place in places):
            if not any(np.allclose(loop.outputs[row], loop.outputs[other], atol=1e-6) for other in kept):
                kept.append(row)
        kept.sort()
        return Loop(loop.matrix, loop.gain, loop.outputs[kept], loop.means_m[kept], tuple(names[row] for row in kept))
