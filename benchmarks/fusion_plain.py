"""The fused localiser as a receiver would run it: textbook filters with every state, sample by sample.

It shares no arithmetic with `limitstates.rail.balises`, which reduces each filter to one measurement.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

UNKNOWN_M2 = 1e8


@dataclass
class Fault:
    """A step and a ramp on a satellite's range, on the odometer's distance, or on GNSS as a whole."""

    source: int | str
    step_m: float = 0.0
    ramp_m_s: float = 0.0
    start_s: float = 0.0

    def size_m(self, time_s):
        return (time_s >= self.start_s) * (self.step_m + self.ramp_m_s * (time_s - self.start_s))


class Filter:
    """The states: the odometer's error along the track, its scale error, the clock, and each range's processes."""

    def __init__(self, section, left_out, runs):
        processes, period = section.errors[0], section.period_s
        self.slopes = np.ones(1) if section.range_slopes is None else section.range_slopes
        count = len(self.slopes)
        slow = [one for one in processes if one.correlation_time_s]
        rho = np.repeat([np.exp(-period / one.correlation_time_s) for one in slow], count)
        variance = np.repeat([one.sigma_m**2 for one in slow], count)
        coasts = "odometer" not in left_out
        self.transition = np.diag([coasts, 1, 0, *rho]).astype(float)
        self.transition[0, 1] = coasts * section.speed_m_s * period
        walk = section.odometer_noise_m**2 * period if coasts else UNKNOWN_M2
        self.noise = np.diag([walk, 0, UNKNOWN_M2, *(variance * (1 - rho**2))])
        self.used = [] if "gnss" in left_out else [j for j in range(count) if j not in left_out]
        clock = np.full(count, section.range_slopes is not None)
        self.rows = np.column_stack([self.slopes, np.zeros(count), clock, *[np.eye(count)] * len(slow)])[self.used]
        self.white = sum(one.sigma_m**2 for one in processes if not one.correlation_time_s) * np.eye(len(self.used))
        self.covariance = np.diag([section.balise_sigma_m**2, section.scale_sigma**2, 0, *variance])
        self.state, self.response = np.zeros((len(self.noise), runs)), np.zeros((len(self.noise), count))

    def step(self, measured):
        """`measured` has a row for each range and a column for each run. It is None in an outage."""
        self.state, self.response = self.transition @ self.state, self.transition @ self.response
        self.covariance = self.transition @ self.covariance @ self.transition.T + self.noise
        if self.used and measured is not None:
            rows, covariance = self.rows, self.covariance
            gain = np.linalg.solve(rows @ covariance @ rows.T + self.white, rows @ covariance).T
            kept = np.eye(len(covariance)) - gain @ rows
            self.state = kept @ self.state + gain @ measured[self.used]
            self.covariance = kept @ covariance @ kept.T + gain @ self.white @ gain.T
            self.response = kept @ self.response
            self.response[:, self.used] += gain


def simulate(section, faults=(), *, false_alarms_per_h, exclusion=False, runs, rng):
    """By epoch and run: the error of the output, which is NaN during an alarm. Also each filter, at the end."""
    period, (processes, bias), satellites = section.period_s, section.errors, range(len(section.satellites_deg or ()))
    events = [*satellites, "gnss", "odometer"]
    modes = [frozenset(mode) for size in (1, 2) for mode in itertools.combinations(events, size)]
    outputs = [frozenset(), *(frozenset([j]) for j in satellites if exclusion)]
    filters = {out | mode: None for out in outputs for mode in [frozenset(), *modes]}
    filters = {left_out: Filter(section, left_out, runs) for left_out in filters}
    multiplier = norm.isf(false_alarms_per_h * period / 3600 / (2 * len(modes)))
    slopes = filters[frozenset()].slopes[:, None]

    drift, scale = rng.normal(0, section.balise_sigma_m, runs), rng.normal(0, section.scale_sigma, runs)
    parts = [rng.normal(0, one.sigma_m, (len(slopes), runs)) for one in processes]
    biases, errors = bias * rng.choice([-1, 1], (len(slopes), runs)), np.full((section.epochs, runs), np.nan)
    for epoch, has_gnss in enumerate(section.has_gnss):
        drift = drift + section.speed_m_s * period * scale + rng.normal(0, section.odometer_noise_m * period**0.5, runs)
        for part, one in zip(parts, processes, strict=True):
            rho = np.exp(-period / one.correlation_time_s) if one.correlation_time_s else 0.0
            part[:] = rho * part + rng.normal(0, one.sigma_m * np.sqrt(1 - rho**2), part.shape)
        sizes = {fault.source: fault.size_m((epoch + 1) * period) for fault in faults}
        truth = drift + sizes.get("odometer", 0.0)
        # A fault of all GNSS moves the ranges as a position would, so that they agree with each other.
        measured = slopes * (truth + sizes.get("gnss", 0.0)) + sum(parts) + biases
        measured += np.reshape([sizes.get(j, 0.0) for j in range(len(slopes))], (-1, 1))
        measured += rng.normal(0, 100, runs) * bool(satellites)
        for one in filters.values():
            one.step(measured if has_gnss else None)
        for out in reversed(outputs):  # the first output that passes is written last
            output, passes = filters[out], np.ones(runs, dtype=bool)
            for other in (filters[out | mode] for mode in modes if out | mode != out):
                spread = np.sqrt(max(other.covariance[0, 0] - output.covariance[0, 0], 0))
                threshold = multiplier * spread + bias * np.abs(other.response[0] - output.response[0]).sum()
                passes &= np.abs(other.state[0] - output.state[0]) <= threshold + 1e-6
            errors[epoch, passes] = (output.state[0] - truth)[passes]
    return errors, filters
