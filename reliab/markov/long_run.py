"""Where a chain spends its time in the long run, and how long it takes to fail."""

import math
from dataclasses import dataclass

import numpy as np

from reliab.markov.chain import Chain, Sparse, off_diagonal, reachable
from reliab.markov.elimination import eliminate
from reliab.quantities.arrays import Flags, Floats, Ints

# The relative error that the probability of each state may have.
TOLERANCE = 1e-8
# Up to these sizes, direct elimination is quicker than iteration. Empirical.
_MOST_DENSE_STATES = 2000
_MOST_BAND_ENTRIES, _MOST_BAND_OPERATIONS = 6e7, 1e11
_PLAIN_CYCLES, _GROUPED_CYCLES = 100, 400


@dataclass(frozen=True)
class StateProbabilities:
    """Probabilities of the states, and a bound on the error of each: infinite if none could be proven."""

    probability: Floats
    error: Floats

    def mean(self, reward: Floats | Flags) -> tuple[float, float]:
        """The mean of a reward that is never negative, and its relative error."""
        value = float(self.probability @ reward)
        if not np.isfinite(self.error[0]):
            return value, math.inf
        return value, float(self.error @ reward) / value if value else 0.0


def stationary(rates: Sparse) -> StateProbabilities:
    """The stationary law of an irreducible chain."""
    size = rates.shape[0]
    if size <= _MOST_DENSE_STATES:
        return StateProbabilities(eliminate(rates), np.zeros(size))
    from reliab.markov.iteration import Iteration

    iteration = Iteration(rates)
    error = iteration.error(_PLAIN_CYCLES) if iteration.settle(_PLAIN_CYCLES) else None
    if error is not None and (error <= TOLERANCE / 10 * iteration.law + 1e-250).all():
        return StateProbabilities(iteration.law, error)
    if (exact := _along_a_band(rates)) is not None:
        return StateProbabilities(exact, np.zeros(size))
    iteration.group_states()
    iteration.settle(_GROUPED_CYCLES)
    error = iteration.error(_GROUPED_CYCLES)
    return StateProbabilities(iteration.law, np.full(size, np.inf) if error is None else error)


def _depth(rates: Sparse) -> int:
    """How many transitions the farthest state lies from the first."""
    from scipy.sparse.csgraph import breadth_first_order

    order, before = breadth_first_order(rates, 0)
    state, depth = order[-1], 0
    while state:
        state, depth = before[state], depth + 1
    return depth


def _along_a_band(rates: Sparse) -> Floats | None:
    """Slow mixing often comes with a long, thin chain, which elimination can still afford."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size = rates.shape[0]
    # No two states are further apart than twice the depth, so no order has a narrower band than this.
    if size * (size - 1) / (2 * _depth(rates)) > _MOST_BAND_ENTRIES:
        return None
    order = reverse_cuthill_mckee(rates)
    place = np.argsort(order).astype(np.int32)
    bandwidth = int(np.abs(np.repeat(place, np.diff(rates.indptr)) - place[rates.indices]).max())
    if size * bandwidth > _MOST_BAND_ENTRIES or size * bandwidth**2 > _MOST_BAND_OPERATIONS:
        return None
    return eliminate(rates[order][:, order], bandwidth)[place]


def _until_leaving(chain: Chain, inside: Ints, exits: Floats) -> StateProbabilities:
    """The share of time in each of the states `inside`, if the chain starts anew whenever it leaves them."""
    from scipy.sparse import block_array, csr_array

    among = chain.rates[inside][:, inside]
    restart = chain.initial[inside] * (chain.leaving[inside].max() / chain.initial[inside].sum())
    law = stationary(off_diagonal(block_array([[None, csr_array(restart[None])], [csr_array(exits[:, None]), among]])))
    return StateProbabilities(law.probability[1:], law.error[1:])


def long_run(chain: Chain) -> StateProbabilities:
    """The long-run share of time in each state, also for periodic chains and for several closed classes."""
    classes = chain.classes
    if (classes == 0).all():
        return stationary(chain.rates)
    closed = classes >= 0
    arrivals, doubt = np.where(closed, chain.initial, 0.0), np.zeros(len(classes))
    passing = np.flatnonzero(chain.reached & ~closed)
    if classes.max() == 0:
        arrivals = closed / closed.sum()
    elif len(passing):
        before = _until_leaving(chain, passing, (chain.rates @ closed.astype(float))[passing])
        if not np.isfinite(before.error[0]):
            doubt[:] = np.inf
        flow, flow_error = (
            closed * (x @ chain.rates[passing]) for x in (before.probability, np.nan_to_num(before.error, posinf=0))
        )
        scale = chain.initial[passing].sum() / flow.sum()
        arrivals, doubt = (
            arrivals + scale * flow,
            doubt + 2 * scale * (flow_error + flow * flow_error.sum() / flow.sum()),
        )
    weights, weight_errors = (np.bincount(classes[closed], x[closed]) for x in (arrivals, doubt))
    probability, error = np.where(closed, weights[classes], 0.0), np.where(closed, weight_errors[classes], 0.0)
    for number in np.flatnonzero(np.bincount(classes[closed]) > 1):
        members = np.flatnonzero(classes == number)
        within = stationary(chain.rates[members][:, members])
        probability[members] *= within.probability
        error[members] = weight_errors[number] * (within.probability + 1e-300) + weights[number] * within.error
    return StateProbabilities(probability, error if np.isfinite(error).all() else np.full(len(error), np.inf))


def mean_time_to_failure(chain: Chain) -> tuple[float, float]:
    """In hours from the start, with its relative error; infinite if the chain may never fail."""
    up = np.flatnonzero(~chain.down)
    if not chain.initial[up].any():
        return 0.0, 0.0
    among = chain.rates[up][:, up]
    visited = reachable(among, chain.initial[up] > 0)
    if (visited & ~reachable(among.T.tocsr(), chain.failure_rates[up] > 0)).any():
        return math.inf, 0.0
    inside = up[visited]
    del among
    law = _until_leaving(chain, inside, chain.failure_rates[inside])
    (time, time_error), (failures, failure_error) = (
        law.mean(np.ones(len(inside))),
        law.mean(chain.failure_rates[inside]),
    )
    return float(chain.initial[up].sum() * time / failures) if failures else math.inf, time_error + failure_error
