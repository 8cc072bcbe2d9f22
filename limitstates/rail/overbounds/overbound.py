"""The overbound of a logged error, and how far the log supports it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import number
from limitstates.rail.epochs import HOUR_S
from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.logs.timeline import checked_times, column, time_order, usual_period
from limitstates.rail.overbounds.distribution import Tail, bounding_sigma, supported_probability
from limitstates.rail.overbounds.grid import Grid
from limitstates.rail.overbounds.spectrum import Bands, bounding_processes
from reliab import InputError
from reliab.extend import Floats
from reliab.quantities import UNSTORED, Notice, Result, Trust

# What a task provides, and a link asks for.
OVERBOUND = "an overbound"
_LEAST_ERRORS = 50
_LEAST_NEIGHBOURS = 10
# The least number of independent epochs for each trust.
_ESTIMATED_FROM, _APPROXIMATE_FROM = 30, 10


@dataclass(frozen=True, kw_only=True)
class Overbound(Result):
    """A normal law and a spectrum that bound a logged error.

    Attributes
    ----------
    bias_m, sigma_m : float
        The error lies further than ``bias_m + x`` from 0 with a probability of at most 2 Q(x / `sigma_m`).
    supported_probability : float
        The log supports that claim from 1/2 down to this probability.
    standard_deviation_m : float
        Of the log, for comparison.
    independent_epochs : float
        How many independent samples the `epochs` are worth.
    spectrum_sigma_m : float
        The least total sigma of processes that bound the spectrum.
    processes : tuple of GaussMarkov
        Those processes, scaled up to `sigma_m` if that is larger.
    axis : str or None
        The axis of a linked error series.
    """

    bias_m: float
    sigma_m: float
    standard_deviation_m: float
    independent_epochs: float
    supported_probability: float
    spectrum_sigma_m: float
    processes: tuple[GaussMarkov, ...]
    period_s: float
    epochs: int
    observed_h: float
    confidence: float
    axis: str | None = None
    tail: Tail = field(metadata=UNSTORED, repr=False, compare=False)
    bands: Bands = field(metadata=UNSTORED, repr=False, compare=False)

    def hours_to_support(self, probability: float) -> float:
        """The hours of such a log that would support this probability for one fix, if no larger error came."""
        if not number("probability", probability, least=0, most=1):
            return math.inf
        return -math.log(1 - self.confidence) / probability * self.observed_h / self.independent_epochs


def _sorted_errors(time_s: ArrayLike, error_m: ArrayLike, warnings: list[Notice]) -> tuple[Floats, Floats, Floats]:
    """All times, and the times and the values of the errors."""
    time = checked_times(time_s)
    error = column("error_m", error_m, len(time))
    if np.isinf(error).any():
        raise InputError("this error is infinite, so no law bounds it.", "error_m", int(np.isinf(error).argmax()))
    order, backwards = time_order(time)
    if order is not None:
        warnings.append(Notice("unsorted_times", f"Time runs backwards at {backwards:,} rows. The rows were sorted."))
        time, error = time[order], error[order]
    if not (unknown := int(np.count_nonzero(np.isnan(error)))):
        return time, time, error
    warnings.append(Notice("missing_errors", f"{unknown:,} rows have no error. They count as gaps."))
    return time, time[~np.isnan(error)], error[~np.isnan(error)]


def _trust(independent: float, warnings: list[Notice]) -> Trust:
    if independent >= _ESTIMATED_FROM:
        return Trust.ESTIMATED
    message = (
        f"The log holds only about {independent:.3g} independent errors. An overbound with a stated confidence needs "
        f"{_ESTIMATED_FROM}. Record for longer."
    )
    warnings.append(Notice("short_log", message))
    return Trust.APPROXIMATE if independent >= _APPROXIMATE_FROM else Trust.UNRELIABLE


def overbound(
    time_s: ArrayLike,
    error_m: ArrayLike,
    *,
    confidence: float = 0.95,
    slowest_error_s: float | None = None,
    period_s: float | None = None,
) -> Overbound:
    """Bound the distribution and the spectrum of a logged error along one axis.

    The share of errors beyond each distance gets an upper limit by the inequality of [1]_. Sigma is the least for
    which the normal law reaches all these limits. The bound is not proved for sums of errors, so apply it to the
    position error itself.

    Parameters
    ----------
    time_s : (n,) array_like
        In any order.
    error_m : (n,) array_like
        Signed. NaN is a gap.
    confidence : float
        Above 0.5 and below 1.
    slowest_error_s : float, optional
        The longest correlation time that is known from elsewhere. No check can see an error slower than the log.
    period_s : float, optional
        By default the commonest step between times.

    Returns
    -------
    Overbound

    References
    ----------
    .. [1] Hoeffding (1963), Probability inequalities for sums of bounded random variables, Journal of the American
       Statistical Association 58, 13-30.

    Examples
    --------
    >>> import numpy as np
    >>> bound = overbound(np.arange(10_000), np.random.default_rng(1).normal(0, 2, 10_000))
    >>> bound.standard_deviation_m < bound.sigma_m, bound.supported_probability < 1e-3
    (True, True)
    """
    confidence, warnings = number("confidence", confidence, above=0.5, below=1), list[Notice]()
    all_times, time, error = _sorted_errors(time_s, error_m, warnings)
    if len(error) < _LEAST_ERRORS:
        raise InputError(f"an overbound needs at least {_LEAST_ERRORS} errors, but the log has {len(error)}.")
    if np.ptp(error) < 1e-9:
        raise InputError("all errors are equal, so they tell nothing of a law. Check the column.")
    grid = Grid.of(time, period := usual_period(all_times, period_s))
    if (epochs := int(grid.pairs[0])) < _LEAST_ERRORS or grid.pairs[1] < _LEAST_NEIGHBOURS:
        raise InputError(f"too few errors follow each other at the period of {period:.6g} s. Check the times.")

    median = float(np.median(error))
    independent = epochs / max(grid.correlated_epochs(error), grid.correlated_epochs(np.abs(error - median)))
    if slowest_error_s is not None:
        # A long gap parts two samples, but holds none.
        apart = 2 * number("slowest_error", slowest_error_s, above=0)
        independent = min(independent, (float(np.minimum(np.diff(time), apart).sum()) + period) / apart)
    sigma, tail = bounding_sigma(np.abs(error - median), independent, confidence)
    processes, bands = bounding_processes(grid, error, period, confidence)
    spectrum_sigma = math.hypot(*(process.sigma_m for process in processes))
    scale, trust = max(sigma / spectrum_sigma, 1.0), _trust(independent, warnings)

    if shared := len(error) - epochs:
        message = f"{shared:,} rows share an epoch with another. All count in the tail, but they add no epoch."
        warnings.append(Notice("repeated_times", message))
    if missing := grid.size - epochs:
        message = f"A share of {missing / grid.size:.3g} of the epochs has no error. "
        if grid.shortened_gaps:
            message = f"The log has {grid.shortened_gaps:,} long gaps, which were shortened for its spectrum. "
        warnings.append(Notice("gaps", f"{message}If gaps come where errors are large, the log understates them."))
    if error.min() >= 0:
        message = "No error is negative. Give the signed error along one axis, and not a distance."
        warnings.append(Notice("one_signed", message))
    slowest = "The log is long enough to show the slowest error."
    if slowest_error_s is not None:
        slowest = f"No error has a correlation time above {slowest_error_s:g} s, unless the log shows it."
    return Overbound(
        trust=trust,
        warnings=tuple(warnings),
        assumptions=(
            f"The error is stationary, and the log includes the worst surroundings of the service. {slowest}",
            f"The bounds hold with a confidence of {100 * confidence:g} %, at a period of {period:.6g} s.",
        ),
        bias_m=abs(median),
        sigma_m=sigma,
        standard_deviation_m=float(error.std(ddof=1)),
        independent_epochs=independent,
        supported_probability=supported_probability(independent, confidence),
        spectrum_sigma_m=spectrum_sigma,
        processes=tuple(GaussMarkov(scale * one.sigma_m, one.correlation_time_s) for one in processes),
        period_s=period,
        epochs=epochs,
        observed_h=epochs * period / HOUR_S,
        confidence=confidence,
        tail=tail,
        bands=bands,
    )


def errors_of(bound: Overbound, period_s: float, axes: tuple[str, ...]) -> tuple[tuple[GaussMarkov, ...], float]:
    """The processes and the bias, for a user that needs one of these axes and takes a fix every `period_s`."""
    if bound.axis not in (None, *axes):
        raise InputError(
            f"the overbound is of the error {bound.axis}, but this needs the error {axes[0]}. Set its axis."
        )
    if period_s < bound.period_s * (1 - 1e-3):
        raise InputError(
            f"the overbound has a period of {bound.period_s:.6g} s, and tells nothing of fixes that are "
            f"{period_s:g} s apart. Use a faster log, or a longer period."
        )
    return bound.processes, bound.bias_m


def warnings_of_links(links: Sequence[Overbound], axis: str) -> Iterator[Notice]:
    """For a result that takes the processes of these overbounds as the error `axis` the track: along or across."""
    for bound in links:
        yield extrapolation_warning(bound)
        if bound.axis not in (None, axis):
            message = (
                f"The overbound is of the error {bound.axis}, and is taken as the error {axis} the track. In another "
                f"direction the error may be larger. Check the heading of the track, or bound the axis {axis}."
            )
            yield Notice("assumed_axis", message)


def extrapolation_warning(bound: Overbound) -> Notice:
    message = (
        f"The log supports the overbound down to a probability of {bound.supported_probability:.3g} for one fix. This "
        "result takes the error as jointly normal beyond that, so it is at best approximate."
    )
    return Notice("beyond_data", message)
