"""What a solver needs of a margin."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from typing import Literal, NamedTuple

import numpy as np

from reliab.errors import Problems, quoted, suggest
from reliab.quantities import Notice
from reliab.quantities.arrays import Flags, Floats
from reliab.quantities.estimates import Basis

# One array of SI values per input, all of one length; a constant is repeated.
Values = Mapping[str, Floats]


class System(NamedTuple):
    """A margin as the least (series) or the greatest (parallel) of others."""

    kind: Literal["series", "parallel"]
    parts: tuple["Margin", ...]


class Margin(ABC):
    """A safety margin g over named inputs. Failure is g <= 0."""

    @abstractmethod
    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        """The inputs that g reads. Raises `InputError` if it needs one that is not available."""

    @abstractmethod
    def evaluate(self, values: Values, count: int) -> Floats:
        """g at `count` points."""

    def outside_domain(self, values: Values, count: int) -> Flags | None:
        """The points at which the margin is known not to apply. They count as failures and are not evaluated."""
        return None

    def gradient(self, point: Mapping[str, float]) -> tuple[float, dict[str, float]] | None:
        """g and its exact derivative by each input at one point, if the margin knows them there."""
        return None

    def has_gradient(self) -> bool:
        """Whether `gradient` is worth asking."""
        return type(self).gradient is not Margin.gradient

    def is_smooth(self) -> bool:
        """Whether g is known to have no corner and no step."""
        return False

    def system(self) -> System | None:
        return None

    def union_sampler(self, standard_normal: Collection[str]) -> Callable[[int, np.random.Generator], Floats] | None:
        """For a failure that is a union of many events: a way to draw failures directly, which `auto` then uses.

        It is asked only if all random inputs, named in `standard_normal`, are independent and standard normal. The
        function takes a count and a generator. It gives the logarithms of that many independent terms, whose
        expectation is the probability of failure.
        """
        return None

    def assumptions(self) -> tuple[str, ...]:
        return ()

    def caveats(self) -> tuple[Notice, ...]:
        """Reasons why g itself may understate the risk. Any makes the result at best approximate."""
        return ()

    def basis(self) -> Basis:
        """What the probability of failure is per."""
        return "demand"

    def given(self) -> str | None:
        """The condition, such as a fault, under which the probability holds."""
        return None

    def is_cheap(self) -> bool:
        """Whether a plot may spend a few thousand further calls."""
        return False

    def is_slow(self) -> bool:
        """Whether calls are the price of a solution, unless the user says otherwise."""
        return False


def require_inputs(needed: Collection[str], available: Collection[str], reader: str) -> tuple[str, ...]:
    problems = Problems()
    for name in needed:
        if name not in available:
            problems.add(f"{reader} uses {quoted(name)}, but no input has that name. {suggest(name, available)}")
    problems.raise_any()
    return tuple(needed)
