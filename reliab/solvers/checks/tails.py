"""What the inputs' laws add to a solution: the limits of their tails, and of the data that they were fitted to."""

import math
from dataclasses import replace

import numpy as np

from reliab.inputs import Inputs
from reliab.quantities import Notice, Trust
from reliab.solvers.solution import Solution

_REJECTED = 0.02


def with_fits_noted(solution: Solution, inputs: Inputs) -> Solution:
    for name, law in inputs.laws.items():
        if (fit := law.fit) is None:
            continue
        assumption = (
            f"{name} follows a {fit.dist} law, also beyond the {len(fit.values):,} values from {fit.values[0]:.4g} to "
            f"{fit.values[-1]:.4g} (SI) that it was fitted to. The interval leaves out the error of that fit."
        )
        solution = replace(solution, assumptions=(*solution.assumptions, assumption))
        if fit.p_value <= _REJECTED:
            message = (
                f"The data reject the {fit.dist} law of {name} (p = {fit.p_value:.2g}). "
                "Look for stray values, such as a row of totals, or try another law."
            )
            warnings = (*solution.warnings, Notice("poor_fit", message))
            solution = replace(solution, trust=Trust.worst(solution.trust, Trust.APPROXIMATE), warnings=warnings)
    return solution


def with_tails_checked(solution: Solution, inputs: Inputs) -> Solution:
    """Failure that lies farther out than a law of another package is accurate cannot be trusted."""
    if min(reaches := inputs.reaches, default=math.inf) == math.inf:
        return solution
    if solution.failures is not None:
        u, weights = solution.failures.u[:2000], solution.failures.weights[:2000]
    elif solution.design_points:
        u, weights = solution.design_points[0][None], np.ones(1)
    else:
        return solution
    beyond = weights @ (np.maximum(np.abs(u), np.abs(inputs.couple(u))) > reaches) > 0.05 * weights.sum()
    if not beyond.any():
        return solution
    message = (
        f"Failure lies so far in the tail of {', '.join(np.array(list(inputs.laws))[beyond])} that its law or copula, "
        "which comes from another package, loses its digits. Use one of reliab's laws, and correlation."
    )
    return replace(solution, trust=Trust.UNRELIABLE, warnings=(*solution.warnings, Notice("tail_accuracy", message)))
