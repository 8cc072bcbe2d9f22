"""Weighted least squares with one clock per group of satellites.

Taking each group's weighted mean out of its lines of sight removes its clock, so only a 3 x 3 matrix is inverted.
"""

import math

import numpy as np

from limitstates.gnss.skies import SINGULAR, SYSTEMS, TOO_FEW, UNCHECKED
from reliab.extend import Floats, Ints, kernel, kernel_with

CLOCKS = len(SYSTEMS)

Symmetric = tuple[float, float, float, float, float, float]  # ee, en, eu, nn, nu, uu


@kernel
def invert(normal: Symmetric, total_weight: float) -> Symmetric:
    """The inverse, or zeros where rounding cannot tell the matrix from a singular one."""
    ee, en, eu, nn, nu, uu = normal
    a, b, c = nn * uu - nu * nu, eu * nu - en * uu, en * nu - eu * nn
    determinant, trace = ee * a + en * b + eu * c, ee + nn + uu
    s = 1 / determinant if determinant > 1e-13 * trace * trace * trace and trace > 1e-12 * total_weight else 0.0
    return a * s, b * s, c * s, (ee * uu - eu * eu) * s, (en * eu - ee * nu) * s, (ee * nn - en * en) * s


@kernel_with(fastmath={"contract"})
def fit_all(
    sight: Floats,
    variance: Floats,
    clock: Ints,
    gain: Floats,
    redundancy: Floats,
    reach: Floats,
    covariance: Floats,
    sizes: Ints,
) -> None:
    """Fill the arrays of a `Fit`; the rows of `sizes` are tested, freedom and defect."""
    slots = variance.shape[1]
    means, weight = np.empty((CLOCKS, 5)), np.empty(slots)  # per clock: east, north, up, weight, satellites
    for g in range(len(variance)):
        for k in range(CLOCKS):
            for q in range(5):
                means[k, q] = 0.0
        for i in range(slots):
            w = weight[i] = 1 / variance[g, i]
            gain[g, i, 0] = gain[g, i, 1] = gain[g, i, 2] = redundancy[g, i] = reach[g, i] = 0.0
            if w > 0:
                k = clock[g, i]
                for q in range(3):
                    means[k, q] += w * sight[g, i, q]
                means[k, 3] += w
                means[k, 4] += 1
        freedom, total = -3.0, 0.0
        for k in range(CLOCKS):
            if means[k, 4] > 0:
                freedom += means[k, 4] - 1
                total += means[k, 3]
                means[k, 3] = 1 / means[k, 3]
                for q in range(3):
                    means[k, q] *= means[k, 3]
        ee = en = eu = nn = nu = uu = 0.0
        for i in range(slots):
            w, k = weight[i], clock[g, i]
            if w > 0:
                e, n, u = sight[g, i, 0] - means[k, 0], sight[g, i, 1] - means[k, 1], sight[g, i, 2] - means[k, 2]
                ee, en, eu = ee + w * e * e, en + w * e * n, eu + w * e * u
                nn, nu, uu = nn + w * n * n, nu + w * n * u, uu + w * u * u
        ee, en, eu, nn, nu, uu = invert((ee, en, eu, nn, nu, uu), total)
        tested, defect = 0, 0
        if freedom < 0 or not uu > 0:
            defect, ee, en, nn, uu = SINGULAR, math.inf, 0.0, math.inf, math.inf
        else:
            for i in range(slots):
                w, k = weight[i], clock[g, i]
                if w > 0 and means[k, 4] > 1:
                    e, n, u = means[k, 0] - sight[g, i, 0], means[k, 1] - sight[g, i, 1], means[k, 2] - sight[g, i, 2]
                    x, y = w * (ee * e + en * n + eu * u), w * (en * e + nn * n + nu * u)
                    z = w * (eu * e + nu * n + uu * u)
                    gain[g, i, 0], gain[g, i, 1], gain[g, i, 2] = x, y, z
                    p = 1 - w * means[k, 3] - (x * e + y * n + z * u)
                    if p > 1e-10:
                        redundancy[g, i], reach[g, i] = p, math.sqrt(variance[g, i] / p)
                        tested += 1
                    else:
                        defect = UNCHECKED
        covariance[g, 0], covariance[g, 1], covariance[g, 2], covariance[g, 3] = ee, en, nn, uu
        sizes[0, g], sizes[1, g], sizes[2, g] = tested, int(freedom), TOO_FEW if freedom < 1 else defect
