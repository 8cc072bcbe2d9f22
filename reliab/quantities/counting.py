"""The exact intervals of counts."""

import math

from scipy.special import betaincinv, gammaincinv

from reliab.quantities.estimates import Estimate, Rate


def binomial_estimate(failures: int, samples: int) -> Estimate:
    """The failed share with the interval of Clopper and Pearson (1934); one-sided if none or all failed."""
    if failures == 0:
        return Estimate(0.0, 0.0, -math.expm1(math.log(0.05) / samples))
    if failures == samples:
        return Estimate(1.0, 0.05 ** (1 / samples), 1.0)
    safe = samples - failures
    return Estimate(failures / samples, betaincinv(failures, safe + 1, 0.025), betaincinv(failures + 1, safe, 0.975))


def poisson_rate(events: int, exposure_h: float) -> Rate:
    """The exact interval of Garwood (1936, Biometrika 28); with no event, the one-sided 95 % bound."""
    if events == 0:
        return Rate(0.0, 0.0, -math.log(0.05) / exposure_h)
    return Rate(
        events / exposure_h, gammaincinv(events, 0.025) / exposure_h, gammaincinv(events + 1, 0.975) / exposure_h
    )
