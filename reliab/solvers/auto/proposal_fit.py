"""Fits a mixture to the law of the failed points, round by round.

Population Monte Carlo (Cappé et al., 2008), with the weights of recent rounds pooled (Cornuet et al., 2012). Each mode
is fitted on its own capped weights, so a mode that starts badly placed is not lost before its mass is known.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.solvers.auto.from_inside import active_subspace
from reliab.solvers.auto.search import WIDENING
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.sampling.gaussian_fit import fit_gaussian, fit_within
from reliab.solvers.sampling.mixture import Gaussian, Mixture, effective_count, log_sum

FEW_INPUTS = SETTINGS.few_inputs
_POOLED_ROUNDS = 3
# This share of the result is far inside its interval.
_NEGLIGIBLE = 1e-4
_MOST_NUMBERS = 4_000_000


@dataclass(eq=False)
class Mode:
    fitted: Gaussian
    # The region's most probable point. A unit normal stays there, which bounds the weights behind it.
    anchor: Floats | None = None
    log_mass: float = -math.inf
    # Its share of the probability; None until it has been sampled.
    share: float | None = None
    # Whether a few of its samples carry its mass, which is then too low, often by orders of magnitude.
    unresolved: bool = True
    idle_rounds: int = 0
    barren_rounds: int = 0
    # Orthonormal rows that span g's gradients here, if they leave directions out; `probed` once that was tested.
    subspace: Floats | None = None
    probed: bool = False
    visits: int = 0

    @property
    def matters(self) -> bool:
        if self.unresolved:
            return self.idle_rounds < 3 or (self.share or 0) > _NEGLIGIBLE**1.5
        return (self.share or 0) > _NEGLIGIBLE

    @property
    def defensive_component(self) -> Gaussian:
        """The fit, no narrower than the inputs' own law: the failed points have exponential tails, not normal ones."""
        fit = self.fitted
        if len(fit.mean) <= FEW_INPUTS:
            return replace(fit, scales=np.maximum(fit.scales, 1.0), rest=max(fit.rest, 1.0))
        widest = np.full(len(fit.scales), 1 + 1 / math.sqrt(len(fit.scales) + 1)) * fit.scales
        widest[np.argsort(fit.scales)[:5]] = 1.0
        return replace(fit, scales=np.clip(np.minimum(widest, 1.0), fit.scales, None))


@dataclass(frozen=True)
class Round:
    proposal: Mixture
    count: int
    failed: Floats
    value: float
    effective: float
    safe: Floats
    # g at the failed points, and then at the safe ones; NaN where it was not kept.
    values: Floats

    @property
    def variance(self) -> float:
        """Of one sample, relative to the squared probability."""
        return self.count / self.effective - 1 if self.effective else math.inf

    @property
    def error(self) -> float:
        return math.sqrt(max(self.variance, 0.0) / self.count)


