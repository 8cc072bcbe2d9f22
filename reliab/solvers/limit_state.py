"""A margin in standard normal space, with its calls counted."""

import copy
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext
from typing import Literal

import numpy as np

from reliab import progress
from reliab.errors import AnalysisError, InputError
from reliab.inputs import Inputs, Normal
from reliab.margins import Margin, Values, dispatch
from reliab.margins.function import Function
from reliab.margins.simulators import Simulator
from reliab.quantities import Notice
from reliab.quantities.arrays import Floats
from reliab.solvers.blas_threads import one_blas_thread
from reliab.solvers.cost import Cost

OnNan = Literal["error", "fail", "safe"]
# What a sampling method may spend if the user sets no max_calls.
DEFAULT_BUDGET = 1_000_000


class OutOfCalls(AnalysisError):
    """The next batch would exceed `max_calls`."""


class LimitState:
    """H(u) = g(x(u)) over the random inputs that the margin reads. This is all that a method sees.

    Where g is undefined and that is not an error, H is -inf (counted as failure) or +inf (counted as safe).
    A plug-in method calls it, and reads `dimension`, `calls` and `max_calls`; its other members are internal.
    """

    def __init__(self, margin: Margin, inputs: Inputs, *, max_calls: int | None = None, on_nan: OnNan = "error"):
        self.margin = margin
        self._read = frozenset(margin.input_names(inputs.names))
        self.inputs = inputs.only(self._read)
        self.dimension = len(self.inputs.laws)
        self.max_calls = max_calls
        self.on_nan = on_nan
        self.cost: Cost = "low"
        self.calls = 0
        self.nan_calls = 0
        self.outside_calls = 0
        self.failed_calls: list[bytes] = []
        self.expected_calls: int | None = None
        self._payer = self
        self._deferred: tuple[OnNan, list[Floats]] | None = None

    @classmethod
    def of_function(
        cls, h: Callable[[Floats], Floats], dimension: int, *, max_calls: int | None = None
    ) -> "LimitState":
        """Any function of points in standard normal space, such as a surrogate, for any method to run on."""
        inputs = Inputs({f"u{i + 1}": Normal(mean=0, std=1) for i in range(dimension)})
        return _Direct(h, inputs, max_calls)

    def of(self, margin: Margin) -> "LimitState":
        """Another margin in the same space, whose calls count here."""
        other = copy.copy(self)
        other.margin = margin
        return other

    def calls_left(self, default_budget: int) -> int:
        return (default_budget if self.max_calls is None else self.max_calls) - self._payer.calls

    def spend(self, count: int) -> None:
        """Count calls that are about to be made."""
        payer = self._payer
        if self.max_calls is not None and payer.calls + count > self.max_calls:
            raise OutOfCalls(f"max_calls = {self.max_calls} is too few for this method. Raise it.")
        progress.advance(payer.calls, payer.expected_calls)
        payer.calls += count

    def centred(self, u: Floats) -> Floats:
        """Points with the same H, in the middle of each discrete input's step. Over these, H may be smooth."""
        if staircases := self.inputs.staircases:
            u = u.copy()
        for column, steps in staircases.items():
            u[:, column] = steps.centred(u[:, column])
        return u

    def values(self, u: Floats) -> dict[str, Floats]:
        """What the margin reads at these points."""
        values = self.inputs.from_standard(u) | {name: np.full(len(u), x) for name, x in self.inputs.constants.items()}
        return {name: x for name, x in values.items() if name in self._read}

    def __call__(self, u: Floats, *, trial: bool = False) -> Floats:
        """H at points of shape (count, dimension). A `trial` step of a search gets NaN back, and can go back."""
        if not len(u):
            return np.empty(0)
        self.spend(len(u))
        g = self._evaluate(u)
        undefined = np.isnan(g)
        if trial or not undefined.any():
            return g
        if self.on_nan == "error" and self._deferred is not None:
            self._deferred[1].append(u[undefined])
            return np.where(undefined, -np.inf if self._deferred[0] == "fail" else np.inf, g)
        if self.on_nan == "error":
            # NaN <= 0 is false, so an unchecked NaN would count as safe.
            raise self.nan_error(u[undefined][0], f"at {undefined.sum()} of {len(u)} points, first ")
        self._payer.nan_calls += int(undefined.sum())
        return np.where(undefined, -np.inf if self.on_nan == "fail" else np.inf, g)

    def _evaluate(self, u: Floats) -> Floats:
        values = self.values(u)
        if not self.inputs.conditional:
            return self._evaluate_defined(u, values)
        # Where a conditional law does not exist, g must not see its NaN, since a comparison would hide it.
        defined = ~np.any([np.isnan(values[name]) for name in self.inputs.conditional if name in values], axis=0)
        defined, g = np.broadcast_to(defined, len(u)), np.full(len(u), np.nan)
        if defined.any():
            g[defined] = self._evaluate_defined(u[defined], {name: x[defined] for name, x in values.items()})
        return g

    def _evaluate_defined(self, u: Floats, values: Values) -> Floats:
        count = len(u)
        outside = self.margin.outside_domain(values, count)
        if outside is None or not outside.any():
            return self._call_margin(u, values)
        self._payer.outside_calls += int(outside.sum())
        g = np.full(count, -np.inf)
        if not outside.all():
            g[~outside] = self._call_margin(u[~outside], {name: x[~outside] for name, x in values.items()})
        return g

    def _call_margin(self, u: Floats, values: Values) -> Floats:
        with one_blas_thread(False):
            if not isinstance(self.margin, Simulator):
                return dispatch.evaluate(self.margin, values, len(u))
            g, crashed = self.margin.call(values, len(u), go_on=self.on_nan != "error")
        # A crash is never safe. A NaN that fails is noted with it, which spares a second search for its probability.
        failed = np.isnan(g) if self.on_nan == "fail" else crashed
        self._payer.failed_calls += [point.tobytes() for point in u[failed]]
        return np.where(failed, -np.inf, g)

    def nan_error(self, u: Floats, how_often: str = "") -> AnalysisError:
        drawn = self.inputs.from_standard(u[None])
        for name in (name for name in self.inputs.conditional if np.isnan(drawn[name][0])):
            return AnalysisError(f'The input "{name}" has no value: {self.inputs.why_undefined(name, drawn, 0)}')
        point = ", ".join(f"{name} = {x[0]:.9g}" for name, x in self.values(u[None]).items())
        return AnalysisError(
            f"g is NaN {how_often}at {point}. Bound the inputs, extend g to cover these values, or set on_nan to fail."
        )

    @staticmethod
    def far_nan_notice(count: int) -> Notice:
        message = f"g was NaN at {count} points far out. They count as failures, and add under 0.1 % to the result."
        return Notice("nan_far_out", message)

    def raise_if_undefined(self, u: Floats) -> None:
        if self.calls_left(self.calls + len(u)) >= len(u):
            self(u)

    @contextmanager
    def nan_as(self, rule: Literal["fail", "safe"]) -> Iterator[list[Floats]]:
        """Put off the error for a NaN while a search goes farther out than can matter; yields the points met."""
        undefined: list[Floats] = []
        before, self._deferred = self._deferred, (rule, undefined)
        try:
            yield undefined
        finally:
            self._deferred = before

    @contextmanager
    def limited(self, calls: int) -> Iterator[None]:
        """Raise `OutOfCalls` when the block would take more than this."""
        before = self.max_calls
        self.max_calls = self.calls + min(calls, self.calls_left(self.calls + calls))
        try:
            yield
        finally:
            self.max_calls = before

    def exact_gradient(self, u: Floats) -> tuple[float, Floats] | None:
        """H and its gradient in one call, if the margin knows its derivatives there."""
        inputs = self.inputs
        if not self.margin.has_gradient() or inputs.copulas or inputs.conditional or inputs.rearranged:
            return None
        z = u if inputs.cholesky is None else inputs.cholesky @ u
        point, stretches = dict(inputs.constants), {}
        for (name, law), coordinate in zip(inputs.laws.items(), z.tolist(), strict=True):
            point[name], stretches[name] = law.tangent(coordinate)
        if is_users := isinstance(self.margin, Function):  # it runs even if it then gives no gradient
            self.spend(1)
        with one_blas_thread(False) if is_users else nullcontext():
            known = self.margin.gradient(point)
        if known is None:
            return None
        g, slopes = known
        if not is_users:
            self.spend(1)
        elif missing := [name for name in stretches if name in self._read and name not in slopes]:
            raise InputError(f'the function returned no derivative by "{missing[0]}". Give one for each random input.')
        gradient = np.array([slopes.get(name, 0.0) * stretch for name, stretch in stretches.items()])
        return g, gradient if inputs.cholesky is None else gradient @ inputs.cholesky

    def linearised(self, u: Floats, step: float = 1e-3) -> tuple[float, Floats]:
        """H and its gradient, exact or by central differences."""
        if (known := self.exact_gradient(u)) is not None:
            return known
        offsets = step * np.eye(len(u))
        h = self(np.vstack([u, u + offsets, u - offsets]), trial=True)
        with np.errstate(invalid="ignore"):
            return float(h[0]), np.subtract(*h[1:].reshape(2, -1)) / (2 * step)

    def mostly_fails(self, rng: np.random.Generator) -> bool:
        """Whether a few draws bear out a probability above one half; they deny a true one with a chance of 3e-4."""
        count = min(16, self.calls_left(self.calls + 16))
        return count < 16 or (self(rng.standard_normal((count, self.dimension))) <= 0).sum() > 1


class _Direct(LimitState):
    def __init__(self, h: Callable[[Floats], Floats], inputs: Inputs, max_calls: int | None) -> None:
        super().__init__(_OfStandard(h), inputs, max_calls=max_calls)
        self._h = h

    def _evaluate(self, u: Floats) -> Floats:
        return np.asarray(self._h(u), dtype=float)


class _OfStandard(Margin):
    def __init__(self, h: Callable[[Floats], Floats]) -> None:
        self.h = h

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        return tuple(available)

    def evaluate(self, values: Values, count: int) -> Floats:
        return self.h(np.column_stack(list(values.values())))
