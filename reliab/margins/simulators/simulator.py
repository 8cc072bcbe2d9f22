"""A margin whose calls are slow and may fail: they go to the workers, and each is cached as it ends."""

import hashlib
import json
import math
import time
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reliab import progress, workers
from reliab.errors import AnalysisError, Halt
from reliab.files import sha256
from reliab.files.access import unconfined
from reliab.files.same_files import require_same_file, stamp
from reliab.margins.margin import Margin, Values
from reliab.quantities.arrays import Flags, Floats, Ints
from reliab.workers.cache import CachedModel, CallCache
from reliab.workers.resources import as_a_call
from reliab.workers.spreading import announce_calls

# Calls that are far quicker than this share a task.
_TASK_S = 0.01
# The time of a call may vary, so a task holds no more calls than this.
_MOST_CALLS = 1000


@dataclass(frozen=True)
class Crash:
    """A call that gave no answer, and why.

    One that somebody interrupted says nothing about the model. One that lacks an output says nothing about the others.
    """

    reason: str
    is_interrupt: bool = False
    is_of_an_output: bool = False


@dataclass(frozen=True)
class Outcomes:
    """One row of `values` for each point, and the calls that failed, by row."""

    values: Floats
    crashes: dict[int, Crash] = field(default_factory=dict)


class Request(NamedTuple):
    """Points, with one column for each name. Unless `go_on`, nothing after the first failed call is needed."""

    names: tuple[str, ...]
    points: Floats
    go_on: bool


class Untrustworthy(Halt):
    """The calls that were stored so far may be wrong."""


