"""Other values for the numbers of a study, and the study's inputs at those values.

A value is known by its place. Most places are paths through the keys of the study, such as ("inputs", "speed").
A linked value has the place ("results", analysis, field). A place under "readings" switches an input that can be read
in two ways to its other reading.
"""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from reliab.errors import InputError, KeyPath, under
from reliab.inputs import Inputs
from reliab.keys.fields import Number
from reliab.keys.names import Names, Varied
from reliab.quantities.units import Quantity, parse_unit
from reliab.quantities.wording import number_text

Values = Mapping[KeyPath, Quantity]

SWITCHED_ON = Quantity(Fraction(1))


def quantity_of(value: float, unit: str) -> Quantity:
    """The number as a study would hold it, had someone written all its digits."""
    if not math.isfinite(value):
        raise InputError(f"got {value}, which is no finite number.", code="out_of_range")
    return Quantity(Fraction(repr(float(value))), unit)


class Setting:
    """The inputs of a study at some values. `names` holds the constants, and `inputs` the joint law."""

    def __init__(self, names: Names, values: Values, joint_law: Callable[[], Inputs]) -> None:
        self.names, self.values, self._joint_law = names, values, joint_law
        self._known: dict[Hashable, float] = {}

    @cached_property
    def inputs(self) -> Inputs:
        return self._joint_law()

    def number(self, number: Number) -> float:
        """Many events often share one expression, so each is evaluated once."""
        if (given := self.values.get(number.path)) is None and not number.usage:
            return number.value
        key = (given or number.expression, id(number.measure), number.bare_unit)
        if key not in self._known:
            with under(*number.path):
                self._known[key] = number.at(self.names) if given is None else number.measure.checked(given, given)
        return self._known[key]


@dataclass(frozen=True)
class Parameter:
    """A number that is written at `path` in the study."""

    path: KeyPath
    quantity: Quantity

    @classmethod
    def factor(cls, *path: str | int) -> "Parameter":
        return cls(path, Quantity(Fraction(1)))

    @property
    def name(self) -> str:
        return ".".join(map(str, self.path[self.path[0] in ("inputs", "analyses") :]))

    def moved(self, step: float) -> Values:
        """Its value after a step of its logarithm."""
        moved = quantity_of(float(self.quantity.number) * math.exp(step), self.quantity.unit)
        return {self.path: Varied(moved.number, moved.unit)}


@dataclass(frozen=True)
class Constant:
    """A constant of the study, with the unit in which it was written."""

    name: str
    unit: str

    @property
    def si_unit(self) -> str:
        return parse_unit(self.unit)[1].si_unit

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def at(self, si: float) -> Values:
        return {("inputs", self.name): quantity_of(si, self.si_unit)}

    def in_unit(self, si: Any) -> Any:
        return si / float(parse_unit(self.unit)[0])

    def text(self, si: float) -> str:
        return f"{number_text(self.in_unit(si))} {self.unit}".strip()
