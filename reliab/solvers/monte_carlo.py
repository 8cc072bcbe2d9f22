"""Crude Monte Carlo."""

import numpy as np
from scipy.special import betaincinv

from reliab.margins import Formula
from reliab.quantities import Estimate, Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState
from reliab.solvers.mixture import Gaussian, Mixture
from reliab.solvers.solution import Checkpoint, Failures, Solution, most_kept
from reliab.solvers.tally import batch_size, budget_notices

_DEFAULT_BUDGET = 10_000_000
# A formula's draws come from the compiled generator if this many are still needed; fewer do not repay loading it.
_BULK = 4_000_000
_BLOCK = 8192


def binomial_estimate(failures: int, samples: int) -> Estimate:
    """The failed share with the interval of Clopper and Pearson (1934); one-sided if none or all failed."""
    if failures == 0:
        return Estimate(0.0, 0.0, -np.expm1(np.log(0.05) / samples))
    if failures == samples:
        return Estimate(1.0, 0.05 ** (1 / samples), 1.0)
    safe = samples - failures
    return Estimate(failures / samples, betaincinv(failures, safe + 1, 0.025), betaincinv(failures + 1, safe, 0.975))


def monte_carlo(limit_state: LimitState, *, cov: float, rng: np.random.Generator) -> Solution:
    """Count failures among draws from the inputs' law."""
    return count_failures(limit_state, cov, rng, budget=_DEFAULT_BUDGET)


def count_failures(
    limit_state: LimitState, cov: float, rng: np.random.Generator, *, budget: int, before: tuple[int, int] = (0, 0)
) -> Solution:
    """`before` holds the failures and the size of an earlier sample that this one goes on from."""
    (failures, samples), dimension = before, limit_state.dimension
    stopped_by, error, needed = "max_calls", np.inf, 0.0
    kept = np.empty((0, dimension))
    history: list[Checkpoint] = []
    while (left := limit_state.calls_left(budget)) > 0:
        wanted = max(1000 if needed > 1000 or not samples else 500, samples // 8, min(samples, needed / 4))
        room = most_kept(dimension) - len(kept)
        if min(needed, left) * dimension >= _BULK and _runs_in_bulk(limit_state):
            count = int(min(max(wanted, 4 * _BLOCK), left, 512 * _BLOCK))
            failed_count, failed = _in_bulk(limit_state, count, room, rng)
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


def _runs_in_bulk(limit_state: LimitState) -> bool:
    """Formulas over reliab's own laws may run on several threads; other people's code may not."""
    inputs = limit_state.inputs
    own = all(type(law).__module__.startswith("reliab.") and not hasattr(law, "law") for law in inputs.laws.values())
    return type(limit_state.margin) is Formula and own and not inputs.copulas


def _in_bulk(limit_state: LimitState, count: int, room: int, rng: np.random.Generator) -> tuple[int, Floats]:
    """Blocks that fit the processor's cache. Each has its own seed, so the number of threads changes nothing."""
    from reliab.compiled import in_threads
    from reliab.solvers.normal_kernel import fill_normal

    limit_state.spend(count)
    dimension, blocks = limit_state.dimension, -(-count // _BLOCK)
    seeds = rng.integers(0, 2**64, (blocks, 4), dtype=np.uint64)
    counts, undefined = np.zeros(blocks, int), np.zeros(blocks, int)
    failed, first_undefined = [np.empty((0, dimension))] * blocks, np.zeros((blocks, dimension))

    def work(part: slice) -> None:
        noise = np.empty(dimension * _BLOCK)
        for block in range(blocks)[part]:
            size = min(_BLOCK, count - block * _BLOCK)
            fill_normal(seeds[block], noise[: dimension * size])
            u = noise[: dimension * size].reshape(dimension, size).T
            g = limit_state.margin.evaluate(limit_state.values(u), size)
            rows = np.flatnonzero(~(g > 0))
            if (nan := np.isnan(g[rows])).any():
                undefined[block], first_undefined[block] = nan.sum(), u[rows[nan][0]]
                rows = rows if limit_state.on_nan == "fail" else rows[~nan]
            counts[block], failed[block] = (
                len(rows),
                u[rows[: room // 8]] if block < 64 or len(rows) < 64 else failed[block],
            )

    in_threads(work, blocks, least_per_thread=4)
    if undefined.any() and limit_state.on_nan == "error":
        raise limit_state.nan_error(
            first_undefined[undefined > 0][0], f"at {undefined.sum()} of {count} points, first "
        )
    limit_state.nan_calls += int(undefined.sum())
    return int(counts.sum()), np.vstack(failed)
