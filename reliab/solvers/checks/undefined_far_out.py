"""What to make of a NaN that a search has met."""

import numpy as np

from reliab.quantities import Notice
from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState
from reliab.solvers.solution import Solution

# This share of the result is far inside its interval.
_NEGLIGIBLE_SHARE = 1e-3


def far_nan_notices(limit_state: LimitState, solution: Solution, undefined: list[Floats]) -> tuple[Notice, ...]:
    """A NaN far out, where only the searches go, is no error; one that carries weight is."""
    if not undefined or solution.failures is None:
        return ()
    points, failures = np.vstack(undefined), solution.failures
    among = np.isin(failures.u[:, 0], points[:, 0])
    if (share := failures.weights[among].sum() / failures.weights.sum()) > _NEGLIGIBLE_SHARE:
        likeliest = failures.u[among][np.linalg.norm(failures.u[among], axis=1).argmin()]
        raise limit_state.nan_error(
            likeliest, f"with a probability of about {share * solution.probability.value:.2g}, as "
        )
    return (limit_state.far_nan_notice(len(points)),)
