"""Rollover risk on the move: detection and short-term prediction (Sellami 2008, sections V.3 and V.4)."""

import math
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from limitstates.arguments import number
from limitstates.vehicle import layout
from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.batch import Batch
from limitstates.vehicle.capped_search import ReliabilityIndex, search
from limitstates.vehicle.combination.dynamics import Combination
from limitstates.vehicle.draws import at_means, constant_columns, used_inputs
from limitstates.vehicle.driver import Steering
from limitstates.vehicle.hazards import Rollover
from limitstates.vehicle.unscented import UnscentedFilter, root
from reliab import AnalysisError, InputError, Inputs
from reliab.extend import Floats

NoiseForm = Literal["additive", "augmented"]

# The filter's state is (v_x, v_y, r, p, φ, X, Y, ψ), of which (X, Y, φ, r) is measured. SI units.
# A combination adds the states of its other units and its liquids.
_FILTERED = [layout.V_X, layout.V_Y, layout.YAW_RATE, layout.ROLL_RATE, layout.ROLL, layout.X, layout.Y, layout.HEADING]
_MEASURED, _POSE = [5, 6, 4, 2], [5, 6, 7]
PERIOD_S = 0.05
_PROCESS_STD_PER_PERIOD = np.array([0.02, 0.02, 0.002, 0.005, 0.0005, 0.01, 0.01, 0.0005])
_INITIAL_STD = np.array([0.5, 0.1, 0.01, 0.01, 0.01, 1.0, 1.0, 0.02])
# A combination lifts a wheel at a tenth of the rigid truck's roll, so it starts as much nearer to upright.
_COMBINATION_ROLL_STD = 0.001
# The same two for a further unit's yaw rate, roll rate, roll and articulation; and for a liquid's place and speed.
_UNIT_STDS = ((0.002, 0.01), (0.005, 0.01), (0.0005, _COMBINATION_ROLL_STD), (0.0005, 0.01))
_SLOSH_STDS = ((0.001, 0.02), (0.005, 0.05))
# The filter's own error is far above that of a longer step.
_PREDICTION_STEP_S = 0.025
_NEAR_M = np.linspace(-5, 5, 101)


@dataclass(frozen=True, kw_only=True)
class MeasurementStd:
    """The standard deviations of the sensors of a vehicle.

    Parameters
    ----------
    position_m : float
        That of the position, on each axis.
    roll_rad, yaw_rate_rad_s : float
        Those of the roll angle and of the yaw rate.
    """

    position_m: float = 0.5
    roll_rad: float = 0.005
    yaw_rate_rad_s: float = 0.005

    def __post_init__(self) -> None:
        for part in fields(self):
            number(part.name, getattr(self, part.name), above=0)

    def by_measurement(self) -> Floats:
        return np.array([self.position_m, self.position_m, self.roll_rad, self.yaw_rate_rad_s], dtype=float)


@dataclass(frozen=True, kw_only=True)
class StateEstimate:
    """The filter's view after one measurement. `innovation` averages 1 if the model and the noise levels fit."""

    time_s: float
    distance_m: float
    speed_m_s: float
    ltr: float
    innovation: float


