"""The methods ``kriging`` and ``svm``: explore widely, learn where doubt has weight, correct on the true model."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from reliab.extend import (
    Floats,
    ImportanceSampler,
    MetaImportanceSampler,
    NoDesignPoint,
    WideSearch,
    count_failures,
    search_design_point,
)
from reliab.quantities import Estimate, Notice, Trust
from reliab.solvers import LimitState, Solution, Stage
from surrogates.classifier import Classifier
from surrogates.designs import latin_hypercube
from surrogates.distances import gaps
from surrogates.isolated_failures import calls_to_descend, descend_by_signs, isolated
from surrogates.learners import Learner, SvmLearner
from surrogates.population import InnerSolver, Population, Score
from surrogates.surrogate import Surrogate, from_standard_fit
from surrogates.tracing import missed_points, with_half_spaces

DEFAULT_BUDGET = 20_000
# The widened draws that look for failure before anything is learnt. Empirical.
_SCOUTS = 150
# Fewer calls than this are better spent on learning than on a correction that could not be trusted.
_LEAST_TO_CORRECT = 160
_ATTEMPTS = 3
# In calls, at the default cov.
_LONG_CORRECTION = 6500
# From the first doubt on, a surrogate counts as poor. Learning never accepts more than the second. Empirical.
_POOR_DOUBT, _HOPELESS_DOUBT = 0.1, 0.3
# The correction of a poor surrogate seldom passes its checks with fewer calls. Empirical.
_LEAST_TO_CORRECT_POOR = 500
# A count of this many failures is off by a factor 2 with a chance of about 1 %.
_LEAST_FAILURES = 15
# With fewer inputs, the wide draws lie close enough to show a whole region. Empirical, as are the next two.
_LEAST_INPUTS_TO_DESCEND = 3
_MOST_DESCENTS = 2
# A descent by signs ends about this far beyond the most probable point of its region.
_SHORTFALL = 1.0


class ActiveLearning:
    """One run of either method."""

    def __init__(
        self, learner: Learner, rng: np.random.Generator, batch: int | None, search: WideSearch | None = None
    ) -> None:
        self.learner, self.runs, self.rng, self.batch = learner, learner.runs, rng, batch
        self.limit_state = learner.runs.limit_state
        self.inner = InnerSolver(self.limit_state.dimension, rng)
        self.population: Population | None = None
        self.search, self.scouts = search, 0
        # Where `auto` has handed over with calls to spare, it has a better use for them than a long correction.
        self._may_give_up = search is not None and self.left > 3 * _LONG_CORRECTION
        self.missed: list[Floats] = []
        self.untraced = 0
        # Where each descent from an isolated failed run began and ended.
        self._descents: list[tuple[Floats, Floats]] = []
        self.stages: list[Stage] = []
        self.trace: list[tuple[int, float]] = []
        self._staged = self.limit_state.calls

    @property
    def left(self) -> int:
        return self.limit_state.calls_left(DEFAULT_BUDGET)

    def solve(self, *, cov: float, correct: bool, scouts: int | None, tolerance: float) -> Solution:
        corrects = correct and self.left >= _LEAST_TO_CORRECT
        self.scouts = scouts or 0
        with self.limit_state.nan_as("fail") as undefined:
            self._first_design()
            if undefined and not undefined[0][0].any():  # at the median, which cannot be far out
                raise self.limit_state.nan_error(undefined[0][0])
            self._sample_widely(min(_SCOUTS, self.left // 4) * corrects if scouts is None else scouts)
            converged = self._learn(tolerance, cov if corrects else None, self.left // 2 if corrects else self.left - 1)
            if self.population is None or not self.runs.failed.any():
                solution = self._unlearnt(cov)
            elif corrects and self._counting_is_surer(self.population):
                solution = self._counted(cov)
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
        if self.search is None and (scouts := min(scouts, self.left // 2)):
            self.search = WideSearch.begin(self.limit_state, scouts, self.rng)
            self._note("widened sample", f"{len(self.search.first.failed)} of {scouts} failed")
        if self.search is not None:
            self.runs.add(self.search.u, self.search.g, teach=False)

    @contextmanager
    def _searching(self, search: WideSearch) -> Iterator[None]:
        """The search sees all runs so far, and its new ones test the surrogate."""
        search.u, search.g = self.runs.u, self.runs.g
        yield
        self.runs.add(search.u[len(self.runs) :], search.g[len(self.runs) :], teach=False)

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
            rounds, count = rounds + 1, min(self._batch(), room)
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

    def _batch(self) -> int:
        """Where calls are slow, so is each round of them: fewer and larger rounds then pay."""
        return self.batch or self.learner.batch * (2 if self.limit_state.cost == "high" else 1)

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

    def _counting_is_surer(self, population: Population) -> bool:
        """Whether failure is common, and too few calls are left to trust the correction of so poor a surrogate."""
        is_short = population.doubt >= _POOR_DOUBT and self.left < _LEAST_TO_CORRECT_POOR
        return is_short and not self.learner.level and population.probability * self.left >= 1.3 * _LEAST_FAILURES

    def _counted(self, cov: float) -> Solution:
        count = self.left
        recorded = LimitState.of_function(self.runs.call, self.limit_state.dimension, max_calls=count)
        solution = replace(count_failures(recorded, cov, self.rng, budget=count), history=())
        self._note("Monte Carlo", f"{solution.probability.value:.3g}")
        if solution.probability.value * count >= _LEAST_FAILURES:
            return solution
        notice = Notice("few_failures", "Too few plain draws failed to bear out the surrogate. Raise max_calls.")
        return replace(solution, trust=Trust.UNRELIABLE, warnings=(*solution.warnings, notice))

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
        cheap = LimitState.of_function(self.learner.margin, self.limit_state.dimension, max_calls=200_000)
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
            for _ in range(2):
                if self._search_finds_news() and self._spare > 0:
                    self._learn(tolerance, cov, self._spare // 2)
                else:
                    break
            while self._descent_finds_news():
                self._learn(tolerance, cov, self._spare // 2)
            if self.population is None:
                return self._unlearnt(cov)
            score = self._traced(self.population.probability)
            tests = LimitState.of_function(lambda u: self.runs.call(u, teach=False), self.limit_state.dimension)
            tests.calls, proposal = self.limit_state.calls, self.inner.proposal(self._below_level())
            # The weights of a poorly learnt surrogate take longer to show their tail.
            least = 30 if self.population.doubt < _POOR_DOUBT else 150
            correction = MetaImportanceSampler(tests, score, proposal, self.rng, least_effective=least)
            again = False
            while not again and (count := min(correction.next_batch(cov), self.left)):
                correction.draw(count)
                can_repeat = attempt < _ATTEMPTS and self.left > max(2 * _LEAST_TO_CORRECT, correction.samples)
                again = can_repeat and (correction.is_surprised or self._overlooks(correction))
                needed = correction.samples * (correction.error / 0.025) ** 2
                if self._may_give_up and correction.samples > 1000 and needed > _LONG_CORRECTION:
                    break
            summary = f"{correction.value:.3g}, cov {correction.error:.2g}" if correction.value else "no sample failed"
            self._note("correction", summary + "; the surrogate had missed failures" * again)
            if not again:
                break
            self._learn(tolerance, cov, self.left // 3)
        if not correction.value:
            return self._unlearnt(cov)
        solution = replace(self._judged(correction, cov), proposal=proposal)
        return self._with_design_points(solution)

    @property
    def _spare(self) -> int:
        """The calls that the correction is not expected to need."""
        return max(self.left - _LEAST_TO_CORRECT, 0)

    def _search_finds_news(self) -> bool:
        """Search where the surrogate expects safety. Says whether a run failed there."""
        if (search := self.search) is None or self.population is None or self.learner.level:
            return False
        before, score = len(self.runs), self._patched(self.learner.score)
        with self._searching(search):
            search.widen(self.population.probability, score, self.inner.centres, self._spare // 2)
            needed = int(2 * _LEAST_TO_CORRECT + 3000 * self.population.doubt)
            search.draw_more(min(self.scouts - search.count, (self.left - needed) * 3 // 4), score)
            if not self.runs.is_flat:
                search.follow_dips(self._expected_margin, self._spare // 3)
        if len(self.runs) == before:
            return False
        failed = self.runs.u[before:][self.runs.failed[before:]]
        # One that lies much farther out than the likeliest failure cannot show much; tracing follows those.
        nearest = np.linalg.norm(self._below_level(), axis=1).min()
        failed = failed[np.linalg.norm(failed, axis=1) < nearest + 2 + math.sqrt(self.limit_state.dimension)]
        news = int((score(failed) > 1).sum()) if len(failed) else 0
        self._note("searching for further regions", f"{news} runs failed where the surrogate expects safety")
        return news > 0

    def _isolated_failures(self) -> Floats:
        """The failed runs that belong to no region whose mass the surrogate knows."""
        population, failed = self.population, self.runs.u[self.runs.failed & np.isfinite(self.runs.g)]
        if population is None or self.learner.level or self.limit_state.dimension < _LEAST_INPUTS_TO_DESCEND:
            return failed[:0]
        if not len(failed) or not 0 < population.probability < 0.2:
            return failed[:0]
        likely = np.vstack([population.likely_failures(), *self.missed])
        return isolated(failed, likely, self._patched(self.learner.score))

    def _matters(self, end_of_descent: Floats) -> bool:
        """Whether its region could hold a tenth of the probability."""
        assert self.population is not None
        return bool(np.linalg.norm(end_of_descent) - _SHORTFALL < -ndtri(self.population.probability / 10))

    def _descent_finds_news(self) -> bool:
        """Descend from the nearest isolated failed run. Says whether that has led to where failure matters."""
        while len(self._descents) < _MOST_DESCENTS and self._spare >= calls_to_descend(self.limit_state.dimension):
            starts = self._isolated_failures()
            for start, end in self._descents:  # the runs on the way of an earlier descent lie in its region
                starts = starts[(starts @ start < 0.5 * np.linalg.norm(starts, axis=1) * np.linalg.norm(start))]
                starts = starts[(starts @ end < 0.5 * np.linalg.norm(starts, axis=1) * np.linalg.norm(end))]
            if not len(starts):
                break
            before, end = len(self.runs), descend_by_signs(self.runs, starts[0], self.rng)
            self._descents.append((starts[0], end))
            self._note("descending from an isolated failure", f"it ends at the distance {np.linalg.norm(end):.3g}")
            if self._matters(end):
                self.runs.taught[before:] = True
                return True
        return False

    def _has_unexplored_region(self) -> bool:
        """Whether failed runs are still isolated, and no descent has shown them to be too far out to matter."""
        if not len(points := self._isolated_failures()):
            return False
        return not self._descents or any(self._matters(u) for u in points)

    def _expected_margin(self, u: Floats) -> Floats:
        """g, if it fell only towards the known regions. The surrogate may have learnt a dip without its depth."""
        centres = np.vstack([self.inner.centres, *self.missed])
        squares = np.maximum((centres**2).sum(axis=1), 1e-9)
        linear = self.runs.g[0] * (1 - (u @ centres.T / squares).max(axis=1, initial=0.0))
        return linear if isinstance(self.learner, SvmLearner) else np.maximum(linear, self.learner.margin(u))

    def _patched(self, score: Score) -> Score:
        return with_half_spaces(score, np.array(self.missed)) if self.missed else score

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
        score = self._patched(self.learner.wary_score())
        for _ in range(2):
            self.inner.populate(score, np.vstack([self._below_level(), *self.missed]))
        return score

    def _overlooks(self, correction: MetaImportanceSampler) -> bool:
        return self.search is not None and self.search.shows_more_than(correction)

    def _judged(self, correction: MetaImportanceSampler, cov: float) -> Solution:
        solution, search = correction.solution(cov), self.search
        if search is None:
            faults = [Notice("thin_search", "0 widened draws are too few to find every region. Raise scouts.")]
        else:
            with self._searching(search):
                faults = list(search.failed_checks(correction))
        if self.untraced > 1:
            message = f"{self.untraced} failed runs may lie in a further region. Raise max_calls, to follow them."
            faults.append(Notice("untraced_failures", message))
        elif self._has_unexplored_region():
            message = "Some failed runs lie in a region whose size the surrogate has not learnt. Raise max_calls."
            faults.append(Notice("untraced_failures", message))
        return replace(
            solution,
            trust=Trust.UNRELIABLE if faults else solution.trust,
            warnings=(*solution.warnings, *faults),
            assumptions=(search.assumption,) if search else (),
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
