"""What the train does: its true braking under the mean gradient along its length."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from limitstates.rail.braking.gradients import Approach
from limitstates.rail.braking.train import GRAVITY, Train
from reliab.extend import Floats

# Where the mean gradient changes, it is held for a cell over which gravity's part changes by at most this, in m/s².
_CHANGE_IN_A_CELL = 5e-4


@dataclass(frozen=True, eq=False)
class Braking:
    """Trains at the moment when their brake has its full force. Places are measured from the supervised location."""

    place_m: Floats
    speed_m_s: Floats
    factor: Floats
    adhesion: Floats


@dataclass(frozen=True, eq=False)
class Stopping:
    train: Train
    approach: Approach

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """The edges of the cells, and the deceleration by gravity in each."""
        approach, length = self.approach, self.train.length_m
        by_stretch, corners = self.train.deceleration_on(approach.slopes), approach.cell_edges(length)
        if not len(corners):
            return corners, by_stretch
        changes = np.abs(np.diff(approach.mean_under_train(by_stretch, corners, length))) * bool(length)
        counts = (changes / _CHANGE_IN_A_CELL).astype(int) + 1
        parts = (np.linspace(*ends, n, endpoint=False) for ends, n in zip(pairwise(corners), counts, strict=True))
        edges = np.concatenate([*parts, corners[-1:]])
        middles = np.r_[edges[0] - 1, (edges[:-1] + edges[1:]) / 2, edges[-1] + 1]
        return edges, approach.mean_under_train(by_stretch, middles, length)

    def place_m(self, braking: Braking, final_speed_m_s: Floats | float = 0.0) -> Floats:
        """Where each train has slowed to the final speed. It is infinite for a train that never does."""
        from limitstates.rail.overrun.stopping_kernel import places_at_speed

        columns = (
            braking.place_m,
            braking.speed_m_s**2,
            final_speed_m_s**2,
            braking.factor,
            GRAVITY * braking.adhesion,
        )
        table = self.train.table
        starts, squares, finals, factors, limits = (np.array(x, dtype=float) for x in np.broadcast_arrays(*columns))
        return places_at_speed(
            starts,
            squares,
            finals,
            factors,
            limits,
            table.speeds_m_s**2,
            table.deceleration_m_s2,
            *self._cells,
        )
