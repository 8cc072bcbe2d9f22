"""Study keys of a fault tree."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated

from pydantic import Field

from reliab.errors import InputError, Problems
from reliab.keys import Chance, Hours, InputFile, Keys, PerHour
from reliab.quantities import Trust
from reliab.study.kind import Kind, Link, Run, Scope, Task
from reliab.study.kinds.fault_tree.links import LinkedTree
from reliab.study.kinds.fault_tree.section import describe
from reliab.trees import Enabler, Event, FaultTreeResult, Gate, Initiator, Repairable, Tested, Unrepaired
from reliab.trees.logic import check_logic
from reliab.trees.open_psa import read_open_psa
from reliab.trees.quantification import Mission, quantify


class GateKeys(Keys):
    """One connective over names and nested gates."""

    and_: Annotated["list[str | GateKeys] | None", Field(alias="and")] = None
    or_: Annotated["list[str | GateKeys] | None", Field(alias="or")] = None
    not_: Annotated["str | GateKeys | None", Field(alias="not")] = None
    nand: "list[str | GateKeys] | None" = None
    nor: "list[str | GateKeys] | None" = None
    xor: "list[str | GateKeys] | None" = None
    atleast: int | None = None
    of: "list[str | GateKeys] | None" = None

    def gate(self) -> Gate:
        given = {key.rstrip("_"): value for key, value in self if value is not None}
        if set(given) == {"atleast", "of"}:
            given = {"atleast": self.of}
        elif len(given) != 1 or {"atleast", "of"} & set(given):
            raise InputError(
                "a gate needs one connective. Write {and: [a, b]}, {not: a} or {atleast: 2, of: [a, b, c]}."
            )
        [(connective, written)] = given.items()
        arguments = tuple(
            a if isinstance(a, str) else a.gate() for a in ([written] if connective == "not" else written)
        )
        if not arguments:
            raise InputError("the gate is empty. List its gates and events.")
        if self.atleast is not None and not 1 <= self.atleast <= len(arguments):
            raise InputError(f"got {self.atleast}. Write a number from 1 to {len(arguments)}.", "atleast")
        return Gate(connective, arguments, self.atleast or 0)  # type: ignore[arg-type]


class EventKeys(Keys):
    """A basic event."""

    probability: Chance | None = None
    rate: PerHour | None = None
    repair_time: Hours | None = None
    test_interval: Hours | None = None
    frequency: PerHour | None = None
    from_: Annotated[str | None, Field(alias="from")] = None

    def event(self) -> Event | str:
        """The event, or the name of the analysis that it comes from."""
        given = {key.rstrip("_"): value for key, value in self if value is not None}
        if tuple(given) not in _EVENT_FORMS:
            forms = ", ".join("{" + ", ".join(form) + "}" for form in _EVENT_FORMS)
            raise InputError(f"got {' and '.join(given) or 'no key'}. Write one of {forms}.")
        return _EVENT_FORMS[tuple(given)](*given.values())


_EVENT_FORMS: dict[tuple[str, ...], type] = {
    ("probability",): Enabler,
    ("rate",): Unrepaired,
    ("rate", "repair_time"): Repairable,
    ("rate", "test_interval"): Tested,
    ("frequency",): Initiator,
    ("from",): str,
}


class FaultTreeKind(Kind):
    """The probability and frequency of a top event."""

    files: list[InputFile] = Field(default_factory=list)
    gates: dict[str, GateKeys] = Field(default_factory=dict)
    events: dict[str, EventKeys] = Field(default_factory=dict)
    top: str | None = None
    mission_time: Hours | None = None
    demands: PerHour | None = None

    def links(self) -> Iterator[Link]:
        for name, event in self.events.items():
            if event.from_ is not None:
                yield Link(event.from_, ("events", name, "from"))

    def prepare(self, scope: Scope) -> Task:
        gates, imported = read_open_psa(*self.files)
        events: dict[str, Event | str] = dict(imported)
        problems = Problems()
        for name, gate in self.gates.items():
            gates[name] = Gate("or", ())
            with problems.under("gates", name):
                gates[name] = gate.gate()
        for name, event in self.events.items():
            with problems.under("events", name):
                events[name] = event.event()
        with problems.under():
            top = check_logic(gates, {*events, *self.events}, self.top)
        problems.raise_any()
        linked = LinkedTree.assemble(gates, events, top, scope)
        mission = Mission(linked.with_results(None), self.mission_time, self.demands)

        def run(run: Run) -> FaultTreeResult:
            tree = linked.with_results(run.results)
            result = quantify(tree, mission_time_h=self.mission_time, demands_per_h=self.demands)
            if doubts := linked.dependence_warnings():
                result = replace(result, trust=Trust.UNRELIABLE)
            trusts = {name: run.results[name].trust for name in linked.links.values()}
            return replace(
                result,
                trust=Trust.worst(result.trust, *trusts.values()),
                warnings=(*result.warnings, *doubts),
                assumptions=(*result.assumptions, *(f'Rests on "{name}", which is {t}.' for name, t in trusts.items())),
            )

        gives = {"probability", "probability_mean"} if mission.has_probability else set()
        return Task(
            run=run,
            gives=frozenset(gives | ({"rate"} if mission.has_rate else set())),
            feeds="logic" if self.demands is None else "initiator",
            describe=partial(describe, linked=linked),
            random_inputs=frozenset().union(*(scope.tasks[name].random_inputs for name in linked.links.values())),
            subject=linked,
        )
