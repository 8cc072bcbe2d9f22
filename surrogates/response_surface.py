"""The method ``response_surface``: SR1 and SR2 of Sellami (2008), section V.1.5."""

import math
from typing import Annotated, Literal

import numpy as np
from scipy.special import ndtr

from reliab.extend import (
    DesignPointSearch,
    Floats,
    NoDesignPoint,
    Within,
    approximation_notices,
    curvatures,
    search_design_point,
    second_order,
)
from reliab.quantities import Estimate, Notice, Trust
from reliab.solvers import LimitState, Solution
from surrogates.designs import potential_field, star
from surrogates.quadratic import Quadratic, coefficient_count, fit_quadratic
from surrogates.runs import Runs
from surrogates.surrogate import from_standard_fit

Design = Literal["potential_field", "star", "star_with_interactions"]
_SAFE_SIDE = 0.9
_LONGEST_MOVE = 4.0


def response_surface(
    limit_state: LimitState,
    *,
    cov: float,
    rng: np.random.Generator,
    variant: Literal["sr1", "sr2"] = "sr1",
    design: Design = "potential_field",
    radius: Annotated[float, Within(1e-6, 10)] = 0.3,
    spheres: Annotated[int, Within(1, 20)] = 1,
    tolerance: Annotated[float, Within(1e-12)] = 1e-3,
    max_iterations: int = 40,
) -> Solution:
    """Fit a quadratic around the design point and move, until that rests; then Breitung's formula on the last fit."""
    runs, offsets = Runs(limit_state), _design(design, limit_state.dimension, spheres, rng)
    centre, reach = np.zeros(limit_state.dimension), radius
    point: DesignPointSearch | None = None
    trace, moved, longest = [], np.zeros(limit_state.dimension), _LONGEST_MOVE
    for iteration in range(1, max_iterations + 1):  # noqa: B007
        u = centre + reach * offsets
        # Only a search that has overshot is let off a NaN.
        g = limit_state(u, trial=bool(centre.any()))
        runs.add(u[~np.isnan(g)], g[~np.isnan(g)], teach=True)
        if not np.isfinite(g).all() or not np.ptp(g) or (variant == "sr2" and (g <= 0).any()):
            if not centre.any() and (not np.isfinite(g[0]) or not np.ptp(g) or g[0] <= 0):
                raise NoDesignPoint(_no_start(g[0], variant))
            centre, reach = 0.8 * centre, 0.7 * reach
            continue
        fit = fit_quadratic(u, g, centre, reach)
        last, (point, is_root) = point, _design_point(fit, rng)
        trace.append((limit_state.calls, float(ndtr(-point.beta))))
        move = (point.u if variant == "sr1" else _SAFE_SIDE * point.u) - centre
        length = float(np.linalg.norm(move))
        if is_root and last is not None and np.linalg.norm(point.u - last.u) < tolerance and length < 10 * tolerance:
            break
        if move @ moved < -0.5 * moved @ moved:  # it swings to and fro
            longest = float(np.linalg.norm(moved)) / 2
        moved = move * min(1.0, longest / max(length, 1e-300))
        centre, longest = centre + moved, min(1.3 * longest, _LONGEST_MOVE)
        reach = radius if variant == "sr1" else min(radius, max(0.09 * abs(point.beta), 1e-6))
    else:
        raise NoDesignPoint(
            f'The design point did not come to rest in {max_iterations} fits. Use the method "kriging".'
        )
    kappa = curvatures(point.gradient, fit.hessian)
    warnings, trust = approximation_notices("A response surface", [point]), Trust.APPROXIMATE
    if not runs.failed.any() and (runs.call(np.outer([1.02, 1.1], point.u)) > 0).all():
        message = 'No call failed, not even beyond the design point of the fit. Use the method "kriging".'
        warnings, trust = (*warnings, Notice("no_failure_seen", message)), Trust.UNRELIABLE
    if (np.linalg.norm(runs.u[runs.failed], axis=1) < point.beta - radius).any():
        message = 'A call failed nearer the median than the design point of the fit. Use the method "kriging".'
        warnings, trust = (*warnings, Notice("missed_region", message)), Trust.UNRELIABLE
    if point.beta < 0 and not limit_state.mostly_fails(rng):
        trust = Trust.UNRELIABLE
    return Solution(
        probability=Estimate(second_order(point.beta, kappa)),
        trust=trust,
        design_points=(point.u,),
        betas=(point.beta,),
        warnings=warnings,
        stopped_by="converged",
        iterations=iteration,
        curvatures=tuple(kappa.tolist()),
        # The last fit knows g only around its own design.
        attachment=from_standard_fit(fit, limit_state.inputs, u, g, trace),
    )


def _design(design: Design, dimension: int, spheres: int, rng: np.random.Generator) -> Floats:
    radii = [(sphere + 1) / spheres for sphere in range(spheres)]
    if design != "potential_field":
        return star(dimension, radii=radii, interactions=design == "star_with_interactions")
    # Half as many again as the fit needs: the most even of the smallest designs can be singular.
    return potential_field(math.ceil(1.5 * (coefficient_count(dimension) - 1)), dimension, radii=radii, rng=rng)


def _no_start(g: float, variant: str) -> str:
    if variant == "sr2" and g <= 0:
        return 'The median point fails, so there is no safe side to sample. Use the variant "sr1".'
    return f'g has no slope around the median point (g = {g:.3g}), so no surface can be fitted. Use the method "svm".'


def _design_point(fit: Quadratic, rng: np.random.Generator) -> tuple[DesignPointSearch, bool]:
    """That of the fit; or else, and then not as a root, that of its tangent plane."""

    def exact(u: Floats) -> tuple[float, Floats]:
        value, gradient = fit.linearised(u[None])
        return float(value[0]), gradient[0]

    for start in (fit.centre, fit.centre + 0.3 * rng.standard_normal(len(fit.centre))):
        try:
            return search_design_point(fit.margin, start, exact=exact, tolerance=1e-6), True
        except NoDesignPoint:
            continue
    if not (slope := float(np.linalg.norm(fit.slopes))):
        raise NoDesignPoint('The fitted surface has no slope. Use the method "kriging".')
    beta = (fit.value - float(fit.slopes @ fit.centre)) / slope
    return DesignPointSearch(-beta * fit.slopes / slope, beta, fit.slopes, 0), False
