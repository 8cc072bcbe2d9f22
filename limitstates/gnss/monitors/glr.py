"""The constrained generalised likelihood ratio test: snapshot and sequential (Martineau 2008, 4-4 and appendix D).

A fault on range l is a bias of at least its critical bias; no fault is a bias of at most the nominal one on any one
range. Each hypothesis is scored by its least squared distance from the residuals.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import choice, number, numbers
from limitstates.gnss.geometry import Geometry
from limitstates.gnss.monitors.faults import critical_biases
from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.size_limits import GNSS_DRAWS
from reliab import InputError
from reliab.extend import Floats, Ints, advance

_BATCH = 4096
_LEAST_EXCEEDANCES = 100


@dataclass(frozen=True, kw_only=True)
class GlrScores:
    """One value per window. `bias_m` is at the window's first epoch; it and `rate_m` (per epoch) are per satellite."""

    statistic: Floats  # alarm when it exceeds the threshold (4-136)
    margin: Floats  # by how much the suspect leads the runner-up (4-166)
    suspect: Ints
    bias_m: Floats
    rate_m: Floats


@dataclass(frozen=True, kw_only=True)
class GlrThreshold:
    """The threshold on the statistic, and the largest chance of missing a critical bias."""

    threshold: float
    predicted_pmd: float


