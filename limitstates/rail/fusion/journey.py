"""One simulated run of an architecture along a straight track."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from limitstates.arguments import number, numbers
from limitstates.rail.epochs import HOUR_S, epochs_within
from limitstates.rail.fusion.architecture import Architecture
from limitstates.rail.fusion.sensors import Accelerometer, Gps, Odometer, Sensor
from limitstates.rail.size_limits import RAIL_EPOCHS
from reliab import InputError
from reliab.extend import Flags, Floats

Spell = tuple[float, float, float]


def spell_values(name: str, spells: Sequence[Spell], time_s: Floats, cycle_s: float) -> Floats:
    """The sum of the spells (start, end, value) that hold at each time. They repeat with the cycle."""
    values, phase = np.zeros(len(time_s)), (time_s + 1e-9) % cycle_s
    for index, spell in enumerate(spells):
        start, end, value = numbers(name, spell, count=3)
        if not 0 <= start < end <= cycle_s:
            raise InputError(f"must start before it ends, within the cycle of {cycle_s:g} s.", name, index)
        values[(start <= phase) & (phase < end)] += value
    return values


@dataclass(frozen=True, kw_only=True)
class Journey:
    """A simulated journey along a straight track.

    Parameters
    ----------
    duration_s, period_s : float
        The length of the journey, and the time between two epochs.
    cycle_s : float
        The accelerations and the multipath repeat after this time.
    accelerations_m_s2, multipath_m : sequence of tuple
        Each entry has a start and an end within the cycle, in seconds, and a value.
    reset_interval_s : float
        Dead reckoning is set to the true position at this interval.
    """

    duration_s: float = 7000.0
    period_s: float = 1.0
    cycle_s: float = 1000.0
    accelerations_m_s2: Sequence[Spell] = ((0, 40, 2.0), (900, 940, -2.0))
    multipath_m: Sequence[Spell] = ((500, 560, 200.0),)
    reset_interval_s: float = 10.0

    def __post_init__(self) -> None:
        for name in ("duration", "period", "cycle", "reset_interval"):
            number(name, getattr(self, f"{name}_s"), above=0)
        RAIL_EPOCHS.check(self.epochs)
        spell_values("accelerations", self.accelerations_m_s2, np.empty(0), self.cycle_s)
        spell_values("multipath", self.multipath_m, np.empty(0), self.cycle_s)

    @property
    def epochs(self) -> int:
        return epochs_within(self.duration_s, self.period_s)


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulatedRun:
    """Signed errors by epoch, in metres. `sensor_bounds_m` holds each sensor's least and greatest."""

    error_m: Floats
    sensor_errors_m: Floats
    sensor_bounds_m: Floats
    faulty: Flags


def _failed(sensor: Sensor, journey: Journey, rng: np.random.Generator) -> Flags:
    failed, healthy_from = np.zeros(journey.epochs, dtype=bool), 0
    chance = -math.expm1(-sensor.fault_rate_per_h / HOUR_S * journey.period_s)
    for start in np.flatnonzero(rng.random(journey.epochs) < chance).tolist():
        if start >= healthy_from:
            healthy_from = start + epochs_within(sensor.fault_duration_s, journey.period_s)
            failed[start:healthy_from] = True
    return failed


def simulate_run(
    architecture: Architecture,
    journey: Journey | None = None,
    *,
    faults: bool = True,
    midpoints: bool = False,
    rng: int | np.random.Generator = 0,
) -> SimulatedRun:
    """With `midpoints`, each sensor gives the middle of its least and greatest output in place of its own."""
    journey, generator = journey or Journey(), np.random.default_rng(rng)
    period, epoch = journey.period_s, np.arange(journey.epochs)
    acceleration = spell_values("accelerations", journey.accelerations_m_s2, epoch * period, journey.cycle_s)
    multipath = spell_values("multipath", journey.multipath_m, epoch * period, journey.cycle_s) * faults
    step = period * (np.cumsum(acceleration) - acceleration / 2) * period
    truth, reset = np.cumsum(step), epoch - epoch % epochs_within(journey.reset_interval_s, period)

    def since_reset(rates: Floats) -> Floats:
        total = np.cumsum(rates, axis=-1)
        return total - (total - rates)[..., reset]

    readings, errors, failures = [], [], []
    for sensor in architecture.sensors:
        seen = acceleration if isinstance(sensor, Accelerometer) else step
        reading = sensor.read(truth + multipath if isinstance(sensor, Gps) else seen, generator)
        failed = _failed(sensor, journey, generator) & faults
        # Before the first epoch the train is at rest at 0, so that is what an early fault holds.
        reading = np.pad(reading, ((0, 0), (1, 0)))[:, np.maximum.accumulate(np.where(failed, 0, epoch + 1))]
        if midpoints:
            reading[0] = reading[1:].mean(axis=0)
        if isinstance(sensor, Accelerometer):
            errors.append(since_reset(period**2 * (since_reset(reading - seen) - (reading - seen) / 2)))
        else:
            errors.append(since_reset(reading - seen) if isinstance(sensor, Odometer) else reading - truth)
        readings.append(reading[0])
        failures.append(failed)
    stacked, has_gps = np.array(errors), any(isinstance(sensor, Gps) for sensor in architecture.sensors)
    return SimulatedRun(
        error_m=architecture.fuse(truth + stacked[:, 0], np.array(readings), np.array(failures), period) - truth,
        sensor_errors_m=stacked[:, 0],
        sensor_bounds_m=stacked[:, 1:],
        faulty=np.any(failures, axis=0) | ((multipath != 0) & has_gps),
    )