def digest_of(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class Simulator(Margin):
    """`files` are those that define the model, by the names that the study gives them. It must pickle."""

    def __init__(self, label: str, settings: object, files: Mapping[str, Path], *, patience: str = "") -> None:
        self.label, self.files = label, {name: path.absolute() for name, path in files.items()}
        self._settings, self._patience = settings, f"failed {patience}".strip()
        self.seconds_per_call = math.inf
        self._stamps = [stamp(path) for path in self.files.values()]
        self.hashes = {name: sha256(path) for name, path in self.files.items()}

    @abstractmethod
    def run(self, request: Request) -> Outcomes:
        """This runs on a worker."""

    def points_per_call(self) -> int:
        return 1

    def task_size(self) -> int:
        """Whole calls, so that the clock has no say in which points meet in one."""
        size = self.points_per_call()
        return size * max(1, min(int(_TASK_S / self.seconds_per_call / size), _MOST_CALLS))

    def prepare_for(self, count: int) -> int:
        """How many of `count` pending calls must end before the others can be planned."""
        return 0

    def note(self, state: object) -> None:
        """Take over what a worker's copy learnt, as `state` gave it."""

    def state(self) -> object:
        return None

    @cached_property
    def digest(self) -> str:
        return digest_of([self._settings, self.hashes])

    def evaluate(self, values: Values, count: int) -> Floats:
        with as_a_call():
            return self.call(values, count, go_on=False)[0]

    def call(self, values: Values, count: int, *, go_on: bool) -> tuple[Floats, Flags]:
        """g, and which calls crashed. Unless `go_on`, the first crash ends the run."""
        names = tuple(sorted(values))
        points = np.array([values[name] for name in names], dtype="<f8").reshape(len(names), count).T
        request = Request(names, points, go_on)
        self._check_request(request)
        announce_calls(self.digest)
        g, crashed, pending = np.full(count, np.nan), np.zeros(count, dtype=bool), np.arange(count)
        if cache := workers.current().cache:
            model = cache.model(digest_of([self.digest, names]), self.label, names)
            is_known, g, crashed = self._replay(cache, model, request)
            pending = np.flatnonzero(~(is_known & self._may_replay(request)))
            crashed[pending] = False
        done = count - len(pending)
        try:
            for indices, outcomes in self._margins(request, pending):
                g[indices] = outcomes.values
                crashed[indices[list(outcomes.crashes)]] = True
                if cache:
                    self._store(cache, model, request._replace(points=points[indices]), outcomes)
                if outcomes.crashes and not go_on:
                    row = min(outcomes.crashes)
                    call, advice = self.describe_call(names, points[indices[row]]), "set on_nan: fail."
                    message = f"{call} {outcomes.crashes[row].reason}\nTo count such calls as failures, {advice}"
                    raise Halt(AnalysisError(message))
                progress.advance_in_batch(done := done + len(indices), count)
        except Untrustworthy:
            if cache:
                cache.forget(model)
            raise
        return np.where(crashed, np.nan, g), crashed

    def describe_call(self, names: tuple[str, ...], point: Floats) -> str:
        inputs = ", ".join(f"{name} = {value!r}" for name, value in zip(names, point.tolist(), strict=True))
        return f"The call of {self.label} at {inputs}"

    def check_files(self) -> None:
        """On a worker, which may be on another machine."""
        for name, path in self.files.items():
            require_same_file(path, self.hashes[name])

    def _check_request(self, request: Request) -> None:
        """Refuse values that the model cannot be given, before a cache answers for them."""

    def _may_replay(self, request: Request) -> Flags | bool:
        """Whether a margin that an earlier release stored holds for these points."""
        return True

    def _replay(self, cache: CallCache, model: CachedModel, request: Request) -> tuple[Flags, Floats, Flags]:
        """Which points are stored, their values, and which of them crashed."""
        # A crash is replayed only where it would count, and only for the same time-out and retries.
        replayed = ("", self._patience) if request.go_on else ("",)
        keys = [point.tobytes() for point in request.points]
        known = {row[0]: row for row in cache.find(model, keys) if row[2] in replayed}
        rows = [known.get(key) for key in keys]
        return (
            np.array([row is not None for row in rows], dtype=bool),
            np.array([row[1] if row else np.nan for row in rows]),
            np.array([bool(row and row[2]) for row in rows], dtype=bool),
        )

    def _store(self, cache: CallCache, model: CachedModel, request: Request, outcomes: Outcomes) -> None:
        rows = []
        for row, (point, value) in enumerate(zip(request.points, outcomes.values.tolist(), strict=True)):
            if (crash := outcomes.crashes.get(row)) is None:
                rows.append((point.tobytes(), value, ""))
            elif not request.go_on:
                break
            elif not crash.is_interrupt:
                rows.append((point.tobytes(), np.nan, self._patience))
        cache.store(model, rows)

    def _margins(self, request: Request, pending: Ints) -> Iterator[tuple[Ints, Outcomes]]:
        """g at the pending points, in parts as they end."""
        return self._runs(request, pending)

    def _runs(self, request: Request, pending: Ints) -> Iterator[tuple[Ints, Outcomes]]:
        under_way: dict[int, Ints] = {}

        def tasks(indices: Ints) -> Iterator[tuple[int, Request]]:
            start = 0
            while start < len(indices):
                taken = under_way[start] = indices[start : start + self.task_size()]
                yield start, request._replace(points=request.points.T.take(taken, axis=1).T)
                start += len(taken)

        self._require_unchanged()
        first = self.prepare_for(len(pending))
        for indices in (pending[:first], pending[first:]):
            for (start, _), (outcomes, seconds, state) in workers.as_finished(partial(_timed, self), tasks(indices)):
                self._require_unchanged()
                self.seconds_per_call = seconds / len(taken := under_way.pop(start)) + 1e-10
                workers.current().seconds_per_call[self.digest] = self.seconds_per_call
                self.note(state)
                yield taken, outcomes

    def _require_unchanged(self) -> None:
        if [stamp(path) for path in self.files.values()] != self._stamps:
            raise Halt(AnalysisError(f"A file of {self.label} changed during the run. Run the study again."))


def _timed(simulator: Simulator, task: tuple[int, Request]) -> tuple[Outcomes, float, object]:
    with unconfined():  # a call's own folder lies outside any root
        simulator.check_files()
        start = time.perf_counter()
        return simulator.run(task[1]), time.perf_counter() - start, simulator.state()
