"""A margin whose calls are slow and may fail: they go to the workers, and each is cached as it ends."""

import hashlib
import json
import time
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from reliab import progress, workers
from reliab.errors import AnalysisError, Halt
from reliab.files import sha256
from reliab.margins.margin import Margin, Values
from reliab.quantities.arrays import Flags, Floats, Ints

# Calls that are far quicker than this share a task.
_TASK_S = 0.004


@dataclass(frozen=True)
class Crash:
    """A call that gave no answer, and why."""

    reason: str


Outcome = float | Crash


class Simulator(Margin):
    """`files` are those that define the model, by the names that the study gives them. It must pickle."""

    def __init__(self, label: str, settings: object, files: Mapping[str, Path], *, patience: str = "") -> None:
        self.label, self.files = label, {name: path.absolute() for name, path in files.items()}
        self._settings, self._patience = settings, f"failed {patience}".strip()
        self._stamps = self._stamp_files()
        self.hashes = {name: sha256(path) for name, path in self.files.items()}
        self._seconds_per_call = np.inf

    @abstractmethod
    def run(self, names: tuple[str, ...], points: Floats) -> list[Outcome]:
        """One outcome per row. This runs on a worker."""

    def task_size(self) -> int:
        return int(np.clip(_TASK_S / self._seconds_per_call, 1, 200))

    def prepare_for(self, count: int) -> int:
        """How many of `count` pending calls must end before the others can be planned."""
        return 0

    def note(self, state: object) -> None:
        """Take over what a worker's copy learnt, as `state` gave it."""

    def state(self) -> object:
        return None

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps([self._settings, self.hashes], sort_keys=True).encode()).hexdigest()

    def evaluate(self, values: Values, count: int) -> Floats:
        with workers.using():
            return self.call(values, count, go_on=False)[0]

    def call(self, values: Values, count: int, *, go_on: bool) -> tuple[Floats, Flags]:
        """g, and which calls crashed. Unless `go_on`, the first crash ends the run."""
        names = tuple(sorted(values))
        points = np.array([values[name] for name in names], dtype="<f8").reshape(len(names), count).T.copy()
        g, crashed, pending = np.full(count, np.nan), np.zeros(count, dtype=bool), np.arange(count)
        if cache := workers.current().cache:
            model = cache.model(
                hashlib.sha256(json.dumps([self.digest, names]).encode()).hexdigest(), self.label, names
            )
            # A crash is replayed only where it would count, and only for the same time-out and retries.
            replayed = ("", self._patience) if go_on else ("",)
            known = {row[0]: row for row in cache.find(model, map(np.ndarray.tobytes, points)) if row[2] in replayed}
            rows = [known.get(point.tobytes()) for point in points]
            pending = np.flatnonzero([row is None for row in rows])
            for i, row in enumerate(rows):
                if row is not None:
                    g[i], crashed[i] = row[1], bool(row[2])
        done = count - len(pending)
        for indices, outcomes in self._outcomes(names, points, pending):
            crashed[indices] = [isinstance(outcome, Crash) for outcome in outcomes]
            g[indices] = [np.nan if isinstance(outcome, Crash) else outcome for outcome in outcomes]
            if self._stamp_files() != self._stamps:
                raise Halt(AnalysisError(f"A file of {self.label} changed during the run. Run the study again."))
            if cache:
                kept = indices if go_on else indices[~crashed[indices]]
                cache.store(model, [(points[i].tobytes(), g[i], self._patience * bool(crashed[i])) for i in kept])
            for i, outcome in zip(indices, outcomes, strict=True):
                if isinstance(outcome, Crash) and not go_on:
                    advice = "To count such calls as failures, set on_nan: fail."
                    raise Halt(AnalysisError(f"{self.describe_call(names, points[i])} {outcome.reason}\n{advice}"))
            progress.advance_in_batch(done := done + len(indices), count)
        return g, crashed

    def describe_call(self, names: tuple[str, ...], point: Floats) -> str:
        inputs = ", ".join(f"{name} = {value!r}" for name, value in zip(names, point.tolist(), strict=True))
        return f"The call of {self.label} at {inputs}"

    def _outcomes(self, names: tuple[str, ...], points: Floats, pending: Ints) -> Iterator[tuple[Ints, list[Outcome]]]:
        def tasks(indices: Ints) -> Iterator[tuple[Ints, Floats]]:
            while len(indices):
                taken, indices = np.split(indices, [self.task_size()])
                yield taken, points[taken]

        for indices in np.split(pending, [self.prepare_for(len(pending))]):
            for (taken, _), (outcomes, seconds, state) in workers.as_finished(
                partial(_timed, self, names), tasks(indices)
            ):
                self._seconds_per_call = seconds / len(taken) + 1e-9
                self.note(state)
                yield taken, outcomes

    def _stamp_files(self) -> list[tuple[int, int] | None]:
        found = (path.stat() if path.exists() else None for path in self.files.values())
        return [status and (status.st_mtime_ns, status.st_size) for status in found]

    def check_files(self) -> None:
        """On a worker, which may be on another machine."""
        for name, path in self.files.items():
            if not path.is_file() or sha256(path) != self.hashes[name]:
                raise Halt(
                    AnalysisError(f"A worker sees no {path}, or another. All workers must share the study's folder.")
                )


def _timed(
    simulator: Simulator, names: tuple[str, ...], task: tuple[Ints, Floats]
) -> tuple[list[Outcome], float, object]:
    start = time.perf_counter()
    return simulator.run(names, task[1]), time.perf_counter() - start, simulator.state()
