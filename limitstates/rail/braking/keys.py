"""The study keys of a train and its line."""

from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field

from limitstates.rail.braking.files import gradients_of, is_json, read_gradients, read_train, train_of
from limitstates.rail.braking.gradients import STEEPEST, Approach, Gradients
from limitstates.rail.braking.supervision import FASTEST_M_S, Supervision
from limitstates.rail.braking.train import GRAVITY, BySpeed, Train
from reliab import InputError
from reliab.extend import TableKeys, under
from reliab.keys import Chance, InputFile, Keys, Measure

Speed = Annotated[float, Measure("m/s", least=0, most=FASTEST_M_S)]
_Position = Annotated[float, Measure("m", least=-1e7, most=1e7)]
_Time = Annotated[float, Measure("s", least=0, most=1000)]
_Deceleration = Annotated[float, Measure("m/s^2", above=0, most=GRAVITY)]
_Factor = Annotated[float, Measure(above=0, most=1.55)]


class GradientStep(Keys):
    """A gradient that holds up to the next one."""

    at: _Position
    """The position along the line at which it starts."""
    slope: Annotated[float, Measure(least=-STEEPEST, most=STEEPEST)]
    """The rise towards higher positions, such as -20 ‰."""


class GradientFile(TableKeys):
    """A track file of TTOBench, or a table with the columns position and slope."""

    def gradients(self) -> Gradients:
        return read_gradients(self.file) if is_json(self.file) else gradients_of(self.table(["position"]))


class DecelerationStep(Keys):
    """A deceleration that holds up to the next speed."""

    speed: Speed
    """The speed from which it holds. The first is 0."""
    value: _Deceleration
    """The deceleration."""


class FactorStep(Keys):
    """A factor that holds up to the next speed."""

    speed: Speed
    """The speed from which it holds. The first is 0."""
    value: _Factor
    """The factor."""


class TrainKeys(TableKeys):
    """A train. A key replaces what the file says. What neither gives is taken from the default train."""

    file: InputFile | None = None  # type: ignore[assignment]
    """Rolling stock in RailJSON, or a table with the columns speed, deceleration, kdry and kwet."""
    length: Annotated[float, Measure("m", least=0, most=1e4)] | None = None
    """The length of the train. The default is 400 m."""
    deceleration: list[DecelerationStep] | _Deceleration | None = None
    """The nominal deceleration of the emergency brake on level track: one value, or steps in speed."""
    kdry: list[FactorStep] | _Factor | None = None
    """The factor that makes this deceleration safe on dry rails: one value, or steps in speed."""
    kwet: list[FactorStep] | _Factor | None = None
    """The further factor for wet rails: one value, or steps in speed."""
    traction_cut_off: _Time | None = None
    """The time from the brake command until the traction has ended. The default is 1 s."""
    brake_build_up: _Time | None = None
    """The equivalent time from the brake command until the brake has its full force. The default is 2.5 s."""
    rotating_mass: Chance | None = None
    """The equivalent mass of the rotating parts, over the mass. The default is 15 % uphill and 2 % downhill."""

    def train(self) -> Train:
        if self.file is None:
            for key in sorted(self.model_fields_set.intersection(TableKeys.model_fields)):
                raise InputError("belongs to a file. Give one, or remove this key.", key)
            train = Train()
        else:
            train = read_train(self.file) if is_json(self.file) else train_of(self.table(["speed", "deceleration"]))
        given: dict[str, Any] = {
            "length_m": self.length,
            "deceleration_m_s2": _by_speed(self.deceleration),
            "kdry": _by_speed(self.kdry),
            "kwet": _by_speed(self.kwet),
            "traction_cut_off_s": self.traction_cut_off,
            "brake_build_up_s": self.brake_build_up,
            "rotating_mass": self.rotating_mass,
        }
        return replace(train, **{name: value for name, value in given.items() if value is not None})


def _by_speed(given: list[DecelerationStep] | list[FactorStep] | float | None) -> BySpeed | None:
    return [(step.speed, step.value) for step in given] if isinstance(given, list) else given


class SupervisionKeys(Keys):
    """A train that is to stop at one place of a line."""

    stop_at: _Position | None = None
    """The position of the supervised location, at which the train must have stopped. It is needed with gradients."""
    gradients: Annotated[list[GradientStep], Field(min_length=1)] | GradientFile | None = None
    """The gradients of the line, as a list or a file. By default the track is level."""
    reverse: bool = False
    """Whether the train runs towards lower positions."""
    train: TrainKeys | None = None
    """The train and its emergency brake. The default is a test train of 400 m."""
    wet_weight: Chance = 0.0
    """The national value M_NVAVADH. With 0, Kwet counts in full, and with 1 not at all."""
    speed_allowance: Annotated[float, Measure("m/s", least=0, most=50)] | None = None
    """What the train adds to its measured speed. By default it is 2 km/h up to 30 km/h, and rises to 12 km/h at
    500 km/h.
    """

    @cached_property
    def supervision(self) -> Supervision:
        with under("train"):
            train = self.train.train() if self.train else Train()
        with under("gradients"):
            if isinstance(steps := self.gradients, list):
                gradients: Gradients | None = Gradients([step.at for step in steps], [step.slope for step in steps])
            else:
                gradients = steps.gradients() if steps else None
            if gradients is not None and self.stop_at is None:
                raise InputError('they need the position of the stop. Add the key "stop_at".', code="missing_key")
        approach = Approach.of(gradients, self.stop_at or 0.0, reverse=self.reverse)
        return Supervision(train, approach, self.wet_weight, self.speed_allowance)
