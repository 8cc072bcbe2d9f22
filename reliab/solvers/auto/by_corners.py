"""`auto` with few calls on a parallel system of flat members, whose corners a smooth surrogate cannot learn."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from reliab.quantities import Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.auto.proposal_fit import Mode, PopulationMonteCarlo
from reliab.solvers.auto.search import WIDENING
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.auto.stages import Stages
from reliab.solvers.auto.wide_search import WideSearch
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState, OutOfCalls
from reliab.solvers.lockstep import Search, in_lockstep
from reliab.solvers.planes.finding import NotFlat
from reliab.solvers.planes.half_spaces import Plane
from reliab.solvers.planes.polyhedra import Polyhedra, Polyhedron, face_between, flat_plane
from reliab.solvers.sampling.meta_importance import MetaImportanceSampler
from reliab.solvers.sampling.mixture import Gaussian, squared_norms
from reliab.solvers.solution import Solution

# All constants here are empirical.
# A run contradicts the model if it lies this far on the wrong side of a face.
_SLACK = 0.1
_MOST_FACES, _MOST_PARTS = 10, 8
_DRAWS_INSIDE, _DRAWS_BEYOND_A_FACE = 16, 16
_CALLS_OF_THE_MODEL, _MOST_SAMPLES_BY_VARIANCE = 200_000, 2.0


class ByCorners:
    """One attempt. Each run that contradicts the model adds to it: a safe run a face, and a failed run a polyhedron."""

    def __init__(self, search: WideSearch, stages: Stages) -> None:
        self.search, self.stages, self.limit_state, self.rng = search, stages, search.limit_state, search.rng
        self.model = Polyhedra()
        self._searched_beyond: set[Polyhedron] = set()

    @property
    def _left(self) -> int:
        return self.limit_state.calls_left(DEFAULT_BUDGET)

    @property
    def _spare(self) -> int:
        return max(self._left - SETTINGS.calls_to_correct, 0)

    def solve(self, cov: float, scouts: int) -> Solution | None:
        """None if a face is curved, or the calls do not suffice. The search goes on to about `scouts` draws."""
        if self.limit_state.inputs.staircases or self._spare < 4 * (self.limit_state.dimension + 25):
            return None
        with suppress(NotFlat, OutOfCalls):
            with self.stages.record("faces of a parallel system") as outcome, self.limit_state.limited(self._spare):
                self._reach_failure()
                self._explain()
                outcome.append(self._size)
            for _ in range(SETTINGS.attempts):
                fit = self._search(scouts)
                if (sampler := self._sample(fit, cov)) is not None:
                    return self._judged(sampler, fit, cov)
        return None

    @property
    def _size(self) -> str:
        return f"faces: {sum(len(part.faces) for part in self.model.parts)}, regions: {len(self.model.parts)}"

    def _plane(self, search: Search[Plane | None]) -> Plane:
        if (plane := in_lockstep(self.limit_state, [search])[0]) is None:
            raise NotFlat
        return plane

    def _reach_failure(self) -> None:
        """If no draw has failed, go behind the plane of each member that still holds, until none does."""
        row = int(self.search.g.argmin())
        u, value = self.search.u[row], float(self.search.g[row])
        part = Polyhedron(u)
        while value > 0:
            part = replace(part, faces=(*part.faces, self._plane(flat_plane(self.limit_state, u, value, self.rng))))
            if len(part.faces) > _MOST_FACES or (nearest := part.nearest(_SLACK)) is None:
                raise NotFlat
            u, value = nearest, float(self.search.call(nearest[None])[0])

    def _explain(self) -> bool:
        """Change the model until it agrees with all runs. Says whether any change was needed."""
        before = self.model.parts
        self.model = Polyhedra(tuple(map(self._cut, before)))
        while len(failed := self.search.u[(self.search.g <= 0) & (self.model.depth(self.search.u) < -_SLACK)]):
            if len(self.model.parts) == _MOST_PARTS:
                raise NotFlat
            part = self._cut(Polyhedron(failed[squared_norms(failed).argmin()]))
            self.model = Polyhedra((*self.model.parts, part))
        return self.model.parts != before

    def _cut(self, part: Polyhedron) -> Polyhedron:
        """With a further face for each safe run inside it."""
        if not part.faces and self.search.call(np.zeros((1, len(part.inside))))[0] <= 0:
            raise NotFlat  # a common failure needs no model of its far parts
        while len(safe := self.search.u[(self.search.g > 0) & (part.depth(self.search.u) > _SLACK / 2)]):
            if len(part.faces) == _MOST_FACES:
                raise NotFlat
            face = face_between(self.limit_state, part.inside, safe[squared_norms(safe).argmin()], self.rng)
            part = replace(part, faces=(*part.faces, self._plane(face)))
            if (nearest := part.nearest(_SLACK)) is not None:
                self.search.call(nearest[None])
        return part

    def _fitted(self) -> PopulationMonteCarlo:
        """A proposal for the model. It takes no call of g."""
        cheap = LimitState.of_function(lambda u: -self.model.depth(u), self.limit_state.dimension)
        fit = PopulationMonteCarlo(cheap, [Mode(Gaussian.round(u), u) for u in self.model.design_points], self.rng)
        fit.run(0.02, _CALLS_OF_THE_MODEL, effort=2)
        if not fit.rounds[-1].value:
            raise NotFlat
        return fit

    def _search(self, scouts: int) -> PopulationMonteCarlo:
        search = self.search
        with self.stages.record("searching for further faces") as outcome, self.limit_state.limited(self._spare):
            for _ in range(_MOST_PARTS):
                pilot = (fit := self._fitted()).rounds[-1]
                search.call(np.vstack([pilot.failed[:_DRAWS_INSIDE], *self._beyond_faces()]))
                if self._explain():
                    continue
                search.widen(pilot.value, self.model.score, self.model.design_points, self._left // 2)
                search.follow_dips(self.model.margin, self._left // 3)
                search.draw_more(min(scouts - search.count, self._left * 2 // 3), self.model.score)
                if not self._explain():
                    outcome.append(self._size)
                    return fit
            raise NotFlat

    def _beyond_faces(self) -> list[Floats]:
        """For each face, wide draws at which only its member is known to hold. It may fail in a second way there.

        Plain wide draws seldom show that, since they must pass all the other faces too.
        """
        draws: list[Floats] = []
        for part in (part for part in self.model.parts if part not in self._searched_beyond):
            self._searched_beyond.add(part)
            for index, face in enumerate(part.faces if len(part.faces) > 1 else ()):
                others = replace(part, faces=part.faces[:index] + part.faces[index + 1 :])
                u = WIDENING * self.rng.standard_normal((3 * _DRAWS_BEYOND_A_FACE, self.limit_state.dimension))
                # Every second draw lies opposite the face, and farther out than it.
                opposite = -abs(face.beta) - self.rng.uniform(0, 3, len(u[::2]))
                u[::2] += np.outer(opposite - u[::2] @ face.normal, face.normal)
                u = np.array([others.moved_inside(point) for point in u])
                draws.append(u[self.model.depth(u) < 0][:_DRAWS_BEYOND_A_FACE])
        return draws

    def _sample(self, fit: PopulationMonteCarlo, cov: float) -> MetaImportanceSampler | None:
        """None if the sample has changed the model."""
        recorded = LimitState.of_function(self.search.call, self.limit_state.dimension)
        recorded.calls = self.limit_state.calls
        sampler = MetaImportanceSampler(recorded, self.model.score, fit.proposal(), self.rng, least_effective=50)
        with self.stages.record("sampling behind the faces") as outcome:
            while count := min(sampler.next_batch(cov), self._left):
                sampler.draw(count)
                if self._spare and self._explain():
                    outcome.append("a sample led to a further face")
                    return None
                if sampler.samples > 256 + _MOST_SAMPLES_BY_VARIANCE / cov**2:
                    raise NotFlat
            if not sampler.value:
                raise NotFlat
            outcome.append(f"{sampler.value:.3g}, cov {sampler.error:.2g}")
        return sampler

    def _judged(self, sampler: MetaImportanceSampler, fit: PopulationMonteCarlo, cov: float) -> Solution | None:
        solution, faults = sampler.solution(cov), self.search.failed_checks(sampler)
        if (faults or solution.trust is Trust.UNRELIABLE) and self._spare > SETTINGS.calls_to_correct:
            return None
        points = self.model.design_points
        return replace(
            solution,
            trust=Trust.UNRELIABLE if faults else solution.trust,
            warnings=(*solution.warnings, *faults),
            assumptions=(self.search.assumption,),
            design_points=tuple(points),
            betas=tuple(np.linalg.norm(points, axis=1).tolist()),
            stages=tuple(self.stages),
            proposal=fit.proposal(),
        )
