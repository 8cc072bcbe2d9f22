"""Follows the failure regions of a limit state from nearby constants, at a fraction of the cost of a new search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reliab.quantities import Estimate
from reliab.solvers.auto.exploration import Exploration
from reliab.solvers.auto.proposal_fit import Mode, PopulationMonteCarlo
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.limit_state import LimitState
from reliab.solvers.sampling.mixture import Gaussian, Mixture

# The widened draws that look for a region which the nearby problem did not have. Empirical.
_SCOUTS = 500


class CommonNumbers(np.random.Generator):
    """Normal draws and choices from streams of their own, so that the n-th point is the same whatever the batches."""

    def __init__(self, rng: np.random.Generator) -> None:
        normals, choices = rng.integers(2**63, size=2)
        super().__init__(np.random.PCG64(normals))
        self._choices = np.random.default_rng(choices)

    def choice(self, *arguments: Any, **keywords: Any) -> Any:
        return self._choices.choice(*arguments, **keywords)


@dataclass(frozen=True)
class Followed:
    proposal: Mixture
    search: Exploration
    pilot_value: float
    pilot_error: float
    pilot_variance: float

    def bears_out(self, estimate: Estimate) -> bool:
        """Whether the widened sample and the pilot sample leave the estimate standing."""
        high = estimate.high or 0.0
        return (
            self.search.lower_bound() <= high
            and self.pilot_value <= high * np.exp(4 * self.pilot_error)
            and self.search.uncovered(self.proposal, estimate.value, self.pilot_variance)[0] < 0.05
        )


def follow_regions(
    limit_state: LimitState, proposals: Sequence[Mixture], cov: float, rng: np.random.Generator
) -> Followed | None:
    """A proposal for the regions that the others covered, and for any that a small new search finds."""
    carried: list[Gaussian] = []
    for proposal in proposals:
        for index in np.argsort(-proposal.shares):
            part = proposal.components[index]
            if part.mean.any() and all(np.linalg.norm(part.mean - other.mean) > 1.5 for other in carried):
                carried.append(part)
    if not carried:
        return None
    search = Exploration(limit_state, rng)
    with limit_state.nan_as("fail"):
        search.widen(_SCOUTS)
        search.search_design_points(starts=1)
        search.regions.descend_from(np.array([part.mean for part in carried]), search.share_of_calls(0.1))
        search.trace()
        modes = search.modes()
        for part in carried:
            if all(np.linalg.norm(part.mean - mode.fitted.mean) > 2.5 for mode in modes):
                modes.append(Mode(replace(part, scales=np.maximum(part.scales, 1.0), rest=max(part.rest, 1.0))))
        proposal_fit = PopulationMonteCarlo(limit_state, modes, rng)
        proposal_fit.run(cov, search.share_of_calls(0.3))
    if not proposal_fit.rounds or not (pilot := proposal_fit.rounds[-1]).value:
        return None
    if any((mode.share or 0) > SETTINGS.most_unresolved_share for mode in proposal_fit.unresolved):
        return None
    return Followed(proposal_fit.proposal(), search, pilot.value, pilot.error, pilot.variance)
