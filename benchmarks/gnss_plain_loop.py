"""Martineau's five methods for one geometry, as one would first write them in numpy and scipy."""

import numpy as np
from scipy import optimize, special

from limitstates import gnss
from limitstates.gnss.orbits import local_axes, to_ecef

ANGLES = (np.arange(64) + 0.5) * np.pi / 64
P_SAT = 1.43e-5


def upper_quantile(p):
    return -special.ndtri(p)


def look(fleet, time_s, latitude, longitude, one_clock):
    apart = fleet.positions(np.array(time_s)) - to_ecef(latitude, longitude)
    sight = apart @ local_axes(latitude, longitude).T / np.linalg.norm(apart, axis=1)[:, None]
    elevation = np.degrees(np.arcsin(sight[:, 2]))
    seen = elevation >= fleet.mask_deg
    systems, errors = np.array(fleet.systems)[seen], gnss.RangeErrors()
    sigma = np.where(systems == "GPS", *(errors.sigma_m(elevation[seen], system=name) for name in ("GPS", "GAL")))
    clocks = np.ones(seen.sum()) if one_clock else systems[:, None] == np.unique(systems)
    return np.column_stack([sight[seen], clocks]), sigma


def solve(h, sigma):
    covariance = np.linalg.inv(h.T @ (h / sigma[:, None] ** 2))
    gain = covariance @ h.T / sigma**2
    return covariance, gain, 1 - np.diag(h @ gain)


def beyond(radius, mean, covariance):
    """P(|error| > radius) on one axis, or in the plane by equation A-10."""
    if len(mean) == 1:
        return special.ndtr(-(radius + np.array([-1, 1]) * mean) / np.sqrt(covariance[0, 0])).sum()
    values, vectors = np.linalg.eigh(covariance)
    x, y = np.sqrt(values)[:, None] * [np.cos(ANGLES), np.sin(ANGLES)]
    a, b, c = x**2 + y**2, (mean @ vectors) @ [x, y], mean @ mean - radius**2
    root = np.sqrt(np.maximum(b**2 - a * c, 0))
    return np.mean(np.exp(-(((root - b) / a) ** 2) / 2) + np.exp(-(((root + b) / a) ** 2) / 2)) / 2


def lsr(h, sigma, pfa, pmd):
    if (freedom := h.shape[0] - h.shape[1]) < 1:
        return np.inf, np.inf
    _, gain, p = solve(h, sigma)
    a = special.chdtri(freedom, pfa)
    bias = sigma.max() * np.sqrt(optimize.brentq(lambda x: special.chndtr(a, freedom, x) - pmd, 1, 500) / p)
    return (np.hypot(*gain[:2]) * bias).max(), (np.abs(gain[2]) * bias).max()


def lsr_exclusion(h, sigma, pfa, pmd):
    _, gain, p = solve(h, sigma)
    kept = np.arange(len(h)) != np.argmin(np.abs(gain[2]) / np.sqrt(p))
    return lsr(h[kept], sigma[kept], pfa, pmd)


def mss_classical(h, sigma, pfa, pmd):
    whole, k, k_md, levels = solve(h, sigma)[0], upper_quantile(pfa / 2 / len(h)), upper_quantile(pmd / 2), []
    for kept in ~np.eye(len(h), dtype=bool):
        subset = solve(h[kept], sigma[kept])[0]
        widest = [np.sqrt(abs(np.linalg.eigvalsh(c[:2, :2])[-1])) for c in (subset - whole, subset)]
        vertical = k * np.sqrt(abs(subset[2, 2] - whole[2, 2])) + k_md * np.sqrt(subset[2, 2])
        levels.append((k * widest[0] + np.sqrt(-2 * np.log(pmd)) * widest[1], vertical))
    return np.max(levels, axis=0)


def radius_at(p, mean, covariance):
    size = np.linalg.norm(mean)
    return optimize.brentq(
        lambda r: beyond(r, mean, covariance) - p, size, size + 9 * np.sqrt(np.trace(covariance)), xtol=1e-3
    )


def mss_proposed(h, sigma, pfa, pmd):
    covariance, gain, p = solve(h, sigma)
    nu = upper_quantile(pfa / 2 / len(h)) + upper_quantile(np.sqrt(pmd))
    means = gain * nu * sigma / np.sqrt(p)
    return [
        max(radius_at(np.sqrt(pmd), mean, covariance[axis, axis]) for mean in means[axis].T)
        for axis in (slice(2), slice(2, 3))
    ]


def critical_bias(limit, gain, covariance, risk):
    p = (risk - (1 - P_SAT) * beyond(limit, 0 * gain, covariance)) / P_SAT
    if p <= beyond(limit, 0 * gain, covariance):
        return 1e-9
    return optimize.brentq(
        lambda b: beyond(limit, b * gain, covariance) - p, 0, limit / np.linalg.norm(gain), xtol=1e-3
    )


def glr_pmd(h, sigma, pfa, operation):
    covariance, gain, p = solve(h, sigma)
    axes = ((operation.hal_m, slice(2)), (operation.val_m, slice(2, 3)))
    bias = [
        min(
            critical_bias(limit, column[axis], covariance[axis, axis], operation.integrity_risk) for limit, axis in axes
        )
        for column in gain.T
    ]
    beta = bias * np.sqrt(p) / sigma

    def firing(x):
        return np.where(x >= beta**2, np.sqrt(abs(x)), np.maximum((x + beta**2) / (2 * beta), 0))

    t = firing(optimize.brentq(lambda x: 2 * special.ndtr(-firing(x)).sum() - pfa, -(beta.min() ** 2), 100))
    return (special.ndtr(t - beta) - special.ndtr(-t - beta)).max()


def verdicts(h, sigma, operation, pfa, pmd):
    """In the order LSR, proposed MSS, classical MSS, GLR, LSR with exclusion."""
    if h.shape[0] <= h.shape[1]:
        return [False] * 5
    levels = [method(h, sigma, pfa, pmd) for method in (lsr, mss_proposed, mss_classical, lsr_exclusion)]
    within = [hpl <= operation.hal_m and vpl <= operation.val_m for hpl, vpl in levels]
    return [*within[:3], glr_pmd(h, sigma, pfa, operation) <= pmd, within[3]]