class Glr:
    """The test for one geometry, over a window in which the satellites do not change.

    Parameters
    ----------
    monitor : Monitor, optional
        Gives the operation, the fault prior and Pfa.
    epochs, correlation : int and float
        The window's length, and the correlation of each range error from one epoch to the next.
    fault : {"step", "ramp"}
        A ramp is a step plus a drift. It counts as a fault if it is critical at the first epoch or at `horizon_epochs`.
    horizon_epochs : float, optional
        In epochs from the first; by default the window plus the time to alert, at one epoch a second.
    """

    def __init__(
        self,
        geometry: Geometry,
        monitor: Monitor | None = None,
        *,
        nominal_bias_m: float = 0.0,
        epochs: int = 1,
        correlation: float = 0.0,
        fault: Literal["step", "ramp"] = "step",
        horizon_epochs: float | None = None,
    ) -> None:
        monitor = monitor or Monitor(algorithm="glr")
        self._geometry, self._pfa = geometry, monitor.pfa or monitor.limits.pfa
        self._critical = critical_biases(geometry, monitor).min(axis=0)
        self._nominal = number("nominal_bias_m", nominal_bias_m or monitor.bias_m, least=0)
        self._epochs = n = int(number("epochs", epochs, least=1, most=1e5))
        self._correlation = a = number("correlation", correlation, least=0, below=1)
        self._is_ramp = choice("fault", fault, ("step", "ramp")) == "ramp" and n > 1
        default_horizon = max(n - 1 + monitor.limits.time_to_alert_s, 1)
        self._horizon = number("horizon_epochs", default_horizon if horizon_epochs is None else horizon_epochs, above=0)
        self._precision = geometry.skies.fit.redundancy[0] / geometry.sigma_m**2
        # Whitened step and drift; their products give kappa and the coefficients of (D-3).
        self._shapes = self._whiten(np.column_stack([np.ones(n), np.arange(n)]), a)
        self._gram = self._shapes.T @ self._shapes

    @property
    def effective_epochs(self) -> float:
        """kappa: how many independent epochs the window is worth against a step."""
        return float(self._gram[0, 0])

    @staticmethod
    def _whiten(series: Floats, a: float) -> Floats:
        later = (series[..., 1:, :] - a * series[..., :-1, :]) / math.sqrt(1 - a * a)
        return np.concatenate([series[..., :1, :], later], axis=-2)

    def scores(self, range_errors_m: ArrayLike) -> GlrScores:
        """Score windows of shape (..., epochs, n), or snapshots of shape (..., n) if `epochs` is 1."""
        errors = numbers("range_errors_m", range_errors_m)
        shape = (len(self._geometry),) if self._epochs == 1 else (self._epochs, len(self._geometry))
        if errors.shape[-len(shape) :] != shape:
            raise InputError(f"expected a shape that ends in {shape}, got {errors.shape}.", "range_errors_m")
        residuals = (errors[..., None, :] if self._epochs == 1 else errors) @ self._geometry.projection.T
        redundancy = self._precision * self._geometry.sigma_m**2
        per_satellite = self._whiten(residuals, self._correlation) / np.where(redundancy > 0, redundancy, np.inf)
        moments = self._shapes.T @ per_satellite
        can_fail = np.isfinite(self._critical)
        critical = np.where(can_fail, self._critical, 0.0)
        bias, rate, free, to_fault, to_nominal = (self._ramp if self._is_ramp else self._step)(moments, critical)
        faulty = np.where(can_fail, self._precision * (free - to_fault), -np.inf)
        lead = faulty - (self._precision * (free - to_nominal)).max(axis=-1, keepdims=True)
        ranked = np.sort(np.maximum(lead, 0), axis=-1)
        return GlrScores(
            statistic=lead.max(axis=-1),
            margin=ranked[..., -1] - ranked[..., -2],
            suspect=lead.argmax(axis=-1),
            bias_m=bias,
            rate_m=rate,
        )

    def _step(self, moments: Floats, critical: Floats) -> tuple[Floats, ...]:
        """The free estimate, the misfit that it removes, and its squared distances to a fault and to no fault."""
        kappa = self._gram[0, 0]
        bias = moments[..., 0, :] / kappa
        to_fault, to_nominal = np.maximum(critical - np.abs(bias), 0), np.maximum(np.abs(bias) - self._nominal, 0)
        return bias, np.zeros_like(bias), kappa * bias**2, kappa * to_fault**2, kappa * to_nominal**2

    def _ramp(self, moments: Floats, critical: Floats) -> tuple[Floats, ...]:
        """As `_step`. In terms of the bias at both ends, a fault lies outside a square and no fault inside one."""
        estimate = np.linalg.inv(self._gram) @ moments
        to_ends = np.array([[1.0, 0.0], [1.0, self._horizon]])
        ends = np.moveaxis(to_ends @ estimate, -2, 0)
        covariance = to_ends @ np.linalg.inv(self._gram) @ to_ends.T
        to_fault = np.min([np.maximum(critical - np.abs(ends[j]), 0) ** 2 / covariance[j, j] for j in (0, 1)], axis=0)
        edges, a = [], self._nominal
        for j, side in ((0, -a), (0, a), (1, -a), (1, a)):
            gap, regression = side - ends[j], covariance[0, 1] / covariance[j, j]
            other, scatter = ends[1 - j] + regression * gap, covariance[1 - j, 1 - j] - regression * covariance[0, 1]
            edges.append(gap**2 / covariance[j, j] + (np.clip(other, -a, a) - other) ** 2 / scatter)
        to_nominal = np.where(np.abs(ends).max(axis=0) <= a, 0.0, np.min(edges, axis=0))
        return estimate[..., 0, :], estimate[..., 1, :], (estimate * moments).sum(axis=-2), to_fault, to_nominal

    def threshold(self, *, clamp: bool = False) -> GlrThreshold:
        """For a step without nominal bias (4-149, 4-155). `clamp` keeps it from falling below 0."""
        from limitstates.gnss.monitors import glr_kernel

        if self._is_ramp or self._nominal:
            raise InputError("no closed-form threshold holds for a ramp or with nominal biases. Use calibrate.")
        scale = np.sqrt(self._precision * self.effective_epochs)
        betas = self._critical * np.where(scale > 0, scale, 1.0)
        h = max(glr_kernel.threshold(betas, self._pfa), 0.0 if clamp else -math.inf)
        return GlrThreshold(threshold=h, predicted_pmd=glr_kernel.predicted_pmd(betas, h))

    def calibrate(
        self,
        *,
        on: Literal["statistic", "margin"] = "statistic",
        draws: int | None = None,
        rng: int | np.random.Generator = 0,
    ) -> float:
        """A threshold that meets Pfa with 95 % confidence, whichever one range carries the nominal bias.

        By simulation: `draws` windows per range, by default 100 / Pfa.
        """
        from scipy.stats import binom

        choice("on", on, ("statistic", "margin"))
        count, generator = len(self._geometry), np.random.default_rng(rng)
        draws = int(number("draws", draws or math.ceil(_LEAST_EXCEEDANCES / self._pfa), least=3 / self._pfa))
        GNSS_DRAWS.check(draws)
        rank = max(int(binom.ppf(0.05, draws, self._pfa)), 1)
        biases = self._nominal * np.eye(count) if self._nominal else np.zeros((1, count))
        largest, batch = np.full((len(biases), rank), -np.inf), max(_BATCH // self._epochs, 1)
        for done in range(0, draws, batch):
            errors = generator.standard_normal((min(batch, draws - done), self._epochs, count))
            for k in range(1, self._epochs):
                errors[:, k] = self._correlation * errors[:, k - 1] + math.sqrt(1 - self._correlation**2) * errors[:, k]
            errors = (errors[:, 0] if self._epochs == 1 else errors) * self._geometry.sigma_m
            faulty_scores = np.array([getattr(self.scores(errors + bias), on) for bias in biases])
            largest = np.partition(np.hstack([largest, faulty_scores]), -rank, axis=1)[:, -rank:]
            advance(done, draws, "windows")
        return float(largest.min(axis=1).max())
