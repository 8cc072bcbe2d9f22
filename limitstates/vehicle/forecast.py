"""An autoregressive forecast of β (Sellami 2008, section V.3.2). Experimental: holding the last β often does better."""

from collections.abc import Sequence

import numpy as np

from limitstates.vehicle.capped_search import BETA_CAP

_ORDER, _DRIFT_VARIANCE, _NOISE_VARIANCE = 4, 1e-5, 0.01


def autoregressive_forecast(betas: Sequence[float | None], steps: int) -> list[float | None]:
    """At each instant, β `steps` later; None until four in a row are known. A Kalman filter tracks the coefficients."""
    coefficients, covariance = np.eye(_ORDER)[0], np.eye(_ORDER)
    recent: list[float] = []
    forecasts: list[float | None] = []
    for beta in betas:
        if beta is not None and len(recent) == _ORDER:
            covariance = covariance + _DRIFT_VARIANCE * np.eye(_ORDER)
            gain = covariance @ recent / (recent @ covariance @ recent + _NOISE_VARIANCE)
            coefficients = coefficients + gain * (beta - coefficients @ recent)
            covariance = covariance - np.outer(gain, recent @ covariance)
        ahead = recent = [] if beta is None else [beta, *recent][:_ORDER]
        for _ in range(steps if len(recent) == _ORDER else 0):
            ahead = [float(np.clip(coefficients @ ahead, -BETA_CAP, BETA_CAP)), *ahead[:-1]]
        forecasts.append(ahead[0] if len(ahead) == _ORDER else None)
    return forecasts