class Predictor:
    """Follows a drive step by step: call `update` with each measurement, and `risk` whenever β is wanted.

    Parameters
    ----------
    model : a ``vehicle.rollover`` model
        The truck, and the path and driver that lie ahead. Without a path or a steer, the measured steer is held.
        Positions are in the path's frame: it starts at the origin, along x.
    inputs : Inputs
        Its random inputs. The filter runs at their means.
    noise : {"additive", "augmented"}
        Whether process noise is added after each step, or passes through the dynamics.
    """

    def __init__(
        self,
        model: Rollover,
        inputs: Inputs | None = None,
        *,
        noise: NoiseForm = "additive",
        measurement_std: MeasurementStd | None = None,
        initial_heading_rad: float = 0.0,
        warm_start: bool = True,
    ) -> None:
        self._model, self._inputs = model, used_inputs(model, inputs)
        if noise not in ("additive", "augmented"):
            raise InputError('write "additive" or "augmented".', "noise")
        self._means = at_means(model, self._inputs)
        self._measurement_covariance = np.diag((measurement_std or MeasurementStd()).by_measurement() ** 2)
        self._at_means = batch_of(model, self._means, 1, tracks_pose=True)
        start = np.concatenate(self._at_means.with_state({layout.HEADING: initial_heading_rad}).state)
        further = _further_states(self._at_means)
        self._filtered = [*_FILTERED, *further]
        self._dynamic = [index for index in range(len(self._filtered)) if index not in _POSE]
        self._process_variance = np.append(_PROCESS_STD_PER_PERIOD, [std for std, _ in further.values()]) ** 2
        variance = np.append(_INITIAL_STD, [std for _, std in further.values()]) ** 2
        if model.combination:
            variance[_FILTERED.index(layout.ROLL)] = _COMBINATION_ROLL_STD**2
        self._filter = UnscentedFilter(start[self._filtered], np.diag(variance), augmented=noise == "augmented")
        self._distance, self._pose_on_path = start[layout.DISTANCE], (0.0, 0.0)
        self._steer = self._time = 0.0
        self._first_time: float | None = None
        self._warm_start = warm_start
        self._design_points: dict[tuple[float, int], Floats] = {}

    def update(
        self, time_s: float, *, x_m: float, y_m: float, roll_rad: float, yaw_rate_rad_s: float, steer_rad: float
    ) -> StateEstimate:
        """Take one measurement. `steer_rad` is the angle of the road wheels."""
        measured = np.array([x_m, y_m, roll_rad, yaw_rate_rad_s], dtype=float)
        if not np.isfinite([time_s, steer_rad, *measured]).all():
            raise InputError(f"the measurement at {time_s:g} s is not finite. Leave that instant out.")
        if self._first_time is None:
            self._first_time = time_s
            self._filter.mean[_MEASURED[:2]] = measured[:2]
        elif (period := time_s - self._first_time - self._time) <= 0:
            raise InputError(f"the time {time_s:g} s is not after the one before. Sort the measurements.")
        else:
            self._advance(period, (self._steer + steer_rad) / 2)
        self._time, self._steer = time_s - self._first_time, steer_rad
        surprise = self._filter.update(lambda x, noise: x[:, _MEASURED] + noise, self._measurement_covariance, measured)
        if not self._filter.mean[0] >= layout.LOWEST_SPEED_M_S:
            raise AnalysisError(f"At {time_s:g} s the estimated speed is under 1 m/s, where the model does not hold.")
        if self._model.follows_path:
            self._find_place_on_path()
        [extremes], _ = self._ahead(np.zeros((1, len(self._dynamic) + len(self._inputs.laws))), 0.0, at_means=True)
        return StateEstimate(
            time_s=time_s,
            distance_m=float(self._distance),
            speed_m_s=float(self._filter.mean[0]),
            ltr=float(max(extremes, key=abs)),
            innovation=surprise / len(_MEASURED),
        )

    def risk(self, *, horizon_s: float = 0.0) -> ReliabilityIndex:
        """β of the absolute LTR reaching the threshold within `horizon_s`; with 0, of its doing so now."""
        if not 0 <= horizon_s < 1e3:
            raise InputError(f"got {horizon_s}. Write a time from 0 to 1000 s.", "horizon_s")
        origin = np.zeros(len(self._dynamic) + len(self._inputs.laws))
        [[lowest, highest]], _ = self._ahead(origin[None], horizon_s)
        # |LTR| has a kink at 0, so the search keeps to the side that is nearer failure.
        side = 1 if highest >= -lowest else 0

        def margin(u: Floats) -> Floats:
            extremes, threshold = self._ahead(u, horizon_s)
            return threshold - (2 * side - 1) * extremes[:, side]

        start = self._design_points.get((horizon_s, side), origin) if self._warm_start else origin
        index, self._design_points[horizon_s, side] = search(margin, start)
        return index

    def _advance(self, period: float, steer: float) -> None:
        def move(states: Floats, noise: Floats) -> Floats:
            # The measurements tell how the speed changes, so the model holds it.
            batch = self._from_now(self._at_means, period, steer).with_driver(controls_speed=True, speed=None)
            final = batch.with_state(dict(zip(self._filtered, (states + noise).T, strict=True))).run(len(states)).state
            self._distance = final[layout.DISTANCE, 0]
            return final[self._filtered].T

        self._filter.predict(move, np.diag(self._process_variance * period / PERIOD_S))

    def _from_now(self, batch: Batch, horizon_s: float, held_steer: float | None) -> Batch:
        # The measured steer holds the noise so far, and what is to come is unknown.
        batch = batch.with_state({layout.DISTANCE: self._distance}).with_driver(noise=None, noise_std=0.0)
        if held_steer is not None:
            batch = batch.with_driver(steering=Steering.RAMP, steer=np.array([held_steer]), steer_time=np.zeros(1))
        return batch._replace(
            horizon=np.array([horizon_s], dtype=float),
            start_time=np.array([self._time]),
            sample_period=np.array([self._model.step or _PREDICTION_STEP_S]),
        )

    def _ahead(self, u: Floats, horizon_s: float, *, at_means: bool = False) -> tuple[Floats, Floats]:
        """The extremes of LTR over the horizon, NaN outside the model, and the thresholds."""
        model, count, (of_state, of_inputs) = self._model, len(u), np.hsplit(u, [len(self._dynamic)])
        values = (
            self._means if at_means else self._inputs.from_standard(of_inputs) | constant_columns(self._inputs, count)
        )
        spread = root(self._filter.covariance[np.ix_(self._dynamic, self._dynamic)])
        dynamic = self._filter.mean[self._dynamic] + of_state @ spread.T
        is_outside = not at_means and model.outside_domain(values, count).any()
        if is_outside or (dynamic[:, 0] < layout.LOWEST_SPEED_M_S).any():
            return np.full((count, 2), np.nan), np.ones(count)
        knows_the_steering = model.path is not None or bool({"steer", "sine"} & model.model_fields_set)
        held_steer = None if horizon_s and knows_the_steering else self._steer
        batch = self._from_now(self._at_means if at_means else batch_of(model, values, count), horizon_s, held_steer)
        state = {self._filtered[index]: column for index, column in zip(self._dynamic, dynamic.T, strict=True)}
        # The wind needs the heading over the ground.
        offset, heading = self._pose_on_path if batch.driver.steering.follows_path else self._filter.mean[_POSE[1:]]
        batch = batch.with_state(state | {layout.Y: offset, layout.HEADING: heading})
        if batch.driver.steering is Steering.PID:
            batch = batch.without_a_jolt(count, self._steer)
        extremes = model.extremes(batch.run(count, [model.signal]))
        return np.column_stack(extremes), model.column(model.threshold, values, count)

    def _find_place_on_path(self) -> None:
        x, y, heading = self._filter.mean[_POSE]
        near = self._distance + _NEAR_M
        line_x, line_y, line_heading = self._model.alignment.centre_line(near, self._at_means.route.curvature_factor[0])
        i = np.hypot(x - line_x, y - line_y).argmin()
        offset = (y - line_y[i]) * np.cos(line_heading[i]) - (x - line_x[i]) * np.sin(line_heading[i])
        self._distance, self._pose_on_path = near[i], (offset, math.remainder(heading - line_heading[i], math.tau))


def _further_states(batch: Batch) -> dict[int, tuple[float, float]]:
    """The states that a combination adds, each with its process noise per period and its first standard deviation."""
    states: dict[int, tuple[float, float]] = {}
    for places in batch.vehicle.places if isinstance(batch.vehicle, Combination) else ():
        if places.articulation is not None:
            states |= zip(
                (places.yaw_rate, places.roll_rate, places.roll, places.articulation), _UNIT_STDS, strict=True
            )
        states |= zip(places.slosh or (), _SLOSH_STDS, strict=False)
    return states
