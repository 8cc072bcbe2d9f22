"""Methods that find the probability of failure of a limit state."""

from reliab.solvers.in_time.result import FailedBy, FirstPassageResult
from reliab.solvers.limit_state import LimitState
from reliab.solvers.solution import DesignPoint, LimitStateResult, PartialFactor, SecondOpinion, Solution, Stage
from reliab.solvers.solving import solve

__all__ = [
    "DesignPoint",
    "FailedBy",
    "FirstPassageResult",
    "LimitState",
    "LimitStateResult",
    "PartialFactor",
    "SecondOpinion",
    "Solution",
    "Stage",
    "solve",
]
