"""A margin given as a Python function."""

import inspect
import math
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

import numpy as np

from reliab.errors import InputError
from reliab.margins.margin import Margin, Values, require_inputs
from reliab.quantities.arrays import Floats


class Function(Margin):
    """Calls `function` by input name, with one array per input; or point by point, if it takes only numbers."""

    def __init__(self, function: Callable[..., Any], *, takes_arrays: bool | None = None) -> None:
        self.function = function
        self.takes_arrays = takes_arrays

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        parameters = inspect.signature(self.function).parameters.values()
        named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        needed = require_inputs(
            [p.name for p in named if p.default is p.empty or p.name in available], available, "the function"
        )
        return tuple(available) if any(p.kind is p.VAR_KEYWORD for p in parameters) else needed

    def note(self, takes_arrays: bool) -> None:
        self.takes_arrays = takes_arrays

    def evaluate(self, values: Values, count: int) -> Floats:
        with np.errstate(all="ignore"):
            if self.takes_arrays:
                return _checked(self._on_arrays(values), count)
            if self.takes_arrays is None and (margin := self._tried_on_arrays(values, count)) is not None:
                return _checked(margin, count)
            rows = zip(*(column.tolist() for column in values.values()), strict=True) if values else [()] * count
            g = _checked([self._on_numbers(dict(zip(values, row, strict=True))) for row in rows], count)
        if count > 1:
            self.takes_arrays = False
        return g

    def _tried_on_arrays(self, values: Values, count: int) -> Any:
        try:
            margin = self._on_arrays(values)
        except Exception:  # code for numbers can fail on arrays in any way; a fault of its own returns with them
            return None
        if count == 1:  # one point cannot tell: an array of one passes for a number, and max(a, b) works on it
            return np.ravel(margin)
        if not np.ndim(margin):
            return None
        self.takes_arrays = True
        return margin

    def _on_arrays(self, values: Values) -> Any:
        # Copies, since a function that changes its arguments would spoil a second attempt or an error message.
        return _unmasked(self.function(**{name: column.copy() for name, column in values.items()}))

    def _on_numbers(self, point: dict[str, float]) -> Any:
        try:
            margin = self._on_point(point)
        except (OverflowError, ZeroDivisionError):
            return math.nan
        except ValueError as error:
            if "math domain error" not in str(error) and not str(error).startswith("expected a "):
                raise
            return math.nan  # what numpy gives where `math` refuses
        if np.size(margin) != 1:
            raise InputError(f"the function returned shape {np.shape(margin)} for one point. Return one real number.")
        return math.nan if isinstance(margin, complex) else np.ravel(margin)[0]

    def _on_point(self, point: dict[str, float]) -> Any:
        try:
            return _unmasked(self.function(**point))
        except (TypeError, AttributeError, IndexError):
            with suppress(Exception):  # it may take nothing but arrays
                return self._on_arrays({name: np.array([x]) for name, x in point.items()})
            raise


def _unmasked(returned: Any) -> Any:
    """A masked value is undefined; the number under the mask would pass for a margin."""
    is_masked = np.ma.is_masked(returned) if isinstance(returned, np.ndarray) else False
    return np.ma.filled(returned.astype(float), np.nan) if is_masked else returned


def _checked(returned: Any, count: int) -> Floats:
    margin = np.asarray(returned)
    if margin.dtype.kind == "b":
        raise InputError(
            "the function returned true or false, which could mean either. "
            "Return a margin that is 0 or less on failure, such as np.where(failed, -1.0, 1.0)."
        )
    if margin.shape not in ((count,), (count, 1)) or margin.dtype.kind not in "fiu":
        raise InputError(
            f"the function returned shape {margin.shape} and type {margin.dtype} for {count} points. "
            "Return one real number per point."
        )
    return margin.astype(float).reshape(count)
