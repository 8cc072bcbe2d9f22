"""From a simulator's outputs to its margin."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from reliab.errors import InputError, quoted, under
from reliab.files import read_bytes, read_text
from reliab.files.columns import Spelling
from reliab.files.tables import Numbers, read_table
from reliab.keys import Keys
from reliab.margins.formula import Formula
from reliab.margins.simulators.fortran_numbers import plain_number, with_fields_apart
from reliab.margins.simulators.patterns import printed_values
from reliab.quantities.arrays import Floats
from reliab.workers.programs import STDOUT

Take = Literal["last", "min", "max", "max_abs"]


def take_one(series: Floats, take: Take) -> float:
    """A NaN anywhere in the series makes its extreme NaN."""
    return float(
        series[-1]
        if take == "last"
        else series.min()
        if take == "min"
        else (np.abs(series) if take == "max_abs" else series).max()
    )


class OutputKeys(Keys):
    """Where one number is found. With no key: the standard output, as a bare number or as JSON with its name."""

    file: str = STDOUT
    """The file that the program writes. The default is its standard output."""
    key: str | None = None
    """For JSON: the key of the number. Write a nested key with dots."""
    column: str | int | None = None
    """For CSV: the column of the numbers."""
    pattern: str | None = None
    """For other text: a regular expression with one group, which matches the number."""
    take: Take = "last"
    """Which value to take, if there are several."""

    def check(self) -> None:
        if sum(way is not None for way in (self.key, self.column, self.pattern)) > 1:
            raise InputError("give one of key (JSON), column (CSV) and pattern.")
        if Path(self.file).anchor or ".." in Path(self.file).parts:
            raise InputError("must lie in the call's own folder, or calls would read each other's results.", "file")
        try:
            if self.pattern is not None and re.compile(self.pattern).groups != 1:
                raise InputError("needs exactly one group in brackets, around the number: stress = (\\S+)", "pattern")
        except re.error as error:
            raise InputError(f"is no regular expression: {error}.", "pattern") from None

    def read(self, folder: Path, name: str) -> float:
        """Raises `InputError` if the output is not there, or is no number."""
        path = folder / self.file
        if self.column is not None:
            if (spaced := with_fields_apart(content := read_bytes(path))) != content:
                (path := path.with_name(f"spaced-{path.name}")).write_bytes(spaced)
            [series] = read_table(path, expect=[self.column]).read(_Printed(self.column, missing=True))
            return take_one(series, self.take)
        text = read_text(path)
        found: Sequence[object] = (
            printed_values(self.pattern, text, only_last=self.take == "last")
            if self.pattern
            else _from_json(text, self.key, name)
        )
        if not found:
            raise InputError(f"{self.file} holds nothing for {quoted(name)}.")
        return take_one(np.array([_number(value) for value in found]), self.take)


class _Printed(Numbers):
    """A column that a program wrote."""

    def convert(self, cells: Sequence[str], spelling: Spelling) -> NDArray[Any]:
        plain = [plain_number(cell) for cell in cells]
        is_least = np.array([cell.strip().lower() in ("-inf", "-infinity") for cell in plain])
        values = super().convert(
            ["inf" if least else cell for cell, least in zip(plain, is_least, strict=True)], spelling
        )
        return np.where(is_least, -np.inf, values)


def _from_json(text: str, key: str | None, name: str) -> list[object]:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        if key is not None:
            raise InputError(f"expected JSON, got {quoted(text.strip())}.") from None
        return [text.strip()]
    for part in key.split(".") if key else [name] if isinstance(found, dict) else []:
        if not isinstance(found, dict) or part not in found:
            raise InputError(f"the JSON has no key {quoted(part)}.")
        found = found[part]
    return found if isinstance(found, list) else [found]


def _number(value: object) -> float:
    try:
        return float(plain_number(str(value)).replace("_", "?"))
    except ValueError:
        raise InputError(f"expected a number, got {quoted(value)}.") from None


class OutputMargin:
    """g as a formula over outputs and inputs; by default the only output."""

    def __init__(self, text: str | None, outputs: Collection[str]) -> None:
        if text is None and len(outputs) != 1:
            raise InputError("with several outputs, give the margin as a formula over them.")
        self._outputs = tuple(outputs)
        with under("margin"):
            self._formula = None if text is None else Formula(text)

    def input_names(self, available: Collection[str]) -> list[str]:
        used = self._formula.input_names({*available, *self._outputs}) if self._formula else ()
        if clashes := [name for name in used if name in available and name in self._outputs]:
            raise InputError(f"{quoted(clashes[0])} is both an input and an output. Rename one.", "outputs")
        return [name for name in used if name not in self._outputs]

    def __call__(self, known: Mapping[str, float]) -> float:
        if self._formula is None:
            return known[self._outputs[0]]
        return float(self._formula.evaluate({name: np.array([value]) for name, value in known.items()}, 1)[0])
