"""Subset simulation: Au and Beck (2001), with the adaptive conditional sampling of Papaioannou et al. (2015)."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from scipy.special import stdtrit

from reliab.errors import AnalysisError, InputError
from reliab.quantities import Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState, OutOfCalls
from reliab.solvers.monte_carlo import binomial_estimate
from reliab.solvers.options import Count, Within
from reliab.solvers.scouts import DEFAULT_AUDIT, audited, look_out
from reliab.solvers.solution import Checkpoint, Failures, Solution, most_kept
from reliab.solvers.tally import budget_notices, interval

_DEFAULT_BUDGET = 3_000_000
_LEAST_REPEATS = 10
_LEAST_CHAINS = 10
_SAMPLES, _LEVEL_PROBABILITY = 2000, 0.1


@dataclass(frozen=True)
class Descent:
    """One run down the levels. `probability` is that of the last level reached, which is failure only if `failed`."""

    end: Literal["failure", "stalled", "levels", "calls"]
    probability: float
    levels: int
    failed: Floats
    # The standard error of ln(probability), allowing roughly for the correlation within chains.
    log_error: float


def descend_levels(
    limit_state: LimitState,
    u: Floats,
    g: Floats,
    rng: np.random.Generator,
    *,
    level_probability: float = _LEVEL_PROBABILITY,
    max_levels: int = 40,
    budget: int,
) -> Descent:
    """From draws `u` of the inputs' law and their margins `g`, in at most `budget` further calls."""
    size, probability, variance, step = len(u), 1.0, 0.0, 0.6
    wanted = max(round(size * level_probability), 1)
    for level in range(1, max_levels + 1):
        threshold = max(float(np.partition(g, wanted - 1)[wanted - 1]), 0.0)
        if threshold and threshold >= g.max():  # a plateau: go to the next value below it, however few hold that
            if not (g < threshold).any():
                return Descent("stalled", probability, level, u[:0], math.sqrt(variance))
            threshold = max(float(g[g < threshold].max()), 0.0)
        inside = g <= threshold
        share = float(inside.mean())  # counted, since ties make it differ from the level probability
        probability *= share
        variance += (1 - share) / (share * size) * (1 if level == 1 else 5)
        if not threshold:
            return Descent("failure", probability, level, u[inside], math.sqrt(variance))
        if (budget := budget - size) < 0:
            return Descent("calls", probability, level, u[g <= 0], math.sqrt(variance))
        seeds = rng.permutation(np.flatnonzero(inside))[:wanted]
        u, g, step = _chains(
            limit_state, u[np.resize(seeds, wanted)], g[np.resize(seeds, wanted)], threshold, size, step, rng
        )
    return Descent("levels", probability, max_levels, u[g <= 0], math.sqrt(variance))


def _chains(
    limit_state: LimitState, u: Floats, g: Floats, threshold: float, size: int, step: float, rng: np.random.Generator
) -> tuple[Floats, Floats, float]:
    points, margins = [u], [g]
    for made in range(len(u), size, len(u)):
        u, g = u[: size - made], g[: size - made]
        proposed = math.sqrt(1 - step**2) * u + step * rng.standard_normal(u.shape)
        proposed_g = limit_state(proposed)
        accepted = proposed_g <= threshold
        u, g = np.where(accepted[:, None], proposed, u), np.where(accepted, proposed_g, g)
        points.append(u)
        margins.append(g)
        step = min(1.0, step * math.exp((accepted.mean() - 0.4) / math.sqrt(len(points) - 1)))
    return np.vstack(points), np.concatenate(margins), step


def subset(
    limit_state: LimitState,
    *,
    cov: float,
    rng: np.random.Generator,
    samples: int = _SAMPLES,
    level_probability: Annotated[float, Within(0.01, 0.5)] = _LEVEL_PROBABILITY,
    max_levels: int = 40,
    scouts: Count = DEFAULT_AUDIT,
) -> Solution:
    """Independent runs of `samples` per level. Their scatter gives the interval, whatever the chains' correlation."""
    sighting = look_out(limit_state, scouts, rng)
    values: list[float] = []
    history: list[Checkpoint] = []
    kept: list[Failures] = []
    stopped_by, room = "max_calls", most_kept(limit_state.dimension)
    while (left := limit_state.calls_left(_DEFAULT_BUDGET)) >= samples:
        u = rng.standard_normal((samples, limit_state.dimension))
        run = descend_levels(
            limit_state,
            u,
            limit_state(u),
            rng,
            level_probability=level_probability,
            max_levels=max_levels,
            budget=left - samples,
        )
        if run.end == "calls":
            break
        if run.end != "failure":
            why = "stalled on a plateau of g" if run.end == "stalled" else "ran out"
            raise AnalysisError(
                f"No failure point was found: the levels {why} at a probability of {run.probability:.2g}. "
                'Use the method "auto".'
            )
        values.append(run.probability)
        if (room := room - len(run.failed)) >= 0 or not kept:
            kept.append(Failures(run.failed, np.full(len(run.failed), run.probability / len(run.failed))))
        mean = float(np.mean(values))
        if run.levels == 1 and len(values) == 1 and mean == 1:
            return Solution(probability=binomial_estimate(samples, samples), trust=Trust.ESTIMATED, stopped_by="cov")
        scatter = float(np.std(np.array(values) / mean, ddof=1)) if len(values) > 1 else run.log_error
        error = max(scatter / math.sqrt(len(values)), 1 / (samples * len(values)))
        history.append(Checkpoint(limit_state.calls, interval(mean, error, stdtrit(max(len(values) - 1, 1), 0.975))))
        if len(values) >= _LEAST_REPEATS and error <= cov:
            stopped_by = "cov"
            break
    if not values:
        raise OutOfCalls("The calls ran out before the levels reached failure. Raise max_calls, or lower samples.")
    warnings = budget_notices(stopped_by, error, cov)
    if doubtful := len(values) < 5 or max(values) > 0.6 * sum(values):
        message = f"{len(values)} runs are too few to tell their scatter. Raise max_calls, or lower samples."
        warnings += (Notice("few_repeats", message),)
    weights = np.concatenate([part.weights for part in kept])
    solution = Solution(
        probability=history[-1].probability,
        trust=Trust.UNRELIABLE if doubtful else Trust.ESTIMATED,
        warnings=warnings,
        stopped_by=stopped_by,
        checks={"cov": error, "repeats": len(values)},
        history=tuple(history),
        failures=Failures(np.vstack([part.u for part in kept]), weights * (mean / weights.sum())),
    )
    return audited(solution, sighting)


def _check_options(samples: int = _SAMPLES, level_probability: float = _LEVEL_PROBABILITY, **others: object) -> None:
    if samples < (least := math.ceil(_LEAST_CHAINS / level_probability)):
        raise InputError(f"got {samples}. At this level_probability, write at least {least}.", "samples")


subset.check_options = _check_options  # type: ignore[attr-defined]
