"""Study keys of gates, events and common-cause groups."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import Field

from reliab.errors import InputError, under
from reliab.keys import Chance, Hours, Keys, Measure, PerHour
from reliab.trees import CommonCause, Enabler, Event, Gate, House, Initiator, Repairable, Tested, Unrepaired
from reliab.trees.common_cause import Model
from reliab.trees.laws import TestedAndRepaired


class GateKeys(Keys):
    """One connective over names and nested gates."""

    and_: Annotated["list[str | GateKeys] | None", Field(alias="and")] = None
    or_: Annotated["list[str | GateKeys] | None", Field(alias="or")] = None
    not_: Annotated["str | GateKeys | None", Field(alias="not")] = None
    nand: "list[str | GateKeys] | None" = None
    nor: "list[str | GateKeys] | None" = None
    xor: "list[str | GateKeys] | None" = None
    iff: "list[str | GateKeys] | None" = None
    imply: "list[str | GateKeys] | None" = None
    atleast: int | None = None
    cardinality: Annotated[list[int], Field(min_length=2, max_length=2)] | None = None
    of: "list[str | GateKeys] | None" = None
    label: str | None = None

    def gate(self) -> Gate:
        given = {key.rstrip("_"): value for key, value in vars(self).items() if value is not None and key != "label"}
        written = given.pop("of", None)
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
            return Gate(connective, tuple(arguments), *votes)  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(str(error), connective) from None


def _tested(rate: float, test_interval: float, repair_time: float = 0.0, first_test: float | None = None) -> Event:
    if not repair_time:
        return Tested(rate, test_interval, first_test)
    first = test_interval if first_test is None else first_test
    return TestedAndRepaired(rate, rate, 1 / repair_time, test_interval, first)


_FORMS: dict[tuple[str, ...], Callable[..., Any]] = {
    ("probability",): Enabler,
    ("rate",): Unrepaired,
    ("rate", "repair_time"): Repairable,
    ("rate", "test_interval"): Tested,
    ("frequency",): Initiator,
    ("house",): House,
    ("from",): str,
}


def event_from(given: Mapping[str, Any]) -> Event | str:
    """The event with these keys, or the name of the analysis that it comes from."""
    if {"rate", "test_interval"} <= given.keys() <= {"rate", "test_interval", "repair_time", "first_test"}:
        return _tested(**given)
    if tuple(given) not in _FORMS:
        forms = ", ".join("{" + ", ".join(form) + "}" for form in _FORMS)
        raise InputError(f"got {' and '.join(given) or 'no value'}. Write one of {forms}.")
    return _FORMS[tuple(given)](*given.values())


class EventKeys(Keys):
    """A basic event."""

    probability: Chance | None = None
    rate: PerHour | None = None
    repair_time: Hours | None = None
    test_interval: Hours | None = None
    first_test: Annotated[float, Measure("h", least=0)] | None = None
    frequency: PerHour | None = None
    house: bool | None = None
    from_: Annotated[str | None, Field(alias="from")] = None
    label: str | None = None

    def event(self) -> Event | str:
        return event_from(
            {k.rstrip("_"): value for k, value in vars(self).items() if value is not None and k != "label"}
        )


class CommonCauseKeys(Keys):
    """Like events that can fail together. `beta` is short for the beta model with its one factor."""

    members: list[str]
    beta: Chance | None = None
    model: Model | None = None
    factors: list[Chance] | None = None

    def group(self) -> CommonCause:
        if self.beta is not None and self.model in (None, "beta") and self.factors is None:
            return CommonCause(self.members, "beta", [self.beta])
        if self.beta is not None or self.model is None or self.factors is None:
            raise InputError("give either beta, or model and factors.")
        return CommonCause(self.members, self.model, self.factors)
