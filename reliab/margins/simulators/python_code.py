"""A Python function as a simulator."""

import traceback
from abc import abstractmethod
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from reliab.errors import Halt, InputError
from reliab.margins.function import Function
from reliab.margins.simulators.simulator import Crash, Outcomes, Request, Simulator
from reliab.quantities.arrays import Floats

BATCH_SIZE = 100


class PythonCode(Simulator):
    """Calls a function with arrays if it takes them, and else point by point."""

    _batched: bool | None = None
    _batch_size = BATCH_SIZE

    @abstractmethod
    def _crash(self, error: BaseException) -> Crash:
        """What to say of a call that raised."""

    def prepare_for(self, count: int) -> int:
        return 2 if self._batched is None else 0

    def points_per_call(self) -> int:
        return self._batch_size if self._batched else 1

    def task_size(self) -> int:
        return 2 if self._batched is None else super().task_size()

    def state(self) -> object:
        return self._batched

    def note(self, state: object) -> None:
        self._batched = state if isinstance(state, bool) else self._batched

    def _evaluate(self, function: Callable[..., Any], request: Request, rows: range, into: Outcomes) -> None:
        """One call for these rows. If it fails, one for each row finds the points at fault."""
        margin, points = Function(function, takes_arrays=self._batched), request.points[rows.start : rows.stop]
        try:
            g: Floats = margin.evaluate(dict(zip(request.names, points.T, strict=True)), len(rows))
            into.values[rows.start : rows.stop] = g
            self.note(margin.takes_arrays)
            return
        except InputError as error:
            raise Halt(error) from None
        except (Halt, KeyboardInterrupt):
            raise
        except BaseException as error:
            if len(rows) == 1:
                into.crashes[rows.start] = self._crash(error)
                return
        for row in rows:
            if request.go_on or not into.crashes:
                self._evaluate(function, request, range(row, row + 1), into)

    def _calls(self, count: int) -> list[range]:
        """The rows of each call."""
        size = max(count, 1) if self._batched is None else self.points_per_call()
        return [range(start, min(start + size, count)) for start in range(0, count, size)]


class GivenFunction(PythonCode):
    """A function from a script, for workers. It runs in place. Nothing tells when it changes, so it is never cached."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(getattr(function, "__name__", "the function"), None, {})
        self._function = function

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        return Function(self._function).input_names(available)

    def run(self, request: Request) -> Outcomes:
        outcomes = Outcomes(np.full(len(request.points), np.nan))
        for rows in self._calls(len(request.points)):
            if request.go_on or not outcomes.crashes:
                self._evaluate(self._function, request, rows, outcomes)
        return outcomes

    def _crash(self, error: BaseException) -> Crash:
        return Crash("raised:\n" + "".join(traceback.format_exception(error, limit=-3)).rstrip())
