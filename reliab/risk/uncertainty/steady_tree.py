"""A quick estimate of a fault tree's result for many draws at once.

Each event stands at its mean state, and follows each parameter by a power law. All draws then pass the decision diagram
in one go. The estimate only guides a surface: true runs of the tree correct it, and tell its error.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from reliab.inputs.law import Law
from reliab.quantities.arrays import Floats, Ints
from reliab.trees.event_states import States
from reliab.trees.mission import Mission

# The power laws pass through each parameter's median, and through its values this many standard deviations away.
_PROBE = 2.5
# Shares of the mission. The golden ratio keeps them out of step with any interval of tests.
_INSTANTS = (np.arange(1, 33) * (np.sqrt(5) - 1) / 2) % 1
_LEAST_LOG, _VALUES_AT_ONCE = -600.0, 2**18

# The mission of the tree at some values of the parameters, and its demands per hour, if those make its rate.
Probe = Callable[[Sequence[float]], tuple[Mission, float | None]]


@dataclass(frozen=True, eq=False)
class SteadyTree:
    """Called with rows of the parameters' standard normal images.

    Each row of `powers` gives one logarithm from `_features`. `rows` names the rows of the four states of each event.
    """

    mission: Mission
    laws: Sequence[Law]
    powers: Floats
    rows: Ints
    demands: Floats
    counts_entries: bool

    def __call__(self, z: Floats) -> Floats:
        width = max(64, _VALUES_AT_ONCE // self.rows.shape[1])
        features = _features(self.laws, z)
        return np.concatenate([self._at(features[:, start : start + width]) for start in range(0, len(z), width)])

    def _at(self, features: Floats) -> Floats:
        values = np.exp((self.powers @ features).clip(_LEAST_LOG, -_LEAST_LOG))
        odds = values[self.rows[0]]
        working = 1 / (1 + odds)
        failed = odds * working
        states = States(failed, working, values[self.rows[1]] * working, values[self.rows[2]] * failed)
        probability, rate = self.mission.top_at(states)
        return rate if self.counts_entries else probability * np.exp(self.demands @ features)


def _features(laws: Sequence[Law], z: Floats) -> Floats:
    """A row of ones, and two rows for each parameter: how far it lies below its median, and how far above."""
    rows = [np.ones(len(z))]
    for law, column in zip(laws, z.T, strict=True):
        values, probes = law.from_standard(column), law.from_standard(np.array([-_PROBE, 0, _PROBE]))
        if probes[0] > 0:
            values, probes = np.log(np.maximum(values, 1e-6 * probes[0])), np.log(probes)
        for end in probes[[0, 2]]:
            rows.append(np.maximum((values - probes[1]) / (end - probes[1]), 0) if end != probes[1] else 0 * column)
    return np.array(rows)


def _logarithms(mission: Mission, measure: str, has_demands: bool) -> Floats:
    """Of each event's odds of being failed, its rate of failure and its rate of repair."""
    shares = np.ones(1) if measure == "probability" and not has_demands else _INSTANTS
    failed, working, failing, repairing = (rows.mean(axis=1) for rows in mission.states(mission.time_h * shares, {}))
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log([failed / working, failing / working, repairing / failed])
    return np.nan_to_num(logs, nan=_LEAST_LOG).clip(_LEAST_LOG, -_LEAST_LOG).ravel()


def steady_tree(probe: Probe, laws: Sequence[Law], measure: str) -> SteadyTree | None:
    """None if the tree has no exact diagram, or if its events are not the same for all values."""
    z = np.vstack([np.zeros(len(laws)), np.kron(np.eye(len(laws)), [[-_PROBE], [_PROBE]])])
    first, logs = None, []
    for values in np.transpose([law.from_standard(column) for law, column in zip(laws, z.T, strict=True)]).tolist():
        mission, demands_per_h = probe(values)
        first = first or mission
        if not mission.fits or mission.structure.names != first.structure.names or demands_per_h == 0:
            return None
        demands = demands_per_h if measure == "rate" else None
        logs.append([*_logarithms(mission, measure, demands is not None), np.log(demands or 1.0)])
    assert first is not None
    powers = np.transpose(logs)
    powers[:, 1:] -= powers[:, :1]
    # Many events are alike.
    distinct, rows = np.unique(powers[:-1], axis=0, return_inverse=True)
    return SteadyTree(first, laws, distinct, rows.reshape(3, -1), powers[-1], measure == "rate" and first.with_rate)
