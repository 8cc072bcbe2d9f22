"""What every result has, and its strict JSON form."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from typing import Any

from reliab.errors import AnalysisError
from reliab.quantities.estimates import Estimate
from reliab.quantities.trust import Trust
from reliab.quantities.wording import estimate_text, html_table, interval_text, number_text

# Field metadata for what plots and other analyses need, but result.json does not hold.
UNSTORED = {"stored": False}


@dataclass(frozen=True)
class Notice:
    """A warning: a stable `code` for programs, and a `message` that says what to do."""

    code: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Result:
    """Base of every analysis result."""

    trust: Trust
    warnings: tuple[Notice, ...] = ()
    assumptions: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The result as result.json holds it."""
        return to_plain(self)

    def _fields(self) -> dict[str, Any]:
        """The stored fields, as objects."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.metadata.get("stored", True)}

    def _repr_html_(self) -> str:
        estimates = [(name, x) for name, x in self._fields().items() if isinstance(x, Estimate)]
        rows = [(name, estimate_text(x), interval_text(x.low, x.high)) for name, x in estimates]
        rows += [(name, number_text(x), "") for name, x in self._fields().items() if isinstance(x, float)]
        rows += [("warning", warning.message, "") for warning in self.warnings]
        return html_table(f"Trust: {self.trust}", ("Measure", "Value", "95 % interval"), rows)


def to_plain(value: Any) -> Any:
    """Strict JSON data: infinity becomes text, None stays for "unknown", and NaN is refused."""
    if isinstance(value, Enum):
        return value.value
    if is_dataclass(value):
        return {f.name: to_plain(getattr(value, f.name)) for f in fields(value) if f.metadata.get("stored", True)}
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return to_plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        if math.isnan(value):
            raise AnalysisError("A result holds NaN; an unknown value must be None.")
        return "inf" if value > 0 else "-inf"
    return value
