"""The second-order reliability method."""

import math
from functools import partial
from typing import Literal

import numpy as np
from scipy.special import log_ndtr, ndtr

from reliab.errors import AnalysisError
from reliab.quantities import Estimate, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.approximation.design_point import Batched
from reliab.solvers.approximation.form import approximation_notices, find_design_points, spread_starts
from reliab.solvers.approximation.smoothness import is_unreliable, roughness_notices
from reliab.solvers.limit_state import LimitState
from reliab.solvers.options import Positive, Starts
from reliab.solvers.solution import Solution

SecondOrder = Literal["breitung", "hohenbichler", "tvedt"]
# As 1 + βκ nears 0 the formulas grow without bound, whatever the true probability.
_LEAST_FACTOR = 0.02


def hessian(h: Batched, u: Floats, step: float = 0.1) -> Floats:
    """Central differences, in 2n² + 1 calls."""
    offsets = step * np.eye(len(u))
    values = h(np.vstack([u, u + offsets, u - offsets]))
    with np.errstate(invalid="ignore"):
        matrix = np.diag((values[1:].reshape(2, -1).sum(axis=0) - 2 * values[0]) / step**2)
        for i in range(1, len(u)):
            corners = [u + a * offsets[i] + b * offsets[:i] for a in (1, -1) for b in (1, -1)]
            matrix[i, :i] = matrix[:i, i] = [1, -1, -1, 1] @ h(np.vstack(corners)).reshape(4, -1) / (4 * step**2)
    return matrix


def curvatures(gradient: Floats, hessian: Floats) -> Floats:
    """Compute the main curvatures of a limit state at a design point.

    Parameters
    ----------
    gradient, hessian : ndarray
        Of the margin there, in standard normal space.

    Returns
    -------
    ndarray
        A positive curvature makes the region of failure smaller than the half-space.

    Examples
    --------
    >>> import numpy as np
    >>> curvatures(np.array([0.0, -1.0]), np.diag([0.4, 0.0])).round(6).tolist()
    [0.4]
    """
    if not np.isfinite(hessian).all():
        raise AnalysisError("g is not finite all around the design point, so it has no curvature. Use sampling.")
    tangents = np.linalg.svd(gradient[None])[2][1:]
    return np.linalg.eigvalsh(tangents @ hessian @ tangents.T) / np.linalg.norm(gradient)


def second_order(beta: float, kappa: Floats, formula: SecondOrder = "breitung") -> float:
    """Correct the first-order probability for the curvatures of the limit state.

    Parameters
    ----------
    beta : float
        The reliability index.
    kappa : ndarray
        The main curvatures.
    formula : {"breitung", "hohenbichler", "tvedt"}, optional
        That of [1]_, of Hohenbichler and Rackwitz (1988), or the three terms of Tvedt (1983).

    References
    ----------
    .. [1] Breitung (1984), Asymptotic approximations for multinormal integrals, Journal of Engineering Mechanics 110.

    Examples
    --------
    >>> import numpy as np
    >>> print(f"{second_order(3.0, np.array([1.0])):.2e}")
    6.75e-04
    """
    if beta < 0:
        return 1 - second_order(-beta, -kappa, formula)
    if not (tail := float(ndtr(-beta))):
        raise AnalysisError(f'The design point lies beyond all probability (beta = {beta:.3g}). Use the method "auto".')
    hazard = math.exp(-(beta**2) / 2 - log_ndtr(-beta)) / math.sqrt(math.tau)

    def product(slope: complex) -> float:
        factors = 1 + slope * kappa
        if (least := factors.real.min(initial=1.0)) < _LEAST_FACTOR:
            raise AnalysisError(
                f"The second-order formula does not apply: with beta = {beta:.4g} and the curvature {kappa.min():.4g}, "
                f'one of its factors is {least:.2g}. Use the method "auto".'
            )
        return float(np.prod(factors**-0.5).real)

    value = tail * product(hazard if formula == "hohenbichler" else beta)
    if formula == "tvedt":
        first = product(beta)
        value += tail * (beta - hazard) * (first - product(beta + 1) + (beta + 1) * (first - product(beta + 1j)))
    if not 0 <= value <= 1:
        raise AnalysisError(f'The second-order formula does not apply: it gives {value:.3g}. Use the method "auto".')
    return value


def sorm(
    limit_state: LimitState,
    *,
    cov: float,
    rng: np.random.Generator,
    formula: SecondOrder = "breitung",
    starts: Starts = 3,
    max_iterations: int = 100,
    hessian_step: Positive = 0.01,
) -> Solution:
    """FORM at the nearest design point, corrected for the curvatures there. On a corner or a step it is not."""
    points = find_design_points(
        limit_state, spread_starts(limit_state.dimension, starts, rng), rng=rng, max_iterations=max_iterations
    )
    nearest = points[0]
    rough, kappa = roughness_notices(limit_state, nearest, rng, 2 * hessian_step), None
    if is_unreliable(rough):  # differences across a corner would give curvatures of about 1 / step
        value = float(ndtr(-nearest.beta))
    else:
        kappa = curvatures(nearest.gradient, hessian(partial(limit_state, trial=True), nearest.u, hessian_step))
        value = second_order(nearest.beta, kappa, formula)
    is_denied = nearest.beta < 0 and not limit_state.mostly_fails(rng)
    return Solution(
        probability=Estimate(value),
        trust=Trust.UNRELIABLE if is_denied or kappa is None else Trust.APPROXIMATE,
        design_points=tuple(point.u for point in points),
        betas=tuple(point.beta for point in points),
        warnings=approximation_notices("SORM", points) + rough,
        stopped_by="converged",
        iterations=nearest.iterations,
        curvatures=None if kappa is None else tuple(kappa.tolist()),
    )
