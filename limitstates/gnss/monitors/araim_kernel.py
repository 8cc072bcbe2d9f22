"""Multiple-hypothesis solution separation (Blanch et al. 2015)."""

import math

import numpy as np

from limitstates.gnss.least_squares_kernel import CLOCKS, invert
from limitstates.gnss.monitors.exceedance_kernel import tail
from reliab.extend import Flags, Floats, Ints, kernel, kernel_with

# Rows of the packed satellites.
_EAST, _NORTH, _UP, _WEIGHT, _VARIANCE, _ACCURACY, _BIAS, _RANGE = range(8)
# Rows of `terms`, which has one column per solution, all in view first.
SIGMA, BIAS, SIGMA_SEPARATION, THRESHOLD, SEPARATION = range(5)
# Rows of `outputs`. The first three are the levels east, north and up.
EMT, SIGMA_ACCURACY, UNMONITORED, TEST_RATIO = range(3, 7)


@kernel_with(fastmath={"contract", "reassoc", "nsz"})
def _solve_subsets(
    packed: Floats, ends: Ints, removed: Flags, first: int, modes: int, work: Floats, terms: Floats
) -> None:
    """The terms of the all-in-view solution and of each mode; sigma is 0 where there is no solution.

    The satellites of clock k lie from ``ends[k]`` to ``ends[k + 1]``. `work` holds weights, centred lines of sight
    and the all-in-view gain.
    """
    count = ends[CLOCKS]
    for m in range(modes + 1):
        for i in range(count):
            work[3, i] = 0.0 if m > 0 and removed[first + m - 1, i] else packed[_WEIGHT, i]
        ee = en = eu = nn = nu = uu = total = 0.0
        freedom = -3
        for k in range(CLOCKS):
            e0 = n0 = u0 = w0 = 0.0
            for i in range(np.uint64(ends[k]), np.uint64(ends[k + 1])):
                w = work[3, i]
                e0, n0, u0, w0 = e0 + w * packed[_EAST, i], n0 + w * packed[_NORTH, i], u0 + w * packed[_UP, i], w0 + w
                freedom += w > 0
            if w0 > 0:
                freedom, total, e0, n0, u0 = freedom - 1, total + w0, e0 / w0, n0 / w0, u0 / w0
            for i in range(np.uint64(ends[k]), np.uint64(ends[k + 1])):
                e, n, u, w = e0 - packed[_EAST, i], n0 - packed[_NORTH, i], u0 - packed[_UP, i], work[3, i]
                work[0, i], work[1, i], work[2, i] = w * e, w * n, w * u
                ee, en, eu = ee + w * e * e, en + w * e * n, eu + w * e * u
                nn, nu, uu = nn + w * n * n, nu + w * n * u, uu + w * u * u
        ee, en, eu, nn, nu, uu = invert((ee, en, eu, nn, nu, uu), total)
        for q in range(3):
            a, b, c, diagonal = (ee, en, eu, ee) if q == 0 else (en, nn, nu, nn) if q == 1 else (eu, nu, uu, uu)
            if m == 0:
                for i in range(count):
                    work[4 + q, i] = a * work[0, i] + b * work[1, i] + c * work[2, i]
            bias = spread = separation = 0.0
            for i in range(count):
                gain = a * work[0, i] + b * work[1, i] + c * work[2, i]
                apart = gain - work[4 + q, i] if m > 0 else gain
                bias += abs(gain) * packed[_BIAS, i]
                spread += apart * apart * packed[_ACCURACY, i]
                separation += apart * packed[_RANGE, i]
            terms[q, SIGMA, m] = math.sqrt(diagonal) if freedom >= 0 else 0.0
            terms[q, BIAS, m], terms[q, SEPARATION, m] = bias, separation
            terms[q, SIGMA_SEPARATION, m] = math.sqrt(spread)


