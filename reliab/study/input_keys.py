"""The ``inputs`` of a study with their dependence, at their written values or at others."""

import copy
import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from reliab.errors import InputError, KeyPath, Problem, Problems, quoted, under
from reliab.inputs import Inputs, Law, Process
from reliab.inputs.conditional import ConditionalLaw
from reliab.inputs.foreign import as_law
from reliab.keys import Measure
from reliab.keys.formulas import words_of
from reliab.keys.linked_values import STAND_IN_SETS, is_link
from reliab.keys.names import FOLLOW_ON, Declared, Names, Usage
from reliab.quantities import Notice
from reliab.quantities.units import Quantity, parse_quantity, parse_unit
from reliab.risk.model.values import Parameter, Setting, Values
from reliab.study.law_keys import read_law
from reliab.study.process_keys import is_process, law_at_one_instant, read_process
from reliab.study.unit_slips import unit_slip
from reliab.study.written_values import with_values, written_numbers

_NOT_VALUES = ("dist", "process", "fit", "file", "column", "unit", "sheet", "separator", "decimal")
_MAY_BE_A_FORMULA = re.compile(r"[*×·⋅]| / |^\s*[-+\d.eE]+\s*/")


class _Tie(NamedTuple):
    """A correlation or a copula: its inputs, its numbers by their places, and what those refer to."""

    inputs: frozenset[str]
    numbers: Mapping[KeyPath, Any]
    usage: Usage


