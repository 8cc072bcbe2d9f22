"""The search for regions of failure that a model of g does not know, by the signs and the values of wide draws."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from reliab.quantities import Notice
from reliab.quantities.arrays import Floats
from reliab.solvers.auto.search import (
    WIDENING,
    ScaledSigmaSample,
    rare_value_draws,
    sample_scaled_sigma,
    search_assumption,
    wide_draws,
)
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.lockstep import Search, gradient_at, in_lockstep
from reliab.solvers.sampling.meta_importance import MetaImportanceSampler, Score

_DIRECTIONS, _MOST_NUMBERS = 400, 2_000_000
_LONGEST_STEP, _FARTHEST = 8.0, 12.0


class WideSearch:
    """Keeps the points `u` of a search with their values `g`, and says what the search could have found.

    `count` is the size of the widened sample, with the draws that needed no call since a model knew them to fail.
    """

    def __init__(self, limit_state: LimitState, first: ScaledSigmaSample, rng: np.random.Generator) -> None:
        self.limit_state, self.first, self.rng = limit_state, first, rng
        self.u, self.g, self.count = first.u, first.g, first.count
        self._followed: set[bytes] = set()

    def call(self, u: Floats) -> Floats:
        """g at further points, which are kept."""
        self.add(u, g := self.limit_state(u))
        return g

    def add(self, u: Floats, g: Floats) -> None:
        self.u, self.g = np.vstack([self.u, u]), np.r_[self.g, g]

    def draw_more(self, calls: int, score: Score) -> None:
        """Spend these calls on wide draws that the model holds safe."""
        if calls > 0:
            u = wide_draws(min(5 * calls, max(self._room, calls)), self.limit_state.dimension, self.rng)
            safe = np.flatnonzero(score(u) > 0)
            self.count += int(safe[calls - 1]) + 1 if len(safe) >= calls else len(u)
            self.call(u[safe[:calls]])

    @property
    def _room(self) -> int:
        return _MOST_NUMBERS // self.limit_state.dimension

    def unseen_share(self, probability: float, score: Score) -> float:
        """Of the half-spaces that hold a tenth of this probability, the share that could have stayed hidden.

        One is ruled out by a safe point inside it. One that lies mostly where the model fails needs no search.
        """
        beta, dimension = _distance_that_matters(probability), self.limit_state.dimension
        directions = self.rng.standard_normal((_DIRECTIONS, dimension))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        unseen = directions[(self.u[self.g > 0] @ directions.T).max(axis=0, initial=-np.inf) < beta]
        if not len(unseen):
            return 0.0
        noise = self.rng.standard_normal((3, *unseen.shape))
        inside = (beta + 0.3 - (noise * unseen).sum(axis=2, keepdims=True)) * unseen + noise
        fails = score(inside.reshape(-1, dimension)).reshape(3, -1) <= 0
        return float((fails.sum(axis=0) < 2).sum()) / _DIRECTIONS

    def widen(self, probability: float, score: Score, centres: Floats, calls: int) -> None:
        """Draw on, within these calls, until hardly any such half-space could hide. `centres` are known to fail."""
        beta, end = _distance_that_matters(probability), self.limit_state.calls + calls
        for size in (64, 64, 128, 256, 512):
            count = min(size, end - self.limit_state.calls)
            if count < 1 or self.unseen_share(probability, score) <= SETTINGS.most_unseen_share / 3:
                return
            u = wide_draws(min(8 * count, self._room), self.limit_state.dimension, self.rng)
            u = _made_safe(u * max(1.0, beta / 1.6 / WIDENING), score, centres, count)
            self.call(u[np.linalg.norm(u, axis=1) > beta][:count])

    def follow_dips(self, margin: Callable[[Floats], Floats] | None, calls: int) -> None:
        """Descend from the safe points that lie farthest below a model's `margin`; without one, from the lowest."""
        dimension = self.limit_state.dimension
        fresh = np.array([point.tobytes() not in self._followed for point in self.u], bool)
        rows = np.flatnonzero((self.g > 0) & np.isfinite(self.g) & fresh)
        if not len(rows) or calls < 2 * (dimension + 1):
            return
        g, distances = self.g[rows], np.linalg.norm(self.u[rows], axis=1)
        if margin is None:
            orders = [g]
        else:
            expected = margin(self.u[rows])
            below = (g < (0.9 if dimension <= SETTINGS.few_inputs else 0.6) * expected) & np.isfinite(expected)
            rows, g, distances, expected = rows[below], g[below], distances[below], expected[below]
            near = distances <= np.quantile(distances, 0.4) if len(rows) else below[:0]
            orders = [np.where(near, g - expected, np.inf), g / expected, g - expected] if len(rows) else []
        starts = list(dict.fromkeys(int(rows[order.argmin()]) for order in orders))
        starts = starts[: min(3 if dimension <= SETTINGS.few_inputs else 1, max(calls // (4 * dimension + 4), 1))]
        steps = min(5 if dimension <= SETTINGS.few_inputs else 3, calls // (max(len(starts), 1) * (dimension + 1)))
        before = len(self.g)
        in_lockstep(self.limit_state, [self._descend(self.u[row], float(self.g[row]), steps) for row in starts])
        self._followed.update(point.tobytes() for point in (*self.u[starts], *self.u[before:]))

    def _descend(self, u: Floats, value: float, steps: int) -> Search[None]:
        """Newton's steps to a little beyond g = 0, while g falls."""
        reach = max(float(np.linalg.norm(u)), _FARTHEST) + _LONGEST_STEP
        for _ in range(steps):
            if (gradient := (yield from gradient_at(self.limit_state, u, value))) is None:
                return
            slope = float(np.linalg.norm(gradient))
            u = u - gradient / slope * min(1.05 * value / slope + 0.03, _LONGEST_STEP)
            if np.linalg.norm(u) > reach:
                return
            self.add(u[None], g := (yield u[None]))
            if not 0 < g[0] < value:
                return
            value = float(g[0])

    def shows_more_than(self, sampler: MetaImportanceSampler) -> bool:
        """Whether the first wide sample puts much mass in failures where the sampler hardly looks."""
        if not len(self.first.failed) or not sampler.value:
            return False
        overlooked = np.exp(self.first.log_weights)[sampler.overlooks(self.first.failed)].sum()
        return bool(overlooked > SETTINGS.most_uncovered_share * sampler.value)

    def failed_checks(self, sampler: MetaImportanceSampler) -> tuple[Notice, ...]:
        """Why the search does not bear out this estimate."""
        notices = []
        if self.first.lower_bound() > (sampler.estimate.high or 1) or self.shows_more_than(sampler):
            message = "A widened sample shows failures that the model of g has not learnt. Raise max_calls."
            notices.append(Notice("missed_region", message))
        if self.count < SETTINGS.least_draws_with_a_model:
            message = f"{self.count} widened draws are too few to find every region. Raise max_calls or scouts."
            notices.append(Notice("thin_search", message))
        elif (unseen := self.unseen_share(sampler.value, sampler.score)) > SETTINGS.most_unseen_share:
            message = (
                f"The search could have missed another way to fail that is worth a tenth of the result: it has not "
                f"looked far enough in {unseen:.0%} of all directions. Raise max_calls or scouts."
            )
            notices.append(Notice("thin_search", message))
        return tuple(notices)

    @property
    def assumption(self) -> str:
        """What a result that rests on this search takes for granted."""
        return search_assumption(self.count, "the values of g lead to")

    @classmethod
    def begin(cls, limit_state: LimitState, count: int, rng: np.random.Generator) -> "WideSearch":
        """With `count` wide draws, and a visit to each rare value of the discrete inputs."""
        search = cls(limit_state, sample_scaled_sigma(limit_state, count, rng), rng)
        search.call(rare_value_draws(limit_state, limit_state.calls_left(DEFAULT_BUDGET) // 6, rng))
        return search


def _distance_that_matters(probability: float) -> float:
    return float(-ndtri(np.clip(probability / 10, 1e-300, 0.1)))


def _made_safe(u: Floats, score: Score, centres: Floats, wanted: int) -> Floats:
    """The draws that the model holds safe. If those are few, others are moved away from failure, or inwards.

    With many inputs nearly all wide draws may fail in a known way, and a failed draw cannot show a second way.
    """
    fails = score(u) <= 0
    safe, u = [u[~fails]], u[fails]
    directions = centres / np.maximum(np.linalg.norm(centres, axis=1, keepdims=True), 1e-9)
    root = math.sqrt(u.shape[1])
    for shrink, push in ((1, 0), (1, root / 2), (1, root), (0.75, 0), (0.75, root), (0.55, 0)):
        if sum(map(len, safe)) >= 2 * wanted or not len(u):
            break
        moved = shrink * u
        if len(directions):
            away = directions[(moved @ directions.T).argmax(axis=1)]
            moved = moved - away * (np.einsum("ij,ij->i", moved, away) + push)[:, None]
        fails = score(moved) <= 0
        safe, u = [*safe, moved[~fails]], u[fails]
    return np.vstack(safe)
