"""The list of what a method has tried."""

from collections.abc import Iterator
from contextlib import contextmanager

from reliab.solvers.limit_state import LimitState
from reliab.solvers.solution import Stage


class Stages(list[Stage]):
    def __init__(self, limit_state: LimitState) -> None:
        self.limit_state = limit_state

    @contextmanager
    def record(self, name: str) -> Iterator[list[str]]:
        """Records the calls of the block, with the outcome that it appends."""
        before, outcome = self.limit_state.calls, list[str]()
        try:
            yield outcome
        finally:
            self.append(Stage(name, self.limit_state.calls - before, "; ".join(outcome) or "given up"))