@dataclass(eq=False)
class StudyInputs:
    """`read` declares every input in `names`. Then `joint` holds those without an error."""

    written: Mapping[str, Any]
    correlation: list[Any]
    copulas: list[dict[str, Any]]
    names: Names
    joint: Inputs = field(default_factory=lambda: Inputs({}))
    # What each input refers to. Each input stands after those.
    usages: dict[str, Usage] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    _values: dict[str, Law | Process | float] = field(default_factory=dict)
    _ties: dict[KeyPath, _Tie] = field(default_factory=dict)

    def read(self, problems: Problems) -> None:
        names = self.names
        names.inputs = dict.fromkeys(self.written)
        uses = {name: [w for w in _words_in(x, name) if w in self.written] for name, x in self.written.items()}
        for name in ordered(uses, "inputs", problems):
            with problems.under("inputs", name), names.noting(usage := self.usages.setdefault(name, Usage())):
                self._values[name] = self._read_with_stand_ins(name, usage)
                if _is_law(written := self.written[name]) and (slip := unit_slip(name, _law_keys(written), names)):
                    self.warnings.append(Notice("mixed_units", slip.message))
                    usage.readings |= {slip.question: ("readings", name)} if slip.meant else {}
        count = len(problems)
        with problems.under("inputs"):
            self.joint = Inputs(self._in_written_order(self._values))
        if len(problems) > count:
            # A conditional law was refused. What names it must not report that again.
            names.inputs |= {name: None for name, law in self._values.items() if _is_conditional(law)}
            self._values = {name: value for name, value in self._values.items() if names.inputs[name] is not None}
            self.joint = Inputs(self._in_written_order(self._values))
        self._ties = dict(self._written_ties())
        if self._ties:
            with problems.under():
                self.joint = self._joint_law(self._values, names, {}, self._ties)

    def _read_with_stand_ins(self, name: str, usage: Usage) -> Law | Process | float:
        """A law may refuse the numbers that stand in for linked values, and take the real ones."""
        try:
            return _declare(name, self.written[name], self.names)
        except InputError:
            links = [link for link in self.closed(usage).values if link.field]
            for attempt in range(1, STAND_IN_SETS if links else 0):
                with suppress(InputError):
                    trial = self.at({link.path: link.stand_in(attempt) for link in links}, ()).names
                    value = _declare(name, self.written[name], trial)
                    assert self.names.inputs is not None
                    self.names.inputs[name] = trial.look_up(name)
                    self.names.uncertain |= {name: trial.uncertain[name]} if name in trial.uncertain else {}
                    return value
            raise

    def _in_written_order(self, values: Mapping[str, Law | Process | float]) -> dict[str, Law | Process | float]:
        return {name: values[name] for name in self.written if name in values}

    def _written_ties(self) -> Iterator[tuple[KeyPath, _Tie]]:
        def names_in(group: object) -> frozenset[str]:
            return (
                frozenset(name for name in group if isinstance(name, str)) if isinstance(group, list) else frozenset()
            )

        for index, row in enumerate(self.correlation):
            is_whole = isinstance(row, list) and len(row) > 2
            numbers: dict[KeyPath, Any] = {("correlation", index, 2): row[2]} if is_whole else {}
            yield ("correlation", index), _Tie(names_in(is_whole and row[:2]), numbers, Usage())
        for index, entry in enumerate(self.copulas):
            numbers = {("copulas", index, key): x for key, x in entry.items() if key not in ("family", "inputs")}
            yield ("copulas", index), _Tie(names_in(entry.get("inputs")), numbers, Usage())

    def _joint_law(
        self, laws: Mapping[str, Law | Process | float], names: Names, values: Values, ties: Mapping[KeyPath, _Tie]
    ) -> Inputs:
        numbers: dict[KeyPath, Any] = {}
        for tie in ties.values():
            for path, written in tie.numbers.items():
                with under(*path), names.noting(tie.usage):
                    numbers[path] = Measure().read(values.get(path, written), names)
        if any((names.inputs or {}).get(name, True) is None for tie in ties.values() for name in tie.inputs):
            raise InputError(Problem(FOLLOW_ON))
        return Inputs(
            self._in_written_order(laws),
            correlation=with_values(self.correlation, ("correlation",), numbers),
            copulas=with_values(self.copulas, ("copulas",), numbers),
        )

    @property
    def uncertain(self) -> Collection[str]:
        return self.names.uncertain

    def _ties_among(self, inputs: Collection[str]) -> dict[KeyPath, _Tie]:
        return {place: tie for place, tie in self._ties.items() if len(tie.inputs.intersection(inputs)) > 1}

    def closed(self, usage: Usage) -> Usage:
        closed, done = Usage().add([usage]), set[str]()
        while new := closed.inputs - done:
            done |= new
            closed.add(self.usages[name] for name in new if name in self.usages)
            closed.add(tie.usage for tie in self._ties_among(done).values())
        return closed

    def places(self, inputs: Collection[str]) -> set[KeyPath]:
        ties = self._ties_among(inputs)
        usages = [*(self.usages[name] for name in inputs if name in self.usages), *(t.usage for t in ties.values())]
        return {
            *ties,
            *(("inputs", name) for name in inputs),
            *(path for usage in usages for path in usage.readings.values()),
            *(link.path[:2] for usage in usages for link in usage.values),
        }

    def parameters(self, inputs: Collection[str]) -> Iterator[Parameter]:
        """Constants, the parameters of laws, and correlations. A constant that follows from others is left out."""
        for name, written in self.written.items():
            if name not in inputs:
                continue
            if (constant := self.names.look_up(name).constant) is None:
                keys = {key: x for key, x in written.items() if key not in _NOT_VALUES} if _is_law(written) else {}
                yield from written_numbers(keys, ("inputs", name), self.names)
            elif name in self.uncertain or not (self.usages[name].inputs or self.usages[name].values):
                yield Parameter(("inputs", name), constant)
        for tie in self._ties_among(inputs).values():
            for path, written in tie.numbers.items():
                yield from written_numbers(written, path, self.names)

    def at(self, values: Values, needed: Collection[str]) -> Setting:
        base = self.names
        names = replace(
            base,
            inputs=dict(base.inputs or {}),
            uncertain=dict(base.uncertain),
            used=Usage(),
            files={},
            results={path: value for path, value in values.items() if path[0] == "results"},
        )
        places, moved = {path[:2] for path in values}, dict[str, Law | Process | float]()

        def has_moved(usage: Usage) -> bool:
            return not usage.inputs.isdisjoint(moved) or any(link.path in values for link in usage.values)

        for name in self._values:
            if ("inputs", name) in places or ("readings", name) in places or has_moved(self.usages[name]):
                try:
                    with under("inputs", name):
                        moved[name] = _declare(name, self._written_at(name, values, names), names)
                except InputError:
                    if name in needed:
                        raise
        is_tie_moved = any(place in places or has_moved(tie.usage) for place, tie in self._ties.items())
        if is_tie_moved or any(isinstance(value, Law | Process) for value in moved.values()):
            ties = {place: tie._replace(usage=Usage()) for place, tie in self._ties.items()}
            return Setting(names, values, partial(self._joint_law, self._values | moved, names, values, ties))
        return Setting(names, values, partial(_with_constants, self.joint, moved))

    def _written_at(self, name: str, values: Values, names: Names) -> Any:
        written = with_values(self.written[name], ("inputs", name), values)
        if ("inputs", name) in values:
            unit = self.names.look_up(name).unit
            return replace(
                written, number=written.number * parse_unit(written.unit)[0] / parse_unit(unit)[0], unit=unit
            )
        if ("readings", name) in values and (slip := unit_slip(name, _law_keys(written), names)):
            return with_values(written, (), slip.meant)
        return written


