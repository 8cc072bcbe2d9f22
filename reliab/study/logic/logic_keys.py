"""Study keys of gates, events and common-cause groups."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, PrivateAttr, model_validator

from reliab.errors import InputError, KeyPath, quoted, under
from reliab.keys import Measure
from reliab.keys.fields import AsNumber, Number
from reliab.keys.names import Names
from reliab.risk.logic.written import WrittenEvent, WrittenGroup, unknown_form
from reliab.study.project.notes import NOTE_KEYS, NoteKeys
from reliab.trees import CommonCause, Event, Gate, House
from reliab.trees.common_cause import Model
from reliab.trees.dynamic.events import MOST_PHASES
from reliab.trees.events import Unquantified
from reliab.trees.expressions import Expression

ChanceNumber = Annotated[Number, AsNumber(Measure(least=0, most=1))]
RateNumber = Annotated[Number, AsNumber(Measure("/h", least=0))]
HoursNumber = Annotated[Number, AsNumber(Measure("h", above=0))]

_TEXT_KEYS = ("label", *NOTE_KEYS)


@dataclass(frozen=True, eq=False)
class GivenEvent:
    """An event object from a script. `imported` is its expression, if it comes from an Open-PSA file."""

    event: Event
    imported: Expression | None = None


@dataclass(frozen=True, eq=False)
class GivenRule:
    """A rule that a script passes as an object, and that no keys can state."""

    gate: Gate


class Definition(NamedTuple):
    """A basic event, with the numbers that it is made of, or with the analysis that it comes from."""

    event: Event
    written: WrittenEvent | None = None
    source: str | None = None
    label: str = ""
    imported: Expression | None = None

    @classmethod
    def of(cls, numbers: Mapping[str, Number], label: str) -> "Definition":
        written = WrittenEvent(numbers)
        return cls(written.event(), written, label=label)

    def at(self, names: Names) -> "Definition":
        return self._replace(event=self.written.event(lambda number: number.at(names))) if self.written else self


class GateKeys(NoteKeys):
    """A gate. Give one connective. Its inputs are names of events and gates, or further gates."""

    and_: Annotated["list[str | GateKeys] | None", Field(alias="and")] = None
    """True if all inputs are true."""
    or_: Annotated["list[str | GateKeys] | None", Field(alias="or")] = None
    """True if at least one input is true."""
    not_: Annotated["str | GateKeys | None", Field(alias="not")] = None
    """True if its one input is false."""
    nand: "list[str | GateKeys] | None" = None
    """True unless all inputs are true."""
    nor: "list[str | GateKeys] | None" = None
    """True if no input is true."""
    xor: "list[str | GateKeys] | None" = None
    """True if an odd number of inputs is true."""
    iff: "list[str | GateKeys] | None" = None
    """Of two inputs: true if both are in the same state. More inputs are compared one after the other."""
    imply: "list[str | GateKeys] | None" = None
    """Of two inputs: false only if the first is true and the second is false."""
    pand: "list[str | GateKeys] | None" = None
    """Priority AND: true once all inputs have failed, from left to right."""
    por: "list[str | GateKeys] | None" = None
    """Priority OR: true once the first input has failed, if no other one failed earlier."""
    spare: "list[str | GateKeys] | None" = None
    """The first input is in use, and the others stand by. True once no input is left to take over."""
    strict: bool | None = None
    """For pand and por: inputs that fail at the same instant are not in order."""
    atleast: int | None = None
    """True if at least this many of the inputs under `of` are true."""
    cardinality: Annotated[list[int], Field(min_length=2, max_length=2)] | None = None
    """[least, most]: true if the number of true inputs under `of` lies in this range."""
    of: "list[str | GateKeys] | None" = None
    """The inputs of `atleast` or `cardinality`."""
    label: str | None = None
    """Text for the report."""

    _given: GivenRule | None = PrivateAttr(None)

    @model_validator(mode="wrap")
    @classmethod
    def _take_an_object(cls, written: Any, read: Callable[[Any], "GateKeys"]) -> "GateKeys":
        if not isinstance(written, GivenRule):
            return read(written)
        keys = read({})
        keys._given = written
        return keys

    def gate(self) -> Gate:
        if self._given is not None:
            return self._given.gate
        given = {key.rstrip("_"): value for key, value in self if value is not None and key not in _TEXT_KEYS}
        written, strict = given.pop("of", None), given.pop("strict", False)
        if len(given) != 1 or (written is None) == (self.atleast is not None or self.cardinality is not None):
            raise InputError(
                "a gate needs one connective. Write {and: [a, b]}, {not: a} or {atleast: 2, of: [a, b, c]}."
            )
        [(connective, value)] = given.items()
        votes = [] if written is None else self.cardinality or [value]
        key = connective if written is None else "of"
        written = [value] if connective == "not" else value if written is None else written
        arguments: list[str | Gate] = []
        for index, argument in enumerate(written):
            if isinstance(argument, str):
                arguments.append(argument)
            else:
                with under(*((key,) if key == "not" else (key, index))):
                    arguments.append(argument.gate())
        try:
            return Gate(connective, tuple(arguments), *votes, strict=strict)  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(str(error), connective) from None


class EventKeys(NoteKeys):
    """A basic event."""

    probability: ChanceNumber | None = None
    """A fixed probability. Such an event enables a failure, but starts none."""
    rate: RateNumber | None = None
    """The failure rate. Without `repair_time` or `test_interval`, the event stays failed."""
    repair_time: HoursNumber | None = None
    """The mean time of a repair. It starts at the failure, or with `test_interval` at the test."""
    test_interval: HoursNumber | None = None
    """The time between tests. A failure stays hidden until the next test."""
    first_test: Annotated[Number, AsNumber(Measure("h", least=0))] | None = None
    """The time of the first test, for staggered tests. By default it comes after one interval."""
    phases: Annotated[int, Field(ge=1, le=MOST_PHASES)] | None = None
    """The part wears through this many phases, each at `rate`, and fails at the end of the last one."""
    dormancy: ChanceNumber | None = None
    """The share of its rate at which the part fails while it stands by: 0 for a cold spare, and 1 for a hot one."""
    frequency: RateNumber | None = None
    """How often the event happens. Such an event starts a failure, and has no duration."""
    house: bool | None = None
    """A switch that is always true or always false."""
    from_: Annotated[str | None, Field(alias="from")] = None
    """The name of an analysis whose result is this event."""
    field: Literal["continuity"] | None = None
    """With `from`: the event is an initiator at the rate of that analysis' alarms, and not of its hazards."""
    label: str | None = None
    """Text for the report."""

    _given: GivenEvent | None = PrivateAttr(None)

    @model_validator(mode="wrap")
    @classmethod
    def _take_an_object(cls, written: Any, read: Callable[[Any], "EventKeys"]) -> "EventKeys":
        if isinstance(written, dict) and "from" in written and written.get("field") == "continuity":
            # It is an initiator at that rate, and not the analysis itself.
            others = {key: value for key, value in written.items() if key not in ("from", "field")}
            if "frequency" not in others:
                return read(others | {"frequency": {"from": written["from"], "field": written["field"]}})
        if not isinstance(written, GivenEvent):
            return read(written)
        keys = read({})
        keys._given = written
        return keys

    def definition(self, *place: str) -> Definition:
        """`place` is that of these keys in the study."""
        if self._given is not None:
            return Definition(self._given.event, imported=self._given.imported)
        given = {key.rstrip("_"): value for key, value in self if value is not None and key not in _TEXT_KEYS}
        label = self.label or self.description or ""
        if list(given) == ["house"]:
            return Definition(House(given["house"]), label=label)
        if list(given) == ["from"]:
            return Definition(Unquantified(), source=self.from_, label=label)
        if "phases" in given:
            given["phases"] = Number.fixed(given["phases"], "")
        if not all(isinstance(value, Number) for value in given.values()):
            raise unknown_form(list(given))
        return Definition.of({key: n if key == "phases" else n.placed(*place, key) for key, n in given.items()}, label)