class PopulationMonteCarlo:
    def __init__(self, limit_state: LimitState, modes: list[Mode], rng: np.random.Generator) -> None:
        self.limit_state, self.modes, self.rng = limit_state, modes, rng
        self.rounds: list[Round] = []

    @property
    def unresolved(self) -> list[Mode]:
        return [mode for mode in self.modes if mode.unresolved]

    def proposal(self, *, even: float = 0.05) -> Mixture:
        """`even` of the draws are spread evenly over the modes, whatever their mass; mostly over unresolved ones."""
        parts, claims = [], np.array([4.0 if mode.unresolved else 1.0 for mode in self.modes])
        for mode, claim in zip(self.modes, claims / claims.sum(), strict=True):
            share = (1 - even) * (1 / len(self.modes) if mode.share is None else mode.share) + even * claim
            parts += [(mode.fitted, 0.7 * share), (mode.defensive_component, 0.17 * share)]
            parts.append(
                (mode.defensive_component if mode.anchor is None else Gaussian.round(mode.anchor), 0.1 * share)
            )
        if (dimension := self.limit_state.dimension) <= FEW_INPUTS:
            parts.append((Gaussian.round(np.zeros(dimension), WIDENING), 0.03))
        return Mixture.of(parts)

    def run(self, cov: float, budget: int, effort: float = 1.0) -> None:
        """Adapt while that saves more calls than it costs."""
        dimension, best, idle = self.limit_state.dimension, math.inf, 0
        for done in range(1, 41):
            count = int(
                effort * (120 + 10 * dimension) * min(max(len(self.modes), 2), 8 if dimension <= FEW_INPUTS else 4)
            )
            count = min(count, budget if done > 2 else budget // 2, _MOST_NUMBERS // dimension)
            if count < 20:
                return
            budget -= count
            proposal = self.proposal(even=0.6 if self.unresolved else 0.15)
            u = proposal.sample(count, self.rng)
            fails = (g := self.limit_state(u)) <= 0
            last = self.learn(proposal, count, u[fails], (u[~fails], np.r_[g[fails], g[~fails]]))
            idle = 0 if last.variance < 0.8 * best else idle + 1
            best = min(best, last.variance)
            settled = last.effective >= 40 and not self.unresolved
            # The variance of a poor proposal looks smaller than it is, until a sample is large.
            if settled and last.variance / cov**2 < 12 * count and last.effective > 3 * dimension:
                return
            if settled and idle >= 2 and (dimension <= 4 or last.effective > 10 * dimension or effort >= 16):
                return
            if idle and done > 2 and effort < 16 and all(mode.idle_rounds for mode in self.modes):
                effort, idle = 2 * effort, 0
            if all(mode.barren_rounds > 6 for mode in self.modes):
                return

    def learn(self, proposal: Mixture, count: int, failed: Floats, rest: tuple[Floats, Floats] | None = None) -> Round:
        """Refit, with the failed points among `count` draws from `proposal` added to the pool.

        `rest` holds the safe points and the values, as a `Round` does.
        """
        safe, values = rest or (failed[:0], np.full(len(failed), np.nan))
        weights = np.exp(proposal.log_weight(failed))
        value = float(weights.sum()) / count
        self.rounds.append(Round(proposal, count, failed, value, effective_count(weights), safe, values))
        del self.rounds[:-_POOLED_ROUNDS]
        self._refit()
        return self.rounds[-1]

    def _refit(self) -> None:
        u = np.vstack([each.failed for each in self.rounds])
        log_weights = -log_sum(np.array([math.log(each.count) - each.proposal.log_weight(u) for each in self.rounds]))
        owners = self._owners(u)
        for mode, owned in zip(self.modes, owners, strict=True):
            mine = owned > 1e-3
            if owned.sum() < 4:
                # Too thin a region for draws this wide, or no region at all.
                mode.barren_rounds += 1
                mode.unresolved = mode.barren_rounds <= 6 and mode.anchor is not None and mode.log_mass == -math.inf
                mode.log_mass = -math.inf
                if mode.anchor is not None:
                    mode.fitted = Gaussian.round(mode.anchor, 0.5**mode.barren_rounds)
                continue
            logs = log_weights[mine] + np.log(owned[mine])
            log_mass = float(log_sum(logs))
            weights = _capped(log_weights[mine], owned[mine], u.shape[1])
            mode.unresolved = effective_count(np.exp(logs - log_mass)) < min(25, 0.1 * owned.sum())
            mode.idle_rounds = 0 if log_mass > mode.log_mass + 0.7 else mode.idle_rounds + 1
            mode.log_mass = log_mass
            mode.visits += 1
            if (
                mode.unresolved
                and mode.visits > 1
                and not mode.probed
                and u.shape[1] > FEW_INPUTS
                and len(weights) > 50
            ):
                likely = self.rng.choice(
                    len(weights),
                    min(len(weights), u.shape[1] + 10),
                    replace=False,
                    p=(chance := weights + 1e-12) / chance.sum(),
                )
                budget = self.limit_state.calls_left(DEFAULT_BUDGET) // 10
                mode.subspace, mode.probed = active_subspace(self.limit_state, u[mine][likely], budget, self.rng), True
            mode.fitted = fit_within(mode.subspace, u[mine], weights, mode.fitted)
        masses = np.array([mode.log_mass for mode in self.modes])
        if np.isfinite(masses).any():
            for mode, share in zip(self.modes, np.exp(masses - log_sum(masses)), strict=True):
                mode.share = float(share)
            self.modes = self._distinct([mode for mode in self.modes if mode.matters])

    def _owners(self, u: Floats) -> Floats:
        """For each mode, its part in each point."""
        parts = []
        for mode in self.modes:
            share = 0.8 * (mode.share or 0.0) + 0.2 / len(self.modes)
            parts += [(mode.fitted, 0.8 * share), (mode.defensive_component, 0.2 * share)]
        logs = Mixture.of(parts).log_ratios(u)
        return np.exp(logs - log_sum(logs)).reshape(len(self.modes), 2, len(u)).sum(axis=1)

    def _distinct(self, modes: list[Mode]) -> list[Mode]:
        """With many inputs, two modes in one place would each be fitted on half the points."""
        if (dimension := self.limit_state.dimension) <= FEW_INPUTS:
            return modes
        kept: list[Mode] = []
        for mode in sorted(modes, key=lambda mode: -mode.log_mass):
            fit = mode.fitted
            for other in kept:
                apart = fit.mean - other.fitted.mean
                unlike = float(((_wide_logarithm(fit) - _wide_logarithm(other.fitted)) ** 2).sum())
                if apart @ apart / fit.rest**2 + unlike < 1.5 + dimension / 200 and not mode.barren_rounds:
                    other.share = (other.share or 0.0) + (mode.share or 0.0)
                    other.log_mass = float(np.logaddexp(other.log_mass, mode.log_mass))
                    other.anchor = mode.anchor if other.anchor is None else other.anchor
                    break
            else:
                kept.append(mode)
        return kept


def _wide_logarithm(fit: Gaussian) -> Floats:
    """The logarithm of the covariance's root, without the narrow axes, whose slightest tilt would dominate."""
    wide = np.log(np.maximum(fit.scales / fit.rest, 1.0))
    return math.log(fit.rest) * np.eye(len(fit.mean)) + (fit.axes.T * wide) @ fit.axes


def _capped(log_weights: Floats, owned: Floats, dimension: int) -> Floats:
    """The weights, capped so that enough points stay effective (Koblents and Míguez, 2015)."""
    logs = log_weights + np.log(owned)
    wanted = min(0.1 * owned.sum() + 3, 6 * dimension + 30, 0.5 * owned.sum())
    ranked, rank = np.sort(logs)[::-1], 1
    while effective_count(weights := np.exp(np.minimum(logs - ranked[rank - 1], 0.0))) < wanted and rank < wanted:
        rank = min(math.ceil(1.4 * rank), len(logs))
    return weights


def mode_of(u: Floats, log_weights: Floats, prior: Gaussian, *, independent_share: float = 1.0) -> Mode:
    """A first fit to failed points of another search."""
    weights = _capped(log_weights, np.ones(len(u)), u.shape[1])
    return Mode(fit_gaussian(u, weights, prior, independent_share=independent_share))
