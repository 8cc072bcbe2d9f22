"""Field types for study keys: quantities with units, names as values, and files."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo, WithJsonSchema
from pydantic_core import PydanticCustomError, core_schema

from reliab.errors import InputError, quoted
from reliab.keys.names import Names
from reliab.quantities.units import UNIT_REQUIRED, Dimension, Quantity, parse_unit
from reliab.quantities.wording import number_text

# A number, or the name of a random input.
Variable = float | str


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
    if found == expected or (not unit and (is_zero or expected not in UNIT_REQUIRED)):
        return
    units = UNIT_REQUIRED.get(expected, (expected.si_unit,))
    if isinstance(written, str) and written.isidentifier():
        got = found.noun if unit else "without a unit"
        advice = f"Give it in {' or '.join(units)}." if any(units) else "Name an input without a unit."
        raise InputError(f'expected {expected.noun}, but the input "{written}" is {got}. {advice}')
    if unit:
        advice = f"Write it in {' or '.join(units)}." if any(units) else "Write it without a unit."
        raise InputError(f"expected {expected.noun}, got {quoted(written)}, which is {found.noun}. {advice}")
    number = number_text(written, digits=12) if isinstance(written, float) else written
    examples = " or ".join(f'"{number} {unit}"' for unit in units)
    raise InputError(f"expected {expected.noun}, got {number} with no unit. Write the unit, as in {examples}.")


@dataclass(frozen=True)
class Measure:
    """Marks a field as a quantity, or the name of a constant, that is held as a float in `unit`.

    With `random`, the field may name a random input too, and then holds that name: annotate it as `Variable`.
    """

    unit: str = ""
    least: float = -math.inf
    above: float = -math.inf
    most: float = math.inf
    below: float = math.inf
    random: bool = False

    def read(self, written: Any, names: Names) -> Any:
        expected = parse_unit(self.unit)[1]
        if self.random and names.is_name(written):
            if names.inputs is None:
                return written
            if (declared := names.look_up(written)).constant is None:
                check_dimension(written, declared.unit, expected)
                return written
        quantity: Quantity = names.constant(written)
        check_dimension(written, quantity.unit, expected, is_zero=not quantity.number)
        value = quantity.to(self.unit)
        if not (self.least <= value <= self.most and self.above < value < self.below):
            raise InputError(f"got {quoted(written)}. Write a value that is {self._range()}.")
        return value

    def _range(self) -> str:
        bounds = {"at least": self.least, "above": self.above, "at most": self.most, "below": self.below}
        return " and ".join(f"{words} {n:g} {self.unit}".strip() for words, n in bounds.items() if math.isfinite(n))

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(checked_by(self.read, placeholder=math.nan))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        noun = parse_unit(self.unit)[1].noun
        return {"type": ["number", "string"], "description": f"{noun.capitalize()}, or the name of an input."}


def _read_path(written: Any, names: Names) -> Path:
    if not isinstance(written, str | Path):
        raise InputError(f"expected the path of a file, got {quoted(written)}.")
    return names.file(written)


Chance = Annotated[float, Measure(least=0, most=1)]
Hours = Annotated[float, Measure("h", above=0)]
PerHour = Annotated[float, Measure("/h", least=0)]
InputFile = Annotated[Path, PlainValidator(checked_by(_read_path)), WithJsonSchema({"type": "string"})]
