"""The exact intervals of counts."""

import math

from scipy.special import betaincinv, gammaincinv

from reliab.quantities.estimates import Estimate, Rate


def binomial_estimate(failures: int, samples: int) -> Estimate:
    """Estimate a probability from a count, with the exact 95 % interval of [1]_.

    Parameters
    ----------
    failures, samples : int

    Returns
    -------
    Estimate
        The interval is one-sided if none or all of the samples failed.

    References
    ----------
    .. [1] Clopper and Pearson (1934), The use of confidence or fiducial limits illustrated in the case of the binomial,
       Biometrika 26.

    Examples
    --------
    >>> round(binomial_estimate(0, 1000).high, 4)
    0.003
    """
    if failures == 0:
        return Estimate(0.0, 0.0, -math.expm1(math.log(0.05) / samples))
    if failures == samples:
        return Estimate(1.0, 0.05 ** (1 / samples), 1.0)
    safe = samples - failures
    return Estimate(failures / samples, betaincinv(failures, safe + 1, 0.025), betaincinv(failures + 1, safe, 0.975))


def poisson_rate(events: int, exposure_h: float) -> Rate:
    """Estimate a rate from a count, with the exact 95 % interval of [1]_.

    Parameters
    ----------
    events : int
    exposure_h : float
        The hours of observation.

    Returns
    -------
    Rate
        If no event was seen, the upper end is the one-sided 95 % bound.

    References
    ----------
    .. [1] Garwood (1936), Fiducial limits for the Poisson distribution, Biometrika 28.

    Examples
    --------
    >>> round(poisson_rate(0, 1000).high, 4)
    0.003
    """
    if events == 0:
        return Rate(0.0, 0.0, -math.log(0.05) / exposure_h)
    return Rate(
        events / exposure_h, gammaincinv(events, 0.025) / exposure_h, gammaincinv(events + 1, 0.975) / exposure_h
    )
