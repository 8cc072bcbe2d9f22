"""A margin given as a Python function."""

import inspect
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from reliab.errors import InputError
from reliab.margins.margin import Margin, Values, require_inputs
from reliab.quantities.arrays import Floats


class Function(Margin):
    """Calls `function` by input name, with one array per input."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        parameters = inspect.signature(self.function).parameters.values()
        named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        needed = require_inputs(
            [p.name for p in named if p.default is p.empty or p.name in available], available, "the function"
        )
        return tuple(available) if any(p.kind is p.VAR_KEYWORD for p in parameters) else needed

    def evaluate(self, values: Values, count: int) -> Floats:
        with np.errstate(all="ignore"):
            margin = np.asarray(self.function(**values))
        if margin.shape != (count,) or margin.dtype.kind not in "fiu":
            raise InputError(
                f"the function returned shape {margin.shape} and type {margin.dtype} for {count} points. "
                "Return one real number per point."
            )
        return margin.astype(float)
