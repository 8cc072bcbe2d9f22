"""What a method returns, and the result that the user gets."""

from dataclasses import dataclass

from reliab.quantities import Estimate, Notice, Probability, Rate, Result, Trust
from reliab.quantities.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A method's answer, in standard normal space. Design points come nearest first."""

    probability: Estimate
    trust: Trust
    design_points: tuple[Floats, ...] = ()
    warnings: tuple[Notice, ...] = ()
    stopped_by: str | None = None
    betas: tuple[float, ...] = ()
    iterations: int | None = None
    curvatures: tuple[float, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class DesignPoint:
    """A locally most probable point of failure: `x` in SI units, `u` in standard normal space."""

    beta: float
    x: dict[str, float]
    u: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class LimitStateResult(Result):
    """The probability of g <= 0. `beta` is -Φ⁻¹ of it, and None if no failure was seen."""

    probability: Probability
    rate: Rate | None
    beta: float | None
    method: str
    calls: int
    stopped_by: str | None
    iterations: int | None = None
    curvatures: tuple[float, ...] | None = None
    design_points: tuple[DesignPoint, ...]
    importance: dict[str, dict[str, float]]
