"""The unscented Kalman filter (Sellami 2008, equations 5.37, 5.38 and 7.8 to 7.12)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reliab import AnalysisError
from reliab.extend import Floats

_SPREAD, _PRIOR_WEIGHT = 0.1, 2.0

# Maps rows of states, and rows of the noise that acts on each, to rows of states or of measurements.
NoisyMap = Callable[[Floats, Floats], Floats]


def root(covariance: Floats) -> Floats:
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        raise AnalysisError("The filter's covariance lost its rank. Check the measurements and their noise.") from None


@dataclass
class UnscentedFilter:
    """With `augmented`, noise has sigma points of its own and may enter in any way; otherwise it adds to the output."""

    mean: Floats
    covariance: Floats
    augmented: bool = False

    def predict(self, move: NoisyMap, noise_covariance: Floats) -> None:
        self.mean, self.covariance, _ = self._transform(move, noise_covariance)

    def update(self, observe: NoisyMap, noise_covariance: Floats, measured: Floats) -> float:
        """Returns the squared, normalised innovation: chi-square if the model and the noises are right."""
        expected, spread, cross = self._transform(observe, noise_covariance)
        gain, innovation = np.linalg.solve(spread, cross.T).T, measured - expected
        covariance = self.covariance - gain @ spread @ gain.T
        self.mean, self.covariance = self.mean + gain @ innovation, (covariance + covariance.T) / 2
        return float(innovation @ np.linalg.solve(spread, innovation))

    def _transform(self, mapping: NoisyMap, noise: Floats) -> tuple[Floats, Floats, Floats]:
        """The output's mean and covariance, and its covariance with the state."""
        states = len(self.mean)
        size = states + len(noise) * self.augmented
        columns = np.zeros((size, states + len(noise)))
        columns[:states, :states] = root(self.covariance).T
        if self.augmented:
            columns[states:, states:] = root(noise).T
        offsets = _SPREAD * np.sqrt(size) * np.vstack([np.zeros(columns.shape[1]), columns, -columns])
        weights = np.full(2 * size + 1, 1 / (2 * size * _SPREAD**2))
        weights[0] = 1 - 1 / _SPREAD**2
        outputs = mapping(self.mean + offsets[:, :states], offsets[:, states:])
        mean = outputs[0] + weights @ (outputs - outputs[0])
        weights[0] += 1 - _SPREAD**2 + _PRIOR_WEIGHT
        weighted = weights[:, None] * (outputs - mean)
        return mean, (outputs - mean).T @ weighted + (0 if self.augmented else noise), offsets[:, :states].T @ weighted
