"""Whether g is smooth at a design point. On a corner or a step, neither a tangent plane nor a curvature exists."""

import numpy as np

from reliab.inputs.discrete import DiscreteLaw
from reliab.margins.function import Function
from reliab.quantities import Notice
from reliab.quantities.arrays import Floats
from reliab.solvers.approximation.design_point import DesignPointSearch
from reliab.solvers.limit_state import LimitState

LEAST_STEP = 0.01
_TANGENTS, _LONGER = 3, 4.0
# The least turn of the surface, in radians, that counts as a corner. A smaller one moves the result by some per cent.
_LEAST_TURN = 0.05
# The most that g may rise along the surface, over its slope, if the gradient that a user gave is right.
_MOST_TILT = 0.1
_ADVICE = 'The value can be far off. Use the method "auto".'


def roughness_notices(
    limit_state: LimitState,
    point: DesignPointSearch | None,
    rng: np.random.Generator,
    step: float = LEAST_STEP,
    *,
    search_step: float = 0.0,
) -> tuple[Notice, ...]:
    """Why a first or second order result at this point cannot be trusted. It takes up to 17 calls.

    Without a `point`, only the inputs are looked at. A search whose differences had a long `search_step` may have
    shown already that g is smooth, and then no call is needed.

    A second difference over a four times longer step grows 16 times where g is smooth, 4 times on a corner, and not
    at all on a step.
    """
    laws = limit_state.inputs.laws
    if discrete := [name for name, law in laws.items() if isinstance(law, DiscreteLaw) and np.ptp(law.steps.values)]:
        message = f"g moves in steps with the discrete input {', '.join(discrete)}, and slopes do not show them."
        return (Notice("not_smooth", f"{message} {_ADVICE}"),)
    if point is None or limit_state.margin.is_smooth():
        return ()
    if search_step >= max(step, LEAST_STEP) and point.turn <= _LEAST_TURN:
        return ()
    directions = np.vstack([point.normal, _tangents(point.normal, rng)])
    offsets = max(step, LEAST_STEP) * np.array([1, -1, _LONGER, -_LONGER])
    u = np.vstack([point.u, (point.u + offsets[:, None, None] * directions).reshape(-1, len(point.u))])
    if limit_state.calls_left(limit_state.calls + len(u)) < len(u):
        message = "No calls were left to look for a corner or a step at the design point. Raise max_calls."
        return (Notice("smoothness_unchecked", message),)
    g = limit_state(u, trial=True) / np.linalg.norm(point.gradient)
    ahead, behind, far_ahead, far_behind = g[1:].reshape(4, -1)
    with np.errstate(invalid="ignore"):
        short, long = np.abs(ahead + behind - 2 * g[0]), np.abs(far_ahead + far_behind - 2 * g[0])
        tilts = np.abs(ahead - behind)[1:] / (2 * offsets[0] * np.linalg.norm(directions[1:], axis=1))
    is_large = short > _LEAST_TURN * offsets[0]
    # Across the surface g may change its slope, or stick at 0: that leaves the surface itself smooth.
    if (is_large & (long < 2 * short)).any():
        return (Notice("not_smooth", f"g has a step at the design point. {_ADVICE}"),)
    if (is_large & (long < 9 * short))[1:].any():
        return (Notice("not_smooth", f"The design point lies on a corner of the failure region. {_ADVICE}"),)
    if isinstance(limit_state.margin, Function) and limit_state.margin.has_gradient() and (tilts > _MOST_TILT).any():
        message = "The gradient that the function returns disagrees with its values. Correct it, or leave it out."
        return (Notice("wrong_gradient", message),)
    return ()


def is_unreliable(notices: tuple[Notice, ...]) -> bool:
    return any(notice.code != "smoothness_unchecked" for notice in notices)


def _tangents(normal: Floats, rng: np.random.Generator) -> Floats:
    """Random directions along the surface, so long that each has a part of about 1 across any edge."""
    others = len(normal) - 1
    noise = rng.standard_normal((min(others, _TANGENTS), len(normal)))
    noise -= np.outer(noise @ normal, normal)
    return np.linalg.qr(noise.T)[0].T * np.sqrt(others)
