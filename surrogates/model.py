"""The named model ``surrogate``: a saved surrogate as the margin of an analysis."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Literal

import numpy as np

from reliab.extend import Flags, Floats
from reliab.keys import InputFile
from reliab.margins import Model, Values
from reliab.quantities import Notice
from surrogates.storage import load_surrogate
from surrogates.surrogate import Surrogate


class SavedSurrogate(Model):
    """It reads the inputs that have the names it was made for. `outside` says what to do beyond its training box."""

    file: InputFile
    """The file that a run or `Surrogate.save` has written."""
    outside: Literal["extrapolate", "fail"] = "extrapolate"
    """What a point outside the range of the training runs gives: a warning, or a failure."""

    @cached_property
    def _surrogate(self) -> Surrogate:
        return load_surrogate(self.file)

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        return self._surrogate.input_names(available)

    def evaluate(self, values: Values, count: int) -> Floats:
        return self._surrogate.evaluate(values, count)

    def outside_domain(self, values: Values, count: int) -> Flags | None:
        if self.outside == "extrapolate":
            return None
        return np.any(
            [(values[n] < low) | (values[n] > high) for n, (low, high) in self._surrogate.box.items()], axis=0
        )

    def gradient(self, point: Mapping[str, float]) -> tuple[float, dict[str, float]] | None:
        return self._surrogate.gradient(point) if self.outside == "extrapolate" else None

    def assumptions(self) -> tuple[str, ...]:
        return (*self._surrogate.assumptions(), *super().assumptions())

    def caveats(self) -> tuple[Notice, ...]:
        return self._surrogate.caveats()