def _with_constants(joint: Inputs, constants: Mapping[str, Any]) -> Inputs:
    if not constants:
        return joint
    changed = copy.copy(joint)
    changed.constants = {**joint.constants, **constants}
    return changed


def _is_conditional(value: Law | Process | float) -> bool:
    return isinstance(value.law if isinstance(value, Process) else value, ConditionalLaw)


def _is_law(written: object) -> bool:
    return isinstance(written, dict) and not is_link(written)


def _law_keys(written: dict[str, Any]) -> dict[str, Any]:
    return law_at_one_instant(written) if is_process(written) else written


def _flag(written: Mapping[str, Any], key: str) -> bool:
    if not isinstance(flag := written.get(key, False), bool):
        raise InputError(f"expected true or false, got {quoted(flag)}.", key, code="wrong_type")
    return flag


def _declare(name: str, written: Any, names: Names) -> Law | Process | float:
    """The input in SI units. Other values can then name it."""
    assert names.inputs is not None
    if not isinstance(written, str | int | float | dict | Quantity) and as_law(written) is not None:
        written = {"dist": written}
    if not _is_law(written):
        constant = names.constant(written)
        value, names.inputs[name] = constant.si, Declared(constant.unit, constant)
        names.uncertain.pop(name, None)
        return value
    is_uncertain, is_si = _flag(written, "uncertain"), _flag(written, "si")
    if is_process(written):
        with names.reading("inputs", name):
            process, unit = read_process(written, names)
        names.inputs[name] = Declared(unit, is_si=not unit and (is_si or not isinstance(written.get("dist", ""), str)))
        return process
    with names.reading("inputs", name):
        law, unit = read_law(written, names)
    if not is_uncertain:
        names.inputs[name] = Declared(unit, is_si=not unit and (is_si or not isinstance(written["dist"], str)))
        return law
    if isinstance(law, ConditionalLaw):
        raise InputError("an uncertain parameter cannot depend on a random input. Name only constants.")
    if not math.isfinite(law.mean):
        raise InputError("an uncertain parameter stands at its mean, and this law has none. Truncate it.")
    names.uncertain[name] = law
    names.inputs[name] = Declared(unit, Quantity(Fraction(law.mean) / parse_unit(unit)[0], unit))
    return law.mean


def _words_in(written: object, owner: str) -> Iterator[str]:
    """The words that may name other inputs."""
    if isinstance(written, list):
        yield from (word for part in written for word in _words_in(part, owner))
    elif isinstance(written, dict) and not is_link(written):
        yield from _words_in([part for key, part in written.items() if key not in _NOT_VALUES], owner)
    elif isinstance(written, str):
        yield written
        try:
            parse_quantity(written)
        except InputError:
            yield from words_of(written)
        else:
            yield from (word for word in words_of(written)[-1:] if word != owner and _MAY_BE_A_FORMULA.search(written))


def has_links(written: object) -> bool:
    if isinstance(written, dict):
        return is_link(written) or any(map(has_links, written.values()))
    return isinstance(written, list) and any(map(has_links, written))


def ordered(uses: dict[str, list[str]], section: str, problems: Problems) -> list[str]:
    """The names, each after those that it uses. A cycle is reported, and then cut."""
    while True:
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            message = f"the {section} form a cycle: {' -> '.join(cycle)}. Remove one of these links."
            problems.add(message, section, cycle[0], on_key=True, code="cycle")
            uses = uses | {cycle[0]: [name for name in uses[cycle[0]] if name != cycle[1]]}
