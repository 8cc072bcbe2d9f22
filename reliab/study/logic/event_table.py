"""Basic events from a table of failure data."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from reliab.errors import InputError, KeyPath, Problem, Problems, quoted, under
from reliab.files.cell_numbers import MISSING
from reliab.files.tables import TOTAL, Column, DataTable
from reliab.files.workbooks import is_workbook, sheet_names
from reliab.keys import Measure
from reliab.keys.fields import Number
from reliab.keys.linked_values import is_link
from reliab.keys.names import FOLLOW_ON, Names, Usage
from reliab.keys.table import TableKeys
from reliab.quantities import Notice
from reliab.quantities.units import Quantity, is_unit, parse_unit
from reliab.study.logic.logic_keys import Definition
from reliab.study.logic.value_cells import ValueCells
from reliab.study.project.notes import Note

Role = Literal[
    "name",
    "label",
    "source",
    "probability",
    "rate",
    "mttf",
    "repair_time",
    "test_interval",
    "first_test",
    "frequency",
    "unit",
]

# The headings that are understood without being told.
_HEADINGS: dict[Role, tuple[str, ...]] = {
    "name": ("name", "event", "basic event", "event name", "id", "event id", "tag", "component"),
    "label": ("label", "description"),
    "source": ("source", "data source", "reference"),
    "probability": ("probability", "failure probability", "unavailability"),
    "rate": ("rate", "failure rate", "lambda", "λ", "failure rate λ"),
    "mttf": ("mttf", "mean time to failure"),
    "repair_time": ("repair time", "mttr", "mean time to repair"),
    "test_interval": ("test interval", "proof test interval"),
    "first_test": ("first test",),
    "frequency": ("frequency",),
    "unit": ("unit", "units", "rate unit"),
}
_TIME, _RATE = Measure("h", above=0), Measure("/h", least=0)
_MEASURES = {"probability": Measure(least=0, most=1), "rate": _RATE, "mttf": _TIME, "repair_time": _TIME}
_MEASURES |= {"test_interval": _TIME, "first_test": Measure("h", least=0), "frequency": _RATE}
_LOOKS_LIKE_DATA = re.compile(r"(?i)prob|\brate|lambda|λ|repair|interval|mt[tb][rf]|mdt|freq")
_SCALES_THE_DATA = re.compile(
    r"(?i)quantit|\bqt[yeé]\b|\bcount\b|amount|multipli|\b(number|num|no|nr|nb)\.? ?off?\b|# ?of|\bpcs\b|pieces|anzahl"
    r"|menge|stück|nombre|^(n|number)$|factor\b|\bduty\b|coverage|\bdc\b|\bbeta\b|β|dangerous|\bshare\b|fraction|\bratio\b|%"
)
_PER_SOMETHING = re.compile(r"(?i)(^|[\d\s%])/|/\s*(\d|[a-z]?h\b|hr|hour|y)|\bper\b|\de-\d|10\^")
_FAILURES = ("probability", "rate", "mttf", "frequency")
_TEXTS = ("name", "label", "source", "unit")
_MOST_PROBLEMS = 30
_NO_USAGE = Usage()


class EventTableKeys(TableKeys):
    """A table with one basic event in each row."""

    columns: dict[Role, str] = Field(default_factory=dict)
    """Headings that differ from the usual ones, such as {name: Item, rate: FR}."""

    def rows(self, names: Names) -> "EventRows":
        table = self._only_sheet_with_events()._table()
        headings = self._headings(table)
        units = {role: _unit_after_name(heading, role) for role, heading in headings.items()}
        cells = table.read(
            *(Column(name) if role in _TEXTS else ValueCells(name, names) for role, name in headings.items())
        )
        row_units = dict(zip(headings, cells, strict=True)).get("unit", ())
        # "Unit" may also head the parts of a plant.
        has_units = "unit" in self.columns or any(map(_looks_like_a_unit, row_units))
        rows, problems = EventRows(self.file.resolve(), table, headings, units, has_units, self.columns, {}), Problems()
        for row, values in enumerate(zip(*cells, strict=True)):
            written = dict(zip(headings, values, strict=True))
            if not (name := written.pop("name")) or name in rows.cells:
                message = f"{quoted(name)} stands twice. Remove one." if name else "the name is missing."
                problems += table.error(message, row=row, column=headings["name"]).problems
            elif not (TOTAL.fullmatch(name) and rows.is_a_sum(written, names)):
                rows.cells[name] = row, written
            if len(problems) >= _MOST_PROBLEMS:
                break
        if problems:
            with problems.under():
                rows.definitions(rows.cells, names)
        problems.raise_any()
        return rows

    def _only_sheet_with_events(self) -> "EventTableKeys":
        """The keys with `sheet` set, if just one of several sheets has the columns."""
        if self.sheet is not None or not is_workbook(self.file) or len(sheets := sheet_names(self.file)) < 2:
            return self
        fitting = [keys for sheet in sheets if (keys := self.model_copy(update={"sheet": sheet}))._has_events()]
        return fitting[0] if len(fitting) == 1 else self

    def _has_events(self) -> bool:
        try:
            table = self._table()
        except InputError:
            return False
        roles = {*self.columns, *(role for role in _HEADINGS if _usual_headings(table, role))}
        return "name" in roles and not roles.isdisjoint(_MEASURES)

    def _table(self) -> DataTable:
        """A title with a number or a date looks like data, until a heading to search for is known."""
        told = list(self.columns.values())
        table = self.table(told)
        if "name" not in self.columns and not any(map(table.has, _HEADINGS["name"])):
            for name in _HEADINGS["name"]:
                with suppress(InputError):
                    return self.table([*told, name])
        return table

    def _headings(self, table: DataTable) -> dict[Role, str]:
        headings: dict[Role, str] = {}
        told = {table.index(heading) for heading in self.columns.values()}
        for role in _HEADINGS:
            found = [heading for heading in _usual_headings(table, role) if table.index(heading) not in told]
            if role in self.columns or found:
                headings[role] = self.columns.get(role) or found[0]
            if role not in self.columns and role in _MEASURES and len(found) > 1:
                raise table.error(f"has both {' and '.join(found)}. Choose one with columns: {{{role}: {found[0]}}}.")
        if "name" not in headings or not headings.keys() & _MEASURES:
            raise table.error(
                'needs a column "name", and one such as "probability" or "rate (FIT)". '
                "Give other headings with columns: {name: Item, rate: FR}."
            )
        return headings


@dataclass(frozen=True)
class EventRows:
    """The cells of each event, with the number of its row. A row is read only when its event is needed.

    `units` are those in the headings. The study has named the columns `told`.
    """

    file: Path
    table: DataTable
    headings: dict[Role, str]
    units: dict[Role, str]
    has_units: bool
    told: Collection[Role]
    cells: dict[str, tuple[int, dict[Role, Any]]]

    def definitions(self, wanted: Iterable[str], names: Names) -> dict[str, Definition]:
        definitions, problems = {}, Problems()
        for name in wanted:
            row, written = self.cells[name]
            try:
                definitions[name] = self._definition(written, names)
            except InputError as error:
                if (first := error.problems[0]).message == FOLLOW_ON:
                    problems += [first] * (first not in problems)
                    continue
                column = next((heading for role, heading in self.headings.items() if role in first.path), None)
                message = first.message
                if empty := self._empty_failure_cells(written):
                    column, cells = empty[0], " or ".join(map(quoted, empty))
                    message = f"the failure data of {quoted(name)} are missing. Fill in the cell under {cells}."
                located = self.table.error(message, row=row, column=column).problems
                problems += [replace(problem, code=first.code) for problem in located]
                if len(problems) >= _MOST_PROBLEMS:
                    break
        problems.raise_any()
        return definitions

    def _empty_failure_cells(self, written: dict[Role, Any]) -> list[str]:
        """The headings that could say how the event fails, if the row fills none of them."""
        roles = [role for role in self.headings if role in _FAILURES]
        return [self.headings[role] for role in roles] if all(written[role] is None for role in roles) else []

    def note(self, name: str) -> Note:
        written = self.cells[name][1]
        return Note(written.get("label", ""), written.get("source", ""))

    def where(self, name: str) -> str:
        return f"{self.table.path}:{self.table.lines()[self.cells[name][0]]}"

    def is_a_sum(self, written: dict[Role, Any], names: Names) -> bool:
        """Sound cells that together make no event."""
        try:
            self._definition(written, names)
        except InputError as error:
            return not error.problems[0].path
        return False

    def _definition(self, written: dict[Role, Any], names: Names) -> Definition:
        values = {role: value for role, value in written.items() if role not in _TEXTS and value is not None}
        if self.has_units:
            _check_row_unit(written.get("unit", ""), list(values))
        problems, numbers = Problems(), {}
        for role, value in values.items():
            with problems.under(role):
                numbers[role] = self._number(role, value, written.get("unit", ""), names)
        problems.raise_any()
        return Definition.of(_with_one_rate(numbers, self.told), written.get("label", ""))

    def _number(self, role: Role, value: Any, row_unit: str, names: Names) -> Number:
        is_plain = isinstance(value, Quantity)
        unit = (value.unit if is_plain else self.table.unit(self.headings[role])) or self.units[role]
        if _fits(row_unit, role):
            if unit and parse_unit(unit) != parse_unit(row_unit):
                raise InputError(f"the row gives the units {quoted(unit)} and {quoted(row_unit)}. Remove one.")
            unit = row_unit
        try:
            if is_plain:
                quantity = Quantity(value.number, unit)
                return Number(_MEASURES[role].checked(quantity, quantity), quantity, _MEASURES[role], _NO_USAGE)
            return Number.read(_MEASURES[role], value, names, "" if is_link(value) else unit)
        except InputError as error:
            if "no unit" not in str(error):
                raise
            raise InputError(f"{error} It may stand in the heading, in brackets.", code="wrong_dimension") from None

    def warnings(self) -> list[Notice]:
        """Of the headings that look like failure data, but were not read."""
        read = {self.table.index(heading) for heading in self.headings.values()}
        return [
            Notice("column_not_read", f"The column {quoted(name)} was not read. {advice}")
            for at, name in enumerate(self.table.names)
            if at not in read and (advice := _advice_on_unread(name))
        ]


class EventTables:
    """Several tables as one. `rows` holds the table of each event, and `places` where the study names that table."""

    def __init__(self) -> None:
        self.rows: dict[str, EventRows] = {}
        self.places: dict[str, KeyPath] = {}
        self._tables: dict[object, EventRows] = {}

    def add(self, keys: EventTableKeys, names: Names, *place: str | int) -> None:
        """An event may stand in only one table. A table that is named twice is read once."""
        if (identity := (keys.file.resolve(), keys.sheet, *keys.columns.items())) in self._tables:
            return
        rows = self._tables[identity] = keys.rows(names)
        twice = [name for name in rows.cells if name in self.rows][:_MOST_PROBLEMS]
        problems = [self.clash(name, rows, self.rows[name].where(name)) for name in twice]
        self.rows |= dict.fromkeys(rows.cells, rows)
        self.places |= dict.fromkeys(rows.cells, place)
        Problems(problems).raise_any()

    @staticmethod
    def clash(name: str, rows: EventRows, other_place: str) -> Problem:
        message = f"{quoted(name)} is defined in {other_place} too. Remove one, or rename one."
        [problem] = rows.table.error(message, row=rows.cells[name][0], column=rows.headings["name"]).problems
        return replace(problem, code="duplicate_name")

    def definitions(self, wanted: Iterable[str], names: Names) -> dict[str, Definition]:
        wanted, definitions, problems = list(wanted), dict[str, Definition](), Problems()
        for rows in self._tables.values():
            with problems.under():
                definitions |= rows.definitions((name for name in wanted if self.rows[name] is rows), names)
        problems.raise_any()
        return definitions

    def warnings(self) -> list[Notice]:
        return list(dict.fromkeys(warning for rows in self._tables.values() for warning in rows.warnings()))


def _usual_headings(table: DataTable, role: Role) -> list[str]:
    return [*filter(table.has, _HEADINGS[role]), *(name for name in table.names if _unit_after_name(name, role))]


def _advice_on_unread(heading: str) -> str:
    """Empty for a heading that does not look like data."""
    if _LOOKS_LIKE_DATA.search(heading):
        return "If it holds failure data, name it under columns."
    if _SCALES_THE_DATA.search(heading.replace("_", " ")):
        return (
            "Each row counts as one part, with its numbers as they stand. If the column holds a number of parts or a "
            "factor, give each part a row of its own, or include the factor in the failure data."
        )
    return ""


def _fits(unit: str, role: Role) -> bool:
    return bool(unit) and is_unit(unit) and parse_unit(unit)[1] == parse_unit(_MEASURES[role].unit)[1]


def _looks_like_a_unit(text: str) -> bool:
    return not text.isdigit() and text.lower() not in MISSING and (is_unit(text) or bool(_PER_SOMETHING.search(text)))


def _check_row_unit(unit: str, roles: list[Role]) -> None:
    is_a_remark = unit.lower() in MISSING or (roles == ["probability"] and not _looks_like_a_unit(unit))
    if roles and not is_a_remark and not any(_fits(unit, role) for role in roles):
        with under("unit"):
            noun = parse_unit(unit)[1].noun
            raise InputError(
                f"{quoted(unit)} is a unit of {noun}, but the row gives {' and '.join(roles)}. Correct one."
            )


def _unit_after_name(heading: str, role: Role) -> str:
    """The unit of a heading without brackets, as in ``rate_per_h`` or ``MTTR in hours``."""
    words = heading.replace("_", " ").strip()
    for usual in _HEADINGS[role] if role in _MEASURES else ():
        match = re.fullmatch(rf"(?i){usual}(?:,? in |, ?| |(?=/))(.+)", words)
        if match and _fits(match[1], role):
            return match[1]
    return ""


def _with_one_rate(numbers: dict[Role, Number], told: Collection[Role]) -> dict[str, Number]:
    if "mttf" in numbers and "rate" in numbers:
        if ("rate" in told) == ("mttf" in told) and abs(numbers["rate"].value * numbers["mttf"].value - 1) > 0.02:
            raise InputError("the row's rate and MTTF disagree. Correct one, or name just one under columns.", "mttf")
        del numbers["rate" if "mttf" in told and "rate" not in told else "mttf"]
    return {str(role): number for role, number in numbers.items()}
