"""The exact probability that a Gauss-Markov error stays beyond a limit for a run of samples.

x = |e| / sigma is a reversible Markov chain. Let h_n(x) be the probability that no run was completed before sample n,
given that this sample lies inside the limit at x. With E_j the kernel from inside to inside by way of exactly j
samples outside, and u_j(x) the probability that the j samples next to x are outside,

    H(z) = sum h_n z^(n - 1) = (I - sum_{j < r} z^(j + 1) E_j)^-1  sum_{j < r} z^j u_j.

A first run follows sample n with probability <pi, h_n u_r>. So one banded solve gives the generating function at one
z, and some 25 of them give the sum over the hour, however many samples it has. Nothing is taken as 1 - survival.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded
from scipy.sparse import csr_array
from scipy.special import ndtr

from limitstates.rail.hazard.inversion import coefficient
from limitstates.rail.size_limits import RAIL_NODES, RAIL_RUN_WORK
from reliab.extend import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_REACH = 8.0  # standard deviations beyond which a step or a path is neglected


@dataclass(frozen=True)
class Exceedance:
    probability: float
    log_survival: float
    # The mean number of runs that start per sample.
    runs_per_sample: float


def _panels(low: float, high: float, width: float) -> tuple[Floats, Floats]:
    count = math.ceil((high - low) / width)
    RAIL_NODES.check(8 * count)
    half = (high - low) / count / 2
    centres = low + half * (2 * np.arange(count) + 1)
    return (centres[:, None] + half * _NODES).ravel(), np.tile(half * _WEIGHTS, count)


def _density(x: Floats) -> Floats:
    return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)


def _chain(b: float, decay: float, samples: int, run: int) -> tuple[csr_array, Floats, int]:
    """Transition probabilities and the stationary law on Gauss-Legendre nodes, and how many nodes lie inside."""

    def spread(steps: int) -> float:
        return math.sqrt(-math.expm1(-2 * decay * steps))

    rho, q = math.exp(-decay), spread(1)
    # What lies beyond these two cannot reach the limit in time, or has no weight. It is lumped into the end nodes.
    bottom = max(b * math.exp(-decay * samples) - _REACH * spread(samples), 0.0)
    top = min(math.hypot(b, _REACH), (b + _REACH * spread(run)) * math.exp(min(decay * run, 50)))
    inner, outer = _panels(bottom, b, min(2 * q, 1.0)), _panels(b, top, min(2 * q, 0.5, 3 / b))
    x, weight = (np.concatenate(pair) for pair in zip(inner, outer, strict=True))
    reach = _REACH * q + (1 - rho) * top
    first, last = np.searchsorted(x, x - reach), np.searchsorted(x, x + reach)
    starts = np.concatenate([[0], np.cumsum(last - first)])
    row = np.repeat(np.arange(len(x)), last - first)
    column = np.arange(starts[-1]) - (starts[:-1] - first)[row]
    to, mean = x[column], rho * x[row]
    step = (_density((to - mean) / q) + _density((to + mean) / q)) * weight[column] / q
    step[column == len(x) - 1] += ndtr((mean[column == len(x) - 1] - top) / q)
    if bottom:
        step[column == 0] += ndtr((bottom - mean[column == 0]) / q) - ndtr((-bottom - mean[column == 0]) / q)
    step /= np.add.reduceat(step, starts[:-1])[row]  # a leak of 1e-12 per step would add up over the hour
    law = 2 * _density(x) * weight
    law[0] += math.erf(bottom / math.sqrt(2))
    law[-1] += 2 * ndtr(-top)
    return csr_array((step, column, starts), shape=(len(x), len(x))), law, len(inner[0])


class _Renewal:
    """The chain as seen from inside the limit. Only the last `edge` nodes there can step outside."""

    def __init__(self, b: float, decay: float, samples: int, run: int) -> None:
        step, law, size = _chain(b, decay, samples, run)
        stay, outside = step[:size, :size].tocoo(), step[size:, size:]
        self.edge = edge = size - int(min(step[:size, size:].tocoo().row.min(), step[size:, :size].tocoo().col.min()))
        RAIL_RUN_WORK.check(run * outside.shape[0])
        leave, back = step[size - edge : size, size:], step[size:, size - edge : size].toarray()
        self.excursions, self.runs = np.empty((run - 1, edge, edge)), np.empty((run, edge))
        remain = np.ones(outside.shape[0])
        for j in range(run - 1):
            self.excursions[j], self.runs[j] = leave @ back, leave @ remain
            back, remain = outside @ back, outside @ remain
        self.runs[-1] = leave @ remain
        self.from_the_start = float(law[size:] @ remain)
        self.law, self.width = law[:size], max(int(np.abs(stay.row - stay.col).max()), edge - 1)
        self.band = np.zeros((2 * self.width + 1, size))
        self.band[self.width + stay.row - stay.col, stay.col] = stay.data
        rows, columns = np.mgrid[size - edge : size, size - edge : size]
        self.corner = (self.width + rows - columns, columns)

    def solve(self, z: complex) -> tuple[np.ndarray, np.ndarray]:
        """H(z), and the sum of z^j u_j."""
        powers = z ** np.arange(1, len(self.runs))
        band = -z * self.band
        band[self.width] += 1
        parts = np.tensordot([powers.real, powers.imag], self.excursions, 1)
        band[self.corner] -= z * (parts[0] + 1j * parts[1])
        start = np.ones(len(self.law), dtype=complex)
        start[-self.edge :] += powers @ self.runs[:-1]
        return solve_banded((self.width, self.width), band, start, overwrite_ab=True, check_finite=False), start

    def log_survival(self, samples: int) -> float:
        """For a near-certain event. The series is scaled by its slowest decay, so that it does not underflow."""

        def converges(growth: float) -> bool:
            return growth * len(self.runs) < 700 and bool((self.solve(complex(math.exp(growth)))[0].real > 0).all())

        low, high = 0.0, 1 / samples
        while converges(high):
            low, high = high, 4 * high
        while (high - low) * samples > 0.1:
            middle = (low + high) / 2
            low, high = (middle, high) if converges(middle) else (low, middle)

        def survivors(z: complex) -> complex:
            inside, outside = self.solve(z * math.exp(low))
            return self.law @ (inside * outside)

        return math.log(coefficient(survivors, samples - 1)) - low * (samples - 1)


def exceedance(b: float, decay: float, samples: int, run: int) -> Exceedance:
    """`run` consecutive of `samples` values beyond b sigmas, where neighbours have the correlation exp(-`decay`)."""
    chain = _Renewal(b, decay, samples, run)
    ending = chain.law[-chain.edge :] * chain.runs[-1]
    probability, scale = chain.from_the_start, float(ending.sum())
    if samples > run and scale > 1e-305:
        shares = ending / scale
        probability += scale * coefficient(
            lambda z: shares @ chain.solve(z)[0][-chain.edge :] / (1 - z), samples - run - 1
        )
    if probability < 0.9:
        return Exceedance(probability, math.log1p(-probability), scale)
    log_survival = chain.log_survival(samples)
    return Exceedance(-math.expm1(log_survival), log_survival, scale)
