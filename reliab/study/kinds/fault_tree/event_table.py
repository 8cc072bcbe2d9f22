"""Basic events from a table of failure data."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any, Literal

from pydantic import Field

from reliab.errors import InputError, Problems, quoted, under
from reliab.files.cell_numbers import MISSING
from reliab.files.tables import TOTAL, Column, DataTable, Quantities
from reliab.keys import Measure
from reliab.keys.names import Names
from reliab.keys.table import TableKeys
from reliab.quantities.units import Quantity, is_unit, parse_unit
from reliab.study.kinds.fault_tree.logic_keys import event_from
from reliab.trees import Event

Role = Literal[
    "name", "label", "probability", "rate", "mttf", "repair_time", "test_interval", "first_test", "frequency", "unit"
]

# The headings that are understood without being told.
_HEADINGS: dict[Role, tuple[str, ...]] = {
    "name": ("name", "event", "basic event", "event name", "id", "event id", "tag", "component"),
    "label": ("label", "description"),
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
_PER_SOMETHING = re.compile(r"(?i)(^|[\d\s%])/|/\s*(\d|[a-z]?h\b|hr|hour|y)|\bper\b|\de-\d|10\^")
_MOST_PROBLEMS = 30


class EventTableKeys(TableKeys):
    """One event in each row. `columns` gives the headings that differ from the usual ones."""

    columns: dict[Role, str] = Field(default_factory=dict)

    def events(self) -> tuple[dict[str, Event], dict[str, str], list[str]]:
        """The events, their labels, and the headings that look like failure data but were not read."""
        table = self._table()
        headings = self._headings(table)
        texts = ("name", "label", "unit")
        units = {role: _unit_after_name(heading, role) for role, heading in headings.items()}
        cells = table.read(*((Column if role in texts else Quantities)(name) for role, name in headings.items()))
        row_units = dict(zip(headings, cells, strict=True)).get("unit", ())
        # "Unit" may also head the parts of a plant.
        has_units = "unit" in self.columns or any(map(_looks_like_a_unit, row_units))
        events: dict[str, Event] = {}
        labels, problems = {}, Problems()
        for row, values in enumerate(zip(*cells, strict=True)):
            written = dict(zip(headings, values, strict=True))
            name, label = written.pop("name"), written.pop("label", "")
            row_unit = written.pop("unit", "")
            try:
                if not name or name in events:
                    raise InputError(
                        f"{quoted(name)} stands twice. Remove one." if name else "the name is missing.", "name"
                    )
                if has_units:
                    _check_row_unit(row_unit, [role for role, value in written.items() if value is not None])
                events[name] = _event(written, units, row_unit, told=self.columns)
            except InputError as error:
                column = next((heading for role, heading in headings.items() if role in error.problems[0].path), None)
                if column is None and TOTAL.fullmatch(name):  # sound cells that together make no event: sums
                    continue
                problems += table.error(error.problems[0].message, row=row, column=column).problems
                if len(problems) >= _MOST_PROBLEMS:
                    break
            if label:
                labels[name] = label
        problems.raise_any()
        read = {table.index(heading) for heading in headings.values()}
        return events, labels, [n for i, n in enumerate(table.names) if i not in read and _LOOKS_LIKE_DATA.search(n)]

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
        for role, usual in _HEADINGS.items():
            named = [*filter(table.has, usual), *(name for name in table.names if _unit_after_name(name, role))]
            found = [heading for heading in named if table.index(heading) not in told]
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


def _event(written: dict[Role, Any], units: dict[Role, str], row_unit: str, *, told: Collection[Role]) -> Event:
    """`units` are those of the headings, and `row_unit` that of the row. The study has named the columns `told`."""
    given: dict[str, float] = {}
    for role, quantity in written.items():
        if quantity is not None:
            try:
                unit = quantity.unit or units[role]
                if _fits(row_unit, role):
                    if unit and parse_unit(unit) != parse_unit(row_unit):
                        raise InputError(f"the row gives the units {quoted(unit)} and {quoted(row_unit)}. Remove one.")
                    unit = row_unit
                given[role] = _MEASURES[role].read(Quantity(quantity.number, unit), Names())
            except InputError as error:
                advice = " It may stand in the heading, in brackets." if "no unit" in str(error) else ""
                raise InputError(f"{error}{advice}", role) from None
    if "mttf" in given and "rate" in given:
        if ("rate" in told) == ("mttf" in told) and abs(given["rate"] * given["mttf"] - 1) > 0.02:
            raise InputError("the row's rate and MTTF disagree. Correct one, or name just one under columns.", "mttf")
        del given["rate" if "mttf" in told and "rate" not in told else "mttf"]
    if "mttf" in given:
        given = {"rate": 1 / given.pop("mttf")} | given
    event = event_from(given)
    assert not isinstance(event, str)
    return event
