"""Crude Monte Carlo."""

import numpy as np

from reliab.quantities import Notice, Trust
from reliab.quantities.counting import binomial_estimate
from reliab.solvers.limit_state import LimitState
from reliab.solvers.sampling import bulk
from reliab.solvers.sampling.mixture import Gaussian, Mixture
from reliab.solvers.sampling.sampler import batch_size, budget_notices
from reliab.solvers.solution import Checkpoint, Failures, Solution, most_kept

_DEFAULT_BUDGET = 10_000_000
# A formula's draws come from the compiled generator if this many are still needed; fewer do not repay loading it.
_BULK = 4_000_000


def monte_carlo(limit_state: LimitState, *, cov: float, rng: np.random.Generator) -> Solution:
    """Count failures among draws from the inputs' law."""
    return count_failures(limit_state, cov, rng, budget=_DEFAULT_BUDGET)


def count_failures(
    limit_state: LimitState, cov: float, rng: np.random.Generator, *, budget: int, before: tuple[int, int] = (0, 0)
) -> Solution:
    """Estimate a probability by plain Monte Carlo, with the interval of [1]_.

    Parameters
    ----------
    limit_state : LimitState
    cov : float
        Sampling stops at this coefficient of variation.
    rng : numpy.random.Generator
    budget : int
        The most calls.
    before : (int, int), optional
        The failures and the size of an earlier sample, from which this one goes on.

    Returns
    -------
    Solution

    References
    ----------
    .. [1] Clopper and Pearson (1934), The use of confidence or fiducial limits illustrated in the case of the binomial,
       Biometrika 26.
    """
    (failures, samples), dimension = before, limit_state.dimension
    stopped_by, error, needed, in_bulk = "max_calls", np.inf, 0.0, False
    kept = np.empty((0, dimension))
    history: list[Checkpoint] = []
    while (left := limit_state.calls_left(budget)) > 0:
        wanted = max(1000 if needed > 1000 or not samples else 500, samples // 8, min(samples, needed / 4))
        room = most_kept(dimension) - len(kept)
        in_bulk = in_bulk or (min(needed, left) * dimension >= _BULK and bulk.applies(limit_state))
        if in_bulk:
            count = int(min(max(wanted, bulk.BLOCK), left, 512 * bulk.BLOCK))
            failed_count, failed = bulk.count(limit_state, count, room, rng)
        else:
            count = batch_size(min(wanted, 100_000), left, dimension)
            u = rng.standard_normal((count, dimension))
            failed = u[limit_state(u) <= 0]
            failed_count = len(failed)
        failures, samples = failures + failed_count, samples + count
        kept = np.vstack([kept, failed[:room]]) if room else kept
        if not history or limit_state.calls > 1.02 * history[-1].calls:
            history.append(Checkpoint(limit_state.calls, binomial_estimate(failures, samples)))
        error = np.sqrt((1 - failures / samples) / failures) if failures else np.inf
        if error <= cov:
            stopped_by = "cov"
            break
        needed = samples * (max(1 - failures / samples, 0.0) / max(failures, 1) / cov**2 - 1)
        limit_state.expected_calls = limit_state.calls + int(min(needed, left - count))
    estimate = binomial_estimate(failures, samples)
    unseen = Notice("no_failure_seen", f"No failure point was found among {samples:,} samples: use the upper bound.")
    return Solution(
        probability=estimate,
        trust=Trust.ESTIMATED,
        warnings=budget_notices(stopped_by, error, cov) if failures else (unseen,),
        stopped_by=stopped_by,
        checks={"cov": float(error)} if failures else {},
        history=tuple(history),
        proposal=Mixture.of([(Gaussian.round(np.zeros(dimension)), 1.0)]),
        failures=Failures(kept, np.full(len(kept), estimate.value / len(kept))) if len(kept) else None,
    )
