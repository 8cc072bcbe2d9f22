"""Jackknife and rearward amplification: on a simulated combination, or on signals that the user recorded."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import TypeAdapter, ValidationInfo, ValidatorFunctionWrapHandler, field_validator

from limitstates.vehicle.articulated import jackknife_demand, rearward_amplification
from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.batch import Outcome
from limitstates.vehicle.key_values import Fault
from limitstates.vehicle.manoeuvre import Manoeuvre, TyreKeys
from limitstates.vehicle.truck import Positive
from reliab import InputError
from reliab.extend import Floats, Numbers, Problems, TableKeys
from reliab.keys import Measure, Variable
from reliab.margins import Model, Values
from reliab.quantities import Notice

AMPLIFIED_SIGNALS = ("yaw_rate", "lateral_acceleration")
_SIGNAL_KEYS = {"signals", "gain", "limit"}
_ARTICULATION_LIMIT_RAD, _FORCE_RATIO_LIMIT = math.radians(20), 0.1
_Articulation = Annotated[Variable, Measure("rad", above=0, most=math.pi / 2, random=True)]


def amplification(outcome: Outcome, signal: str) -> Floats:
    """The last unit's peak over the first unit's. Where the first does not move, there is nothing to amplify: NaN."""
    first, *_, last = outcome.peaks(signal)
    return last / np.where(first > 0, first, np.nan)


class _SimulatedOrRecorded(Manoeuvre):
    """With `signals`, g = limit - gain × their peak, and `gain` carries their uncertainty."""

    signals: TableKeys | None = None
    """A table of a recorded run, to judge in the place of a simulated one."""
    gain: Positive = 1.0
    """A factor on the recorded peak."""

    @abstractmethod
    def margin_limit(self) -> Variable: ...

    @abstractmethod
    def peak_of_signals(self) -> float: ...

    @abstractmethod
    def simulated_margin(self, values: Values, count: int, limit: Floats) -> Floats: ...

    @cached_property
    def _recorded_peak(self) -> float:
        return self.peak_of_signals()

    def read(self, *columns: Numbers) -> list[Floats]:
        assert self.signals
        return self.signals.table([column.name for column in columns]).read(*columns)

    def check(self) -> None:
        problems = Problems()
        for key in sorted(self.model_fields_set - _SIGNAL_KEYS if self.signals else self.model_fields_set & {"gain"}):
            problems.add(f"has no effect {'with' if self.signals else 'without'} signals. Remove it.", key, on_key=True)
        if not self.signals and (not self.combination or len(self.combination.units) < 2):
            problems.add("needs a vehicle with a trailer. Write vehicle or units, or give recorded signals.")
        problems.raise_any()
        if self.signals:
            _ = self._recorded_peak
        else:
            super().check()

    def faults(self, values: Values, count: int) -> list[Fault]:
        return [] if self.signals else super().faults(values, count)

    def evaluate(self, values: Values, count: int) -> Floats:
        limit = self.column(self.margin_limit(), values, count)
        if self.signals:
            return limit - np.abs(self.column(self.gain, values, count)) * self._recorded_peak
        return self.simulated_margin(values, count, limit)

    def idle_keys(self) -> set[str]:
        return set(type(self).model_fields) - _SIGNAL_KEYS if self.signals else super().idle_keys() | {"gain"}

    def caveats(self) -> tuple[Notice, ...]:
        return () if self.signals else super().caveats()

    def assumptions(self) -> tuple[str, ...]:
        if not self.signals:
            return super().assumptions()
        return Model.assumptions(self.model_copy(update={name: dict(self)[name] for name in self.idle_keys()}))


class Jackknife(_SimulatedOrRecorded):
    """g = limit - the largest angle at any coupling.

    `signals` has the columns lateral_force, vertical_force and articulation. The limit is then a ratio of forces.
    """

    tyres: TyreKeys = "saturating"
    """The law of the tyres. A jackknife needs tyres that saturate."""
    limit: Positive = _FORCE_RATIO_LIMIT
    """The largest angle at a coupling, by default 20 deg. With `signals`, the largest demand of friction, by default
    0.1.
    """

    @field_validator("limit", mode="wrap")
    @classmethod
    def _read_angle(cls, written: object, as_ratio: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Variable:
        if info.data.get("signals", "refused") is None:
            return TypeAdapter(_Articulation).validate_python(written, context=info.context)
        return as_ratio(written)

    def margin_limit(self) -> Variable:
        return self.limit if self.signals or "limit" in self.model_fields_set else _ARTICULATION_LIMIT_RAD

    def check(self) -> None:
        super().check()
        if self.tyres == "linear":
            raise InputError("linear tyres never slide, so they cannot jackknife. Remove this key.", "tyres")

    def peak_of_signals(self) -> float:
        forces = (Numbers("lateral_force", "N"), Numbers("vertical_force", "N"))
        return float(jackknife_demand(*self.read(*forces, Numbers("articulation", "rad", bare=False))))

    def simulated_margin(self, values: Values, count: int, limit: Floats) -> Floats:
        outcome = batch_of(self, values, count).run(count, ["articulation"])
        # A run ends at 90°, and by how much its last step passes that angle means nothing.
        return outcome.failed_if_lost(limit - np.minimum(outcome.peak("articulation"), np.pi / 2))

    def idle_keys(self) -> set[str]:
        return super().idle_keys() if self.signals else super().idle_keys() | {"limit"}

    def assumptions(self) -> tuple[str, ...]:
        if self.signals or "limit" in self.model_fields_set:
            return super().assumptions()
        return ("The vehicle has jackknifed when the angle at any coupling reaches 20°.", *super().assumptions())


class RearwardAmplification(_SimulatedOrRecorded):
    """g = limit - the last unit's peak over the first unit's.

    `signals` has the columns tractor and trailer, their lateral accelerations.
    """

    limit: Positive
    """The highest ratio of the last unit's peak to the first unit's peak."""
    of: Literal["yaw_rate", "lateral_acceleration"] | None = None
    """The signal to compare. By default it is the one with the larger ratio."""

    def margin_limit(self) -> Variable:
        return self.limit

    def check(self) -> None:
        super().check()
        if not self.signals and self.steer == 0:
            raise InputError("without steering there is nothing to amplify. Write an angle other than 0.", "steer")

    def peak_of_signals(self) -> float:
        return float(rearward_amplification(*self.read(Numbers("tractor", "m/s^2"), Numbers("trailer", "m/s^2"))))

    def simulated_margin(self, values: Values, count: int, limit: Floats) -> Floats:
        signals = [self.of] if self.of else AMPLIFIED_SIGNALS
        outcome = batch_of(self, values, count).run(count, signals)
        return outcome.failed_if_lost(limit - np.max([amplification(outcome, signal) for signal in signals], axis=0))

    def assumptions(self) -> tuple[str, ...]:
        if self.signals:
            return super().assumptions()
        of = self.of.replace("_", " ") if self.of else "yaw rate or of the lateral acceleration, whichever is larger"
        return (f"The amplification is that of the {of}.", *super().assumptions())
