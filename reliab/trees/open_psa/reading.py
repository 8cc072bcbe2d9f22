"""Reads Open-PSA files into a model. A construct that is not supported is refused by name, never skipped."""

import gc
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from reliab.errors import InputError, Problems, quoted
from reliab.quantities import Notice
from reliab.trees.common_cause import CommonCause, Model
from reliab.trees.events import Event, House, Initiator, Unquantified
from reliab.trees.expressions import MANY, TIME, Evaluator, Expression, event_of
from reliab.trees.logic import Gate, cycle_text, walk
from reliab.trees.open_psa.definitions import EVENT_KINDS, Definition, Definitions, NameSpace, label_of, own_attribute
from reliab.trees.open_psa.documents import Documents, Element, content
from reliab.trees.open_psa.event_tree_reading import EventTreeReader
from reliab.trees.open_psa.model import OpenPsaModel, Phase
from reliab.trees.open_psa.open_questions import HISTOGRAM_BINS, UNCONVERTED_UNITS, unit_question
from reliab.trees.question import DEFAULT_MISSION_H
from reliab.trees.substitutions import Substitution

FREQUENCY_MARK, MISSION_MARK = "reliab-frequency-per-h", "reliab-mission-time"

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = {f"define-{kind}": kind for kind in EVENT_KINDS}
_OTHERS = ("CCF-group", "event-tree", "initiating-event", "rule", "alignment", "substitution")
_MODELS: dict[str, Model] = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}
_UNITS = ("bool", "int", "float", "hours", "hours-1", "years", "years-1", "fit", "demands")
_MOST_PROBLEMS = 100


def read_open_psa(*paths: str | os.PathLike[str], mission_time_h: float | None = None) -> OpenPsaModel:
    """Read a model in the Open-PSA Model Exchange Format [1]_.

    Parameters
    ----------
    *paths : str or path
        The files, which define one model together.
    mission_time_h : float, optional
        The time in hours at which expressions are checked. The default is 8760.

    Returns
    -------
    OpenPsaModel
        Its methods `fault_tree` and `event_tree` give the trees.

    References
    ----------
    .. [1] Epstein and Rauzy (2008), Open-PSA Model Exchange Format.
    """
    return read_part_of_model([Path(path) for path in paths], mission_time_h, ())


def read_part_of_model(paths: list[Path], mission_time_h: float | None, elsewhere: Collection[str]) -> OpenPsaModel:
    """The files may use names that are defined `elsewhere`."""
    reader = _Reader(mission_time_h)
    reader.names.events.elsewhere = elsewhere
    # Reading makes many objects and no garbage, so the collector's passes would take a third of the time.
    collects = gc.isenabled()
    gc.disable()
    try:
        return reader.read(paths)
    finally:
        if collects:
            gc.enable()


