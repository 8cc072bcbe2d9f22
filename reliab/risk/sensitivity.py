"""The derivative of a probability of failure by any parameter, from one sample.

At a fixed point u, a small step of ln θ tells the step t = -g / (dg / d ln θ) at which the point would change sides.
The derivative is the weight that changes sides within |t| < h, per 2h. It needs no density and no common scale of g.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliab.errors import AnalysisError
from reliab.inputs import Inputs
from reliab.margins.formula import Formula
from reliab.margins.given import GivenMargin
from reliab.quantities import Estimate, Result
from reliab.quantities.arrays import Floats
from reliab.risk.dependence.joint_quantifier import JointSolution
from reliab.risk.dependence.joint_space import JointSpace
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.solvers import LimitStateResult
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.checks.batches import CHECK_CALLS, check_batches
from reliab.solvers.limit_state import OnNan
from reliab.solvers.sampling.mixture import Gaussian, Mixture

STEP = 1e-3
# A relative change of the result within one step that counts as a jump.
_JUMP = 0.03
_FORMULA_POINTS, _MODEL_POINTS, _OTHER_POINTS, _MOST_NUMBERS = 160_000, 40_000, 8000, 4_000_000
_SHARE_MOVED, _WIDEST_BAND, _BIAS = 0.2, 0.15, 0.005


@dataclass(frozen=True)
class Slope:
    """d ln(result) / d ln θ, with its standard error."""

    value: float
    error: float


def boundary_flux(g: Floats, moved: Floats, weights: Floats, step: float) -> tuple[float, float]:
    """The derivative of Σ weights [g ≤ 0], and its standard error. `moved` is g after `step` in ln θ."""
    change, failed = moved - g, g <= 0
    responds = (change != 0) & (weights != 0)
    g, change, weights, failed = g[responds], change[responds], weights[responds], failed[responds]
    if not failed.any() and not (g + change <= 0).any():
        return 0.0, 0.0
    flips = (((g + change) <= 0) * 1.0 - failed) * weights / step
    sizes = abs(weights[failed]) if failed.any() else abs(weights)
    typical = float(sizes @ sizes / sizes.sum())
    counted = float(flips.sum()), math.sqrt(flips @ flips + (typical / step) ** 2)
    if len(g) < 5 * np.count_nonzero(flips) or not failed.any():  # g moves in jumps only
        return counted
    distances = abs(g / change * step)
    order = np.argsort(distances[failed])
    mass = min(sizes.sum(), max(1 - sizes.sum(), 0.02)) if sizes.sum() <= 1.1 else sizes.sum()
    reached = min(int(np.searchsorted(np.cumsum(sizes[order]), _SHARE_MOVED * mass)), len(order) - 1)
    band = max(min(float(distances[failed][order[reached]]), _WIDEST_BAND), 1e-300)
    terms = -(np.sign(change / step) * weights)[distances < band] / (2 * band)
    value = float(terms.sum())
    if abs(value - counted[0]) > 4.5 * counted[1] + 0.2 * abs(value) * (band < 3 * abs(step)):
        return counted
    return value, math.sqrt(terms @ terms + (typical / 2 / band) ** 2 + (_BIAS * value) ** 2)


def _points_for(hazard: LimitStateAnalysis) -> int:
    if isinstance(hazard.margin, Formula):
        return _FORMULA_POINTS
    return _MODEL_POINTS if hazard.margin.is_cheap() or hazard.max_calls else _OTHER_POINTS


class SlopeSample:
    """One sample of one or more limit states, against which they are evaluated again at each changed parameter."""

    def __init__(
        self, hazards: Sequence[LimitStateAnalysis], proposal: Mixture | None, steps: int, rng: np.random.Generator
    ) -> None:
        space = JointSpace(hazards)
        proposal = proposal or Mixture.of([(Gaussian.round(np.zeros(space.dimension)), 1.0)])
        count = min(map(_points_for, hazards))
        allowed = min((hazard.max_calls or math.inf) / (steps + 1) - CHECK_CALLS for hazard in hazards)
        count = max(int(min(count, allowed, _MOST_NUMBERS // space.dimension)), 1)
        self.u = proposal.sample(count, rng)
        self.g = np.nan_to_num(space.margins(self.u), nan=-1e100)
        self.weights = np.exp(proposal.log_weight(self.u)) / count
        # What the failure of each limit state adds to the result at each point, and the result.
        self.gains, self.total = np.ones_like(self.g), float(self.weights @ (self.g[:, 0] <= 0))
        self.calls = count

    @classmethod
    def of_limit_state(
        cls, hazard: LimitStateAnalysis, result: LimitStateResult, steps: int, rng: np.random.Generator
    ) -> "SlopeSample":
        proposal, calls = result.proposal, 0
        if proposal is None and result.probability.value < 0.05:
            if result.design_points:
                proposal = Mixture.around(np.array([list(point.u.values()) for point in result.design_points]))
            else:
                # A margin's own sampler leaves no proposal. A stated number of scouts asks for the general search.
                has_sampler = hazard.margin.union_sampler(hazard.limit_state().inputs.laws) is not None
                found = LimitStateAnalysis(hazard.margin, hazard.inputs).solve(
                    rng,
                    cov=0.1,
                    max_calls=hazard.max_calls,
                    on_nan=hazard.settings.get("on_nan", "error"),
                    scouts=SETTINGS.wide_draws if has_sampler else None,
                )
                proposal, calls = found.proposal, found.calls
        sample = cls([hazard], proposal, steps, rng)
        sample.calls += calls
        return sample

    @classmethod
    def of_tree(cls, joint: JointSolution, measure: str, steps: int, rng: np.random.Generator) -> "SlopeSample":
        sample = cls(list(joint.hazards.values()), joint.sample.proposal, steps, rng)
        states = sample.g <= 0
        judged = joint.judged(states, measure)
        for k, flip in enumerate(np.eye(states.shape[1], dtype=bool)):
            sample.gains[:, k] = (joint.judged(states ^ flip, measure) - judged) * np.where(states[:, k], -1, 1)
        floor = joint.judged(joint.sample.states[:1], measure)[0]
        sample.total = float(floor + sample.weights @ (judged - floor))
        return sample

    def slope(self, moved: Sequence[LimitStateAnalysis], step: float, acted_on: Collection[int] | None = None) -> Slope:
        """`moved` are the limit states after `step` in ln θ, of which only those `acted_on` can have changed."""
        if not self.total > 0:
            raise AnalysisError("No failure was drawn, so there is no slope to tell. Raise max_calls.")
        space, value, error = JointSpace(moved), 0.0, 0.0
        for k in range(len(moved)) if acted_on is None else acted_on:
            check_batches(space.parts[k], np.random.default_rng(0))
            weights = self.weights * self.gains[:, k]
            rows = weights != 0
            g = np.nan_to_num(space.margin(k, self.u[rows]), nan=-1e100)
            flux, own_error = boundary_flux(self.g[rows, k], g, weights[rows], step)
            value, error, self.calls = value + flux, error + own_error, self.calls + space.parts[k].calls
        return Slope(value / self.total, error / self.total)


@dataclass(frozen=True, kw_only=True)
class SensitivityResult(Result):
    """The result of `elasticities`.

    Attributes
    ----------
    elasticities : mapping of str to Estimate
        d ln(result) / d ln θ for each parameter θ, the largest first. At 2, one per cent more of θ gives two per cent
        more risk.
    measure : str
    calls : int
    """

    measure: str
    elasticities: dict[str, Estimate]
    calls: int


def elasticity(differences: Sequence[float], error: float) -> tuple[Estimate, bool]:
    """From the one-sided differences and a standard error; and whether the two sides disagree, as at a kink."""
    low, high = min(differences), max(differences)
    size = min(abs(low), abs(high))
    value = (
        (low + high) / 2 if high - low < 3 * size + _JUMP / STEP else min(differences, key=abs)
    )  # else one side jumps
    return Estimate(value, low - 2 * error, high + 2 * error), high - low > 0.05 * size + 0.01


def ranked(found: Mapping[str, Estimate]) -> dict[str, Estimate]:
    return dict(sorted(found.items(), key=lambda item: -abs(item[1].value)))


def elasticities(
    problem: Callable[..., tuple[GivenMargin, Inputs | Mapping[str, Any]]],
    values: Mapping[str, float],
    *,
    max_calls: int | None = None,
    on_nan: OnNan = "error",
    rng: int | np.random.Generator = 0,
) -> SensitivityResult:
    """Compute how the probability of failure of one limit state changes with each of its parameters.

    The elasticity is d ln(probability) / d ln(parameter). All of them come from one sample.

    Parameters
    ----------
    problem : callable
        ``problem(**values)`` returns the pair ``(g, inputs)``, as `reliab.solve` takes them.
    values : mapping of str to float
        The parameters.
    max_calls : int, optional
        The most calls of g for the probability, and again for all elasticities together.
    on_nan : {"error", "fail", "safe"}, optional
        What a NaN from g means.
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    SensitivityResult

    Examples
    --------
    >>> import reliab
    >>> def problem(limit):
    ...     return f"{limit} - load", {"load": reliab.Normal(mean=0, std=1)}
    >>> round(elasticities(problem, {"limit": 3}).elasticities["limit"].value)
    -10
    """

    def hazard(**changes: float) -> LimitStateAnalysis:
        return LimitStateAnalysis.of(*problem(**{**values, **changes}), max_calls=max_calls, on_nan=on_nan)

    rng = np.random.default_rng(rng)
    result = (base := hazard()).solve(rng)
    if not result.coordinates or not result.probability.value:
        raise AnalysisError("No random input brings a failure about, so the probability has no elasticity.")
    sample, found = SlopeSample.of_limit_state(base, result, len(values), rng), {}
    for name, value in values.items():
        slope = sample.slope([hazard(**{name: value * math.exp(STEP)})], STEP)
        found[name] = elasticity([slope.value], slope.error)[0]
    return SensitivityResult(
        trust=result.trust,
        warnings=result.warnings,
        measure="probability",
        elasticities=ranked(found),
        calls=result.calls + sample.calls,
    )
