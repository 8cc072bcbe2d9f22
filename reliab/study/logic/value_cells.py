"""A column of a table whose cells hold values: quantities, constants, formulas or links."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliab.files.columns import Spelling
from reliab.files.tables import Quantities
from reliab.keys.formulas import words_of
from reliab.keys.names import Names
from reliab.quantities.units import is_unit

_LINK = re.compile(r"\{\s*(from\s*:.*)\}")
_TRUTHS = {"true": True, "false": False}


@dataclass(frozen=True)
class ValueCells(Quantities):
    """Gives a cell that names an input or an analysis as a study would write it, and the others as quantities."""

    names: Names = field(default_factory=Names, compare=False)

    def convert(self, cells: Sequence[str], spelling: Spelling) -> NDArray[Any]:
        written = {index: value for index, cell in enumerate(cells) if (value := self._expression(cell.strip()))}
        values = super().convert(["" if index in written else cell for index, cell in enumerate(cells)], spelling)
        for index, value in written.items():
            values[index] = value
        return np.asarray(values)

    def _expression(self, text: str) -> str | dict[str, Any] | None:
        if link := _LINK.fullmatch(text):
            pairs = (part.partition(":")[::2] for part in link[1].split(","))
            return {key.strip(): _TRUTHS.get(value.strip(), value.strip().strip("\"'")) for key, value in pairs}
        if not (inputs := self.names.inputs):
            return None
        is_named = text in inputs or any(
            word in inputs and ("*" in text or not is_unit(word)) for word in words_of(text)
        )
        return text if is_named else None
