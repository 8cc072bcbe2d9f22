"""Simulators with named outputs. Margins that read different outputs of one simulator share its runs."""

import threading
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from reliab import workers
from reliab.keys import Keys
from reliab.margins.simulators.outputs import OutputMargin
from reliab.margins.simulators.simulator import Crash, Outcomes, Request, Simulator, Untrustworthy, digest_of
from reliab.quantities.arrays import Ints
from reliab.workers.cache import OUTPUTS, CachedModel, CallCache

Output = TypeVar("Output", bound=Keys)
# What one run gives: the value of each output that could be read, by its digest.
Readings = dict[str, float]


@dataclass
class _Readers:
    """The margins that this process has made over one simulator: how many, and their outputs by digest."""

    count: int = 0
    outputs: Mapping[str, tuple[str, Any]] = field(default_factory=dict)


_readers: WeakValueDictionary[str, _Readers] = WeakValueDictionary()
_joining = threading.Lock()


@dataclass(frozen=True)
class Runs(Outcomes):
    """`readings` holds what each run gave. `crashes` are the runs that gave nothing, or not all that was needed."""

    readings: list[Readings] = field(default_factory=list)


class OutputSimulator(Simulator, Generic[Output]):
    """Each run reads the outputs of all margins over this simulator, and keeps them for those margins."""

    def _share(self, settings: object, outputs: Mapping[str, Output], margin: OutputMargin) -> None:
        """`settings` are all that decides a run, and so leave out the outputs and the margin."""
        self.runs_digest, self._margin = digest_of([settings, self.hashes]), margin
        self._own = {name: digest_of([self.runs_digest, name, own.model_dump()]) for name, own in outputs.items()}
        own = {key: (name, outputs[name]) for name, key in self._own.items()}
        with _joining:
            self._readers = _readers.setdefault(self.runs_digest, _Readers())
            self._readers.count += 1
            self._readers.outputs = {**self._readers.outputs, **own}

    @abstractmethod
    def _sent(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """Those of the names whose values the simulator gets. Only the margin's formula reads the others."""

    @abstractmethod
    def _run_once(self, values: dict[str, float], outputs: Mapping[str, tuple[str, Output]]) -> Readings | Crash:
        """`outputs` holds the name and the keys of each. Those of other margins may be missing from the readings."""

    def run(self, request: Request) -> Runs:
        runs = Runs(np.full(len(request.points), np.nan))
        outputs, sent = self._readers.outputs, self._sent(request.names)
        for row, point in enumerate(request.points.tolist()):
            values = dict(zip(request.names, point, strict=True))
            found = self._run_once({name: values[name] for name in sent}, outputs)
            runs.readings.append({} if isinstance(found, Crash) else found)
            if not isinstance(found, Crash):
                runs.values[row] = self._margin(values | {name: found[key] for name, key in self._own.items()})
                continue
            runs.crashes[row] = found
            if not request.go_on:
                break
        return runs

    def _margins(self, request: Request, pending: Ints) -> Iterator[tuple[Ints, Outcomes]]:
        resources = workers.current()
        if (store := resources.shared_runs if self._readers.count > 1 else resources.cache) is None:
            yield from self._runs(request, pending)
            return
        names = self._sent(request.names)
        sent = Request(names, request.points[:, [request.names.index(name) for name in names]], request.go_on)
        tables = _Tables(store, self.label, names)
        known, outcomes = self._from_earlier_runs(tables, request, sent, pending)
        if len(known):
            yield known, outcomes
        try:
            for indices, runs in self._runs(request, np.setdiff1d(pending, known)):
                assert isinstance(runs, Runs)
                self._keep(tables, sent._replace(points=sent.points[indices]), runs)
                yield indices, runs
        except Untrustworthy:
            for key in self._readers.outputs:
                store.forget(tables[key])
            raise

    def _from_earlier_runs(
        self, tables: "_Tables", request: Request, sent: Request, pending: Ints
    ) -> tuple[Ints, Outcomes]:
        asked = sent._replace(points=sent.points[pending])
        replayed = {name: self._replay(tables.store, tables[key], asked) for name, key in self._own.items()}
        is_read = np.all([is_known & ~crashed for is_known, _, crashed in replayed.values()], axis=0)
        has_crashed = self._replay(tables.store, tables[self.runs_digest], asked)[2] & ~is_read
        rows = np.flatnonzero(is_read | has_crashed)
        outcomes = Outcomes(np.full(len(rows), np.nan))
        for place, row in enumerate(rows.tolist()):
            if has_crashed[row]:
                outcomes.crashes[place] = Crash("failed in an earlier run.")
            else:
                values = dict(zip(request.names, request.points[pending[row]].tolist(), strict=True))
                outcomes.values[place] = self._margin(values | {name: x[row] for name, (_, x, _) in replayed.items()})
        return pending[rows], outcomes

    def _keep(self, tables: "_Tables", sent: Request, runs: Runs) -> None:
        keys = [point.tobytes() for point in sent.points]
        for output in dict.fromkeys(key for readings in runs.readings for key in readings):
            rows = [
                (key, found[output], "") for key, found in zip(keys, runs.readings, strict=False) if output in found
            ]
            tables.store.store(tables[output], rows)
        failed = [row for row, crash in runs.crashes.items() if not (crash.is_interrupt or crash.is_of_an_output)]
        if failed and sent.go_on:
            tables.store.store(tables[self.runs_digest], [(keys[row], np.nan, self._patience) for row in failed])


class _Tables(dict[str, CachedModel]):
    """The place of each output in the store. Runs that failed stand under the digest of the runs."""

    def __init__(self, store: CallCache, label: str, names: tuple[str, ...]) -> None:
        self.store, self._label, self._names = store, label, names

    def __missing__(self, key: str) -> CachedModel:
        self[key] = self.store.model(digest_of([key, self._names]), self._label, self._names, OUTPUTS)
        return self[key]
