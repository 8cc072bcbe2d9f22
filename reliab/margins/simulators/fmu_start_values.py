"""The start values of an FMU's variables, checked against their types."""

import re
from dataclasses import dataclass, field
from typing import Any

from reliab.errors import InputError, quoted, suggest
from reliab.keys.names import Names
from reliab.workers.hosted.fmu_model import StartValue

_SIZED_INTEGER = re.compile(r"(U?)Int(\d+)")


@dataclass(frozen=True)
class Variable:
    """A variable that takes a start value. `items` are those of an enumeration."""

    name: str
    type: str
    is_parameter: bool
    items: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, described: Any) -> "Variable | None":
        """From FMPy's description. None if the FMU computes the variable itself, or if it holds no single value."""
        if described.shape or described.type in ("Binary", "Clock"):
            return None
        is_parameter = described.causality in ("parameter", "input")
        # FMI 1.0 has no attribute `initial`.
        has_start = described.initial in ("exact", "approx") if described.initial else described.start is not None
        if not is_parameter and (described.variability == "constant" or not has_start):
            return None
        items = described.declaredType.items if described.type == "Enumeration" and described.declaredType else ()
        numbered = {item.name: int(item.value or place) for place, item in enumerate(items, 1)}
        return cls(described.name, described.type, is_parameter, numbered)

    def names_an_input(self, written: StartValue, names: Names) -> bool:
        if not isinstance(written, str):
            return False
        is_a_value = self.type == "String" or written in self.items
        return written in (names.inputs or ()) if is_a_value else names.is_name(written)

    def constant(self, written: StartValue, names: Names) -> StartValue:
        if self.type == "String":
            return str(written)
        if isinstance(written, str):
            return self.items[written] if written in self.items else self.value(names.constant(written).si)
        return self.value(written)

    def value(self, number: float) -> StartValue:
        """FMPy would cut 2.7 to 2, and let a large number wrap around."""
        if (allowed := self._whole_numbers()) is None:
            return number
        nearest = round(number) if abs(number) < 2**65 else None
        if nearest is None or abs(number - nearest) > 1e-14 * abs(number):
            advice = "For a random input, choose a discrete law."
            raise InputError(f"{quoted(self.name)} takes only whole numbers, but got {number!r}. {advice}")
        if nearest not in allowed:
            advice = suggest("", map(str, allowed)) if self.items else f"It takes {allowed[0]} to {allowed[-1]}."
            raise InputError(f"{quoted(self.name)} cannot hold {nearest}. {advice}")
        return bool(nearest) if self.type == "Boolean" else nearest

    def _whole_numbers(self) -> range | list[int] | None:
        if self.items:
            return list(self.items.values())
        if self.type == "Boolean":
            return range(2)
        if sized := _SIZED_INTEGER.fullmatch("Int32" if self.type in ("Integer", "Enumeration") else self.type):
            count = 2 ** int(sized[2])
            return range(count) if sized[1] else range(-count // 2, count // 2)
        return None
