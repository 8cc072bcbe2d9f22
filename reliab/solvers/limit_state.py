"""A margin in standard normal space, with its calls counted."""

from typing import Literal

import numpy as np

from reliab import progress
from reliab.errors import AnalysisError
from reliab.inputs import Inputs
from reliab.margins import Margin
from reliab.quantities.arrays import Floats

OnNan = Literal["error", "fail", "safe"]


class OutOfCalls(AnalysisError):
    """The next batch would exceed `max_calls`."""


class LimitState:
    """H(u) = g(x(u)) over the random inputs that the margin reads. This is all that a method sees.

    Where g is undefined and that is not an error, H is -inf (counted as failure) or +inf (counted as safe).
    """

    def __init__(self, margin: Margin, inputs: Inputs, *, max_calls: int | None = None, on_nan: OnNan = "error"):
        self.margin = margin
        self.inputs = inputs.only(margin.input_names(inputs.names))
        self.dimension = len(self.inputs.laws)
        self.max_calls = max_calls
        self.on_nan = on_nan
        self.calls = 0
        self.nan_calls = 0
        self.expected_calls: int | None = None

    def calls_left(self, default_budget: int) -> int:
        return (default_budget if self.max_calls is None else self.max_calls) - self.calls

    def __call__(self, u: Floats, *, trial: bool = False) -> Floats:
        """H at points of shape (count, dimension). A `trial` step of a search gets NaN back, to retreat from."""
        count = len(u)
        if self.max_calls is not None and self.calls + count > self.max_calls:
            raise OutOfCalls(f"max_calls = {self.max_calls} is too few for this method. Raise it.")
        values = self.inputs.from_standard(u) | {name: np.full(count, x) for name, x in self.inputs.constants.items()}
        outside = self.margin.outside_domain(values, count)
        if outside is None or not outside.any():
            g = self.margin.evaluate(values, count)
        else:
            g = np.full(count, -np.inf)
            g[~outside] = self.margin.evaluate({name: x[~outside] for name, x in values.items()}, int((~outside).sum()))
        self.calls += count
        progress.advance(self.calls, self.expected_calls)
        undefined = np.isnan(g)
        if trial or not undefined.any():
            return g
        if self.on_nan == "error":
            # NaN <= 0 is false, so an unchecked NaN would count as safe.
            first = ", ".join(f"{name} = {x[undefined][0]:.9g}" for name, x in values.items())
            raise AnalysisError(
                f"g is NaN at {undefined.sum()} of {count} points, first at {first}. "
                "Bound the inputs, extend g to cover these values, or set on_nan to fail."
            )
        self.nan_calls += int(undefined.sum())
        return np.where(undefined, -np.inf if self.on_nan == "fail" else np.inf, g)
