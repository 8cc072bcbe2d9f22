"""The results of handles, as a type checker sees them.

Whether a tree has a rate depends on its events, and the author of a script knows those. So these measures may be used
without a test for None. At run time each name here is the plain class.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reliab import markov, solvers, trees
from reliab.quantities import Probability, Rate
from reliab.risk.uncertainty import result

if TYPE_CHECKING:

    @dataclass(frozen=True, kw_only=True)
    class FaultTreeResult(trees.FaultTreeResult):
        rate: Rate | Any
        probability: Probability | Any
        probability_mean: Probability | Any

    @dataclass(frozen=True, kw_only=True)
    class EventTreeResult(trees.EventTreeResult):
        rate: Rate | Any
        probability: Probability | Any
        probability_mean: Probability | Any

    @dataclass(frozen=True, kw_only=True)
    class LimitStateResult(solvers.LimitStateResult):
        rate: Rate | Any

    @dataclass(frozen=True, kw_only=True)
    class AvailabilityResult(markov.AvailabilityResult):
        rate: Rate | Any
        probability: Probability | Any

    @dataclass(frozen=True, kw_only=True)
    class UncertaintyResult(result.UncertaintyResult):
        rate: Rate | Any
        probability: Probability | Any
        probability_mean: Probability | Any

else:
    FaultTreeResult, EventTreeResult = trees.FaultTreeResult, trees.EventTreeResult
    LimitStateResult, AvailabilityResult = solvers.LimitStateResult, markov.AvailabilityResult
    UncertaintyResult = result.UncertaintyResult
