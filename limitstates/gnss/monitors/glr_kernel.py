"""Critical biases, and the threshold and predicted Pmd of the constrained GLR (Martineau 2008, 4-1-3 and 4-4)."""

import math

import numpy as np

from limitstates.gnss.monitors.exceedance_kernel import along_fault, exceedance, mean_at, tail, widest
from reliab.extend import Flags, Floats, kernel

# Horizontal limit, vertical limit, integrity risk, fault prior.
Demand = tuple[float, float, float, float]

# A test whose critical nu is this large adds under 1e-50 to Pfa when another test binds.
_IRRELEVANT = 40.0


@kernel
def critical_shifts(
    gain: Floats, reach: Floats, covariance: Floats, g: int, demand: Demand, enough: float, shifts: Floats
) -> None:
    """The critical bias as nu, per axis and satellite (4-16). One that is above `enough` is only bounded below."""
    risk, prior = demand[2], demand[3]
    for axis in range(2):
        limit, p = demand[axis], 1.0
        for i in range(gain.shape[1]):
            slope, spread = along_fault(gain, reach, covariance, g, i, axis)
            if i == 0 and limit < math.inf:
                is_remote = limit * limit > 2 * widest(spread) * (40 - math.log(risk))
                nominal = 0.0 if is_remote else exceedance(limit, 0.0, spread)
                p = 0.0 if nominal >= risk else (risk - (1 - prior) * nominal) / prior
            if p == 0 and reach[g, i] > 0:
                shifts[axis, i] = 0.0
            elif p >= 1 or slope == 0:
                shifts[axis, i] = math.inf
            else:
                least = (limit - math.sqrt(-2 * math.log(p) * widest(spread))) / slope
                shifts[axis, i] = least if least > enough else mean_at(p, limit, spread) / slope


@kernel
def _firing_point(h: float, beta: float) -> float:
    """The |w| above which a satellite's score exceeds h."""
    if h >= beta * beta:
        return math.sqrt(h)
    return max(0.0, (h / beta + beta) / 2) if beta > 0 else 0.0


@kernel
def threshold(betas: Floats, pfa: float) -> float:
    """h0, at which the union bound on false alerts is Pfa (4-149). It is negative for good geometries."""
    least = math.inf
    for beta in betas:
        least = min(least, beta)
    if least == math.inf:
        return 0.0
    low, high = -least * least, 2 * math.log(len(betas) / pfa)
    while high - low > 1e-9 * (1 + abs(high)):
        middle, total = (low + high) / 2, 0.0
        for beta in betas:
            point = _firing_point(middle, beta)
            if point < 15:
                total += 2 * tail(point)
        low, high = (middle, high) if total > pfa else (low, middle)
    return high


@kernel
def predicted_pmd(betas: Floats, h: float) -> float:
    """The largest chance of missing a critical bias (4-155)."""
    worst = 0.0
    for beta in betas:
        if beta < math.inf:
            point = _firing_point(h, beta)
            worst = max(worst, tail(beta - point) - tail(beta + point))
    return worst


@kernel
def decide(
    gain: Floats,
    reach: Floats,
    covariance: Floats,
    demand: Demand,
    probabilities: tuple[float, float],
    sure: Floats,
    available: Flags,
) -> None:
    """Clear `available` where the predicted Pmd is too large. No nu of at least `sure` is missed too often."""
    shifts, betas = np.empty((2, gain.shape[1])), np.empty(gain.shape[1])
    risk, prior = demand[2], demand[3]
    spare = math.sqrt(-2 * math.log(min(risk / prior / 2, 1.0)))
    remote = math.sqrt(-2 * math.log(risk / 2))
    for g in range(len(gain)):
        if not available[g]:
            continue
        horizontal = vertical = 0.0
        for i in range(gain.shape[1]):
            horizontal = max(horizontal, (gain[g, i, 0] ** 2 + gain[g, i, 1] ** 2) * reach[g, i] ** 2)
            vertical = max(vertical, abs(gain[g, i, 2]) * reach[g, i])
        flat = math.sqrt(widest((covariance[g, 0], covariance[g, 1], covariance[g, 2])))
        up = math.sqrt(covariance[g, 3])
        # Half of the risk for the fault-free case and half for the fault bounds every critical bias from below.
        if max(remote * flat, spare * flat + sure[g] * math.sqrt(horizontal)) <= demand[0] and (
            max(remote * up, spare * up + sure[g] * vertical) <= demand[1]
        ):
            continue
        critical_shifts(gain, reach, covariance, g, demand, max(_IRRELEVANT, 3 * sure[g]), shifts)
        for i in range(len(betas)):
            betas[i] = min(shifts[0, i], shifts[1, i])
        available[g] = predicted_pmd(betas, threshold(betas, probabilities[0])) <= probabilities[1]
