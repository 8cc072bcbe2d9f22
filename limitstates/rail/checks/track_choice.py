"""A vehicle averages its offsets across the track, and chooses between two parallel tracks or lanes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import ndtr

from limitstates.arguments import number
from limitstates.rail.checks.awakening import sigma_of_mean
from limitstates.rail.epochs import epochs_to_alert
from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.hazard.rate import SMALLEST
from limitstates.rail.overbounds.overbound import Overbound, errors_of, warnings_of_links
from reliab import InputError
from reliab.quantities import Probability, Result, Trust


@dataclass(frozen=True, kw_only=True)
class TrackChoice(Result):
    """The risk of one choice between two tracks.

    Attributes
    ----------
    probability : Probability
        Bounds the chance of choosing the wrong track.
    undecided : float
        The chance of choosing none, with the bias at its worst.
    sigma_of_mean_m : float
        Of the mean of the `samples` offsets.
    independent_probability : float
        What `probability` would be if the fixes were independent. It is for comparison only.
    """

    probability: Probability
    undecided: float
    samples: int
    bias_m: float
    sigma_of_mean_m: float
    independent_probability: float


def choose_track(
    error: Sequence[GaussMarkov] | Overbound,
    *,
    spacing_m: float,
    duration_s: float,
    period_s: float | None = None,
    bias_m: float = 0.0,
    acceptance_m: float | None = None,
) -> TrackChoice:
    """Bound the probability that the mean offset across the track selects the neighbouring track.

    The mean selects a track if it lies within `acceptance_m` of it, or on its far side.

    Parameters
    ----------
    error : sequence of GaussMarkov, or Overbound
        Of the fixes across the track, without a fault.
    spacing_m : float
        Between the two centre-lines.
    duration_s : float
        The time of averaging.
    period_s : float, optional
        Between fixes. By default it is that of the overbound, or else 1 s.
    bias_m : float
        Bounds the constant errors, with those of the map and the antenna. The bias of an overbound is added to it.
    acceptance_m : float, optional
        At most half the spacing, which is the default.

    Returns
    -------
    TrackChoice

    Examples
    --------
    >>> error = [GaussMarkov(1, 60), GaussMarkov(0.5, 0)]
    >>> round(choose_track(error, spacing_m=4, duration_s=60, bias_m=0.2).probability.value, 4)
    0.0182
    """
    spacing, bias = number("spacing", spacing_m, above=0), abs(number("bias", bias_m))
    acceptance = spacing / 2 if acceptance_m is None else number("acceptance", acceptance_m, above=0)
    if acceptance > spacing / 2 * (1 + 1e-12):
        raise InputError(f"would accept both tracks at once. Write at most {spacing / 2:g} m.", "acceptance")
    links = [error] if isinstance(error, Overbound) else []
    period = number("period", (links[0].period_s if links else 1.0) if period_s is None else period_s, above=0)
    processes, linked_bias = (
        errors_of(error, period, ("across", "east", "north")) if isinstance(error, Overbound) else (error, 0.0)
    )
    if not processes:
        raise InputError("is empty. Give at least one process.", "processes")
    if not (samples := epochs_to_alert(number("duration", duration_s, above=0), period) - 1):
        raise InputError(f"is shorter than the period of {period:g} s. Write at least one period.", "duration")
    bias += linked_bias
    sigma = math.hypot(*(sigma_of_mean(process, samples, period) for process in processes))
    if_independent = math.hypot(*(process.sigma_m for process in processes)) / math.sqrt(samples)
    room = spacing - acceptance - bias
    wrong = float(ndtr(-room / sigma))
    # With a bias past the boundary, an error smaller than its bound is worse: it never leads back to the right track.
    bound = max(wrong, SMALLEST) if room >= 0 else 1.0
    return TrackChoice(
        trust=Trust.APPROXIMATE if links else Trust.BOUNDED,
        warnings=tuple(warnings_of_links(links, "across")),
        assumptions=(
            f"There is one neighbouring track, {spacing:g} m away. With one on each side, the probability is at most "
            "twice as high.",
            f"There is no fault. The error is normal, and its bias of {bias:.3g} m includes the offsets of the map "
            "and the antenna.",
        ),
        probability=Probability(bound, 0, None if links else bound),
        undecided=max(float(ndtr((bias - acceptance) / sigma)) - wrong, 0.0),
        samples=samples,
        bias_m=bias,
        sigma_of_mean_m=sigma,
        independent_probability=float(ndtr(-room / if_independent)),
    ).resting_on(*links)
