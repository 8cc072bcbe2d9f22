"""The parts of a study that a script adds, checks and runs."""

from __future__ import annotations

import copy
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

from reliab import plugins
from reliab.errors import InputError, Problem, quoted, require_type, suggest, under
from reliab.inputs import Inputs, Law, LawFit
from reliab.progress import Listener, Signal
from reliab.study import document, running
from reliab.study.document import FORMAT_VERSION, Document, HasDocument
from reliab.study.handles import EventHandle, Failure, Handle, TargetHandle
from reliab.study.logic.event_table import EventTableKeys
from reliab.study.logic.logic_keys import CommonCauseKeys, EventKeys, GateKeys
from reliab.study.plan import make_plan
from reliab.study.project.includes import Project, assemble
from reliab.study.project.notes import NOTE_KEYS
from reliab.study.project.target_table import TargetTableKeys, add_tabled_targets
from reliab.study.python_objects import python_objects
from reliab.study.results import StudyResult
from reliab.study.script.writing import Writer
from reliab.study.target_keys import TargetKeys
from reliab.trees import Event, Gate
from reliab.trees.logic import free_name
from reliab.workers import Workers, using

_DECLARED = {
    "inputs": dict[str, Law | LawFit],
    "events": dict[str, EventKeys],
    "gates": dict[str, GateKeys],
    "common_causes": dict[str, CommonCauseKeys],
    "event_table": EventTableKeys | list[EventTableKeys],
    "target_table": TargetTableKeys | list[TargetTableKeys],
    "variants": dict[str, dict[str, Law | LawFit]],
}
_NOUNS = {
    "inputs": "an input",
    "events": "an event",
    "gates": "a gate",
    "common_causes": "a common-cause group",
    "analyses": "an analysis",
    "targets": "a target",
    "variants": "a variant",
}


def _written_input(value: Any, writer: Writer) -> Any:
    """Beside its notes, a law or a fit may stand under `value`, as a constant does."""
    if isinstance(value, Mapping) and value.keys() - NOTE_KEYS == {"value"}:
        plain = writer.write(value["value"], Law | LawFit)
        return {key: value[key] for key in NOTE_KEYS if key in value} | (
            plain if isinstance(plain, dict) else {"value": plain}
        )
    return writer.write(value, Law | LawFit)


