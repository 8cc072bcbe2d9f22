"""The model rail.position_error: a path of the error as a limit state for any solver."""

from collections.abc import Callable, Collection
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from limitstates.rail.hazard.error_model import ErrorModel
from limitstates.rail.hazard.path_sampling import failing_paths
from limitstates.rail.kinds.error_keys import ErrorKeys
from limitstates.rail.size_limits import RAIL_WINDOW
from reliab import AnalysisError, InputError
from reliab.extend import Basis, Floats, quoted
from reliab.margins import Model, Values

# Up to this many inputs, the general searches do well, and they also give design points and importance factors.
_FEW_INPUTS = 12


class PositionError(Model, ErrorKeys):
    """The inputs `noise`0, `noise`1, ... drive the processes. Give them a mean of 0 and a variance of 1, in any law."""

    noise: Annotated[str, Field(min_length=1)] = "u"
    """The start of the names of the random inputs, which go on with 0, 1, 2 and so on."""

    @cached_property
    def _model(self) -> ErrorModel:
        return self.error_model()

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(f"{self.noise}{k}" for k in range(self._model.dimension))

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        known = set(available)
        if lacking := [name for name in self._names if name not in known]:
            raise InputError(
                f"the path needs the inputs {self._names[0]} to {self._names[-1]}, but {quoted(lacking[0])} is not "
                "one. For normal errors, the kind rail.hazard_rate needs none.",
                "noise",
            )
        return self._names

    def evaluate(self, values: Values, count: int) -> Floats:
        return self._model.margin(np.column_stack([values[name] for name in self._names]))

    def union_sampler(self, standard_normal: Collection[str]) -> Callable[[int, np.random.Generator], Floats] | None:
        if not _FEW_INPUTS < len(standard_normal) == len(self._names) or self._model.consecutive > RAIL_WINDOW.value:
            return None
        try:
            return failing_paths(self._model)
        except (AnalysisError, InputError):  # the general searches may still do it
            return None

    def basis(self) -> Basis:
        return self._model.basis

    def given(self) -> str | None:
        return self.fault.given if self.fault else None

    def assumptions(self) -> tuple[str, ...]:
        return (*self._model.assumptions(), "The processes are normal only if the noise inputs are.")
