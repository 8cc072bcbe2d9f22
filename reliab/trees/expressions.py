"""The stochastic layer of Open-PSA: expressions that give a point value, a course in time, or samples."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from statistics import NormalDist
from typing import Any

import numpy as np

from reliab.errors import InputError, Problem
from reliab.quantities.arrays import Floats
from reliab.trees.events import Enabler, Event, Repairable, Tested, Unrepaired
from reliab.trees.laws import Ageing, Curve, Share, Steady, TestedAndRepaired

TIME = "system-mission-time"
MANY = range(1, 2**31)


def _chain(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(function, values)


def _switch(*values: Any) -> Any:
    *cases, found = values
    for k in range(len(cases) - 2, -1, -2):
        found = np.where(np.isnan(cases[k]), np.nan, np.where(cases[k] != 0, cases[k + 1], found))
    return found


def _truth(function: Callable[..., Any]) -> Callable[..., Any]:
    """1 or 0, and undefined where an argument is."""
    return lambda *values: np.where(reduce(np.logical_or, map(np.isnan, values)), np.nan, 1.0 * function(*values))


_OF_ONE = {"neg": np.negative, "abs": np.abs, "acos": np.arccos, "asin": np.arcsin, "atan": np.arctan}
_OF_ONE |= {name: getattr(np, name) for name in "cos cosh sin sinh tan tanh exp log log10 sqrt ceil floor".split()}  # noqa: SIM905
_COMPARISONS = {"eq": np.equal, "df": np.not_equal, "lt": np.less, "gt": np.greater}
_COMPARISONS |= {"leq": np.less_equal, "geq": np.greater_equal}
_OF_MANY = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide}
_OF_MANY |= {"min": np.minimum, "max": np.maximum}

# name: (allowed numbers of arguments, function)
OPERATORS: dict[str, tuple[Sequence[int], Callable[..., Any]]] = {
    **{name: ((1,), function) for name, function in _OF_ONE.items()},
    **{name: ((2,), _truth(function)) for name, function in _COMPARISONS.items()},
    **{name: (MANY, _chain(function)) for name, function in _OF_MANY.items()},
    "pi": ((0,), lambda: math.pi),
    "mod": ((2,), np.fmod),
    "pow": ((2,), np.power),
    "mean": (MANY, lambda *values: sum(values) / len(values)),
    "not": ((1,), _truth(np.logical_not)),
    "and": (MANY, _truth(lambda *values: reduce(np.logical_and, values, np.True_))),
    "or": (MANY, _truth(lambda *values: reduce(np.logical_or, values, np.False_))),
    "ite": ((3,), _switch),
    "switch": (MANY, _switch),
}
LAWS = {"exponential": (2,), "GLM": (4,), "Weibull": (4,), "periodic-test": (4, 5, 11)}
DEVIATES: dict[str, Sequence[int]] = {f"{law}-deviate": (2,) for law in ("uniform", "normal", "gamma", "beta")}
DEVIATES |= {"lognormal-deviate": (2, 3), "histogram": MANY}


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """An operator, law or deviate over `arguments`; a "float" `value`; or a "parameter" that `name` stands for.

    All uses of a parameter are one object, so a sample draws it once. A switch holds (condition, value) pairs and
    then its default; a histogram its lower bound and then (upper bound, weight) pairs.
    """

    operator: str
    arguments: tuple[Expression, ...] = ()
    value: float = 0.0
    name: str = ""
    place: Problem | None = None
    has_time: bool = False
    has_deviate: bool = False
    # The unit that a file marks a parameter with, if it is one that would need a conversion.
    unconverted_unit: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "has_time", self.operator == TIME or any(a.has_time for a in self.arguments))
        is_random = self.operator in DEVIATES or any(a.has_deviate for a in self.arguments)
        object.__setattr__(self, "has_deviate", is_random)

    @property
    def bare(self) -> Expression:
        """Without the parameters that only name it."""
        found = self
        while found.operator == "parameter":
            found = found.arguments[0]
        return found

    def refusal(self, message: str) -> InputError:
        place = self.place or Problem(f"<{self.operator}>:")
        return InputError(replace(place, message=f"{place.message} {message}"))

    def parts(self, known: Mapping[Expression, Any] | None = None) -> Iterator[Expression]:
        """Each part that is not `known` once, after its arguments."""
        seen, stack = set(), [(self, False)]
        while stack:
            part, is_ready = stack.pop()
            if is_ready:
                yield part
            elif part not in seen and (known is None or part not in known):
                seen.add(part)
                stack += [(part, True), *((argument, False) for argument in reversed(part.arguments))]


def number(value: float) -> Expression:
    return Expression("float", value=value)


class Evaluator:
    """Values at a time, or at an array of times. Deviates give their means, or with `rng` `samples` draws each."""

    def __init__(self, time_h: Any, rng: np.random.Generator | None = None, samples: int = 1) -> None:
        self.time_h, self.rng, self.samples = time_h, rng, samples
        self.values: dict[Expression, Any] = {}
        self._drawn: dict[tuple[str | None, int | None, str], Any] = {}
        # What a "test" finds true: the initiating event, and "functional event=state" for each fork passed.
        self.path: frozenset[str] = frozenset()

    def __call__(self, expression: Expression) -> Any:
        with np.errstate(all="ignore"):
            for part in expression.parts(self.values):
                try:
                    self.values[part] = self._value(part, [self.values[argument] for argument in part.arguments])
                except InputError as error:
                    raise part.refusal(str(error)) from None
        return self.values[expression]

    def _value(self, part: Expression, arguments: list[Any]) -> Any:
        if part.operator == "float":
            return part.value
        if part.operator == "parameter":
            if self.rng is None or part.place is None or not part.has_deviate or part.has_time:
                return arguments[0]
            # Trees that read one file apart have a copy each of its parameters.
            file = part.place.file and os.path.realpath(part.place.file)
            return self._drawn.setdefault((file, part.place.line, part.name), arguments[0])
        if part.operator == TIME:
            return self.time_h
        if part.operator == "test":
            return float(part.name in self.path)
        if part.operator in OPERATORS:
            return OPERATORS[part.operator][1](*arguments)
        if part.operator in DEVIATES:
            return _deviate(part.operator, arguments, self.rng, self.samples)
        if self.rng is not None:  # a normal deviate can stray below 0, where no law is defined
            arguments = [np.maximum(argument, 0) for argument in arguments]
        return _law_value(part.operator, arguments[:-1], arguments[-1])


def law_course(law: str, values: Sequence[float]) -> Any:
    """The time course of a law, from its arguments without the time."""
    if law == "exponential":
        return Unrepaired(*values)
    if law == "Weibull":
        return Ageing(*values)
    if law == "GLM":
        start, rate, repair_rate = values
        if repair_rate:
            _insist(repair_rate > 0, "the repair rate is negative. Write one of at least 0.")
            return Repairable(rate, 1 / repair_rate, start)
        _insist(rate >= 0, "the rate is negative. Write one of at least 0.")
        return Ageing(1 / rate, 1, 0, start) if rate else Steady(start)
    if len(values) == 3:
        return Tested(*values)
    return TestedAndRepaired(values[0], *values) if len(values) == 4 else TestedAndRepaired(*values)


def _law_value(law: str, values: list[Any], time_h: Any) -> Any:
    _insist(np.asarray(time_h) >= 0, "the time is negative or undefined. Write one of at least 0.")
    if all(np.ndim(value) == 0 for value in values):
        found = law_course(law, [float(value) for value in values]).unavailability(np.atleast_1d(time_h).astype(float))
        return found if np.ndim(time_h) else float(found[0])
    if law == "exponential":
        _insist(values[0] >= 0, "the rate is negative or undefined. Write one of at least 0.")
        return -np.expm1(-values[0] * time_h)
    return np.array([_law_value(law, list(row[:-1]), row[-1]) for row in np.broadcast(*values, time_h)])


def _insist(condition: Any, message: str) -> None:
    if not np.all(condition):
        raise InputError(message)


def _deviate(kind: str, values: list[Any], rng: np.random.Generator | None, samples: int) -> Any:
    if kind == "histogram":
        return _histogram(values, rng, samples)
    a, b = values[:2]
    if kind == "uniform-deviate":
        _insist(a <= b, "the lower bound lies above the upper one. Swap them.")
        return (a + b) / 2 if rng is None else rng.uniform(a, b, samples)
    if kind in ("gamma-deviate", "beta-deviate"):
        _insist((a > 0) & (b > 0), "both arguments must be above 0.")
        if kind == "gamma-deviate":
            return a * b if rng is None else rng.gamma(a, b, samples)
        return a / (a + b) if rng is None else rng.beta(a, b, samples)
    if len(values) == 3:
        level = values[2]
        _insist((a > 0) & (b >= 1) & (level > 0.5) & (level < 1), "give a mean above 0, an error factor of at least 1 "
                "and a level between 0.5 and 1.")  # fmt: skip
        sigma = np.log(b) / np.vectorize(NormalDist().inv_cdf)(level)
        return a if rng is None else rng.lognormal(np.log(a) - sigma**2 / 2, sigma, samples)
    _insist(b >= 0, "the standard deviation is negative. Write one of at least 0.")
    if kind == "normal-deviate":
        return a if rng is None else rng.normal(a, b, samples)
    return np.exp(a + b**2 / 2) if rng is None else rng.lognormal(a, b, samples)


def _histogram(values: list[Any], rng: np.random.Generator | None, samples: int) -> Any:
    _insist([np.ndim(value) == 0 for value in values], "the bins must be constants.")
    bounds, weights = np.array([values[0], *values[1::2]], float), np.array(values[2::2], float)
    _insist(np.diff(bounds) > 0, "the bounds of the bins must rise.")
    _insist((weights >= 0).all() and weights.sum() > 0, "the weights must be at least 0, and not all 0.")
    shares = weights / weights.sum()
    if rng is None:
        return shares @ (bounds[:-1] + bounds[1:]) / 2
    bins = rng.choice(len(shares), samples, p=shares)
    return rng.uniform(bounds[bins], bounds[bins + 1])


def event_of(expression: Expression, point: Evaluator) -> Event:
    """The event whose probability this is. A law of the mission time keeps its failures and repairs."""
    value = float(point(expression))
    if not 0 <= value <= 1:
        found = "undefined (as is a logarithm of less than 0)" if math.isnan(value) else f"{value:g}"
        raise expression.refusal(f"the probability is {found}. Write one from 0 to 1.")
    if not expression.has_time:
        return Enabler(value)
    if (course := _course(expression, point)) is not None:
        return Enabler(value) if isinstance(course, Steady) else course
    timed = [part for part in expression.bare.arguments if part.has_time]
    if expression.bare.operator == "mul" and len(timed) == 1 and (course := _course(timed[0], point)) is not None:
        factor = math.prod(float(point(part)) for part in expression.bare.arguments if not part.has_time)
        if 0 <= factor <= 1:
            return Share(course, factor)

    # The point may hold draws in place of the means.
    deviates = {part: point(part) for part in expression.parts() if part.has_deviate and not part.has_time}

    return Curve(
        partial(_probability_at, expression, deviates, point.time_h),
        tuple(filter(None, (_course(part, point) for part in expression.parts()))),
    )


def _probability_at(
    expression: Expression, deviates: Mapping[Expression, Any], mission_time_h: float, time_h: Floats
) -> Floats:
    # Many such formulas are 0/0 at the very start.
    in_time = Evaluator(np.maximum(time_h, 1e-9 * mission_time_h))
    in_time.values |= deviates
    found = in_time(expression) + np.zeros_like(time_h)
    if not (is_valid := (found > -1e-6) & (found < 1 + 1e-6)).all():
        at = int(is_valid.argmin())
        raise expression.refusal(f"the probability is {found[at]:g} at {time_h[at]:g} h. Keep it from 0 to 1.")
    return found.clip(0, 1)


def _course(expression: Expression, point: Evaluator) -> Any:
    """The course of the law that the expression comes to, through parameters and choices that time does not move."""
    law = expression.bare
    while law.operator in ("ite", "switch") and not any(test.has_time for test in law.arguments[:-1:2]):
        cases = zip(law.arguments[:-1:2], law.arguments[1::2], strict=True)
        law = next((value for test, value in cases if point(test)), law.arguments[-1]).bare
    if law.operator not in LAWS:
        return None
    *values, time = law.arguments
    if time.bare.operator != TIME or any(value.has_time for value in values):
        return None
    return law_course(law.operator, [float(point(value)) for value in values])
