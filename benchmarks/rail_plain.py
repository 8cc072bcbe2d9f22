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


def _skew(a):
    return np.array([[0, -a[2], a[1]], [a[2], 0, -a[0]], [-a[1], a[0], 0]])


def _rotation(a):
    angle, k = np.linalg.norm(a), _skew(a)
    return np.eye(3) + np.sinc(angle / np.pi) * k + np.sinc(angle / 2 / np.pi) ** 2 / 2 * k @ k


def filtered(data, attitude, covariance, densities, range_sigma=2.5, rate_sigma=0.1):
    """The joint update in Joseph's form, for satellites at rest that are all tracked. Gives positions and NSSE."""
    t, count, eye = data.period_s, data.range_m.shape[1], np.eye(17)
    c, p, q = attitude, covariance, np.diag(densities) * t
    v, r, rest = np.array(data.initial_velocity_m_s), np.array(data.initial_position_m), np.zeros(8)
    noise = np.diag(np.repeat([range_sigma**2, rate_sigma**2], count))
    positions, nsse = [], []
    for force, turn, ranges, rates in zip(data.force_m_s2, data.turn_rad_s, data.range_m, data.rate_m_s, strict=True):
        f, g = force - rest[:3], 9.80665 * (1 + 2 * r[2] / 6378137)
        turned = c @ _rotation((turn - rest[3:6]) * t)
        moved = v + ((c + turned) @ f / 2 + [0, 0, g]) * t
        c, v, r = turned, moved, r + (v + moved) / 2 * t
        rest[6] += rest[7] * t
        a = np.zeros((17, 17))
        a[0:3, 12:15], a[3:6, 0:3], a[3:6, 9:12], a[6:9, 3:6] = c, -_skew(c @ f), c, eye[:3, :3]
        a[5, 8], a[15, 16] = 2 * g / 6378137, 1
        step = eye + a * t
        p = step @ p @ step.T + q
        distance = np.linalg.norm(data.satellite_m - r, axis=1)
        u = (data.satellite_m - r) / distance[:, None]
        h = np.zeros((2 * count, 17))
        h[:count, 6:9], h[:count, 15], h[count:, 3:6], h[count:, 16] = u, 1, u, 1
        innovation = np.concatenate([ranges - distance - rest[6], rates + u @ v - rest[7]])
        inverse = np.linalg.inv(h @ p @ h.T + noise)
        gain = p @ h.T @ inverse
        x, kept = gain @ innovation, eye - gain @ h
        p = kept @ p @ kept.T + gain @ noise @ gain.T
        c, v, r, rest = _rotation(-x[:3]) @ c, v - x[3:6], r - x[6:9], rest + x[9:]
        positions.append(r)
        nsse.append(innovation @ inverse @ innovation)
    return np.array(positions), np.array(nsse)
