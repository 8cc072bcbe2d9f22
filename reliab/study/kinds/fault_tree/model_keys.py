"""The keys that fault trees and event trees share: where the logic and the data come from."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from reliab.errors import InputError, Problems, quoted, suggest, under
from reliab.files import read_bytes
from reliab.keys import Hours, InputFile, Measure
from reliab.quantities import Notice
from reliab.study.kind import Kind, Link, Scope
from reliab.study.kinds.fault_tree.event_table import EventTableKeys
from reliab.study.kinds.fault_tree.logic_keys import CommonCauseKeys, EventKeys, GateKeys
from reliab.trees import Event, Gate, OpenPsaModel
from reliab.trees.diagrams.running import DEFAULT_MAX_NODES
from reliab.trees.events import Unquantified
from reliab.trees.logic import check_names
from reliab.trees.open_psa.reading import read_part_of_model

# Several analyses often name the same files, so the last reading is kept for as long as they stay the same.
_last_reading: dict[Any, OpenPsaModel] = {}


def read_files(paths: list[Path], mission_time_h: float | None, elsewhere: frozenset[str]) -> OpenPsaModel:
    key = (tuple((path, path.resolve()) for path in paths), mission_time_h, elsewhere)
    model = _last_reading.get(key)
    if model is None or not all(
        path.is_file() and hashlib.sha256(read_bytes(path)).hexdigest() == digest
        for path, digest in model.files.items()
    ):
        model = read_part_of_model(paths, mission_time_h, elsewhere)
        _last_reading.clear()
        _last_reading[key] = model
    return model


class ModelKeys(Kind):
    files: list[InputFile] = Field(default_factory=list)
    gates: dict[str, GateKeys] = Field(default_factory=dict)
    events: dict[str, EventKeys] = Field(default_factory=dict)
    event_table: EventTableKeys | None = None
    common_causes: dict[str, CommonCauseKeys] = Field(default_factory=dict)
    alignment: str | None = None
    phase: str | None = None
    mission_time: Hours | None = None
    max_nodes: Annotated[float, Measure(least=1, most=2**28)] = DEFAULT_MAX_NODES

    def links(self) -> Iterator[Link]:
        for name, event in self.events.items():
            if event.from_ is not None:
                yield Link(event.from_, ("events", name, "from"))

    def linked_events(self) -> dict[str, str]:
        return {name: event.from_ for name, event in self.events.items() if event.from_ is not None}

    def model(self, scope: Scope, also_used: tuple[str | None, ...]) -> OpenPsaModel:
        """The files, overridden by the table and then by `events`. A linked event has no data yet."""
        problems = Problems()
        tabled: dict[str, Event] = {}
        labels: dict[str, str] = {}
        unread: list[str] = []
        if self.event_table is not None:
            with under("event_table"):
                tabled, labels, unread = self.event_table.events()
        read = OpenPsaModel()
        if self.files:
            read = read_files(self.files, self.mission_time, frozenset({*tabled, *self.events, *self.gates}))
            for path in read.files.keys() - set(self.files):
                scope.names.files[Path(os.path.relpath(path, scope.names.folder)).as_posix()] = path
        gates, events, labels = dict(read.gates), read.events | tabled, read.labels | labels
        for name, gate in self.gates.items():
            if name in gates:
                problems.add(f"{quoted(name)} is defined in a file too. Rename one.", "gates", name, on_key=True)
            try:
                gates[name] = gate.gate()
            except InputError as error:
                gates[name] = Gate("or", (False,))
                problems += [replace(problem, path=("gates", name, *problem.path)) for problem in error.problems]
        for name, keys in self.events.items():
            events[name] = Unquantified()
            with problems.under("events", name):
                if not isinstance(event := keys.event(), str):
                    events[name] = event
        labels |= {name: keys.label for name, keys in self.gates.items() if keys.label}
        labels |= {name: keys.label for name, keys in self.events.items() if keys.label}
        for name in sorted(read.members & events.keys()):
            message = f"{quoted(name)} belongs to a common-cause group of a file. Change the group there."
            problems.add(message, *(("events", name) if name in self.events else ("event_table",)))
            del events[name]
        if self.gates or self.events or tabled:
            with problems.under():
                check_names(gates, events)
        advice = "If it holds failure data, name it under columns."
        warnings = [Notice("column_not_read", f"The column {quoted(name)} was not read. {advice}") for name in unread]
        if self.files and not read.initiating_events:
            used = {*also_used, *read.events, *(name for gate in gates.values() for name in gate.names())}
            for name in (name for name in self.events if name not in used and name not in gates):
                message = f"the files have no event {quoted(name)} to override. {suggest(name, read.events)}"
                problems.add(message, "events", name, on_key=True)
            if idle := [name for name in tabled if name not in used]:
                message = f"No event of the files has the name of these rows: {', '.join(map(quoted, idle[:10]))}"
                more = f" and {len(idle) - 10} more" * (len(idle) > 10)
                warnings.append(Notice("row_not_used", f"{message}{more}. They override nothing; check the spelling."))
        problems.raise_any()
        for name, group in self.common_causes.items():
            with problems.under("common_causes", name):
                group.group().expand(events, gates)
        problems.raise_any()
        changed, linked = {*tabled, *self.events, *gates}, self.linked_events()

        def file_of(name: str) -> Path | None:
            """An override changes an event's data, not which event it is."""
            if name in gates or name in linked:
                return None
            return self.event_table.file.resolve() if self.event_table and name in tabled else read.file_of(name)

        return replace(
            read,
            gates=gates,
            events=events,
            labels=labels,
            imported={name: expression for name, expression in read.imported.items() if name not in changed},
            tops=[] if self.gates else read.tops,
            members=read.members.union(*(group.members for group in self.common_causes.values())),
            warnings=[*read.warnings, *warnings],
            file_of=file_of,
        )