@kernel
def _level(terms: Floats, q: int, prior: Floats, log_prior: Floats, count: int, budget: float) -> float:
    """Where the risk falls to `budget`: Newton steps on its logarithm, kept inside a bracket."""
    log_budget, log_count = math.log(budget), math.log(count)
    low = high = level = 0.0
    for m in range(count):
        if prior[m] > 0:
            offset, excess = terms[q, THRESHOLD, m] + terms[q, BIAS, m], 2 * (log_prior[m] - log_budget)
            high = max(high, offset + terms[q, SIGMA, m] * math.sqrt(max(excess + 2 * log_count, 1e-12)))
            level = max(level, offset + terms[q, SIGMA, m] * math.sqrt(max(0.9 * excess - 2.6, 0.0)))
    for step in range(200):
        risk = density = 0.0
        for m in range(count):
            if prior[m] > 0:
                u = (level - terms[q, THRESHOLD, m] - terms[q, BIAS, m]) / terms[q, SIGMA, m]
                if u <= 0:
                    risk += prior[m]
                elif log_prior[m] - u * u / 2 > log_budget - log_count - 14:
                    risk += prior[m] * tail(u)
                    density += prior[m] * math.exp(-u * u / 2) / terms[q, SIGMA, m]
        low, high = (level, high) if risk > budget else (low, level)
        move = (math.log(risk) - log_budget) * risk * math.sqrt(2 * math.pi) / density if density > 0 else math.inf
        if abs(move) < 1e-4 * terms[q, SIGMA, 0]:
            return level + move + abs(move) / 10
        if high - low < 1e-9 * high:
            break
        level = level + move if low < level + move < high and step < 20 else (low + high) / 2
    return high


@kernel
def araim_all(
    sight: Floats,
    columns: Floats,
    system: Ints,
    one_clock: bool,
    tables: tuple[Ints, Ints, Flags, Floats, Floats],
    k_factors: Floats,
    budget: tuple[float, float, float],
    share: Floats,
    terms: Floats,
    outputs: Floats,
) -> None:
    """Fill `outputs` for each geometry; `terms` is left as it is for the last one.

    `columns` holds variance, accuracy variance, nominal bias and range error. `tables` holds each geometry's mode
    table, where each table starts, and their rows, priors and unmonitored risks; a row lists the satellites system by
    system. The priors are those at one instant, and then those over the exposure.
    `k_factors` is by axis and number of modes. `budget` is PHMI vertical, PHMI horizontal and P_EMT, and
    `share` is the part of PHMI that each geometry may spend.
    """
    table_of, starts, removed, priors, unlisted = tables
    slots = sight.shape[1]
    packed, work, ends = np.empty((8, slots)), np.empty((7, slots)), np.empty(CLOCKS + 1, dtype=np.int64)
    prior, log_prior = np.empty(terms.shape[2]), np.empty(terms.shape[2])
    for g in range(len(sight)):
        count = ends[0] = 0
        for k in range(CLOCKS):
            for i in range(slots):
                if system[g, i] == k and columns[0, g, i] < math.inf:
                    for q in range(3):
                        packed[q, count] = sight[g, i, q]
                    for q in range(4):
                        packed[_VARIANCE + q, count] = columns[q, g, i]
                    packed[_WEIGHT, count] = 1 / columns[0, g, i]
                    count += 1
            ends[k + 1] = 0 if one_clock and k + 1 < CLOCKS else count
        first = starts[table_of[g]]
        modes = starts[table_of[g] + 1] - first
        _solve_subsets(packed, ends, removed, first, modes, work, terms)
        prior[0], log_prior[0] = 2.0, math.log(2.0)  # both tails of the fault-free error
        unmonitored, left = unlisted[table_of[g]], 0
        for m in range(1, modes + 1):
            if terms[2, SIGMA, m] > 0:
                prior[m], left = priors[0, first + m - 1], left + 1
                log_prior[m] = log_prior[m - 1] if prior[m] == prior[m - 1] else math.log(prior[m])
            else:
                prior[m], unmonitored = 0.0, unmonitored + priors[1, first + m - 1]
        emt = ratio = 0.0
        spendable = share[g] - unmonitored * share[g] / (budget[0] + budget[1])
        solved = terms[2, SIGMA, 0] > 0
        for q in range(3):
            terms[q, THRESHOLD, 0] = 0.0
            for m in range(1, modes + 1):
                limit = terms[q, THRESHOLD, m] = k_factors[q, left] * terms[q, SIGMA_SEPARATION, m]
                if prior[m] > 0 and limit > 1e-7 * terms[q, SIGMA, 0]:
                    ratio = max(ratio, abs(terms[q, SEPARATION, m]) / limit)
                    if q == 2 and prior[m] >= budget[2] * (1 - 1e-9):
                        emt = max(emt, limit)
            outputs[q, g] = math.inf
            if solved and spendable > 0:
                allowed = spendable * (budget[0] if q == 2 else budget[1] / 2)
                outputs[q, g] = _level(terms, q, prior, log_prior, modes + 1, allowed)
        outputs[EMT, g] = emt if solved and spendable > 0 else math.inf
        outputs[SIGMA_ACCURACY, g] = terms[2, SIGMA_SEPARATION, 0] if solved else math.inf
        outputs[UNMONITORED, g], outputs[TEST_RATIO, g] = unmonitored, ratio
