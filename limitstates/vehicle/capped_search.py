"""A design-point search for every instant of a drive: warm-started, and content with "β is at least 8".

Far from failure the design point runs off to absurd values, so the iterate is held within a sphere.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reliab.extend import Floats

BETA_CAP = 8.0
_STEP, _TOLERANCE, _MOST_ITERATIONS = 0.1, 2e-3, 60


@dataclass(frozen=True)
class ReliabilityIndex:
    """A reliability index. `capped` means that |β| is at least 8; `beta` is None if the search did not converge."""

    beta: float | None
    status: Literal["converged", "capped", "not_converged"]
    iterations: int


def search(margin: Callable[[Floats], Floats], start: Floats) -> tuple[ReliabilityIndex, Floats]:
    """HLRF from `start`. Its step is halved whenever it turns back."""
    offsets = _STEP * np.vstack([np.zeros(len(start)), np.eye(len(start)), -np.eye(len(start))])
    u, last_move, damping = start, np.zeros_like(start), 1.0
    for iteration in range(1, _MOST_ITERATIONS + 1):
        g = margin(u + offsets)
        if not np.isfinite(g).all():
            u, damping = u / 2, damping / 2
            continue
        gradient = np.subtract(*np.split(g[1:], 2)) / (2 * _STEP)
        if not (slope := np.linalg.norm(gradient)):
            break
        beta = float((g[0] - u @ gradient) / slope)
        held = float(np.clip(beta, -BETA_CAP, BETA_CAP))
        move = -held * gradient / slope - u
        # Along the surface, β changes only with the square of the move.
        if np.linalg.norm(move) ** 2 < _TOLERANCE and (held != beta or abs(g[0]) / slope < _TOLERANCE):
            return ReliabilityIndex(held, "converged" if held == beta else "capped", iteration), u + move
        damping = damping / 2 if move @ last_move < 0 else min(1.0, 1.2 * damping)
        u, last_move = u + damping * move, move
    return ReliabilityIndex(None, "not_converged", iteration), np.zeros(len(start))
