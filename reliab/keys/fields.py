"""Field types for study keys: quantities with units, names as values, and files."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo, WithJsonSchema
from pydantic_core import PydanticCustomError, core_schema

from reliab.errors import InputError, KeyPath, quoted
from reliab.keys.linked_values import StandIn
from reliab.keys.names import Expression, Names, Usage, Varied
from reliab.quantities.units import RATE, TIME, UNIT_REQUIRED, Dimension, Quantity, parse_unit
from reliab.quantities.wording import number_text

# A number, or the name of a random input.
Variable = float | str
# In the JSON Schema. "required" holds only for the mapping.
VALUE_SCHEMA = {"type": ["number", "string", "object"], "required": ["from"]}


def checked_by(read: Callable[[Any, Names], Any], *, placeholder: Any = None) -> Callable[[Any, Any], Any]:
    """A pydantic validator from ``read(written, names)``, which raises `InputError`.

    `placeholder` stands for a bad value while a study that is already refused is searched for further errors.
    """

    def validate(written: Any, info: ValidationInfo) -> Any:
        context = info.context or {}
        try:
            return read(written, context.get("names") or Names())
        except InputError as error:
            if context.get("salvaging"):
                return placeholder
            raise PydanticCustomError("reliab", "bad value", {"problems": error.problems}) from None

    return validate


def check_dimension(written: object, unit: str, expected: Dimension, *, is_zero: bool = False) -> None:
    """Refuse a unit of another dimension, and a missing one where the field has no agreed unit."""
    found = parse_unit(unit)[1]
    if found != expected and (unit or (expected in UNIT_REQUIRED and not is_zero)):
        raise InputError(_dimension_message(written, unit, expected), code="wrong_dimension")


def _dimension_message(written: object, unit: str, expected: Dimension) -> str:
    found, units = parse_unit(unit)[1], UNIT_REQUIRED.get(expected, (expected.si_unit,))
    if isinstance(written, dict):
        name = f"the field {quoted(written.get('field'))} of {quoted(written.get('from'))}"
        return f"expected {expected.noun}, but {name} is {found.noun}. Name a field that is {expected.noun}."
    if isinstance(written, str) and written.isidentifier():
        got = found.noun if unit else "without a unit"
        advice = f"Give it in {' or '.join(units)}." if any(units) else "Name an input without a unit."
        return f'expected {expected.noun}, but the input "{written}" is {got}. {advice}'
    if unit:
        advice = f"Write it in {' or '.join(units)}." if any(units) else "Write it without a unit."
        return f"expected {expected.noun}, got {quoted(written)}, which is {found.noun}. {advice}"
    number = number_text(written, digits=12) if isinstance(written, float) else written
    if isinstance(written, str) and re.search(r"[*/(]|\s[-+]", written):
        advice = f'Multiply it by one, such as "1 {units[0]}".'
        return f"expected {expected.noun}, but {quoted(written)} has no unit. {advice}"
    examples = " or ".join(f'"{number} {unit}"' for unit in units)
    return f"expected {expected.noun}, got {number} with no unit. Write the unit, as in {examples}."


@dataclass(frozen=True)
class Measure:
    """Marks a field of `Keys` as a quantity.

    A study may write a number with its unit there, the name of a constant, a formula of constants, or ``{from: name}``.

    Parameters
    ----------
    unit : str, optional
        The field holds a float in this unit. The study may use any unit of the same dimension.
    least, above, most, below : float, optional
        The range of the value.
    random : bool, optional
        The field may also name a random input, and then holds that name. Annotate such a field as `Variable`.
    is_setting : bool, optional
        The field steers a computation, and describes no system. So `sensitivity` leaves it out.
    """

    unit: str = ""
    least: float = -math.inf
    above: float = -math.inf
    most: float = math.inf
    below: float = math.inf
    random: bool = False
    is_setting: bool = False

    @property
    def dimension(self) -> Dimension:
        return parse_unit(self.unit)[1]

    def read(self, written: Any, names: Names) -> Any:
        if self.random and names.is_name(written):
            if names.inputs is None:
                return written
            if (declared := names.look_up(written)).constant is None:
                if not declared.is_si or self.dimension in (TIME, RATE):
                    check_dimension(written, declared.unit, self.dimension)
                return written
        return self.checked(names.constant(written, self.dimension), written)

    def checked(self, quantity: Quantity, written: object) -> float:
        """The quantity in `unit`, if it has the right dimension and lies in the range."""
        if self.is_setting and isinstance(quantity, Varied):
            raise InputError("a setting is no parameter of the model.")
        check_dimension(written, quantity.unit, self.dimension, is_zero=not quantity.number)
        value = quantity.to(self.unit)
        if self.least <= value <= self.most and self.above < value < self.below:
            return value
        if isinstance(quantity, StandIn):
            low, high = max(self.least, self.above), min(self.most, self.below)
            return (low + high) / 2 if math.isfinite(high - low) else low + 1 if math.isfinite(low) else high - 1
        is_plain = not isinstance(written, dict) and not re.search(r"[*(]|\s[-+/]\s", str(written))
        got = quoted(written) if is_plain else f"{number_text(value)} {self.unit}".strip()
        raise InputError(f"got {got}. Write a value that is {self._range()}.", code="out_of_range")

    def _range(self) -> str:
        bounds = {"at least": self.least, "above": self.above, "at most": self.most, "below": self.below}
        return " and ".join(f"{words} {n:g} {self.unit}".strip() for words, n in bounds.items() if math.isfinite(n))

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(checked_by(self.read, placeholder=math.nan))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        description = f"{self.dimension.noun.capitalize()}, the name of an input, a formula, or {{from: analysis}}."
        return {**VALUE_SCHEMA, "description": description}


@dataclass(frozen=True)
class Number:
    """A value with the expression that it came from, so that it can be computed again at other constants.

    `bare_unit` is the unit of a result that has none, as the heading of a table gives it. `path` is its place in the
    study, if it has one.
    """

    value: float
    expression: Expression
    measure: Measure
    usage: Usage = field(compare=False)
    bare_unit: str = ""
    path: KeyPath = ()

    @classmethod
    def fixed(cls, value: float, unit: str) -> "Number":
        return cls(value, Quantity(Fraction(value), unit), Measure(unit), Usage())

    def placed(self, *path: str | int) -> "Number":
        return replace(self, path=path)

    @classmethod
    def read(cls, measure: Measure, written: Any, names: Names, bare_unit: str = "") -> "Number":
        with names.noting(usage := Usage()):
            expression = names.expression(written, measure.dimension)
            value = measure.checked(_with_unit(names.evaluate(expression), bare_unit), written)
        return cls(value, expression, measure, usage, bare_unit)

    def at(self, names: Names) -> float:
        quantity = _with_unit(names.evaluate(self.expression), self.bare_unit)
        return self.measure.checked(quantity, quantity)


def _with_unit(quantity: Quantity, unit: str) -> Quantity:
    return replace(quantity, unit=unit) if unit and not quantity.unit else quantity


@dataclass(frozen=True)
class AsNumber:
    """Marks a field that holds a `Number` of this measure."""

    measure: Measure

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        unknown = Number(math.nan, Quantity(Fraction(0)), self.measure, Usage())
        read = checked_by(partial(Number.read, self.measure), placeholder=unknown)
        return core_schema.with_info_plain_validator_function(read)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return self.measure.__get_pydantic_json_schema__(schema, handler)


def _read_path(written: Any, names: Names) -> Path:
    if not isinstance(written, str | Path | dict):
        raise InputError(f"expected the path of a file, got {quoted(written)}.", code="wrong_type")
    return names.file(written)


Chance = Annotated[float, Measure(least=0, most=1)]
Hours = Annotated[float, Measure("h", above=0)]
PerHour = Annotated[float, Measure("/h", least=0)]
InputFile = Annotated[
    Path,
    PlainValidator(checked_by(_read_path)),
    WithJsonSchema({"type": ["string", "object"], "required": ["columns"]}),
]