class CommonCauseKeys(NoteKeys):
    """Like events that can fail together. Give `beta`, or `model` with `factors`."""

    members: list[str]
    """The names of the events. All must have the same data."""
    beta: ChanceNumber | None = None
    """The share of the failures that hit all members at once."""
    model: Model | None = None
    """The common-cause model that `factors` belong to."""
    factors: list[ChanceNumber] | None = None
    """One number for beta. For mgl, one for each size from 2 up. For the other models, one for each size from 1 up."""

    def group(self, place: KeyPath) -> WrittenGroup:
        members = {name: name for name in self.members}
        if self.beta is not None and self.model in (None, "beta") and self.factors is None:
            group = WrittenGroup(place, members, "beta", (self.beta.placed(*place, "beta"),))
        elif self.beta is not None or self.model is None or self.factors is None:
            raise InputError("give either beta, or model and factors.")
        else:
            factors = tuple(factor.placed(*place, "factors", index) for index, factor in enumerate(self.factors))
            group = WrittenGroup(place, members, self.model, factors)
        CommonCause(self.members, group.model, [factor.value for factor in group.factors])
        return group


def expand_group(
    group: WrittenGroup, events: dict[str, Event], gates: dict[str, Gate], definitions: Mapping[str, Definition]
) -> None:
    """Replace the members by gates. That shows whether they can form a group."""
    for index, member in enumerate(group.members):
        if member in definitions and (source := definitions[member].source) is not None:
            message = (
                f"{quoted(member)} is the result of {quoted(source)} itself, which cannot be split into causes. Take "
                f"its number instead, as in {{probability: {{from: {source}, independent: true}}}}."
            )
            raise InputError(message, "members", index)
    group.group().expand(events, gates, {})
