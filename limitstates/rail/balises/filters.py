"""The covariance of a bank of Kalman filters, each of which leaves out some sources."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from limitstates.rail.balises.section import TrackSection
from reliab.extend import Floats, advance

# The sources that are not a satellite. Satellites are counted from 0.
GNSS, ODOMETER = -1, -2
# The sources that a filter never uses.
LeftOut = frozenset[int]

# Stands for a position about which nothing is known.
_UNKNOWN_M2 = 1e8
_POSITION, _SCALE = 0, 1


@dataclass(frozen=True, eq=False)
class FilterBank:
    """By epoch and filter: the standard deviation of the position, and its response to a constant unit bias.

    A bias on measurement j moves the position by ``response * weights[filter, j]``.
    """

    sigma_m: Floats
    response: Floats
    weights: Floats


def _combined_measurement(section: TrackSection, filters: Sequence[LeftOut]) -> tuple[Floats, Floats]:
    """For each filter, the one combination of its measurements that tells of the position: its slope, and its weights.

    All ranges have errors of the same law, so any orthonormal combinations of them are again independent with that
    law. One of those holds the unknown clock, one holds the position, and the others hold nothing but noise.
    """
    has_gnss = np.array([GNSS not in left_out for left_out in filters], dtype=float)
    if (slopes := section.range_slopes) is None:
        return has_gnss, has_gnss[:, None]
    used = np.repeat(has_gnss[:, None], len(slopes), axis=1)
    for row, left_out in zip(used, filters, strict=True):
        row[[source for source in left_out if source >= 0]] = 0
    centred = used * (slopes - (used @ slopes / np.maximum(used.sum(axis=1), 1))[:, None])
    slope = np.linalg.norm(centred, axis=1)
    slope[slope < 1e-9] = 0.0
    return slope, np.divide(centred, slope[:, None], out=np.zeros_like(centred), where=slope[:, None] > 0)


def run_filters(section: TrackSection, filters: Sequence[LeftOut]) -> FilterBank:
    """The states are the error along the track, the odometer's scale error, and each correlated process."""
    period, processes = section.period_s, section.errors[0]
    slow = [process for process in processes if process.correlation_time_s]
    variance = np.array([process.sigma_m**2 for process in slow])
    decay = np.array([period / process.correlation_time_s for process in slow])
    white = math.fsum(process.sigma_m**2 for process in processes if not process.correlation_time_s)
    white = max(white, 1e-12 * variance.sum())  # keeps the innovation's variance above its rounding error
    count, identity = len(filters), np.eye(2 + len(slow))
    coasts = np.array([ODOMETER not in left_out for left_out in filters])

    transition = np.tile(np.diag([1.0, 1.0, *np.exp(-decay)]), (count, 1, 1))
    transition[:, _POSITION, _POSITION] = coasts
    transition[:, _POSITION, _SCALE] = coasts * section.speed_m_s * period
    noise = np.tile(np.diag([0.0, 0.0, *(-variance * np.expm1(-2 * decay))]), (count, 1, 1))
    noise[:, _POSITION, _POSITION] = np.where(coasts, section.odometer_noise_m**2 * period, _UNKNOWN_M2)
    slope, weights = _combined_measurement(section, filters)
    row = (np.column_stack([slope, np.zeros(count), np.ones((count, len(slow)))]) * (slope > 0)[:, None])[:, None]

    covariance = np.tile(np.diag([section.balise_sigma_m**2, section.scale_sigma**2, *variance]), (count, 1, 1))
    response = np.zeros((count, len(identity), 1))
    variances, responses = np.empty((2, section.epochs, count))
    for epoch, has_gnss in enumerate(section.has_gnss.tolist()):
        covariance, response = transition @ covariance @ transition.mT + noise, transition @ response
        if has_gnss:
            cross = covariance @ row.mT
            gain = cross / (row @ cross + white)
            kept = identity - gain @ row
            # Joseph's form stays positive where the position was unknown.
            covariance, response = kept @ covariance @ kept.mT + white * gain @ gain.mT, kept @ response + gain
        variances[epoch], responses[epoch] = covariance[:, _POSITION, _POSITION], response[:, _POSITION, 0]
        if epoch % 4096 == 4095:
            advance(epoch, section.epochs, "epochs")
    return FilterBank(np.sqrt(np.maximum(variances, 1e-24)), responses, weights)
