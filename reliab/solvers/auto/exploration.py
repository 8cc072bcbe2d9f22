"""The searches of `auto`, which fail in different ways, and what they know together."""

import math

import numpy as np
from scipy.special import log_ndtr

from reliab.quantities.arrays import Floats
from reliab.solvers.approximation.form import spread_starts
from reliab.solvers.auto.annealing import CHAINS, STEPS, anneal_failed_points, covering
from reliab.solvers.auto.failure_regions import Regions
from reliab.solvers.auto.proposal_fit import FEW_INPUTS, Mode, PopulationMonteCarlo, mode_of
from reliab.solvers.auto.search import WIDENING, ScaledSigmaSample, rare_value_draws, sample_scaled_sigma
from reliab.solvers.auto.stages import Stages
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.sampling.levels import SubsetRun, descend_levels
from reliab.solvers.sampling.mixture import Gaussian, Mixture
from reliab.solvers.sampling.sampler import ImportanceSampler
from reliab.solvers.solution import Failures

_LEVEL_ENDS = {"stalled": "stalled on a plateau", "levels": "ran out of levels", "calls": "ran out of calls"}


class Exploration:
    def __init__(self, limit_state: LimitState, rng: np.random.Generator) -> None:
        self.limit_state, self.rng = limit_state, rng
        self.regions = Regions(limit_state, rng)
        self.wide_samples: list[ScaledSigmaSample] = []
        self.levels: SubsetRun | None = None
        self.annealed: Floats | None = None
        self.unexplained = self._spared = 0
        self._refused: list[Failures] = []
        self._covered: dict[int, float] = {}
        self.stages = Stages(limit_state)
        self.stage = self.stages.record
        self.rare_values: Floats | None = None

    def share_of_calls(self, share: float) -> int:
        return int(share * self.limit_state.calls_left(DEFAULT_BUDGET))

    def search_design_points(self, starts: int) -> None:
        with self.stage("descent") as outcome:
            points = spread_starts(self.limit_state.dimension, starts, self.rng)
            self.regions.descend_from(points, self.share_of_calls(0.12))
            outcome.append(self._regions_text())

    def widen(self, count: int, *, narrow: bool = True) -> None:
        with self.stage("widened samples") as outcome:
            outcome += map(_sample_text, self._widened(count, narrow=narrow))

    def narrow(self) -> None:
        """The narrower samples that the last widened one calls for."""
        if (scale := self._next_scale(last := self.wide_samples[-1])) is not None:
            with self.stage("narrower samples") as outcome:
                outcome += map(_sample_text, self._widened(last.count, scale=scale))

    def _widened(
        self, count: int, spared: Floats | None = None, *, scale: float = WIDENING, narrow: bool = True
    ) -> list[ScaledSigmaSample]:
        before = len(self.wide_samples)
        while (count := min(count, self.share_of_calls(0.3))) > 0:
            self.wide_samples.append(wide := sample_scaled_sigma(self.limit_state, count, self.rng, scale, spared))
            if not narrow or (narrower := self._next_scale(wide)) is None:
                break
            scale = narrower
        return self.wide_samples[before:]

    def _next_scale(self, wide: ScaledSigmaSample) -> float | None:
        """With many inputs most widened draws may fail, which hides the regions; then a narrower sample follows."""
        dimension = self.limit_state.dimension
        if wide.share < (0.25 if dimension > FEW_INPUTS else 0.5) or dimension <= 3 or wide.scale < 1.05:
            return None
        return float(wide.scale ** (0.65 if wide.share > 0.9 else 0.75))

    def visit_rare_values(self) -> None:
        if len(u := rare_value_draws(self.limit_state, min(self.share_of_calls(0.05), 2000), self.rng)):
            with self.stage("rare values of discrete inputs") as outcome:
                self.rare_values = u[self.limit_state(u) <= 0]
                outcome.append(f"{len(self.rare_values):,} of {len(u):,} failed")

    def descend_levels(self, u: Floats, g: Floats) -> None:
        with self.stage("subset levels") as outcome:
            most = 16 if self.regions else 40
            self.levels = run = descend_levels(
                self.limit_state, u, g, self.rng, max_levels=most, budget=self.share_of_calls(0.25)
            )
            outcome_text = f"about {run.probability:.2g}" if run.end == "failure" else _LEVEL_ENDS[run.end]
            outcome.append(f"{outcome_text} after {run.levels} levels")

    def trace(self) -> None:
        failed = [wide.failed for wide in self.wide_samples]
        if self.rare_values is not None:
            failed.append(self.rare_values)
        if self.levels is not None:
            failed.append(np.unique(self.levels.failed, axis=0)[:: len(self.levels.failed) // 50 + 1])
        if not sum(map(len, failed)):
            return
        with self.stage("tracing failed points back") as outcome:
            self.unexplained = self.regions.assign_to_regions(np.vstack(failed), self.share_of_calls(0.2))
            outcome.append(self._regions_text())

    def anneal(self) -> None:
        """Where the levels stalled, the traces have only signs to go by; with many inputs they then stop short."""
        if self.levels is None or self.levels.end != "stalled" or self.limit_state.dimension <= 5:
            return
        wide = min((wide for wide in self.wide_samples if wide.share), key=lambda wide: wide.scale, default=None)
        if wide is None or (chains := min(len(wide.failed), CHAINS, self.share_of_calls(0.1) // STEPS)) < 5:
            return
        with self.stage("cooling failed points") as outcome:
            self.annealed = anneal_failed_points(self.limit_state, wide.failed[:chains], wide.scale, self.rng)
            self.regions.assign_to_regions(self.annealed, self.share_of_calls(0.05))
            outcome.append(self._regions_text())

    def _regions_text(self) -> str:
        if not self.regions:
            return "no region found"
        nearest = min(region.distance for region in self.regions)
        return f"failure points: {len(self.regions)}, the nearest at distance {nearest:.3g}"

    def lower_bound(self) -> float:
        """What the probability must exceed, if these searches are to be believed."""
        bounds = [0.0, *(wide.lower_bound() for wide in self.wide_samples)]
        if (run := self.levels) is not None and run.end == "failure":
            bounds.append(run.probability * math.exp(-3.5 * run.log_error))
        return max(bounds)

    def new_modes(self) -> list[Mode]:
        """One for each group of points that can matter and has none yet, or has come much nearer."""
        dimension, narrowed = self.limit_state.dimension, any(wide.scale < WIDENING for wide in self.wide_samples)
        # With many inputs, a region that bends towards the origin holds far more than Φ(-β).
        least = math.log(self.lower_bound() or 1e-300) - (12 if narrowed or dimension <= 5 else 30)
        modes = []
        for nearest, *others in self.regions.groups():
            matters = log_ndtr(-nearest.distance) > least or (nearest.beta or 0) < 0 or len(others) > 1
            if matters and nearest.distance < self._covered.get(nearest.group, math.inf) - 0.5:
                self._covered[nearest.group] = nearest.distance
                points = np.array([nearest.u, *(region.u for region in others)])
                # A ring's points show only some of its directions, so their spread widens the others too.
                _, sizes, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
                spread = sizes**2 / len(points)
                rest, wide = math.sqrt(1 + spread.sum() / dimension / 2), spread > 0.1
                modes.append(
                    Mode(
                        Gaussian(points.mean(axis=0), axes[wide], np.sqrt(rest**2 + spread[wide] / 2), rest), nearest.u
                    )
                )
        return modes

    def search_new_regions(self, modes: list[Mode]) -> list[Mode]:
        """Trace back the widened draws that the fitted modes explain worst; a large region can hide a small one."""
        if not self.unexplained or not self.wide_samples:
            return []
        parts, dimension = [], self.limit_state.dimension
        for mode in modes:
            fit = mode.fitted
            # Noise in the fit, times the large norms of these draws, would decide the order.
            rest = fit.rest if fit.rest > 1.1 else 1.0
            parts.append((Gaussian(fit.mean, fit.axes, np.maximum(fit.scales, 1.0), rest), (mode.share or 0) + 0.01))
        explained = Mixture.of(parts)
        # A ring fails for most wide draws. Draws that stay narrow along its axes see past it.
        wide_axes = np.vstack([_wide_axes(mode.fitted) for mode in modes])
        _, sizes, axes = np.linalg.svd(wide_axes, full_matrices=False)
        spared = axes[sizes > 0.5]
        if dimension > 4 and self.wide_samples[0].share > 0.2 and 1.2 * self._spared < len(spared) < dimension:
            self._spared = len(spared)
            self._widened(5000, spared)
        for wide in [wide for wide in self.wide_samples if 0 < wide.share < 0.97][-3:][::-1]:
            strangest = wide.failed[np.argsort(-explained.log_weight(wide.failed))[:40]]
            self.regions.search_new_regions(strangest, self.share_of_calls(0.05))
        return self.new_modes()

    def modes(self) -> list[Mode]:
        """A first proposal that covers everything found."""
        dimension, narrowed = self.limit_state.dimension, any(wide.scale < WIDENING for wide in self.wide_samples)
        modes = self.new_modes()
        origin = np.zeros(dimension)
        if (run := self.levels) is not None and len(run.failed) >= 10:
            modes.append(mode_of(run.failed, np.zeros(len(run.failed)), Gaussian.round(origin), independent_share=0.1))
        wide = min(
            (wide for wide in self.wide_samples if len(wide.failed) >= 10), key=lambda wide: wide.scale, default=None
        )
        if wide is not None and (narrowed or self.unexplained or not modes):
            modes.append(mode_of(wide.failed, wide.log_weights, Gaussian.round(origin, wide.scale)))
        if self.annealed is not None:
            modes.append(Mode(covering(self.annealed)))
        if not modes:
            points = [*(wide.failed for wide in self.wide_samples), *([] if run is None else [run.failed])]
            modes = [Mode(Gaussian.round(u), u) for u in np.vstack([np.empty((0, dimension)), *points])[:8]]
        return modes

    def uncovered(self, proposal: Mixture, value: float, variance: float) -> tuple[float, list[Mode]]:
        """The share of the probability that the searches put where the proposal hardly goes, and modes to cover it."""
        samples = [(wide.failed, wide.log_weights) for wide in self.wide_samples]
        if (run := self.levels) is not None and run.end == "failure":
            samples.append((run.failed, np.full(len(run.failed), math.log(run.probability / len(run.failed)))))
        samples += [(failures.u, np.log(failures.weights + 1e-320)) for failures in self._refused[-1:]]
        worst, modes = 0.0, []
        for u, log_weights in samples:
            missed = proposal.log_weight(u) > math.log(value) + math.log(max(200.0, 40 * variance))
            share = float(np.exp(log_weights[missed]).sum()) / value
            if share > 0.02:
                worst, u, log_weights = max(worst, share), u[missed], log_weights[missed]
                if (dimension := u.shape[1]) > FEW_INPUTS and len(u) >= 10:
                    modes.append(mode_of(u, log_weights, Gaussian.round(np.zeros(dimension)), independent_share=0.1))
                centres: list[Floats] = []
                for point in u[np.argsort(-log_weights)[: 50 if dimension <= FEW_INPUTS else 0]]:
                    if len(centres) < 4 and all(np.linalg.norm(point - centre) > 2 for centre in centres):
                        centres.append(point)
                modes += [Mode(Gaussian.round(centre), centre) for centre in centres]
        return worst, modes

    def reconsider(
        self, proposal_fit: PopulationMonteCarlo, sampler: ImportanceSampler, plain: tuple[Floats, Floats] | None
    ) -> None:
        """After a refused estimate: trace its heaviest samples back, and repeat the levels on a new `plain` sample."""
        self._refused.append(failures := sampler.failures())
        heaviest = np.argsort(-failures.weights)[:20]
        heavy = failures.u[heaviest[failures.weights[heaviest] > 0.003 * failures.weights.sum()]]
        with self.stage("tracing heavy samples back") as outcome:
            self.regions.assign_to_regions(heavy, min(self.share_of_calls(0.1), 1000 + 40 * self.limit_state.dimension))
            outcome.append(self._regions_text())
        proposal_fit.learn(sampler.proposal, sampler.kept_samples, failures.u)
        proposal_fit.modes += self.new_modes()
        if self.limit_state.dimension <= FEW_INPUTS:
            proposal_fit.modes += [Mode(Gaussian.round(centre), centre) for centre in heavy[:4]]
        if plain is not None:
            self.descend_levels(*plain)


def _sample_text(wide: ScaledSigmaSample) -> str:
    return f"{len(wide.failed):,} of {wide.count:,} failed at {wide.scale:.3g} times the spread"


def _wide_axes(fit: Gaussian) -> Floats:
    """A ring over most of the inputs is the fit's `rest`, and its named axes are then the narrow ones."""
    if fit.rest < 1.3:
        return fit.axes[fit.scales > 1.5 * fit.rest]
    narrow = fit.axes[fit.scales < (1 + fit.rest) / 2]
    return np.linalg.svd(narrow)[2][len(narrow) :] if len(narrow) else np.eye(len(fit.mean))
