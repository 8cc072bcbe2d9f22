"""The short way of `auto`: where every failed point lies behind a flat surface, sample behind those planes."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from reliab.quantities import Trust
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.auto.stages import Stages
from reliab.solvers.auto.wide_search import WideSearch
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState, OutOfCalls
from reliab.solvers.planes.finding import NotFlat, PlaneFinder
from reliab.solvers.planes.half_spaces import HalfSpaces
from reliab.solvers.sampling.meta_importance import MetaImportanceSampler
from reliab.solvers.solution import Solution

# Of the points that test the planes, on either side of them.
_TEST_DEPTHS = np.geomspace(0.02, 0.8, 24)
_MOST_LISTED = 50


class ByPlanes:
    """One attempt. Where `find` or `solve` gives up, the `search` keeps all that it has seen, for another method."""

    def __init__(self, search: WideSearch, stages: Stages, *, patience: int, most_bent: float = math.inf) -> None:
        self.search, self.stages, self.limit_state, self.rng = search, stages, search.limit_state, search.rng
        self.finder = PlaneFinder(self.limit_state, self.rng, patience=patience, most_bent=most_bent)
        self.model = HalfSpaces(())
        self._is_refitted, self._sampled = False, 0

    @property
    def _left(self) -> int:
        return self.limit_state.calls_left(DEFAULT_BUDGET)

    @property
    def _spare(self) -> int:
        return max(self._left - SETTINGS.calls_to_correct, 0)

    def find(self, calls: int) -> bool:
        """Whether these calls suffice to find a plane for every failed point."""
        if self.limit_state.inputs.staircases:
            return False
        with self.stages.record("tangent planes") as outcome, suppress(NotFlat, OutOfCalls):
            with self.limit_state.limited(calls):
                if not (self.search.g <= 0).any():
                    self.search.follow_dips(None, calls // 2)
                self._follow()
            outcome.append(f"{len(self.model.planes)} found")
            return bool(self.model.planes)
        return False

    @property
    def may_have_corners(self) -> bool:
        """After `find` has given up: whether g may still consist of flat members, which must fail together."""
        return not self.finder.has_met_curve

    def _follow(self) -> bool:
        has_news = self.finder.follow(self.search.u, self.search.g)
        self.model = replace(self.model, planes=tuple(self.finder.planes))
        return has_news

    def test(self) -> float:
        """By about what share the planes misjudge the probability from place to place."""
        if self._left < 2 * len(_TEST_DEPTHS):
            return math.inf
        with self.stages.record("testing the planes") as outcome:
            u = self.model.around(np.r_[_TEST_DEPTHS, -_TEST_DEPTHS], self.rng)
            self.model = self.model.fitted_to(u, self.search.call(u))
            outcome.append(f"the surface lies within about {self.model.blur:.2g} of them")
        return self.model.blur * (float(self.model.betas.min()) + 1)

    def solve(self, cov: float, scouts: int) -> Solution | None:
        """None if g proves not to be flat. The search goes on until it has spent about `scouts` calls."""
        with suppress(NotFlat, OutOfCalls):
            for _ in range(SETTINGS.attempts):
                self._search(scouts)
                if (sampler := self._sample(cov)) is not None and not self._search_on(scouts):
                    return self._judged(sampler, cov)
        return None

    def _search(self, scouts: int) -> None:
        search = self.search
        with self.stages.record("searching for further planes") as outcome:
            for attempt in range(SETTINGS.attempts):
                probability = math.exp(self.model.log_probability(self.rng))
                search.widen(probability, self.model.score, self.model.design_points, self._spare // 2)
                if not attempt:  # the sample may need the other calls, and the search gets what that leaves
                    search.draw_more(min(scouts - len(search.g), self._spare // 3), self.model.score)
                self._follow()
                search.follow_dips(self.model.margin, self._spare // 2)
                self._follow()
                if math.exp(self.model.log_probability(self.rng)) < 1.15 * probability:
                    break
            outcome.append(f"{len(self.model.planes)} in all")

    def _sample(self, cov: float) -> MetaImportanceSampler | None:
        """None if the sample has changed the planes."""
        recorded = LimitState.of_function(self.search.call, self.limit_state.dimension)
        recorded.calls, before = self.limit_state.calls, len(self.search.g)
        model, planes = self.model, len(self.model.planes)
        if is_crowded := planes >= SETTINGS.many_modes and self.search.first.share > 0.5:
            # Most wide draws fail behind several planes at once, so they cannot show that one between them is missing.
            model = replace(model, blur=max(model.blur, SETTINGS.crowded_blur))
        sampler = MetaImportanceSampler(recorded, model.score, model, self.rng, least_effective=50)
        sampler.least_samples = max(sampler.least_samples, SETTINGS.samples_for_a_plane * planes)
        can_refit = not self._is_refitted and not is_crowded
        most = 256 + (SETTINGS.most_plane_variance + planes / 20) / cov**2
        with self.stages.record("sampling behind the planes") as outcome:
            while count := min(sampler.next_batch(cov), self._left):
                sampler.draw(count)
                is_surprised = sampler.is_surprised and not (is_crowded and sampler.sample.largest_share < 0.15)
                if is_surprised and self._spare and self._follow():
                    outcome.append("a sample led to a further plane")
                    return None
                needed = sampler.samples * (sampler.error / cov) ** 2
                if sampler.samples > (most / 8 if needed > most / 2 and can_refit else most):
                    if not can_refit:
                        raise NotFlat
                    # The samples show better than the first test how far the surface strays from the planes.
                    self._is_refitted = True
                    self._follow()
                    self.model = self.model.fitted_to(self.search.u[before:][:1500], self.search.g[before:][:1500])
                    outcome.append("the planes were fitted again")
                    return None
                if not sampler.value:
                    raise NotFlat
            if len(self.search.g) == before:
                raise OutOfCalls("No calls are left.")
            outcome.append(f"{sampler.value:.3g}, cov {sampler.error:.2g}")
        self._sampled = len(self.search.g) - before
        return sampler

    def _search_on(self, scouts: int) -> bool:
        """Spend what is left of the search's calls. Says whether that showed the estimate to be too low."""
        count = min(scouts - len(self.search.g) + self._sampled, self._left - 3 * (self.limit_state.dimension + 10))
        if count < 1:
            return False
        with self.stages.record("searching on") as outcome:
            before = self.model.log_probability(self.rng)
            self.search.draw_more(count, self.model.score)
            is_too_low = self._follow() and self.model.log_probability(self.rng) > before + 0.05
            outcome.append("a further plane" if is_too_low else "nothing new")
        return is_too_low

    def _judged(self, sampler: MetaImportanceSampler, cov: float) -> Solution | None:
        solution, faults = sampler.solution(cov), self.search.failed_checks(sampler)
        if (faults or solution.trust is Trust.UNRELIABLE) and self._spare > SETTINGS.calls_to_correct:
            return None
        points = [u for u in self.model.design_points if u @ u < self.model.betas.min() ** 2 + 20][:_MOST_LISTED]
        return replace(
            solution,
            trust=Trust.UNRELIABLE if faults else solution.trust,
            warnings=(*solution.warnings, *faults),
            assumptions=(self.search.assumption,),
            design_points=tuple(points),
            betas=tuple(float(np.linalg.norm(u)) for u in points),
            stages=tuple(self.stages),
            proposal=self.model.as_mixture(),
        )
