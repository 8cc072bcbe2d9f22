"""What each input does to the result, at the nearest design point: Sellami (2008), equations 5.32 and 5.33."""

import math

import numpy as np
from scipy.special import log_ndtr

from reliab.inputs import Inputs, Normal
from reliab.quantities.arrays import Floats
from reliab.solvers.solution import Failures


def at_design_point(u: Floats, beta: float, inputs: Inputs) -> dict[str, dict[str, float]]:
    """First-order measures by input. With correlation they refer to z, so that the inputs' order does not matter."""
    normal, z = -u / beta, inputs.couple(u[None])[0].tolist()
    if inputs.copulas:  # slopes in u would depend on the inputs' order
        return {name: {"factor": each**2 / float(np.dot(z, z))} for name, each in zip(inputs.laws, z, strict=True)}
    slopes = normal if inputs.cholesky is None else np.linalg.solve(inputs.cholesky.T, normal)
    length = float(slopes @ slopes)
    density = math.exp(-(beta**2) / 2) / math.sqrt(math.tau)
    hazard = math.exp(-(beta**2) / 2 - log_ndtr(-beta)) / math.sqrt(math.tau)
    measures = {}
    for (name, law), slope, coordinate in zip(inputs.laws.items(), slopes.tolist(), z, strict=True):
        measures[name] = {
            "factor": slope**2 / length,
            "beta_slope": -slope,
            "probability_slope": density * slope,
            "probability_elasticity": hazard * slope * coordinate,
        }
        if type(law) is Normal and not law.is_modified:
            measures[name] |= {"beta_per_mean": slope / law.std, "beta_per_std": slope * coordinate / law.std}
    return measures


def from_failures(failures: Failures, inputs: Inputs) -> dict[str, dict[str, float]]:
    """Without a design point: each input's share of the mean shift and spread that failure gives to z."""
    z = inputs.couple(failures.u[:2000])
    change = np.abs(np.average(z**2, axis=0, weights=failures.weights[:2000] + 1e-320) - 1)
    return {name: {"factor": share} for name, share in zip(inputs.laws, (change / change.sum()).tolist(), strict=True)}
