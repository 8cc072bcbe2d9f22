"""What the inputs' laws add to a solution: the limits of their tails, and of the data that they were fitted to."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from reliab.inputs import Empirical, Inputs
from reliab.quantities import Notice, Trust
from reliab.solvers.solution import Failures, Solution

# The data reject a law at this p-value. So a right law is rejected once in fifty fits.
_REJECTED = 0.02
# An inaccurate tail matters if it holds this share of the result. Empirical.
_UNKNOWN_SHARE = 0.25
# It also matters if this share of the failures lies in it. That is the half-width of the default interval.
_FAILURES_BEYOND_SHARE = 0.05
# So many failed points show that share well enough.
_FAILURES_TO_TEST = 2000


def with_fits_noted(solution: Solution, inputs: Inputs) -> Solution:
    for name, law in inputs.laws.items():
        if isinstance(law, Empirical):
            solution = _with_data_noted(solution, name, law)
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


def _with_data_noted(solution: Solution, name: str, law: Empirical) -> Solution:
    least, greatest = law.steps.values[[0, -1]]
    assumption = (
        f"{name} takes only its {law.size:,} measured values, from {least:.4g} to {greatest:.4g} (SI). "
        "The interval leaves out that a new measurement may lie beyond them."
    )
    solution = replace(solution, assumptions=(*solution.assumptions, assumption))
    if solution.probability.value:
        return solution
    message = (
        f"No failure was found, but {name} never goes beyond its measured values. A new measurement exceeds them all "
        f"with a probability of {1 / (law.size + 1):.2g}. Fit a law to the data."
    )
    warnings = (*solution.warnings, Notice("beyond_the_data", message))
    return replace(solution, trust=Trust.worst(solution.trust, Trust.APPROXIMATE), warnings=warnings)


def with_tails_checked(solution: Solution, inputs: Inputs) -> Solution:
    """Failure that lies farther out than a law of another package is accurate cannot be trusted."""
    if min(reaches := inputs.reaches, default=math.inf) == math.inf:
        return solution
    # Failure that the inaccurate part of a tail hides may be worth as much as that part.
    beyond = ndtr(-np.array(reaches)) > _UNKNOWN_SHARE * (solution.probability.value or solution.probability.high or 1)
    if solution.failures is not None or solution.design_points:
        failures = solution.failures or Failures(solution.design_points[0][None], np.ones(1))
        u, weights = failures.u[:_FAILURES_TO_TEST], failures.weights[:_FAILURES_TO_TEST]
        is_far = np.maximum(np.abs(u), np.abs(inputs.couple(u))) > reaches
        beyond |= weights @ is_far > _FAILURES_BEYOND_SHARE * weights.sum()
    if not beyond.any():
        return solution
    message = (
        f"Failure lies so far in the tail of {', '.join(np.array(list(inputs.laws))[beyond])} that its law or copula, "
        "which comes from another package, loses its digits. Use one of reliab's laws, and correlation."
    )
    return replace(solution, trust=Trust.UNRELIABLE, warnings=(*solution.warnings, Notice("tail_accuracy", message)))
