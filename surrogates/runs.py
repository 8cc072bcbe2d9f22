"""The calls of the true model that a surrogate method has made."""

import numpy as np

from reliab.extend import Flags, Floats
from reliab.solvers import LimitState


class Runs:
    """Points of standard normal space with their g. A run that is not `taught` only tests the surrogate."""

    def __init__(self, limit_state: LimitState) -> None:
        self.limit_state = limit_state
        self.u: Floats = np.empty((0, limit_state.dimension))
        self.g: Floats = np.empty(0)
        self.taught: Flags = np.empty(0, bool)
        # The tests that the surrogate got wrong, and was then taught.
        self.unforeseen: list[int] = []

    def __len__(self) -> int:
        return len(self.g)

    def call(self, u: Floats, *, teach: bool = True) -> Floats:
        g = self.limit_state(u)
        self.add(u, g, teach=teach)
        return g

    def add(self, u: Floats, g: Floats, *, teach: bool) -> None:
        self.u, self.g = np.vstack([self.u, u]), np.r_[self.g, g]
        self.taught = np.r_[self.taught, np.full(len(g), teach)]

    @property
    def failed(self) -> Flags:
        return self.g <= 0

    @property
    def is_flat(self) -> bool:
        """Whether most runs share their value with others, as on a model that only says pass or fail."""
        finite = self.g[np.isfinite(self.g)]
        return len(np.unique(finite)) <= max(0.4 * len(finite), 2) and len(self) > 5
