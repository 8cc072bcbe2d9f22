"""What the names and paths in a study's values refer to."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reliab.errors import InputError, KeyPath, Problem, quoted, suggest
from reliab.files.access import check_inside, from_origin
from reliab.keys.formulas import ValueFormula, parse_formula, words_of
from reliab.keys.inline_tables import inline_table_file, is_inline_table
from reliab.keys.linked_values import LinkedValue, OfferedValues, StandIn, is_link
from reliab.quantities.result import OpenQuestion
from reliab.quantities.units import RATE, Dimension, Quantity, is_unit, parse_quantity, parse_unit

# Stands for a fault that follows from one already reported; the user never sees it.
FOLLOW_ON = "depends on something that has an error of its own"

# What may stand in the place of a number. A text is the name of a constant.
Expression = Quantity | str | ValueFormula | LinkedValue

_OPERATOR = re.compile(r"[-+*/^(×·⋅]")
_NUMBER_THEN_OPERATOR = re.compile(r"\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*([*/×·⋅])(\s?)")
_ARITHMETIC = re.compile(r"[\d)]\s*[-+*/^]\s*[\d.(]|^\s*[-+]?\(|\w\(|\s[-+*]\s")


class Varied(Quantity):
    """A number of the study, moved a little to find how the result responds."""


@dataclass(frozen=True)
class Declared:
    """An input as other values see it: a constant, or a random input with the unit in which it was given.

    With `is_si`, a law without a unit fits every dimension but a time and a rate.
    """

    unit: str
    constant: Quantity | None = None
    is_si: bool = False

    @property
    def dimension(self) -> Dimension:
        return parse_unit(self.unit)[1]


@dataclass
class Usage:
    """What some keys refer to, and the questions that the way they are written leaves open.

    `readings` holds the questions whose other answer can be computed, each with the place that switches to it.
    """

    inputs: set[str] = field(default_factory=set)
    analyses: set[str] = field(default_factory=set)
    values: set[LinkedValue] = field(default_factory=set)
    questions: set[OpenQuestion] = field(default_factory=set)
    readings: dict[OpenQuestion, KeyPath] = field(default_factory=dict)

    def add(self, others: Iterable["Usage"]) -> "Usage":
        for other in others:
            self.inputs |= other.inputs
            self.analyses |= other.analyses
            self.values |= other.values
            self.readings |= other.readings
            self.questions |= other.questions
        return self

    def __bool__(self) -> bool:
        return bool(self.inputs or self.analyses or self.values or self.questions)


@dataclass
class Names:
    """The inputs, the analyses and the folder of a study. What has an error of its own is declared as None.

    `inputs` is None for a call from Python, where names are bound only when the analysis runs.
    """

    inputs: dict[str, Declared | None] | None = None
    folder: Path = Path()
    files: dict[str, Path] = field(default_factory=dict)
    copies: dict[str, Path] | None = None
    used: Usage = field(default_factory=Usage)
    # The law of each constant that is uncertain. Such a constant holds its mean.
    uncertain: dict[str, Any] = field(default_factory=dict)
    analyses: dict[str, OfferedValues | None] = field(default_factory=dict)
    # The linked values that are known. The others get stand-ins.
    results: Mapping[KeyPath, Quantity] = field(default_factory=dict)
    # For each part that stands in an included file, that file's folder as seen from the study.
    subfolders: dict[KeyPath, str] = field(default_factory=dict)
    # While such a part is read, `folder` is that of its file. These are the study's folder, and the way from there.
    outer: tuple[Path, str] | None = None

    def __post_init__(self) -> None:
        self.folder = from_origin(self.folder)

    @contextmanager
    def noting(self, into: Usage) -> Iterator[None]:
        """Add what the block refers to to `into`."""
        before, self.used = self.used, into
        try:
            yield
        finally:
            self.used = before.add([into])

    @property
    def home(self) -> Path:
        """The folder of the study's main file."""
        return self.outer[0] if self.outer else self.folder

    @contextmanager
    def reading(self, *place: str | int) -> Iterator[None]:
        """In the block, paths start in the folder of the file that holds this part of the study."""
        before, home, subfolder = (self.folder, self.outer), self.home, self.subfolders.get(place)
        self.folder, self.outer = (home / subfolder, (home, subfolder)) if subfolder else (home, None)
        try:
            yield
        finally:
            self.folder, self.outer = before

    def file_key(self, written: str | Path) -> str:
        """The name of a file in `files` and `copies`: its path as seen from the study's main file."""
        name = Path(written).as_posix()
        return posixpath.normpath(Path(self.outer[1], name).as_posix()) if self.outer else name

    def is_name(self, written: object) -> bool:
        return isinstance(written, str) and (written.isidentifier() or written in (self.inputs or ()))

    def look_up(self, name: str) -> Declared:
        if self.inputs is None or name not in self.inputs:
            advice = f"For the result of that analysis, write {{from: {name}}}." if name in self.analyses else ""
            message = f"no input is called {quoted(name)}. {advice or suggest(name, self.inputs or ())}"
            raise InputError(message, code="unknown_name")
        self.used.inputs.add(name)
        if (declared := self.inputs[name]) is None:
            raise InputError(Problem(FOLLOW_ON))
        return declared

    def constant(self, written: object, expected: Dimension | None = None) -> Quantity:
        """The value of a quantity, a constant's name, a formula or a link. `expected` is what its place needs."""
        return self.evaluate(self.expression(written, expected))

    def expression(self, written: object, expected: Dimension | None = None) -> Expression:
        if isinstance(written, dict) and is_link(written):
            return self._link(written, expected)
        if not isinstance(written, str):
            return parse_quantity(written)
        if self.is_name(written):
            return written
        try:
            quantity = parse_quantity(written)
        except InputError:
            if not self.looks_like_a_formula(written):
                raise
            return parse_formula(written, self.inputs or ())
        return self._quantity_or_formula(written, quantity, expected)

    def evaluate(self, expression: Expression) -> Quantity:
        if isinstance(expression, Quantity):
            return expression
        if isinstance(expression, LinkedValue):
            self.used.values.add(expression)
            return self.results.get(expression.path) or expression.stand_in(0)
        if isinstance(expression, ValueFormula):
            constants = {name: self.evaluate(name) for name in expression.names}
            quantity = expression.evaluate(constants)
            is_known = not any(isinstance(constant, StandIn) for constant in constants.values())
            return quantity if is_known else StandIn(quantity.number, quantity.unit)
        if (constant := self.look_up(expression).constant) is None:
            raise InputError(f"{quoted(expression)} is a random input. Write a quantity, or the name of a constant.")
        return constant

    def looks_like_a_formula(self, text: str) -> bool:
        """Of a text that is no quantity. Else its fault is more likely in a unit."""
        is_named = any(word in (self.inputs or ()) and not is_unit(word) for word in words_of(text))
        return bool(
            (_OPERATOR.search(text) and is_named) or _ARITHMETIC.search(text) or re.match(r"[^\W\d].*[*/]", text)
        )

    def _quantity_or_formula(self, text: str, quantity: Quantity, expected: Dimension | None) -> Expression:
        """An input may have the name of a unit: "2 * a" is also two years, and "1 / d" once a day."""
        words = words_of(text) if quantity.unit and self.inputs else []
        if not any(word in (self.inputs or ()) for word in words):
            return quantity
        start = _NUMBER_THEN_OPERATOR.match(text)
        if re.search(r"[*×·⋅]", text) and words[-1] in (self.inputs or ()) and (start or " * " in text):
            return parse_formula(text, self.inputs or ())
        declared = [(self.inputs or {}).get(word) for word in words[-1:]]
        if not (start or " / " in text) or declared[0] is None or declared[0].constant is None:
            return quantity
        try:
            formula = parse_formula(re.sub(rf"/\s*(?={re.escape(words[-1])}\b)", "/ ", text), self.inputs or ())
            other = formula.evaluate({name: declared[0].constant for name in formula.names if name == words[-1]})
        except (InputError, KeyError):
            return quantity
        if expected is not None and other.dimension == expected != quantity.dimension:
            return formula
        is_spaced = " / " in text and expected is None and quantity.dimension != RATE
        if other.dimension == quantity.dimension or is_spaced:
            advice = f'In "{text}", "{words[-1]}" is read as a unit, but an input has that name too. Rename the input.'
            self.used.questions.add(OpenQuestion("unit_or_input", advice))
        return quantity

    def _link(self, written: dict[str, Any], expected: Dimension | None) -> LinkedValue:
        if not isinstance(analysis := written["from"], str) or analysis not in self.analyses:
            message = f"no analysis is called {quoted(analysis)}. {suggest(analysis, self.analyses)}"
            raise InputError(message, "from", code="unknown_name")
        if (offered := self.analyses[analysis]) is None:
            self.used.values.add(LinkedValue(analysis, "", ""))
            raise InputError(Problem(FOLLOW_ON))
        return offered.link(written, expected)

    def file(self, written: str | Path | Mapping[str, Any]) -> Path:
        """An existing input file. It is noted in `files`, so that the result holds its hash."""
        if isinstance(written, Mapping):
            if not is_inline_table(written):
                raise InputError("expected the path of a file, or {columns: {heading: [values]}}.", code="wrong_type")
            return inline_table_file(written)
        path = (self.copies or {}).get(self.file_key(written)) or self.folder / written
        try:
            if not path.is_file():  # the study may have been written on Windows
                path = self.folder / str(written).replace("\\", "/")
            check_inside(path)
            if not path.is_file():
                message = f"found no file {quoted(str(written))} at {path}. Paths start at the file that holds them."
                raise InputError(message, code="missing_file")
        except OSError as error:
            raise InputError(f"cannot open {quoted(str(written))}: {error.strerror}.") from None
        self.files[self.file_key(written)] = path
        return path
