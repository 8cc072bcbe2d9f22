"""The search for a design point, on any function H of standard normal space."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reliab.errors import AnalysisError
from reliab.quantities.arrays import Floats

# H at points of shape (count, dimension); NaN makes a damped search shorten its step.
Batched = Callable[[Floats], Floats]
# H and its gradient at one point, or None where differences must serve.
Exact = Callable[[Floats], tuple[float, Floats] | None]
Algorithm = Literal["hlrf", "ihlrf"]

# In standard deviations. A longer step comes from a slope that is nearly zero. Empirical.
_LONGEST_MOVE = 8.0
_FARTHEST = 38.0  # Φ(-β) underflows here
_SMOOTH_ITERATIONS = 20


class NoDesignPoint(AnalysisError):
    """The search ended without a design point."""


@dataclass(frozen=True)
class DesignPointSearch:
    """A design point `u`. `beta` is negative when the plane that touches H = 0 there puts the origin in failure.

    `turn` is by how many radians the gradient changes within the last central differences, if those were taken.
    """

    u: Floats
    beta: float
    gradient: Floats
    iterations: int
    turn: float = math.inf

    @property
    def normal(self) -> Floats:
        """The unit vector towards safety."""
        return self.gradient / math.sqrt(self.gradient @ self.gradient)


def search_design_point(
    h: Batched,
    start: Floats,
    *,
    algorithm: Algorithm = "ihlrf",
    exact: Exact | None = None,
    step: float = 1e-3,
    central: bool = True,
    tolerance: float = 1e-4,
    max_iterations: int = 100,
) -> DesignPointSearch:
    """Find the point of a limit state that is locally nearest to the origin of standard normal space.

    If the search does not converge, it raises `NoDesignPoint`. It never returns a mere last step.

    Parameters
    ----------
    h : callable
        The margin, for rows of standard normal space.
    start : ndarray
        For a warm start, pass an earlier design point.
    algorithm : {"ihlrf", "hlrf"}, optional
        "hlrf" is the plain iteration of [1]_ and [2]_, which takes 2n + 1 calls a step. "ihlrf" damps each step [3]_.
        Where that stalls, as on a corner, it goes on with cutting planes.
    exact : callable, optional
        Gives the exact gradient, so that no differences are needed.
    step : float, optional
        The step of the differences.
    central : bool, optional
        Whether the differences are central.
    tolerance : float, optional
        The search ends when the point moves less than this.
    max_iterations : int, optional

    Returns
    -------
    DesignPointSearch

    References
    ----------
    .. [1] Hasofer and Lind (1974), Exact and invariant second-moment code format, Journal of the Engineering Mechanics
       Division 100.
    .. [2] Rackwitz and Fiessler (1978), Structural reliability under combined random load sequences, Computers &
       Structures 9.
    .. [3] Zhang and Der Kiureghian (1995), Two improved algorithms for reliability analysis, in Reliability and
       Optimization of Structural Systems.

    Examples
    --------
    >>> import numpy as np
    >>> round(search_design_point(lambda u: 5 - 3 * u[:, 0] - 4 * u[:, 1], np.zeros(2)).beta, 6)
    1.0
    """
    probe = _Probe(h, exact, step, central)
    u = np.array(start, dtype=float)
    value, gradient = probe.value(u)
    planes: list[tuple[Floats, float]] | None = None
    for iteration in range(1, max_iterations + 1):
        gradient = probe.gradient(u, value) if gradient is None else gradient
        slope = math.hypot(*gradient.tolist())
        if not (0 < slope < math.inf and abs(value) < 1e100 * slope):
            raise NoDesignPoint(f"The search met a point where g has no slope (g = {value:.3g}).")
        normal = gradient / slope
        beta = value / slope - float(u @ normal)
        target = -beta * normal if planes is None else _cut(planes, u, normal, beta)
        move = target - u
        length = math.sqrt(move @ move)
        if length < tolerance and planes and abs(value) > 100 * tolerance * slope:
            planes.clear()  # the old planes hold u in place, away from the surface
            continue
        if length < tolerance:
            beta = math.copysign(math.sqrt(target @ target), beta)
            if planes and beta:
                return DesignPointSearch(target, beta, -slope / beta * target, iteration)
            return DesignPointSearch(target, beta, gradient, iteration, probe.change_of_gradient / slope)
        if algorithm == "ihlrf" and length > _LONGEST_MOVE:
            move *= _LONGEST_MOVE / length
        if algorithm == "hlrf" or planes is not None:
            u = u + move
            value, gradient = probe.value(u)
        else:
            u, value, gradient, stalled = _damped(probe, u, value, move, slope)
            if stalled or iteration >= _SMOOTH_ITERATIONS:
                planes = []
        if u @ u > _FARTHEST**2 + start @ start:
            raise NoDesignPoint(f"The search left the range of probabilities without reaching g = 0 (g = {value:.3g}).")
    raise NoDesignPoint(
        f"The search did not converge in {max_iterations} iterations; the residual of g is {value:.3g}."
    )


@dataclass
class _Probe:
    h: Batched
    exact: Exact | None
    step: float
    central: bool
    # Between the forward and the backward differences at the last point.
    change_of_gradient: float = math.inf

    def value(self, u: Floats) -> tuple[float, Floats | None]:
        self.change_of_gradient = math.inf
        known = self.exact(u) if self.exact else None
        return known or (float(self.h(u[None])[0]), None)

    def gradient(self, u: Floats, value: float) -> Floats:
        if not math.isfinite(value):
            return np.zeros(len(u))
        offsets = self.step * np.eye(len(u))
        with np.errstate(invalid="ignore", over="ignore"):
            if not self.central:
                return (self.h(u + offsets) - value) / self.step
            ahead, behind = self.h(np.vstack([u + offsets, u - offsets])).reshape(2, -1)
            self.change_of_gradient = math.hypot(*(ahead + behind - 2 * value).tolist()) / self.step
            return (ahead - behind) / (2 * self.step)


def _damped(
    probe: _Probe, u: Floats, value: float, move: Floats, slope: float
) -> tuple[Floats, float, Floats | None, bool]:
    """The next point, its value and (if known) gradient, and whether the step had to be cut to almost nothing."""
    squared, ahead = float(u @ u), u + move
    weight = (2 * math.sqrt(max(squared, float(ahead @ ahead))) + 1) / slope
    merit = squared / 2 + weight * abs(value)
    for halvings in range(9):
        trial = u + 0.5**halvings * move if halvings else ahead
        trial_value, gradient = probe.value(trial)
        if trial @ trial / 2 + weight * abs(trial_value) < merit:
            return trial, trial_value, gradient, halvings > 6
    if not math.isfinite(trial_value):
        raise NoDesignPoint(f"The search met the edge of where g is defined (g = {value:.3g}).")
    return trial, trial_value, gradient, True


def _cut(planes: list[tuple[Floats, float]], u: Floats, normal: Floats, beta: float) -> Floats:
    """The point nearest the origin behind this tangent plane and the earlier ones that still bound the region."""
    side = math.copysign(1.0, beta)
    newest = -side * normal, abs(beta)
    # On a surface that bends towards the origin an old plane cuts the answer off; it shows by excluding u.
    beyond = max(newest[1] - float(newest[0] @ u), 0.0)
    planes[:] = [(a, b) for a, b in planes[-30:] if b - a @ u <= beyond + 1e-9 and abs(b - a @ u) < 1]
    planes.append(newest)
    point = nearest_behind(np.array([a for a, _ in planes]), np.array([b for _, b in planes]))
    if point is None:
        del planes[:-1]
        return -beta * normal
    return point


def nearest_behind(directions: Floats, distances: Floats) -> Floats | None:
    """The shortest u with ``directions @ u >= distances``, if any: Lawson and Hanson (1974), chapter 23."""
    from scipy.optimize import nnls

    matrix = np.vstack([directions.T, distances])
    wanted = np.r_[np.zeros(directions.shape[1]), 1.0]
    try:
        residual = matrix @ nnls(matrix, wanted, maxiter=50 * len(distances))[0] - wanted
    except RuntimeError:
        return None
    return -residual[:-1] / residual[-1] if residual[-1] < -1e-9 else None
