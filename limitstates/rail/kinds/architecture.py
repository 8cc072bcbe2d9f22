"""The kind rail.architecture."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from limitstates.rail.fusion.architecture import Architecture, thesis_architecture
from limitstates.rail.fusion.causal import CausalAnalysis, analyse_architecture
from limitstates.rail.fusion.journey import Journey
from limitstates.rail.fusion.sensors import Accelerometer, Gps, Odometer, Sensor
from limitstates.rail.kinds.keys import Delay, Distance, Duration, Length, Offset, Period
from limitstates.rail.plots.runs import plot_run
from limitstates.rail.size_limits import RAIL_EPOCHS
from reliab import InputError
from reliab.extend import Problems, under
from reliab.keys import Keys, Measure, PerHour
from reliab.study import Block, Kind, Plot, Run, Scope, Table, Task, Text

_Acceleration = Annotated[float, Measure("m/s^2", least=-100, most=100)]
_Noise = Annotated[float, Measure("m/s^2", least=0, most=100)]
_Spread = Annotated[float, Measure(least=0, most=1e3)]

# The arguments of each sensor, by study key.
_SHARED = {"sigma": "sigma_m", "fault_rate": "fault_rate_per_h", "fault_duration": "fault_duration_s"}
_SENSORS: dict[str, tuple[Any, dict[str, str]]] = {
    "accelerometer": (
        Accelerometer,
        {
            "scale": "scale",
            "scale_std": "scale_std",
            "bias": "bias_m_s2",
            "bias_std": "bias_std_m_s2",
            "acceleration_noise": "noise_m_s2",
        },
    ),
    "odometer": (
        Odometer,
        {"radius": "radius_m", "resolution": "resolution_rad", "miscount_std": "miscount_std", "noise": "noise_m"},
    ),
    "gps": (Gps, {"noise": "noise_m"}),
}


class SensorKeys(Keys):
    type: Literal["accelerometer", "odometer", "gps"]
    """The model of the sensor."""
    count: Annotated[int, Field(ge=1, le=20)] = 1
    """The number of such sensors."""
    sigma: Length | None = None
    """Its weight in the fusion is one over the square of this."""
    fault_rate: PerHour | None = None
    """How often it fails. It then holds its last reading."""
    fault_duration: Duration | None = None
    """How long a fault lasts."""
    scale: Annotated[float, Measure(above=-1, most=1)] | None = None
    """For an accelerometer: the mean error of its scale factor."""
    scale_std: _Spread | None = None
    """The standard deviation of that error."""
    bias: _Acceleration | None = None
    """For an accelerometer: its mean bias."""
    bias_std: _Noise | None = None
    """The standard deviation of that bias."""
    acceleration_noise: _Noise | None = None
    """For an accelerometer: the standard deviation of its noise."""
    radius: Length | None = None
    """For an odometer: the radius of the wheel."""
    resolution: Annotated[float, Measure("rad", above=0)] | None = None
    """For an odometer: the angle between two pulses."""
    miscount_std: _Spread | None = None
    """For an odometer: the standard deviation of the miscounted pulses in one step."""
    noise: Distance | None = None
    """For an odometer, its noise in one step. For GPS, the half-width of its uniform error."""

    def sensors(self) -> list[Sensor]:
        (make, type_keys), problems = _SENSORS[self.type], Problems()
        given = {key: value for key, value in self if value is not None and key not in ("type", "count")}
        for key in sorted(given.keys() - type_keys.keys() - _SHARED.keys()):
            problems.add(
                f"the type {self.type} has no such key. Its own are: {', '.join(type_keys)}.", key, on_key=True
            )
        problems.raise_any()
        return [make(**{(type_keys | _SHARED)[key]: value for key, value in given.items()})] * self.count


class SpellKeys(Keys):
    start: Delay
    """Counted from the start of the cycle."""
    end: Duration
    """Counted from the start of the cycle."""


class AccelerationKeys(SpellKeys):
    value: _Acceleration
    """The acceleration."""


class MultipathKeys(SpellKeys):
    bias: Offset
    """Is added to the position from GPS."""


class ArchitectureKind(Kind):
    """Causal and sensitivity analysis of a fusion of accelerometers, odometers and GPS."""

    architecture: Literal[1, 2, 3, 4] | None = None
    """One of the four architectures of Legrand (2016)."""
    sensors: Annotated[list[SensorKeys], Field(min_length=1, max_length=20)] | None = None
    """Your own sensors, in place of `architecture`."""
    fusion: Literal["weighted_mean", "kalman"] | None = None
    """How the sensors are combined."""
    process_noise: Annotated[float, Measure("m/s^2", above=0, most=100)] = 0.2
    """Of the Kalman filter."""
    duration: Duration = 7000.0
    """The length of one simulated run."""
    period: Period = 1.0
    """The time between epochs."""
    cycle: Duration = 1000.0
    """The time after which `accelerations` and `multipath` repeat."""
    accelerations: list[AccelerationKeys] | None = None
    """The train's accelerations within a cycle."""
    multipath: list[MultipathKeys] | None = None
    """The biases of GPS within a cycle, in the runs with faults."""
    reset_interval: Duration = 10.0
    """The time after which dead reckoning is set to the truth."""
    nominal_limit: Length = 2.5
    """An error up to this is nominal."""
    alert_limit: Length = 20.0
    """An error beyond this is unacceptable."""
    classify: Literal["point", "midpoint"] = "point"
    """Whether a sensor is judged by its reading, or by the middle of its least and greatest output."""
    runs: Annotated[int, Field(ge=2)] = 20
    """The number of simulated runs."""

    def _architecture(self) -> Architecture:
        if (self.architecture is None) == (self.sensors is None):
            raise InputError("give either architecture, 1 to 4, or your own sensors.")
        if self.architecture:
            named = thesis_architecture(self.architecture)
            return Architecture(
                named.sensors, fusion=self.fusion or named.fusion, process_noise_m_s2=self.process_noise
            )
        problems, sensors = Problems(), []
        for index, keys in enumerate(self.sensors or ()):
            with problems.under("sensors", index):
                sensors += keys.sensors()
        problems.raise_any()
        return Architecture(sensors, fusion=self.fusion or "weighted_mean", process_noise_m_s2=self.process_noise)

    def prepare(self, scope: Scope) -> Task:
        architecture = self._architecture()
        spells: dict[str, Any] = {}
        if self.accelerations is not None:
            spells["accelerations_m_s2"] = [(one.start, one.end, one.value) for one in self.accelerations]
        if self.multipath is not None:
            spells["multipath_m"] = [(one.start, one.end, one.bias) for one in self.multipath]
        journey = Journey(
            duration_s=self.duration,
            period_s=self.period,
            cycle_s=self.cycle,
            reset_interval_s=self.reset_interval,
            **spells,
        )
        with under("runs"):
            RAIL_EPOCHS.check(self.runs * journey.epochs)
        if self.alert_limit <= self.nominal_limit:
            raise InputError(f"must be above the nominal_limit of {self.nominal_limit:g} m.", "alert_limit")

        def run(run: Run) -> CausalAnalysis:
            return analyse_architecture(
                architecture,
                journey,
                runs=self.runs,
                nominal_limit_m=self.nominal_limit,
                alert_limit_m=self.alert_limit,
                midpoints=self.classify == "midpoint",
                rng=run.rng,
            )

        return Task(run=run, gives=frozenset({"probability", "rate"}), feeds="initiator", describe=self._describe)

    def _describe(self, result: CausalAnalysis) -> Iterator[Block]:
        counts = {"Without faults": result.counts_without_faults, "With faults": result.counts}
        rows = [(name, by_state["N"], by_state["DA"], by_state["I"]) for name, by_state in counts.items()]
        yield Table("Epochs per simulated run", ("Runs", "Nominal (N)", "Degraded (DA)", "Unacceptable (I)"), rows)
        if result.p_unacceptable_given_fault is not None:
            yield Text(
                f"A fault is present at a share of {result.p_fault:.3g} of the epochs, and the position is then "
                f"unacceptable with a probability of {result.p_unacceptable_given_fault:.3g}."
            )
        if result.critical:
            yield Table(
                "The most frequent critical combinations",
                (", ".join(result.sensors), f"Times in {result.runs} runs", "Held for at least (s)", "At most (s)"),
                [
                    (", ".join(one.classes), one.occurrences, one.shortest_s, one.longest_s)
                    for one in result.critical[:8]
                ],
            )
        yield Table(
            "Sensitivity of the fused position, at the end of a reset interval",
            ("Sensor", "Parameter", "Normalised", "At the alert limit", "Per sigma (m)"),
            [
                (one.sensor, one.parameter, one.normalised, one.worst, one.per_sigma_m or "")
                for one in result.sensitivity
            ],
        )
        limits = (self.nominal_limit, self.alert_limit)
        yield Plot(
            "The error in the first simulated run",
            lambda figure: plot_run(figure.subplots(), result.first_run, period_s=self.period, limits_m=limits),
            size=(7.0, 2.8),
        )
