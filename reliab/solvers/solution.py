"""What a method returns, and the result that the user gets."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from reliab import plugins
from reliab.inputs import Inputs
from reliab.margins.formula import Formula
from reliab.quantities import Estimate, Notice, Probability, Rate, Result, Trust
from reliab.quantities.arrays import Floats
from reliab.quantities.result import UNSTORED
from reliab.solvers.sampling.mixture import Mixture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A sample that is kept with a result holds at most this many points, and this many numbers.
_MOST_POINTS, _MOST_NUMBERS = 20_000, 1_000_000


def most_kept(dimension: int) -> int:
    return min(_MOST_POINTS, _MOST_NUMBERS // dimension)


@dataclass(frozen=True, eq=False)
class Failures:
    """Failed points of standard normal space. Their `weights` sum to the probability of failure."""

    u: Floats
    weights: Floats

    @classmethod
    def of(cls, u: Floats, weights: Floats, probability: float) -> "Failures":
        """As many of these points as a result keeps, with their weights scaled to this sum."""
        most = most_kept(u.shape[1])
        return cls(u[:most], weights[:most] * (min(probability, 1.0) / weights[:most].sum()))


@dataclass(frozen=True)
class Stage:
    """One thing that a method tried, what it cost, and what came of it."""

    name: str
    calls: int
    outcome: str


@dataclass(frozen=True)
class Checkpoint:
    """The estimate after so many calls, for the plot of its convergence."""

    calls: int
    probability: Estimate


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A method's answer, in standard normal space. Design points come nearest first, with their signed `betas`.

    `history`, `proposal` and `failures` are internal.
    """

    probability: Estimate
    trust: Trust
    design_points: tuple[Floats, ...] = ()
    betas: tuple[float, ...] = ()
    warnings: tuple[Notice, ...] = ()
    assumptions: tuple[str, ...] = ()
    stopped_by: str | None = None
    # The method that did the work, if it is not the one that was asked for.
    method: str | None = None
    iterations: int | None = None
    curvatures: tuple[float, ...] | None = None
    stages: tuple[Stage, ...] = ()
    checks: dict[str, float] = field(default_factory=dict)
    history: tuple[Checkpoint, ...] = ()
    proposal: Mixture | None = None
    failures: Failures | None = None
    # What the method made on the way. Its `blocks(units)` join the report, and its `files()` the run's folder.
    attachment: Any = None


@dataclass(frozen=True, kw_only=True)
class DesignPoint:
    """A locally most probable point of failure: `x` in SI units, `u` in standard normal space."""

    beta: float
    x: dict[str, float]
    u: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class PartialFactor:
    """The `factor` is `design` / `characteristic` for a load, and its inverse for a resistance. Values are in SI.

    It is None if the two values differ in sign, or one is 0.
    """

    role: str
    characteristic: float
    design: float
    factor: float | None


@dataclass(frozen=True)
class SecondOpinion:
    """The same problem by another engine. `agrees` is None if that gave no answer to compare."""

    engine: str
    method: str
    probability: Estimate | None
    calls: int
    agrees: bool | None


@dataclass(frozen=True, kw_only=True)
class LimitStateResult(Result):
    """The probability of g <= 0. `beta` is -Φ⁻¹ of it, and None if no failure, or nothing else, was seen.

    `proposal` and `failures` lie in the standard normal space of the random inputs named in `coordinates`.
    `history` is internal.
    """

    probability: Probability
    rate: Rate | None
    beta: float | None
    method: str
    calls: int
    stopped_by: str | None
    design_points: tuple[DesignPoint, ...]
    importance: dict[str, dict[str, float]]
    iterations: int | None = None
    curvatures: tuple[float, ...] | None = None
    stages: tuple[Stage, ...] = ()
    checks: dict[str, float] = field(default_factory=dict)
    nan_probability: Estimate | None = None
    outside_probability: Estimate | None = None
    failed_calls: int = 0
    failed_probability: Estimate | None = None
    cross_check: SecondOpinion | None = None
    partial_factors: dict[str, PartialFactor] = field(default_factory=dict)
    coordinates: tuple[str, ...] = field(default=(), metadata=UNSTORED, repr=False, compare=False)
    history: tuple[Checkpoint, ...] = field(default=(), metadata=UNSTORED, repr=False, compare=False)
    proposal: Mixture | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    failures: Failures | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    attachment: Any = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    inputs: Inputs | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    # A function would keep the result from pickling, so only a formula is kept for the plots.
    formula: Formula | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)

    def figures(self) -> dict[str, "Figure"]:
        """The plots of the report, as matplotlib figures by title: where it fails, the importance, the convergence."""
        return plugins.load("kind", "limit_state").figures_of(self)
