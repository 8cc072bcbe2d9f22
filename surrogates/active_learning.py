"""The methods ``kriging`` and ``svm``: explore widely, learn where doubt has weight, correct on the true model."""

import math
from dataclasses import replace

import numpy as np

from reliab.extend import (
    Floats,
    ImportanceSampler,
    NoDesignPoint,
    ScaledSigmaSample,
    budget_notices,
    count_failures,
    sample_scaled_sigma,
    search_design_point,
)
from reliab.quantities import Estimate, Notice, Trust
from reliab.solvers import LimitState, Solution, Stage
from surrogates.classifier import Classifier
from surrogates.correction import MetaImportanceSampler
from surrogates.designs import latin_hypercube
from surrogates.distances import gaps
from surrogates.learners import Learner, SvmLearner
from surrogates.population import InnerSolver, Population, Score
from surrogates.surrogate import Surrogate, from_standard_fit
from surrogates.tracing import missed_points, with_half_spaces

DEFAULT_BUDGET = 20_000
_SCOUTS, _LEAST_SCOUTS = 150, 40
# Fewer calls than this are better spent on learning than on a correction that could not be trusted.
_LEAST_TO_CORRECT = 160
_ATTEMPTS = 3
_HOPELESS_DOUBT = 0.3


class ActiveLearning:
    """One run of either method."""

    def __init__(self, learner: Learner, rng: np.random.Generator, batch: int | None) -> None:
        self.learner, self.runs, self.rng, self.batch = learner, learner.runs, rng, batch
        self.limit_state = learner.runs.limit_state
        self.inner = InnerSolver(self.limit_state.dimension, rng)
        self.population: Population | None = None
        self.wide_sample: ScaledSigmaSample | None = None
        self.missed: list[Floats] = []
        self.untraced = 0
        self.stages: list[Stage] = []
        self.trace: list[tuple[int, float]] = []
        self._staged = self.limit_state.calls

    @property
    def left(self) -> int:
        return self.limit_state.calls_left(DEFAULT_BUDGET)

    def solve(self, *, cov: float, correct: bool, scouts: int | None, tolerance: float) -> Solution:
        corrects = correct and self.left >= _LEAST_TO_CORRECT
        scouts = min(_SCOUTS, self.left // 4) * corrects if scouts is None else scouts
        with self.limit_state.nan_as("fail") as undefined:
            self._first_design()
            if undefined and not undefined[0][0].any():  # at the median, which cannot be far out
                raise self.limit_state.nan_error(undefined[0][0])
            self._sample_widely(scouts)
            converged = self._learn(tolerance, cov if corrects else None, self.left // 2 if corrects else self.left - 1)
            if self.population is None or not self.runs.failed.any():
                solution = self._unlearnt(cov)
            elif corrects:
                solution = self._corrected(cov, tolerance)
            else:
                solution = self._uncorrected(cov, converged, was_asked=not correct)
        solution = replace(solution, warnings=solution.warnings + self._nan_notices(solution, undefined))
        return replace(solution, stages=tuple(self.stages), method=self.learner.name, attachment=self._surrogate())

    def _surrogate(self) -> Surrogate | None:
        runs = self.runs
        if self.population is None or self.learner.level or self.missed or not runs.failed.any():
            return None
        used = self.learner.used
        return from_standard_fit(self.learner.model, self.limit_state.inputs, runs.u[used], runs.g[used], self.trace)

    def _note(self, name: str, outcome: str) -> None:
        self.stages.append(Stage(name, self.limit_state.calls - self._staged, outcome))
        self._staged = self.limit_state.calls

    def _first_design(self) -> None:
        dimension = self.limit_state.dimension
        # The points lie about five deviations beyond the bulk of the inputs' law.
        half_width = min(5.0, math.sqrt(3 + 75 / dimension))
        count = min(self.learner.first_design, max(self.left // 3, min(self.left, 4)))
        around = half_width * latin_hypercube(max(count - 1, 1), dimension, rng=self.rng)
        g = self.runs.call(np.vstack([np.zeros(dimension), around])[:count])
        self._note("first design", f"{(g <= 0).sum()} of {len(g)} failed")

    def _sample_widely(self, scouts: int) -> None:
        if scouts := min(scouts, self.left // 2):
            recorded = LimitState.of_function(lambda u: self.runs.call(u, teach=False), self.limit_state.dimension)
            self.wide_sample = sample_scaled_sigma(recorded, scouts, self.rng)
            self._note("widened sample", f"{len(self.wide_sample.failed)} of {scouts} failed")

    def _learn(self, tolerance: float, cov: float | None, calls: int) -> bool:
        """Add runs until the doubt is small twice in a row. With `cov`, a correction follows and shares the work."""
        end, calm, rounds = self.limit_state.calls + calls, 0, 0
        while True:
            fitted = self._fit()
            taught = int(self.runs.taught.sum())
            room = end - self.limit_state.calls
            if cov and (self.learner.level or not self.runs.failed.any()):  # there is nothing to correct yet
                room = max(room, self.left - _LEAST_TO_CORRECT)
            room = min(room, self.learner.most_runs - taught)
            self.population = self.inner.populate(self.learner.score, self._below_level()) if fitted else None
            if (population := self.population) and not self.learner.level and self.runs.failed.any():
                self.trace.append((self.limit_state.calls, min(population.probability, 1.0)))
                # A correction needs about 2 doubt / cov² further calls; learning goes on while it is the cheaper.
                allowed = max(tolerance, min(taught * cov**2 / 4, _HOPELESS_DOUBT) if cov else 0)
                calm = calm + 1 if population.doubt <= allowed else 0
                if cov and room > 0 and self._is_too_rough(population.doubt):
                    self._note(
                        "active learning (kriging)", f"g is too rough: the doubt stays at {population.doubt:.0%}"
                    )
                    self.learner, self.trace, rounds = SvmLearner(self.runs), [], 0
                    continue
            if calm >= 2 or room < 1:
                break
            rounds, count = rounds + 1, min(self.batch or self.learner.batch, room)
            if population is None or (rounds % 3 == 0 and not self.runs.failed.any()):
                self.runs.call(self._blind_points(min(max(count, len(self.runs) // 4), room)))
            else:
                u = self.learner.choose(population, count, self.rng)
                self.learner.calibrate(u, self.runs.call(u))
        outcome = "nothing to learn from"
        if population is not None:
            outcome = f"{population.probability:.3g} after {rounds} rounds, with a doubt of {population.doubt:.1%}"
        self._note(f"active learning ({self.learner.name})", outcome)
        return calm >= 2

    def _is_too_rough(self, doubt: float) -> bool:
        """Whether kriging gets nowhere with plenty of failed runs, as where g jumps. Signs alone then do better."""
        if isinstance(self.learner, SvmLearner):
            return False
        dimension, runs = self.limit_state.dimension, self.runs
        return doubt > 0.5 and runs.taught.sum() >= 110 + 8 * dimension and runs.failed.sum() >= 20 + 3 * dimension

    def _fit(self) -> bool:
        if self.runs.is_flat and not isinstance(self.learner, SvmLearner) and np.ptp(np.arctan(self.runs.g)):
            self.learner = SvmLearner(self.runs)
        return self.learner.fit()

    def _below_level(self) -> Floats:
        return self.runs.u[self.runs.g <= self.learner.level]

    def _blind_points(self, count: int) -> Floats:
        scales = self.rng.uniform(1, 4.5, (count, 1))
        return scales * self.rng.standard_normal((count, self.limit_state.dimension))

    def _unlearnt(self, cov: float) -> Solution:
        """Without a boundary to go by, a plain sample still bounds the probability."""
        seen, solution = self.runs.failed.any(), Solution(probability=Estimate(0.0, 0.0, 1.0), trust=Trust.UNRELIABLE)
        if (count := min(self.left, 300)) > 0:
            recorded = LimitState.of_function(self.runs.call, self.limit_state.dimension, max_calls=count)
            solution = replace(count_failures(recorded, cov, self.rng, budget=count), history=())
            self._note("Monte Carlo", f"{solution.probability.value:.3g}")
        if solution.probability.value:
            return solution
        advice = "Only the upper bound holds. Raise max_calls"
        if seen:
            notice = Notice("failure_not_sampled", f"Failed points were seen, but not learnt. {advice}.")
        else:
            message = f"No failure was seen in {len(self.runs):,} calls, so the surrogate has not converged."
            notice = Notice("no_failure_seen", f"{message} {advice}, or check that g can reach 0.")
        return replace(solution, trust=Trust.UNRELIABLE, warnings=(notice,), stopped_by="max_calls")

    def _uncorrected(self, cov: float, converged: bool, *, was_asked: bool) -> Solution:
        assert self.population is not None
        cheap = LimitState.of_function(self.learner.model.margin, self.limit_state.dimension, max_calls=200_000)
        sampler = ImportanceSampler(self.inner.proposal(self._below_level()))
        sampler.run(cheap, min(cov, 0.01), self.rng)
        if not sampler.sample.value or self.learner.level:
            return self._unlearnt(cov)
        advice = "Set correct to true" if was_asked else f"Allow {_LEAST_TO_CORRECT} calls or more"
        warnings = [Notice("no_error_bound", f"An uncorrected surrogate has no error bound. {advice} for an interval.")]
        doubt = self.population.doubt
        if not converged:
            message = f"Learning ended with a doubt of {doubt:.0%} of the estimate. Raise max_calls, or correct it."
            warnings.append(Notice("not_converged", message))
        unsound = (not converged and doubt > _HOPELESS_DOUBT / 2) or sampler.sample.error > 0.2
        solution = Solution(
            probability=Estimate(min(sampler.sample.value, 1.0)),
            trust=Trust.UNRELIABLE if unsound else Trust.APPROXIMATE,
            warnings=tuple(warnings),
            stopped_by="converged" if converged else "max_calls",
            checks={"doubt": doubt, "cov": sampler.sample.error},
            proposal=sampler.proposal,
            failures=sampler.failures(),
        )
        if converged and cov < 0.01:  # here cov did apply, to the sample of the surrogate
            solution = replace(solution, stopped_by=sampler.stopped_by)
        return self._with_design_points(solution)

    def _corrected(self, cov: float, tolerance: float) -> Solution:
        for attempt in range(1, _ATTEMPTS + 1):
            if self.population is None:
                return self._unlearnt(cov)
            score = self._traced(self.population.probability)
            proposal = self.inner.proposal(self._below_level())
            correction = MetaImportanceSampler(self.runs, score, proposal, self.rng, doubt=self.population.doubt)
            again = False
            while not again and (count := min(correction.next_batch(cov), self.left)):
                correction.draw(count)
                can_repeat = attempt < _ATTEMPTS and self.left > max(2 * _LEAST_TO_CORRECT, correction.samples)
                again = can_repeat and (correction.is_surprised or self._overlooked(correction) > 0.25)
            summary = f"{correction.value:.3g}, cov {correction.error:.2g}" if correction.value else "no sample failed"
            self._note("correction", summary + "; the surrogate had missed failures" * again)
            if not again:
                break
            self._learn(tolerance, cov, self.left // 3)
        if not correction.value:
            return self._unlearnt(cov)
        return self._with_design_points(self._judged(correction, cov))

    def _traced(self, probability: float) -> Score:
        """The surrogate's score, patched where the true model leads to failure that it has missed."""
        if not self.runs.is_flat and not self.learner.level and probability < 0.2:
            centres = np.vstack([self.inner.centres, *self.missed])
            missed, left = missed_points(self.runs, self.learner.score, centres, probability, self.left // 5)
            self.missed += missed
            unforeseen = np.isin(left[:, 0], self.runs.u[self.runs.unforeseen, 0])
            self.untraced = int((unforeseen | (self.learner.score(left) > 0)).sum())
            if self.limit_state.calls > self._staged:
                self._note("tracing other failed runs", f"{len(self.missed)} led to a further region")
        if not self.missed:
            return self.learner.wary_score()
        score = with_half_spaces(self.learner.wary_score(), np.array(self.missed))
        for _ in range(2):
            self.inner.populate(score, np.vstack([self._below_level(), *self.missed]))
        return score

    def _overlooked(self, correction: MetaImportanceSampler) -> float:
        """The mass, by the widened sample and over the estimate, of failures where the correction hardly samples."""
        if self.wide_sample is None or not len(self.wide_sample.failed) or not correction.value:
            return 0.0
        weights = np.exp(self.wide_sample.log_weights)
        return float(weights[correction.overlooks(self.wide_sample.failed)].sum()) / correction.value

    def _judged(self, correction: MetaImportanceSampler, cov: float) -> Solution:
        stopped_by = "max_calls" if correction.error > cov or correction.failed_check() else "cov"
        scouts, faults = self.wide_sample.count if self.wide_sample else 0, []
        if failed_check := correction.failed_check():
            faults.append(Notice("uneven_weights", f"The interval cannot be trusted: {failed_check}. Raise max_calls."))
        bound = self.wide_sample.lower_bound() if self.wide_sample else 0.0
        if bound > (correction.estimate.high or 1) or self._overlooked(correction) > 0.25:
            message = "A widened sample shows failures that the surrogate has not learnt. Raise max_calls."
            faults.append(Notice("missed_region", message))
        if self.untraced > 1:
            message = f"{self.untraced} failed runs may lie in a further region. Raise max_calls, to follow them."
            faults.append(Notice("untraced_failures", message))
        if scouts < _LEAST_SCOUTS:
            message = f"{scouts} widened draws are too few to find every region. Raise max_calls or scouts."
            faults.append(Notice("thin_search", message))
        return Solution(
            probability=correction.estimate,
            trust=Trust.UNRELIABLE if faults else Trust.ESTIMATED,
            warnings=(*budget_notices(stopped_by, correction.error, cov), *faults),
            assumptions=(self.wide_sample.assumption("the surrogate suggests"),) if self.wide_sample else (),
            stopped_by=stopped_by,
            checks={
                "cov": correction.error,
                "effective_samples": correction.sample.effective,
                "largest_weight_share": correction.sample.largest_share,
            },
            history=tuple(correction.history),
            proposal=correction.proposal,
            failures=correction.failures(),
        )

    def _with_design_points(self, solution: Solution) -> Solution:
        """FORM on the surrogate, from the likeliest failed samples that no earlier point accounts for."""
        assert solution.failures is not None
        model, starts = self.learner.model, solution.failures.u[:2000]

        def exact(u: Floats) -> tuple[float, Floats] | None:
            if not isinstance(model, Classifier):
                return None
            value, gradient = model.linearised(u[None])
            return float(value[0]), gradient[0]

        points = list(self.missed)
        for _ in range(6 if self.runs.g[0] > 0 and not self.learner.level else 0):
            if not len(starts):
                break
            point = start = starts[np.linalg.norm(starts, axis=1).argmin()]
            try:
                end = search_design_point(
                    model.margin, start, exact=exact, step=0.01, tolerance=5e-3, max_iterations=40
                )
            except NoDesignPoint:
                pass
            else:
                if 0 < end.beta <= np.linalg.norm(start) + 0.3 and all(np.linalg.norm(end.u - u) > 0.5 for u in points):
                    points.append(point := end.u)
            starts = starts[starts @ point < 0.8 * (point @ point)]
        points.sort(key=lambda u: float(u @ u))
        return replace(solution, design_points=tuple(points), betas=tuple(float(np.linalg.norm(u)) for u in points))

    def _nan_notices(self, solution: Solution, undefined: list[Floats]) -> tuple[Notice, ...]:
        """A NaN far out, where only the wide designs go, is no error; one that carries weight is."""
        if not undefined:
            return ()
        points, failures = np.vstack(undefined), solution.failures
        defined = self.runs.u[self.runs.failed & ~np.isin(self.runs.u[:, 0], points[:, 0])]
        share = 1.0
        if failures is not None and len(defined):
            share = failures.weights @ (gaps(failures.u, points) < gaps(failures.u, defined)) / failures.weights.sum()
        if share > 1e-3:
            raise self.limit_state.nan_error(points[np.linalg.norm(points, axis=1).argmin()])
        return (self.limit_state.far_nan_notice(len(points)),)
