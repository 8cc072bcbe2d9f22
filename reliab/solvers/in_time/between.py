"""The failures that the instants miss because g reads the time: between two of them, and after the last one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from reliab.quantities.arrays import Flags, Floats
from reliab.solvers.in_time.instants import Instants

_HALVINGS = 12
# At how many points one ray needs g, with the origin.
POINTS_OF_A_RAY = _HALVINGS + 3


@dataclass(frozen=True)
class TimesBetween(Instants):
    """The times that cut each step into `parts`, without the instants themselves, and the end of the duration."""

    parts: int

    @property
    def count(self) -> int:
        return super().count * (self.parts - 1) + 1

    @property
    def times_s(self) -> Floats:
        starts = np.arange(super().count) * self.step_s
        lengths = np.minimum(self.duration_s - starts, self.step_s)
        inside = starts[:, None] + lengths[:, None] * np.arange(1, self.parts) / self.parts
        # The end itself lies outside the duration.
        return np.append(inside, self.duration_s * (1 - 1e-9))


def seen_along_rays(
    ends: Floats, at_instants: Callable[[Floats], Floats], between: Callable[[Floats], Floats]
) -> float:
    """A first-order estimate of the share of the failures that the instants see. It is 0 if they see none.

    Each ray runs from the origin of standard normal space to a row of `ends`. The two functions give the least g.
    """
    points = np.vstack([np.zeros(ends.shape[1]), ends])
    seen, unseen = at_instants(points), between(points)
    if seen[0] <= 0 or not (unseen < seen).any():
        return 1.0
    if not len(ends := ends[(seen[1:] <= 0) | (unseen[1:] <= 0)]):
        return 0.0 if unseen[0] <= 0 else 1.0
    near = _beyond_the_limit(ends, lambda u: at_instants(u) <= 0)
    nearer = _beyond_the_limit(ends, lambda u: between(u) <= 0)
    if (missed := float((nearer - near).max())) <= 0:
        return 1.0
    return float(near.max() / (near.max() + missed))


def _beyond_the_limit(ends: Floats, fails: Callable[[Floats], Flags]) -> Floats:
    """For each ray, the normal tail beyond the distance at which it fails. It is 0 if no point of it was seen to."""
    low, high, has_failed = np.zeros(len(ends)), np.ones(len(ends)), fails(ends)
    for _ in range(_HALVINGS):
        failed = fails((middle := (low + high) / 2)[:, None] * ends)
        low, high, has_failed = np.where(failed, low, middle), np.where(failed, middle, high), has_failed | failed
    return np.asarray(ndtr(-high * np.linalg.norm(ends, axis=1)) * has_failed)