class _Reader:
    def __init__(self, mission_time_h: float | None) -> None:
        self.documents = Documents()
        self.names = Definitions(self.documents)
        self.model = OpenPsaModel(files=self.documents.digests, file_of=self._file_of)
        self.problems = Problems()
        self.stated_time_h = mission_time_h
        self.point = Evaluator(mission_time_h or DEFAULT_MISSION_H)
        self._plain: dict[str, tuple[Expression, Event]] = {}

    def read(self, paths: list[Path]) -> OpenPsaModel:
        names = self.names
        self._each(self._load, paths)
        self.problems.raise_any()
        self._parameters()
        self._each(self._event, names.events.by_name.values())
        self._each(self._group, names.of("CCF-group").by_name.values())
        self._each(self._substitution, names.of("substitution").by_name.values())
        self._each(self._alignment, names.of("alignment").by_name.values())
        self._refuse_cycles(self.model.gates, names.events, "gates")
        with self.problems.under():
            self.model.initiating_events.update(EventTreeReader(names, self.point.time_h).walks())
        self.problems.raise_any()
        if names.has_histogram:
            self.model.warnings.append(Notice(*HISTOGRAM_BINS))
        trees = {name: names.events.by_name[name].scope.partition(".")[0] for name in self.model.gates}
        used = {
            name for gate, tree in trees.items() for name in self.model.gates[gate].names() if trees.get(name) == tree
        }
        self.model.tops.extend(name for name in trees if name not in used and name not in self.model.members)
        return self.model

    def _file_of(self, name: str) -> Path | None:
        defined = self.names.events.by_name
        own = defined.get(name) or defined.get(name.strip("[]").partition(" ")[0])
        return None if own is None else self.documents.origin(own.element).resolve()

    def _each(self, read: Callable[..., object], items: Iterable[object], *more: object) -> None:
        for item in items:
            try:
                read(item, *more)
            except InputError as error:
                self.problems.extend(problem for problem in error.problems if problem not in self.problems)
                if len(self.problems) >= _MOST_PROBLEMS:
                    raise InputError(self.problems) from None

    def _load(self, path: Path) -> None:
        root = self.documents.load(path)
        if root.tag != "opsa-mef":
            raise self.documents.refusal(root, "this is no Open-PSA file. Its outermost element must be <opsa-mef>.")
        self._each(self._declare, content(root), "", False)

    def _declare(self, element: Element, scope: str, is_private: bool) -> None:
        tag, documents, names = element.tag, self.documents, self.names
        if len(element.attrib) != 1 or tag == "model-data":
            if not isinstance(tag, str):
                raise documents.unsupported(element, ())
            if tag in _EVENTS or tag in _CONTAINERS:
                documents.only_attributes(element, ("name", "role"))
            if element.get("role") is not None:
                is_private = documents.attribute(element, "role", ("public", "private")) == "private"
                if is_private and not scope and tag != "define-fault-tree":
                    raise documents.refusal(element, "only what stands in a fault tree can be private.")
        if tag in _EVENTS:
            names.events.define(element, _EVENTS[tag], scope, is_private=is_private)
        elif tag in _CONTAINERS:
            if tag != "model-data":
                scope = names.of("container").define(element, "container", scope, is_private=True).name + "."
            self._each(self._declare, content(element), scope, is_private)
        elif tag == "define-parameter":
            documents.only_attributes(element, ("name", "role", "unit"))
            names.parameters.define(element, "parameter", scope, is_private=is_private)
        elif isinstance(tag, str) and (kind := tag.removeprefix("define-")) in _OTHERS and kind != tag:
            names.of(kind).define(element, kind, scope, is_private=is_private)
            for member in element.iterfind("members/*"):
                if member.tag != "basic-event":
                    raise documents.unsupported(member, ["basic-event"])
                names.events.define(member, "basic-event", scope, is_private=is_private)
        else:
            others = [f"define-{kind}" for kind in ("parameter", *_OTHERS)]
            raise documents.unsupported(element, [*_CONTAINERS, *_EVENTS, *others])

    def _refuse_cycles(self, uses: Mapping[str, Gate], names: NameSpace, noun: str) -> list[str]:
        order, cycles = walk(uses, uses)
        for cycle in cycles:
            message = f"the {noun} form a cycle: {cycle_text(cycle)}. Remove one of these links."
            self.problems.append(self.documents.place(names.by_name[cycle[0]].element, message))
        return order

    def _parameters(self) -> None:
        """Each is read after those that it uses. Nothing else can be judged while one is wrong."""
        space, uses = self.names.parameters, {}

        def note_uses(own: Definition) -> None:
            used = [space.find(element, ("parameter",), own.scope) for element in own.element.iter("parameter")]
            uses[own.name] = Gate("or", (False, *used))

        self._each(note_uses, space.by_name.values())
        order = self._refuse_cycles(uses, space, "parameters")
        for name in order:
            self.problems.raise_any()
            self._each(self._parameter, [space.by_name[name]])
        self.problems.raise_any()

    def _parameter(self, own: Definition) -> None:
        element, documents = own.element, self.documents
        value = self.names.expression(documents.child(element), own.scope)
        if own_attribute(element, MISSION_MARK) is not None and value.operator == "float" and value.value > 0:
            self.model = replace(self.model, mission_time_h=value.value)
            self.point, value = Evaluator(self.stated_time_h or value.value), Expression(TIME)
        unit = "" if element.get("unit") is None else documents.attribute(element, "unit", _UNITS)
        unit, place = unit if unit in UNCONVERTED_UNITS else "", documents.place(element)
        parameter = Expression("parameter", (value,), name=own.name, place=place, unconverted_unit=unit)
        if unit:
            self.model.warnings.append(Notice(*unit_question(parameter)))
        self.names.values[own.name] = parameter

    def _event(self, own: Definition) -> None:
        name, element, model, documents = own.name, own.element, self.model, self.documents
        if element.tag == "basic-event":  # a member of a group
            return
        inside = list(element)
        if len(inside) != 1 or inside[0].tag in ("label", "attributes"):
            inside = documents.children(element, (1,) if own.kind == "gate" else (0, 1))
            if label := label_of(element):
                model.labels[name] = label
            if (mark := own_attribute(element, FREQUENCY_MARK)) is not None and own.kind == "basic-event":
                if (frequency := documents.number(mark, "value")) < 0:
                    raise documents.refusal(mark, "the frequency is negative.")
                model.events[name] = Initiator(frequency)
                return
        if own.kind == "gate":
            model.gates[name] = self.names.gate(inside[0], own.scope)
        elif own.kind == "house-event":
            model.events[name] = House(bool(inside) and documents.constant(inside[0]))
        elif not inside:
            model.events[name] = Unquantified(documents.place(element))
        elif inside[0].tag == "float" and (known := self._plain.get(str(inside[0].items()))):
            model.imported[name], model.events[name] = known
        else:
            expression = model.imported[name] = self.names.expression(inside[0], own.scope)
            model.events[name] = self._quantified(expression, name)
            if inside[0].tag == "float":
                self._plain[str(inside[0].items())] = expression, model.events[name]

    def _quantified(self, expression: Expression, name: str) -> Event:
        if self.names.has_tests and (test := next((p for p in expression.parts() if p.operator == "test"), None)):
            raise test.refusal(f"the probability of {quoted(name)} cannot depend on a path. Use a house event.")
        try:
            return event_of(expression, self.point)
        except InputError as error:
            problem = error.problems[0]
            raise InputError(
                replace(problem, message=problem.message.replace(">:", f"> of {quoted(name)}:", 1))
            ) from None

    def _group(self, own: Definition) -> None:
        element, documents, model = own.element, self.documents, self.model
        kind = _MODELS[documents.attribute(element, "model", _MODELS)]
        parts = documents.children(element, (3,))
        for part, tags in zip(parts, (["members"], ["distribution"], ["factors", "factor"]), strict=True):
            if part.tag not in tags:
                raise documents.unsupported(part, tags)
        members = [self.names.events.find(member, ("basic-event",), own.scope) for member in parts[0]]

        def shared(part: Element, name: str) -> Expression:
            value = self.names.expression(documents.child(part), own.scope)
            self._quantified(value, own.name)
            return Expression("parameter", (value,), name=f"{own.name} {name}", place=documents.place(part))

        first = {"beta": len(members), "mgl": 2}.get(kind, 1)
        factors, level = {}, first - 1
        for factor in [parts[2]] if parts[2].tag == "factor" else documents.children(parts[2], MANY):
            if factor.tag != "factor":
                raise documents.unsupported(factor, ["factor"])
            level = int(documents.number(factor, "level", whole=True)) if factor.get("level") else level + 1
            level = first if kind == "beta" and level == 2 else level
            if level in factors or not first <= level <= len(members):
                raise documents.refusal(factor, f"got level {level}. Give each of {first} to {len(members)} once.")
            factors[level] = shared(factor, f"factor {level}")
        ordered = [factors[level] for level in sorted(factors)]
        try:
            group = CommonCause(members, kind, [float(self.point(factor)) for factor in ordered])
        except InputError as error:
            raise documents.refusal(element, error.problems[0].message) from None
        total = shared(parts[1], "total")
        place = documents.place(element)
        by_size = {k: Expression("mul", (share, total), place=place) for k, share in group.shares(ordered).items()}
        events = {size: self._quantified(expression, own.name) for size, expression in by_size.items()}
        sizes, gates = group.subsets()
        model.gates.update(gates)
        model.members.update(gates)
        model.common_causes[own.name] = group
        for name, size in sizes.items():
            model.imported[name], model.events[name] = by_size[size], events[size]

    def _substitution(self, own: Definition) -> None:
        documents, names = self.documents, self.names
        parts = {part.tag: part for part in documents.children(own.element, (2, 3))}
        if set(parts) - {"source"} != {"hypothesis", "target"}:
            raise documents.refusal(own.element, "expected <hypothesis>, an optional <source>, and <target>.")
        hypothesis = names.gate(documents.child(parts["hypothesis"]), own.scope)
        source = [names.events.find(event, ("basic-event",), own.scope) for event in parts.get("source", ())]
        target = names.formula(documents.child(parts["target"]), own.scope)
        if isinstance(target, Gate):
            raise documents.refusal(parts["target"], "the target must be one basic event or a constant.")
        if source and (
            hypothesis.connective not in ("and", "or")
            or not all(name in self.model.events for name in (*hypothesis.arguments, *source))
        ):
            message = "with a source, use a plain AND or OR of basic events that are in no common-cause group."
            raise documents.refusal(parts["hypothesis"], message)
        self.model.substitutions.append(Substitution(hypothesis, tuple(source), target))

    def _alignment(self, own: Definition) -> None:
        documents, space, phases = self.documents, NameSpace(self.documents), {}
        for element in documents.children(own.element, MANY):
            if element.tag != "define-phase":
                raise documents.unsupported(element, ["define-phase"])
            if not 0 < (fraction := documents.number(element, "time-fraction")) <= 1:
                raise documents.refusal(element, f"got the fraction {fraction:g}. Write one above 0 and at most 1.")
            houses = dict(self.names.house_setting(setting) for setting in content(element))
            phases[space.define(element, "phase").name] = Phase(fraction, {n: House(s) for n, s in houses.items()})
        if abs((total := sum(phase.fraction for phase in phases.values())) - 1) > 1e-4:
            raise documents.refusal(own.element, f"the time fractions add up to {total:g}. Make that 1.")
        self.model.alignments[own.name] = phases
