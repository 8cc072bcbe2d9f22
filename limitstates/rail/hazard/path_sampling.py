"""Importance sampling of whole paths, each of which fails.

The hazard is the union of "window j is hazardous throughout". Pick a window, draw it hazardous, complete the path
given that window, and divide the window's weight by the number of hazardous windows in the path (Owen, Maximov and
Chertkov 2019, Importance sampling the union of rare events, Electronic Journal of Statistics 13, 231-254).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, logsumexp

from limitstates.arguments import number
from limitstates.rail.hazard.error_model import ErrorModel, GaussMarkov
from limitstates.rail.hazard.rate import (
    BELOW_SMALLEST,
    SMALLEST,
    NaiveFigures,
    beyond,
    naive_figures,
    window_warnings,
)
from limitstates.rail.hazard.truncated import draw_between, log_mass, minimax_tilt
from limitstates.rail.size_limits import RAIL_RUN_WORK, RAIL_WINDOW
from reliab import AnalysisError
from reliab.extend import Floats, Ints, advance
from reliab.quantities import Notice, Probability, Rate, Result, Trust

_ANCHORS = 48
_LEAST_PATHS = 2000
_BATCH_VALUES = 1_000_000
_EVEN_SHARE = 0.05  # of the draws go to all windows alike, so that none is starved
_LARGEST_SHARE = 0.01  # of the sum that one path may hold


@dataclass(frozen=True, kw_only=True)
class SampledHazard(Result):
    """As `HazardRate`. Under a fault the probability is per fault, and there is no rate."""

    probability: Probability
    rate: Rate | None
    std_error: float
    paths: int
    samples: int
    consecutive: int
    false_alarm_per_fix: float | None
    naive: NaiveFigures | None


class _Sum:
    """A sum of processes, whose paths can be completed around given values in one window."""

    def __init__(self, processes: Sequence[GaussMarkov], model: ErrorModel) -> None:
        self.processes, self.period_s, self.samples, run = processes, model.period_s, model.samples, model.consecutive
        self.lags = np.arange(run)
        by_lag = sum(one.sigma_m**2 * one.correlation(np.arange(self.samples) * self.period_s) for one in processes)
        RAIL_RUN_WORK.check(self.samples * run)
        self.by_lag = np.asarray(by_lag)
        self.covariance = self.by_lag[np.abs(self.lags[:, None] - self.lags)]
        # Kriging weights for every place relative to the window's start.
        offsets = np.arange(run - self.samples, self.samples)
        self.gain = np.linalg.solve(self.covariance, self.by_lag[np.abs(offsets - self.lags[:, None])])

    def completed(self, starts: Ints, values: Floats, rng: np.random.Generator) -> Floats:
        rows, shape = np.arange(len(starts)), (len(starts), self.samples)
        paths = np.zeros(shape)
        for process in self.processes:
            paths += process.paths(rng.standard_normal(shape), self.period_s)
        correction = (values - paths[rows[:, None], starts[:, None] + self.lags]) @ self.gain
        views = np.lib.stride_tricks.sliding_window_view(correction, self.samples, axis=1)
        return paths + views[rows, self.samples - len(self.lags) - starts]


class _Sampler:
    """A window's vector holds each fix's error, followed by what the monitor sees if there is one."""

    def __init__(self, model: ErrorModel) -> None:
        self.model, self.run, self.mean = model, model.consecutive, model.mean_m()
        self.windows = model.samples - self.run + 1
        self.error = _Sum(model.processes, model)
        self.reference = _Sum([model.monitor.error], model) if model.monitor else None
        self.threshold = model.monitor.threshold_m if model.monitor else math.inf
        self.stride, covariance = 1, self.error.covariance
        if self.reference:
            self.stride = 2
            covariance = np.kron(covariance, np.ones((2, 2))) + np.kron(self.reference.covariance, np.diag([0, 1]))
        self.factor = np.linalg.cholesky(covariance)
        self._allocate(math.sqrt(covariance[-1, -1]))

    def _allocate(self, sigma_m: float) -> None:
        """The tilts, found at a few anchor windows, and the chance of drawing each window on each side."""
        model, starts = self.model, np.arange(self.windows)
        anchors = np.array([0])
        if self.mean[0] != self.mean[-1]:
            reach = max(model.alert_limit_m, self.threshold if self.reference else 0) + 8 * sigma_m
            near = np.flatnonzero(np.abs(self.mean[: self.windows]) <= reach)
            spread = np.linspace(near[0], near[-1], _ANCHORS).round().astype(int) if len(near) else anchors
            anchors = np.unique([0, *spread, self.windows - 1])
        self.nearest = np.interp(starts, anchors, np.arange(len(anchors))).round().astype(int)
        self.tilts, log_chance = np.empty((2, len(anchors), len(self.factor))), np.empty((2, self.windows))
        bounds = np.array([[model.alert_limit_m, -self.threshold], [np.inf, self.threshold]])[:, : self.stride]
        for side, sign in enumerate((1, -1)):
            means = (sign * np.repeat(self.mean[start : start + self.run], self.stride) for start in anchors)
            solutions = [minimax_tilt(self.factor, *(np.tile(bounds, self.run) - mean)) for mean in means]
            self.tilts[side] = [tilt for tilt, _ in solutions]
            log_chance[side] = np.interp(starts, anchors, [min(value, 0) for _, value in solutions])
        chance = np.exp(log_chance - logsumexp(log_chance)).ravel()
        self.chance = (1 - _EVEN_SHARE) * chance / chance.sum() + _EVEN_SHARE / chance.size

    def _hazardous_windows(self, sides: Ints, starts: Ints, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Deviations from the mean, and log weights. They are drawn mirrored, so that the first error is positive."""
        count, limit = len(starts), self.model.alert_limit_m
        sign, tilts = 1 - 2 * sides, self.tilts[sides, self.nearest[starts]]
        z, log_weight, side = np.zeros((count, len(self.factor))), np.zeros(count), np.ones(count)
        for k, row in enumerate(self.factor):
            centre = sign * self.mean[starts + k // self.stride] + z @ row
            if k and not k % self.stride:
                # The error may jump to the other side within the window. The tilt then jumps with it.
                above, below = (log_ndtr((ahead - limit) / row[k]) for ahead in (centre, -centre))
                either = np.logaddexp(above, below)
                side = np.where(rng.random(count) < np.exp(above - either), 1.0, -1.0)
                log_weight -= np.where(side > 0, above, below) - either
            bounds = (-self.threshold, self.threshold) if k % self.stride else (limit, np.inf)
            low, high = ((bound - side * centre) / row[k] - tilts[:, k] for bound in bounds)
            drawn = tilts[:, k] + draw_between(low, high, rng)
            z[:, k] = side * drawn
            log_weight += log_mass(low, high) + tilts[:, k] * (tilts[:, k] / 2 - drawn)
        return sign[:, None] * (z @ self.factor.T), log_weight

    def log_terms(self, count: int, rng: np.random.Generator) -> Floats:
        chosen = rng.choice(len(self.chance), count, p=self.chance)
        sides, starts = np.divmod(chosen, self.windows)
        values, log_weight = self._hazardous_windows(sides, starts, rng)
        error = self.mean + self.error.completed(starts, values[:, :: self.stride], rng)
        hazardous = np.abs(error) > self.model.alert_limit_m
        if self.reference:
            reference = self.reference.completed(starts, values[:, 1::2] - values[:, ::2], rng)
            hazardous &= np.abs(error + reference) <= self.threshold
        hazardous[np.arange(count)[:, None], starts[:, None] + np.arange(self.run)] = True  # whatever rounding did
        so_far = np.zeros((count, len(self.mean) + 1), dtype=np.int32)
        np.cumsum(hazardous, axis=1, out=so_far[:, 1:])
        failing = (so_far[:, self.run :] - so_far[:, : -self.run] == self.run).sum(axis=1)
        return log_weight - np.log(self.chance[chosen] * failing)


def failing_paths(model: ErrorModel) -> Callable[[int, np.random.Generator], Floats]:
    """A function that draws so many hazardous paths, and gives the logarithms of their terms."""
    try:
        with np.errstate(over="ignore", invalid="ignore"):  # the search for a tilt may try absurd points
            return _Sampler(model).log_terms
    except np.linalg.LinAlgError:
        raise AnalysisError("The errors within the time to alert are as good as equal. Add a faster process.") from None


def _rate(probability: float) -> float:
    return -math.log1p(-probability) if probability < 1 else math.inf


def sample_hazard(
    model: ErrorModel, *, cov: float = 0.025, max_paths: int = 200_000, rng: int | np.random.Generator = 0
) -> SampledHazard:
    """Estimate the probability of a hazard within an hour, or during one fault, by sampling paths of the error.

    Parameters
    ----------
    model : ErrorModel
        The position error, its limit and its monitor.
    cov : float
        The sampling ends at this coefficient of variation.
    max_paths : int
        The sampling also ends after this many paths.
    rng : int or numpy.random.Generator
        The seed or the source of random numbers.

    Returns
    -------
    SampledHazard
    """
    number("cov", cov, above=0, most=0.2)
    number("max_paths", max_paths, least=_LEAST_PATHS)
    RAIL_WINDOW.check(model.consecutive)
    generator, batch = np.random.default_rng(rng), min(max(_BATCH_VALUES // model.samples, 1), _LEAST_PATHS)
    draw = failing_paths(model)
    log_terms, goal = np.empty(0), _LEAST_PATHS
    while True:
        parts: list[Floats] = [log_terms]
        for done in range(len(log_terms), goal, batch):
            parts.append(draw(min(batch, goal - done), generator))
            advance(done, goal, "paths")
        log_terms = np.concatenate(parts)
        terms = np.exp(log_terms - log_terms.max())
        # The second part allows for kinds of path too rare to have been drawn.
        reached = math.hypot(terms.std(ddof=1) / terms.mean() / math.sqrt(goal), 3 / goal)
        even = terms.sum() * _LARGEST_SHARE >= 1
        log_value = log_terms.max() + math.log(terms.mean())
        vanishing = log_value < 2 * math.log(SMALLEST)
        if (reached <= cov and even) or goal >= max_paths or vanishing:
            break
        goal = int(min(goal * np.clip(1.1 * (reached / cov) ** 2, 1.25, 4), max_paths))
    value, trust = math.exp(min(log_value, 0)), Trust.ESTIMATED
    warnings = () if model.fault else window_warnings(model.samples, model.consecutive)
    estimate = (value, max(value * (1 - 1.96 * reached), 0), min(value * (1 + 1.96 * reached), 1))
    if value < SMALLEST and (even or vanishing):
        estimate = (SMALLEST, 0, SMALLEST)
        warnings += (BELOW_SMALLEST,)
    elif not even or reached > 0.2:
        trust = Trust.UNRELIABLE
        warnings += (Notice("uneven_weights", "A few paths hold much of the estimate. Raise max_paths."),)
    elif reached > cov:
        warnings += (Notice("cov_not_reached", f"The coefficient of variation is {reached:.2g}. Raise max_paths."),)
    rate = None if model.fault else Rate(*map(_rate, estimate))
    if rate and rate.high == math.inf:
        warnings += (Notice("near_certain", "A hazard within the hour is near certain, so the rate has no bound."),)
    false_alarm = naive = None
    if monitor := model.monitor:
        false_alarm = beyond(monitor.threshold_m, model.bias_m, math.hypot(model.sigma_m, monitor.error.sigma_m))
    elif not model.fault:
        naive = naive_figures(beyond(model.alert_limit_m, model.bias_m, model.sigma_m), model.samples)
    return SampledHazard(
        trust=trust,
        warnings=warnings,
        assumptions=model.assumptions(),
        probability=Probability(*estimate, basis=model.basis, given=model.fault.given if model.fault else None),
        rate=rate,
        std_error=value * reached,
        paths=goal,
        samples=model.samples,
        consecutive=model.consecutive,
        false_alarm_per_fix=false_alarm,
        naive=naive,
    )
