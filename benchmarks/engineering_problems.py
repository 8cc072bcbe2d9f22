"""Limit states of engineering, of 2 to 200 inputs, each with a truth that does not come from reliab's solvers.

Each truth is a closed form, a quadrature, or Monte Carlo in which one input is integrated exactly. Such a sample
has a coefficient of variation under 1 %. A margin takes an array with a row for each point.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

import reliab

UNIT = reliab.Normal(mean=0, std=1)
_Z = np.linspace(-9, 9, 3601)
_Z_WEIGHTS = 0.005 * stats.norm.pdf(_Z)


@dataclass
class Problem:
    laws: list
    margin: Callable
    truth: Callable

    @property
    def inputs(self):
        return reliab.Inputs({f"x{i}": law for i, law in enumerate(self.laws)})

    def g(self, **x):
        return self.margin(np.array(list(x.values())).T)


def lognormal(mean, cov):
    """The law as reliab's and as SciPy's."""
    sigma = math.sqrt(math.log1p(cov**2))
    return reliab.Lognormal(mean=mean, std=cov * mean), stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


def gumbel(mean, std):
    scale = std * math.sqrt(6) / math.pi
    return reliab.Gumbel(mean=mean, std=std), stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def normal(mean=0.0, std=1.0):
    return reliab.Normal(mean=mean, std=std), stats.norm(mean, std)


def under_load(load, others, capacity, margin=None, draws=400_000):
    """Failure where the first input exceeds a capacity of the others. The truth integrates that input exactly."""

    def truth():
        rng, terms = np.random.default_rng(0), np.empty(0)
        while len(terms) < 400_000 or terms.std() > 0.01 * terms.mean() * math.sqrt(len(terms)):
            x = np.column_stack([law.rvs(50_000, rng) for _, law in others])
            terms = np.r_[terms, load[1].sf(capacity(x))]
        return terms.mean()

    margin = margin or (lambda load, capacity: 1 - load / capacity)
    return Problem([load[0], *(law for law, _ in others)], lambda x: margin(x[:, 0], capacity(x[:, 1:])), truth)


def truss():
    """The deflection of a statically determinate truss of 23 bars, by virtual work."""
    work = np.r_[np.array([1, 9, 25, 25, 9, 1]) / 2, np.array([4, 16, 36, 16, 4]) / 2, np.full(12, math.sqrt(0.5))]
    bars = [lognormal(1, 0.1)] * 23 + [lognormal(1, 0.08)]
    return under_load(gumbel(1, 0.15), bars, lambda x: 2.3 * x[:, 23] * work.sum() / (work / x[:, :23]).sum(axis=1))


def portal_frame():
    """The beam, sway and combined mechanisms of a plastic frame."""

    def capacity(x):
        m1, m2, m3, m4, m5, vertical = x.T
        combined = m1 + 2 * m3 + 2 * m4 + m5 - 5 * vertical
        return np.where(m2 + 2 * m3 + m4 <= 5 * vertical, 1e-9, np.minimum(m1 + m2 + m4 + m5, combined) / 5)

    problem = under_load(gumbel(40, 10), [lognormal(150, 0.1)] * 5 + [normal(60, 6)], capacity)

    def margin(x):
        h, m1, m2, m3, m4, m5, v = x.T
        return np.min([m1 + m2 + m4 + m5 - 5 * h, m1 + 2 * (m3 + m4) + m5 - 5 * (h + v), m2 + 2 * m3 + m4 - 5 * v], 0)

    return Problem(problem.laws, margin, problem.truth)


def fatigue_crack():
    """Cycles until a crack is critical, by the law of Paris with the exponent 3."""

    def cycles(x):
        start, growth, stress, toughness = x.T
        critical = (toughness / (1.12 * 3 * stress)) ** 2 / math.pi
        return 2 * (start**-0.5 - critical**-0.5) / (growth * (1.12 * stress * math.sqrt(math.pi)) ** 3)

    others = [lognormal(5e-4, 0.4), lognormal(5e-12, 0.3), lognormal(60, 0.08), lognormal(80, 0.1)]
    return under_load(lognormal(1.5e6, 0.5), others, cycles, lambda load, life: life - load)


def fracture():
    """Stress intensity against toughness: a product of lognormal inputs."""
    pairs = [lognormal(90, 0.12), lognormal(200, 0.15), lognormal(0.004, 0.4)]
    logs = np.array([(math.log(law.median()), law.args[0]) for _, law in pairs])
    powers = np.array([1, -1, -0.5])
    beta = (powers @ logs[:, 0] - math.log(1.12 * math.sqrt(math.pi))) / np.linalg.norm(powers * logs[:, 1])
    return Problem(
        [law for law, _ in pairs],
        lambda x: x[:, 0] - 1.12 * x[:, 1] * np.sqrt(math.pi * x[:, 2]),
        lambda: special.ndtr(-beta),
    )


def _field(cells, length):
    """The matrix that turns independent inputs into a field with an exponential correlation."""
    places = (np.arange(cells) + 0.5) / cells
    return places, np.linalg.cholesky(np.exp(-abs(places[:, None] - places) / length)).T


def cantilever_field(cells=100):
    """The deflection at the tip of a beam whose stiffness is a lognormal field."""
    places, root = _field(cells, 0.3)
    arms = (1 - places) ** 2 / ((1 - places) ** 2).sum()
    return under_load(gumbel(1, 0.2), [normal()] * cells, lambda x: 3 / (np.exp(-0.2 * x @ root) @ arms))


def seepage_field(cells=50):
    """The flow through layers in series, whose conductivity is a lognormal field."""
    root = _field(cells, 0.1)[1]
    return under_load(lognormal(1, 0.3), [normal()] * cells, lambda x: 3.5 * np.exp(-0.5 * x @ root).mean(axis=1))


def settlement_field(cells=199):
    """The difference in settlement of two footings on one soil."""
    root = _field(cells, 0.2)[1]

    def capacity(x):
        softness = np.exp(0.15 * x @ root)
        return 1.4 / abs(softness[:, :40].mean(axis=1) - softness[:, -40:].mean(axis=1))

    return under_load(lognormal(1, 0.5), [normal()] * cells, capacity)


def rounded_deflection():
    """A program that prints three digits."""
    others = [lognormal(1, 0.06), lognormal(1, 0.04), lognormal(1, 0.05)]
    problem = under_load(gumbel(1, 0.15), others, lambda x: 2.495 * x[:, 0] * x[:, 1] * x[:, 2] ** 3)
    return Problem(problem.laws, lambda x: 2.499 - np.round(2.495 * (1 - problem.margin(x)), 2), problem.truth)


def rounded_sum(count=30):
    """The stack of 30 tolerances, read to a tenth."""
    return Problem(
        [UNIT] * count, lambda x: 21.99 - np.round(x.sum(axis=1), 1), lambda: stats.norm.sf(21.95, 0, 30**0.5)
    )


def bolted_joint():
    """Eight bolts, of which each may be missing."""
    missing = np.arange(9)
    masses, left = stats.binom.pmf(missing, 8, 0.02), 8 - missing
    return Problem(
        [reliab.Binomial(n=8, p=0.02), reliab.Normal(mean=50, std=4), reliab.Normal(mean=200, std=25)],
        lambda x: (8 - x[:, 0]) * x[:, 1] - x[:, 2],
        lambda: masses @ special.ndtr((200 - 50 * left) / np.hypot(4 * left, 25)),
    )


def braking():
    """A stopping distance on a dry, wet or icy road."""
    grips, masses = np.array([0.8, 0.5, 0.25]), np.array([0.8, 0.19, 0.01])
    delay = lognormal(1, 0.25)

    def truth():
        delays, slow = delay[1].ppf(special.ndtr(np.clip(_Z, -8, 8)))[:, None], 9.81 * grips
        speeds = slow * (np.sqrt(delays**2 + 2 * 150 / slow) - delays)
        return _Z_WEIGHTS @ stats.norm.sf(speeds, 20, 2) @ masses

    return Problem(
        [reliab.Discrete(values=grips, probabilities=masses), reliab.Normal(mean=20, std=2), delay[0]],
        lambda x: 150 - x[:, 1] * x[:, 2] - x[:, 1] ** 2 / (2 * 9.81 * x[:, 0]),
        truth,
    )


def buckling():
    """A column that yields or buckles, by the formula of Rankine."""
    others = [lognormal(300, 0.07), lognormal(2.1e5, 0.04), normal(80, 4), lognormal(1, 0.03)]

    def capacity(x):
        return x[:, 3] / (1 / x[:, 0] + x[:, 2] ** 2 / (math.pi**2 * x[:, 1]))

    return under_load(gumbel(60, 8), others, capacity, lambda load, capacity: capacity - load)


def resonance():
    """The amplitude of a damped machine mount that runs near its natural frequency."""

    def capacity(x):
        ratio = x[:, 0] * np.sqrt(x[:, 1] / x[:, 2])
        return 9 * np.hypot(1 - ratio**2, 2 * x[:, 3] * ratio)

    others = [normal(0.7, 0.04), lognormal(1, 0.08), lognormal(1, 0.1), lognormal(0.05, 0.3)]
    return under_load(lognormal(1, 0.35), others, capacity)


def overtopping():
    """The water level and the run-up of waves at a dike."""
    return under_load(gumbel(3, 0.35), [lognormal(1, 0.3)], lambda x: 8.5 - 1.6 * np.sqrt(x[:, 0]), lambda a, b: b - a)


def lognormal_sum(count=100):
    """The sum of many loads. The truth is a convolution on a grid."""
    law, exact = lognormal(1, 0.2)
    limit, step = count + 0.2 * 3.5 * math.sqrt(count), 0.002

    def truth():
        masses = np.diff(exact.cdf((np.arange(2**17 + 1) - 0.5) * step))
        total = np.fft.irfft(np.fft.rfft(masses) ** count)
        return total[round(limit / step) :].sum() - total[round(limit / step)] / 2

    return Problem([law] * count, lambda x: limit - x.sum(axis=1), truth)


def series(count=12, beta=4.5, shared=0.6):
    """Members in series that share one load."""
    own = math.sqrt(1 - shared**2)
    return Problem(
        [UNIT] * (count + 1),
        lambda x: beta - shared * x[:, 0] + own * x[:, 1:].min(axis=1),
        lambda: _Z_WEIGHTS @ -np.expm1(count * special.log_ndtr((beta - shared * _Z) / own)),
    )


def first_passage(steps=200, level=4.5, period=20, damping=0.05):
    """A linear oscillator under white noise leaves a band. The truth is by the method of Au and Beck (2001)."""
    lags = np.maximum(np.arange(1, steps + 1)[:, None] - np.arange(steps), 0) * 2 * math.pi / period
    response = np.exp(-damping * lags) * np.sin(lags)
    response /= np.linalg.norm(response[-1])

    def truth():
        rng, spreads = np.random.default_rng(0), np.linalg.norm(response, axis=1)
        tails = special.ndtr(-level / spreads)
        times = rng.choice(steps, 50_000, p=tails / tails.sum())
        normals, u = response[times] / spreads[times, None], rng.standard_normal((50_000, steps))
        u += normals * (-special.ndtri(rng.random(50_000) * tails[times]) - (u * normals).sum(axis=1))[:, None]
        return 2 * tails.sum() * (1 / (abs(u @ response.T) >= level).sum(axis=1)).mean()

    return Problem([UNIT] * steps, lambda x: level - abs(x @ response.T).max(axis=1), truth)


def daniels_bundle(count=10, load=5.5, cov=0.15):
    """Brittle wires share a load. The truth is by the recursion of Daniels (1945)."""
    law, exact = lognormal(1, cov)

    def truth():
        # chances[k]: exactly k wires are weaker than the present share, and they have all broken in turn.
        chances, below = np.r_[1.0, np.zeros(count)], 0.0
        for broken in range(count):
            share = exact.cdf(load / (count - broken))
            further = (share - below) / (1 - below) if below < 1 else 1.0
            weak = np.arange(count + 1)
            chances = chances @ stats.binom.pmf(weak - weak[:, None], count - weak[:, None], further)
            chances[: broken + 1], below = 0, share
        return chances.sum()

    return Problem([law] * count, lambda x: (np.sort(x) * np.arange(count, 0, -1)).max(axis=1) - load, truth)


SLOW_MODELS = (
    *(truss, portal_frame, fatigue_crack, fracture, cantilever_field, seepage_field, settlement_field),
    *(rounded_deflection, rounded_sum, bolted_joint, braking, buckling, resonance, overtopping, lognormal_sum, series),
)
MANY_MODES = {
    "12 members in series": series,
    "40 members in series": lambda: series(40),
    "first passage, 200 inputs": first_passage,
    "Daniels bundle, 10 wires": daniels_bundle,
}