class StudyBuilder(HasDocument):
    """A study as the keys of its file. Objects that no file can hold stand among them as they are."""

    def __init__(self, title: str = "", seed: int = 0, **keys: Any) -> None:
        self._identity = uuid.uuid4().hex
        self._data: dict[str, Any] = {"reliab": FORMAT_VERSION, **({"title": title} if title else {})}
        self._source, self._is_as_loaded = Document(None), False
        # The events that the call in progress adds for analyses, and the name that it adds itself.
        self._new_links: dict[str, Any] = {}
        self._reserved = ""
        self._further: tuple[dict[str, Any], Project] | None = None
        with self._adding() as writer:
            for key, value in {"seed": seed, **keys}.items():
                with under(key):
                    self._data[key] = writer.write(value, _DECLARED.get(key, Any))

    @classmethod
    def load(cls, study: str | os.PathLike[str] | Mapping[str, Any]) -> Self:
        """The study in a file, or in a dict of the same form. ``study[name]`` gives the handle of each part."""
        loaded, source = cls(), document.load(study)
        if not isinstance(source.data, dict):
            make_plan(source)  # it refuses such a file, with the place
        loaded._data, loaded._source, loaded._is_as_loaded = source.data, source, True
        return loaded

    def __getitem__(self, name: str) -> Any:
        """The handle of the analysis, the event, the gate or the target of this name."""
        handles = {"analyses": Handle, "events": EventHandle, "gates": EventHandle, "targets": TargetHandle}
        for section, handle in handles.items():
            if name in self._section(section):
                return handle(name, self._identity)
        project = self._further_parts()
        parts = {section: keys for section in handles if isinstance(keys := project.data.get(section), dict)}
        for section, keys in parts.items():
            if name in keys:
                return handles[section](name, self._identity)
        if self._data.get("event_table") is not None or project.tables_of("event_table"):
            return EventHandle(name, self._identity)  # the rows are read when the study is checked
        known = [key for section in handles for key in (*self._section(section), *parts.get(section, ()))]
        raise InputError(f"nothing in the study is called {quoted(name)}. {suggest(name, known)}", code="unknown_name")

    def __repr__(self) -> str:
        counts = ", ".join(f"{section}={len(self._section(section))}" for section in ("inputs", "analyses", "targets"))
        return f"<Study {self._data.get('title', '')!r}: {counts}>"

    def inputs(self, given: Mapping[str, Any] | Inputs | None = None, /, **inputs: Any) -> None:
        """Add constants and random inputs, each by its name.

        A constant is a number, a quantity such as "8 h", a formula of constants, or the handle of an analysis.
        A random input is a law, a fit, or the keys of a law as a dict. The numbers of a law object are in SI units.
        """
        rows: list[list[Any]] = []
        if isinstance(given, Inputs):
            if given.copulas:
                raise InputError("pass the laws here, and add each copula with study.copula.", code="wrong_type")
            rows = [[*pair, float(value), "normal"] for pair, value in given.normal_correlation.items()]
            given = given.laws | given.processes | given.constants
        require_type({} if given is None else given, Mapping, "inputs", "Give each input by its name.")
        with self._adding() as writer:
            written: dict[str, Any] = {}
            for name, value in (*(given or {}).items(), *inputs.items()):
                self._require_free("inputs", name, written)
                with under("inputs", name):
                    written[name] = _written_input(value, writer)
        self._data["inputs"] = self._section("inputs") | written
        for row in rows:
            self.correlation(*row)

    def correlation(self, first: str, second: str, value: Any, measure: str | None = None) -> None:
        """Correlate two random inputs. `value` is Pearson's coefficient, unless `measure` is "spearman" or "normal"."""
        self._append("correlation", [first, second, value, *filter(None, [measure])])

    def copula(self, family: str, inputs: Any, **parameters: Any) -> None:
        """Tie random inputs by a copula, as in ``study.copula("clayton", ["a", "b"], theta=2)``."""
        self._append("copulas", {"family": family, "inputs": inputs, **parameters})

    def event(self, name: str, event: Event | Handle[Any] | None = None, /, **keys: Any) -> EventHandle:
        """Add a basic event that all trees share.

        Give its keys, such as ``rate="1e-5 /h", repair_time="8 h"``, or an event object, or the handle of an analysis.
        """
        if event is not None and keys:
            raise InputError("give either an event or its keys.", "events", name, code="wrong_type")
        self._put("events", name, keys if event is None else event, EventKeys)
        return EventHandle(name, self._identity)

    def event_table(self, table: Any, /, **keys: Any) -> None:
        """Add the basic events in the rows of a file or a DataFrame. ``study[name]`` gives the handle of each."""
        self._add_table("event_table", {"file": table, **keys}, EventTableKeys)

    def target_table(self, table: Any, /, **keys: Any) -> None:
        """Add the targets in the rows of a file or a DataFrame, such as a hazard log.

        The usual columns are ID, analysis, limit and description. Name other headings with `columns`.
        """
        self._add_table("target_table", {"file": table, **keys}, TargetTableKeys)

    def include(self, *files: str | os.PathLike[str]) -> None:
        """Add all parts of these study files. ``study[name]`` gives the handle of each."""
        if isinstance(self._data.get("include"), str):
            self._data["include"] = [self._data["include"]]
        for file in files:
            self._append("include", file)

    def variant(self, name: str, given: Mapping[str, Any] | None = None, /, **inputs: Any) -> None:
        """Add another design, with new values for some inputs. ``result.variants[name]`` is its result."""
        require_type({} if given is None else given, Mapping, "inputs", "Give each input by its name.")
        self._require_free("variants", name)
        written = {}
        with self._adding() as writer:
            for key, value in {**(given or {}), **inputs}.items():
                with under("variants", name, key):
                    written[key] = _written_input(value, writer)
        self._data["variants"] = self._section("variants") | {name: written}

    def gate(self, name: str, logic: Failure | Gate | None = None, /, **keys: Any) -> EventHandle:
        """Name a combination of events, such as ``pump_a & pump_b``. All trees share the gate."""
        self._require_free("gates", name)
        with self._adding() as writer, under("gates", name):
            self._reserved = name
            written = {} if logic is None else writer.write(logic, GateKeys)
            require_type(written, dict, "logic", "Combine events by &, | and ~.")
            keys = written | writer.write(keys, GateKeys)
        self._put("gates", name, keys, GateKeys)
        return EventHandle(name, self._identity)

    def common_cause(self, name: str, members: Any, **keys: Any) -> None:
        """Add a group of like events that can fail together. Give `beta`, or `model` and `factors`."""
        self._put("common_causes", name, {"members": members, **keys}, CommonCauseKeys)

    def add(self, name: str, kind: str, /, **keys: Any) -> Handle[Any]:
        """Add an analysis of any kind, also that of a plug-in. The keywords are its keys in a study file.

        Write a key that Python reserves with an underscore at its end, such as ``with_``.
        """
        require_type(name, str, "name", "Name the analysis first.")
        with under("analyses", name, "kind"):
            schema = plugins.load("kind", kind)
        self._put("analyses", name, {"kind": kind, **keys}, schema)
        return Handle(name, self._identity)

    def target(self, name: str, of: Handle[Any] | str, **keys: Any) -> TargetHandle:
        """Add a target for an analysis, such as ``thr="1e-7 /h"`` or ``sil=3, mode="high_demand"``."""
        if isinstance(of, Failure) and not isinstance(of, Handle):
            message = "a target judges an analysis. Put the event into a study.fault_tree, and pass what that returns."
            raise InputError(message, "targets", name, "of", code="wrong_type")
        self._put("targets", name, {"of": of, **keys}, TargetKeys)
        return TargetHandle(name, self._identity)

    def check(self, *, constants: Mapping[str, str | float] | None = None, allow_code: bool = False) -> list[Problem]:
        """All problems of the study, without running it. Each has a `message`, a `path` and a stable `code`."""
        try:
            with using():
                make_plan(self._document(), constants=constants, allow_code=allow_code)
        except InputError as error:
            return list(error.problems)
        return []

    def run(
        self,
        *,
        seed: int | None = None,
        constants: Mapping[str, str | float] | None = None,
        variant: str | None = None,
        allow_code: bool = False,
        root: str | os.PathLike[str] | None = None,
        workers: Workers | None = None,
        cache: str | os.PathLike[str] | None = None,
        progress: Listener | None = None,
        cancel: Signal | None = None,
    ) -> StudyResult:
        """Run the study. The options are those of `reliab.run`. A function of the script needs no `allow_code`."""
        return running.run(
            self._document(),
            seed=seed,
            constants=constants,
            variant=variant,
            allow_code=allow_code,
            root=root,
            workers=workers,
            cache=cache,
            progress=progress,
            cancel=cancel,
        )

    def to_dict(self) -> dict[str, Any]:
        """The study as a file holds it. A study with a function, or another object that no file holds, is refused."""
        message = "a study file cannot hold this Python object. Write it by keys, or as a formula."
        if places := list(python_objects(self._data)):
            raise InputError(Problem(message, place, code="wrong_type") for place in places)
        return copy.deepcopy(self._data)

    def _document(self) -> Document:
        source, data = self._source, document.load(self._data).data
        if self._is_as_loaded:
            return replace(source, data=data, identity=self._identity)
        if source.path is not None and not data.get("title"):
            data["title"] = source.path.stem
        return Document(data, faults=source.faults, folder=source.home, identity=self._identity)

    def _further_parts(self) -> Project:
        """What the included files and the target tables define. They are read once for all handles."""
        keys: dict[str, Any] = {key: self._data[key] for key in ("include", "target_table") if key in self._data}
        if self._further is None or self._further[0] != keys:
            project = assemble(self._document())
            add_tabled_targets(project)
            if keys and project.problems:
                raise project.refuse(project.problems)
            self._further = keys, project
        return self._further[1]

    def _section(self, key: str) -> dict[str, Any]:
        section = self._data.get(key) or {}
        require_type(section, dict, key, "Give each of its parts by a name.")
        return section

    @contextmanager
    def _adding(self) -> Iterator[Writer]:
        """A call that is refused leaves no event behind."""
        self._new_links, self._reserved = {}, ""
        yield Writer(self._identity, self._event_for)
        if self._new_links:
            self._data["events"] = self._section("events") | self._new_links
        self._is_as_loaded = False

    def _event_for(self, analysis: str) -> str:
        events, link = self._section("events"), {"from": analysis}
        for name in (analysis, *(name for name in events if name.startswith(analysis))):
            if self._new_links.get(name, events.get(name)) == link:
                return name
        name = free_name(analysis, events, self._section("gates"), {self._reserved, *self._names_in_trees()})
        self._new_links[name] = link
        return name

    def _names_in_trees(self) -> set[str]:
        trees = (keys for keys in self._section("analyses").values() if isinstance(keys, dict))
        return {
            n for keys in trees for key in ("gates", "events") if isinstance(keys.get(key), dict) for n in keys[key]
        }

    def _require_free(self, section: str, name: str, also: Mapping[str, Any] | None = None) -> None:
        require_type(name, str, section, "Write the name first, as text.")
        for other in ("events", "gates") if section in ("events", "gates") else (section,):
            if name in self._section(other) or name in (also or ()):
                message = f"{quoted(name)} is the name of {_NOUNS[other]} already. Choose another name."
                raise InputError(message, section, name, code="duplicate_name")

    def _put(self, section: str, name: str, value: Any, declared: Any) -> None:
        self._require_free(section, name)
        with self._adding() as writer, under(section, name):
            written = writer.write(value, declared)
        self._data[section] = self._section(section)
        self._data[section][name] = written

    def _append(self, section: str, entry: Any) -> None:
        entries = self._data.get(section) or []
        with self._adding() as writer, under(section, len(entries)):
            self._data[section] = [*entries, writer.write(entry)]

    def _add_table(self, key: str, keys: dict[str, Any], declared: Any) -> None:
        with self._adding() as writer, under(key):
            written, before = writer.write(keys, declared), self._data.get(key)
        self._data[key] = written if before is None else [*(before if isinstance(before, list) else [before]), written]
