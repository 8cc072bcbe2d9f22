"""Plain numpy versions of the exact hourly probability and of the filter, written straight from their equations."""

import numpy as np
from scipy.stats import norm


def _panels(low, high, width):
    nodes, weights = np.polynomial.legendre.leggauss(8)
    edges = np.linspace(low, high, int(np.ceil((high - low) / width)) + 1)
    half = (edges[1] - edges[0]) / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), np.tile(half * weights, len(edges) - 1)


def hourly_probability(b, rho, samples, run, beyond=4.0):
    """Steps the density of |e| / sigma through the hour. Gives the probability, and the log of its complement."""
    q = np.sqrt(1 - rho**2)
    inner, outer = _panels(0, b, 2 * q), _panels(b, b + beyond, min(2 * q, 0.5))
    x, w = np.concatenate([inner[0], outer[0]]), np.concatenate([inner[1], outer[1]])
    kernel = w[:, None] * (norm.pdf((x[:, None] - rho * x) / q) + norm.pdf((x[:, None] + rho * x) / q)) / q
    kernel[kernel < 1e-200] = 0  # subnormal numbers would slow this version down unfairly
    n = len(inner[0])
    from_inside, back, onward = kernel[:, :n].copy(), kernel[:n, n:].copy(), kernel[n:, n:].copy()
    mass = 2 * norm.pdf(x) * w
    inside, outside = mass[:n], np.zeros((len(x) - n, run))
    outside[:, 0] = mass[n:]
    probability = outside[:, -1].sum()
    for _ in range(samples - 1):
        moved = from_inside @ inside
        inside = moved[:n] + back @ outside[:, :-1].sum(axis=1)
        outside = np.column_stack([moved[n:], onward @ outside[:, :-1]])
        probability += outside[:, -1].sum()
    return probability, np.log(inside.sum() + outside[:, :-1].sum())
