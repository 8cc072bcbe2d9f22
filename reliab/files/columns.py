"""What to make of a column's cells. Each class converts a block of cells at a time, so long tables stream."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliab.errors import InputError, quoted
from reliab.files import cell_dates
from reliab.files.cell_numbers import MISSING, decimal_mark, with_decimal_point
from reliab.files.encodings import OTHER_CODE_PAGE, WESTERN, find_garbled
from reliab.quantities.units import UNIT_REQUIRED, Quantity, parse_quantity, parse_unit

_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?Z?", re.ASCII)
_TRUTHS = dict.fromkeys(("true", "yes", "y", "t", "on", "x", "vrai", "wahr", "oui", "ja"), True)
_TRUTHS |= dict.fromkeys(("false", "no", "n", "f", "off", "faux", "falsch", "non", "nein"), False)


@dataclass
class Spelling:
    """How one column is written, as far as that is known. `unit` is what its heading has in brackets."""

    unit: str
    decimal: str | None
    table_decimal: str | None
    separator: str | None
    day_first: bool | None
    encoding: str | None
    are_dates: bool | None = None
    are_seconds: bool = False
    has_whole_numbers: bool = False

    def learn(self, cells: Sequence[str]) -> None:
        self.decimal = self.decimal or decimal_mark(cells[:200])
        if not self.decimal:
            # A long column of whole numbers never tells its mark, so look only at the cells that could.
            self.decimal = decimal_mark([cell for cell in cells if "." in cell or "," in cell])
        if not self.decimal and not self.has_whole_numbers:
            self.has_whole_numbers = any(re.fullmatch(r"[1-9]\d{0,2}", cell.strip()) for cell in set(cells))

    @property
    def point_is_usual(self) -> bool:
        """Tabs serve every locale, and 1.200 below 850 looks like a thousands separator."""
        return self.separator != ";" and not (self.separator in ("\t", "|") and self.has_whole_numbers)

    def quantity(self, cell: str) -> Quantity | None:
        if cell.strip().lower() in MISSING:
            return None
        if cell.startswith("="):
            raise InputError(f"the formula {quoted(cell)} has no value yet. Save the table from a spreadsheet program.")
        written = with_decimal_point(cell, self.decimal or self.table_decimal, point_is_usual=self.point_is_usual)
        if not re.match(r"[-+]?\.?[0-9]", written):
            raise InputError(f"expected a number, got {quoted(cell.strip())}. Correct the cell.")
        quantity = parse_quantity(written)
        if quantity.unit or not self.unit:
            return quantity
        parse_unit(self.unit)
        return Quantity(quantity.number, self.unit)


def _each(convert: Callable[[str], Any], cells: Sequence[str]) -> list[Any]:
    """The path of an error is the index of its cell."""
    values: list[Any] = []
    try:
        for cell in cells:
            values.append(convert(cell))
    except InputError as error:
        raise InputError(str(error), len(values)) from None
    return values


@dataclass(frozen=True)
class Column:
    """A column by its heading, or by its position from 1. Gives the cells as text."""

    name: str | int

    def convert(self, cells: Sequence[str], spelling: Spelling) -> NDArray[Any]:
        def text(cell: str) -> str:
            if spelling.encoding == WESTERN and find_garbled(cell):
                raise InputError(f"the file {OTHER_CODE_PAGE}")
            return " ".join(cell.replace("\0", "").split())

        return np.array(_each(text, cells), dtype=object)

    def finish(self, values: NDArray[Any]) -> NDArray[Any]:
        return values


@dataclass(frozen=True)
class Quantities(Column):
    """Gives `Quantity` objects, with the unit of the cell or else of the heading, and None for an empty cell."""

    def convert(self, cells: Sequence[str], spelling: Spelling) -> NDArray[Any]:
        spelling.learn(cells)
        return np.array(_each(spelling.quantity, cells), dtype=object)


@dataclass(frozen=True)
class Numbers(Column):
    """Gives floats in `unit`, converted from the unit of the cell or the heading; in SI if `unit` is None.

    A bare number is taken to be in `unit`, unless `bare` is false and the field has no agreed unit for it.
    With `missing`, empty cells give NaN and "inf" is read; otherwise both are errors.
    """

    unit: str | None = None
    missing: bool = False
    bare: bool = True

    def convert(self, cells: Sequence[str], spelling: Spelling) -> NDArray[Any]:
        spelling.learn(cells)
        text = "\n".join(cells)
        mark = spelling.decimal or spelling.table_decimal or ("." if spelling.point_is_usual or "." not in text else "")
        if mark and {".": ",", ",": "."}[mark] not in text and "_" not in text:
            try:
                values = np.array([cell or "nan" for cell in text.replace(",", ".").split("\n")], dtype=float)
                if len(values) == len(cells) and (self.missing or np.isfinite(values).all()):
                    return values * self._value("1", spelling)
            except (ValueError, InputError):
                pass  # the slow path reads what it can, and names the cell that it cannot
        return np.array(_each(lambda cell: self._value(cell, spelling), cells))

    def _value(self, cell: str, spelling: Spelling) -> float:
        if self.missing and cell.strip().lower().lstrip("+") in ("inf", "infinity", "∞"):
            return math.inf
        if (quantity := spelling.quantity(cell)) is None:
            if self.missing:
                return math.nan
            raise InputError(f"expected a number, got {quoted(cell.strip() or None)}. Fill the cell or remove the row.")
        if self.unit is None:
            return quantity.si
        expected = parse_unit(self.unit)[1]
        if not quantity.unit:
            if self.bare or expected not in UNIT_REQUIRED:
                return quantity.si
            example = UNIT_REQUIRED[expected][0]
            raise InputError(f'{expected.noun} needs its unit. Put it in the heading, as in "{self.name} ({example})".')
        if quantity.dimension != expected:
            raise InputError(f"expected {expected.noun}, got {quantity.dimension.noun}, in {quoted(quantity.unit)}.")
        return quantity.to(self.unit)


@dataclass(frozen=True)
class Times(Column):
    """Gives seconds: from numbers, from times of day, or from dates, which count from 1970."""

    def convert(self, cells: Sequence[str], spelling: Spelling) -> NDArray[Any]:
        if spelling.are_dates is None:
            try:
                spelling.are_dates = bool(cell_dates.seconds(cells[0]))
            except InputError:
                spelling.are_dates = False
        if not spelling.are_dates:
            return self._from_numbers(cells, spelling)
        if all(map(_PLAIN_ISO.fullmatch, cells)):
            with suppress(ValueError):
                return (
                    np.array([cell.removesuffix("Z") for cell in cells], dtype="datetime64[us]").astype(np.int64) / 1e6
                )
        # Until the whole column is read, the day-first reading is the real part and the month-first the imaginary.
        readings = np.array(_each(cell_dates.seconds, cells))
        if spelling.day_first is not None:
            chosen = readings[:, 0 if spelling.day_first else 1]
            if np.isnan(chosen).any():
                at = int(np.isnan(chosen).argmax())
                raise InputError(f"{quoted(cells[at])} is no date in the order that day_first sets.", at)
            return chosen
        return readings[:, 0] if (readings[:, 0] == readings[:, 1]).all() else readings.view(complex)[:, 0]

    def _from_numbers(self, cells: Sequence[str], spelling: Spelling) -> NDArray[Any]:
        values = Numbers(self.name, "s").convert(cells, spelling)
        spelling.are_seconds |= not ((values > 30_000) & (values < 60_000)).all()
        if not spelling.unit and not spelling.are_seconds:
            # A spreadsheet saves an unformatted date as days since 1900: whole seconds, but no whole milli-units.
            as_days, as_seconds = (np.abs(x - x.round()).max() for x in (values * 86400, values * 1000))
            if as_days < 0.01 < as_seconds or (len(values) > 9 and 0 < np.median(np.abs(np.diff(values))) < 5e-4):
                raise InputError(f'may be seconds or a spreadsheet\'s days. Head it "{self.name} (s)" or "(d)".', 0)
        return values

    def finish(self, values: NDArray[Any]) -> NDArray[Any]:
        if not np.iscomplexobj(values):
            return values
        day_first, month_first = values.real, np.where(values.imag == 0, values.real, values.imag)
        possible = [reading for reading in (day_first, month_first) if not np.isnan(reading).any()]
        if len(possible) == 1:
            return possible[0].copy()
        reason = "may have the day or the month first" if possible else "do not keep to one order of day and month"
        raise InputError(f"the dates {reason}. Set the key day_first.", int((day_first != month_first).argmax()))


@dataclass(frozen=True)
class Truths(Column):
    """Gives booleans, from 1 and 0, true and false, or yes and no. An empty cell is false."""

    def convert(self, cells: Sequence[str], spelling: Spelling) -> NDArray[Any]:
        def truth(cell: str) -> bool:
            word = cell.strip().lower()
            if written := re.fullmatch(r"\+?([01])(?:[.,]0*)?(?:e[-+]?0+)?", word):
                return written[1] == "1"
            if word in MISSING:
                return False
            if word not in _TRUTHS:
                raise InputError(f"expected true or false, got {quoted(cell)}. Write 1 or 0.")
            return _TRUTHS[word]

        try:
            known = {cell: truth(cell) for cell in set(cells)}
        except InputError:
            return np.array(_each(truth, cells), dtype=bool)  # names the cell
        return np.fromiter(map(known.__getitem__, cells), bool, len(cells))
