"""A margin given as a Python function."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from reliab.errors import InputError, quoted, suggest
from reliab.margins.margin import Margin, Values, require_inputs
from reliab.quantities.arrays import Floats


class Function(Margin):
    """Calls `function` by input name, with one array per input; or point by point, if it takes only numbers.

    It may return a pair: g, and a mapping with the derivative of g by each random input.
    """

    def __init__(self, function: Callable[..., Any], *, takes_arrays: bool | None = None) -> None:
        self.function = function
        self.takes_arrays = takes_arrays
        self._gives_gradient = False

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

    def has_gradient(self) -> bool:
        return self._gives_gradient

    def gradient(self, point: Mapping[str, float]) -> tuple[float, dict[str, float]] | None:
        names = self.input_names(point)
        try:
            with np.errstate(all="ignore"):
                returned = self.function(**{n: np.array([point[n]]) if self.takes_arrays else point[n] for n in names})
        except (ArithmeticError, ValueError):  # differences then meet it, and treat it as any other call
            return None
        if not _is_pair(returned):
            return None
        if unknown := [name for name in returned[1] if name not in names]:
            raise InputError(
                f"the function returned a derivative by {quoted(unknown[0])}. {suggest(unknown[0], names)}"
            )
        g, *slopes = (float(_checked(np.ravel(each), 1)[0]) for each in (_unmasked(returned[0]), *returned[1].values()))
        return (g, dict(zip(returned[1], slopes, strict=True))) if math.isfinite(g + sum(slopes)) else None

    def _value(self, arguments: Mapping[str, Any]) -> Any:
        if is_pair := _is_pair(returned := self.function(**arguments)):
            self._gives_gradient = True
        return _unmasked(returned[0] if is_pair else returned)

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
        return self._value({name: column.copy() for name, column in values.items()})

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
            return self._value(point)
        except (TypeError, AttributeError, IndexError):
            with suppress(Exception):  # it may take nothing but arrays
                return self._on_arrays({name: np.array([x]) for name, x in point.items()})
            raise


def _is_pair(returned: Any) -> bool:
    return isinstance(returned, tuple) and len(returned) == 2 and isinstance(returned[1], Mapping)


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
