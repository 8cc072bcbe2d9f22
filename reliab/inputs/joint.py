"""All inputs of a problem together."""

import math
import numbers
from collections.abc import Collection, Mapping

from reliab.errors import InputError, Problems, quoted
from reliab.inputs.law import Law
from reliab.quantities.arrays import Floats


class Inputs:
    """Named inputs: a law for each random one, a number for each constant."""

    def __init__(self, inputs: Mapping[str, Law | float]) -> None:
        if not isinstance(inputs, Mapping):
            raise InputError(f"expected a mapping of names to laws, got {quoted(inputs)}.", "inputs")
        self.laws: dict[str, Law] = {}
        self.constants: dict[str, float] = {}
        problems = Problems()
        for name, value in inputs.items():
            if isinstance(value, Law):
                self.laws[name] = value
            elif isinstance(value, numbers.Real) and math.isfinite(value):
                self.constants[name] = float(value)
            else:
                problems.add(f"expected a law or a finite number, got {quoted(value)}.", name)
        problems.raise_any()

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.laws, *self.constants)

    def only(self, names: Collection[str]) -> "Inputs":
        """The joint law of some of the inputs, in their order here."""
        everything: dict[str, Law | float] = {**self.laws, **self.constants}
        return Inputs({name: value for name, value in everything.items() if name in names})

    def dependent(self, first: Collection[str], second: Collection[str]) -> list[str]:
        """The random inputs in `first` that are not independent of those in `second`."""
        return [name for name in self.laws if name in first and name in second]

    def from_standard(self, u: Floats) -> dict[str, Floats]:
        """The random inputs at points of standard normal space, given with shape (points, len(laws))."""
        return {name: law.from_standard(u[:, i]) for i, (name, law) in enumerate(self.laws.items())}

    def __repr__(self) -> str:
        return f"Inputs({self.laws | self.constants!r})"
