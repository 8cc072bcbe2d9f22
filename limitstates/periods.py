"""The period of a log whose times have gaps and jitter."""

import math

import numpy as np

from reliab import InputError
from reliab.extend import Floats

# A longer step, in periods, is a gap.
GAP_PERIODS = 1.5
_MOST_STEPS = 200_000
_CLUSTER_WIDTH = 1.35


def commonest_step(time_s: Floats) -> float:
    """The commonest step between sorted times, as a round figure if their jitter allows one."""
    steps = np.diff(time_s)
    steps = steps[steps > 0]
    if not len(steps):
        raise InputError("the log has only one time, so its period is unknown. State the period.")
    if len(steps) > _MOST_STEPS:  # a regular stride could fall in step with regular gaps
        steps = steps[np.random.default_rng(0).integers(len(steps), size=_MOST_STEPS)]
    steps.sort()
    centre = _centre(steps)
    exact = _near(steps, centre, min(1e-3, centre / 50))
    if 2 * len(exact) < len(cluster := _near(steps, centre, 0.45 * centre)):
        exact = _near(steps, centre := float(np.median(cluster)), centre / 2)
    mean = float(exact.mean())
    doubt = 3 * float(exact.std()) / math.sqrt(len(exact)) + 2 * float(np.spacing(np.abs(time_s[[0, -1]]).max()))
    for digits in (1, 2, 3):
        for nice in (float(f"{mean:.{digits}g}"), 1 / float(f"{1 / mean:.{digits}g}")):
            if abs(nice - mean) <= doubt + 1e-9 * mean:
                return nice
    return mean


def _near(steps: Floats, centre: float, reach: float) -> Floats:
    return steps[np.searchsorted(steps, centre - reach) : np.searchsorted(steps, centre + reach, side="right")]


def _centre(steps: Floats) -> float:
    """The middle of the fullest cluster of sorted steps, or of the cluster that divides it and the longer steps."""
    counts = np.searchsorted(steps, steps * _CLUSTER_WIDTH, side="right") - np.arange(len(steps))
    first = int(counts.argmax())
    centre = float(steps[first + (counts[first] - 1) // 2])
    # Where most epochs are lost, steps of 2 s may be the commonest. Steps of 1 s and 3 s then tell the period.
    for parts in (4, 3, 2):
        shorter, longer = (_near(steps, centre * (1 + k) / parts, 0.05 * centre / parts) for k in (0, parts))
        if min(4 * len(shorter), 10 * len(longer)) >= counts[first]:
            return float(shorter[len(shorter) // 2])
    return centre
