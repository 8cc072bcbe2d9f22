"""A number that comes from the result of another analysis: ``{from: analysis}``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from reliab.errors import InputError, quoted, suggest
from reliab.quantities.result import MEASURES, RATE_MEASURES
from reliab.quantities.units import NUMBER, RATE, TIME, Dimension, Quantity, parse_unit

# The unit that the end of a field's name stands for. The longer ends come first.
_SUFFIXES = {"_per_h": "/h", "_m_s2": "m/s^2", "_m_s": "m/s", "_h": "h", "_s": "s", "_m": "m", "_deg": "deg"}
_SUFFIXES |= {"_rad": "rad", "_kg": "kg", "_hz": "Hz"}
_PROBABILITIES = ("probability", "probability_mean", "unavailability")
# Before any analysis has run, a study is checked with these in the place of its linked values.
_STAND_INS = {
    RATE: ("/h", ("1e-6", "1e-3", "1e-9", "1", "1e3")),
    TIME: ("h", ("8760", "1", "1e6", "1e-3", "1e-5")),
    NUMBER: ("", ("1e-3", "0.5", "0.999", "1e-9", "10")),
}
_OTHER_STAND_INS = ("1", "10", "0.01", "1e3", "1e6")
STAND_IN_SETS = len(_OTHER_STAND_INS)
LINK_KEYS = frozenset({"from", "field", "independent", "given"})


class LinkedValue(NamedTuple):
    """The `field` of a result, which is in `unit`.

    `is_default` says that the study did not name the field. `is_independent` says that the number describes a type of
    part, so that the parts which use it still fail independently. `given` is a condition that the study allows for.
    """

    analysis: str
    field: str
    unit: str
    is_default: bool = False
    is_independent: bool = False
    given: str = ""

    @property
    def path(self) -> tuple[str, str, str]:
        """Its place among the values of a model."""
        return "results", self.analysis, self.field

    def stand_in(self, attempt: int) -> "StandIn":
        dimension = parse_unit(self.unit)[1]
        unit, numbers = _STAND_INS.get(dimension, (dimension.si_unit, _OTHER_STAND_INS))
        return StandIn(Fraction(numbers[attempt]), unit)


class StandIn(Quantity):
    """Takes the place of a number that is not computed yet."""


@dataclass(frozen=True)
class OfferedValues:
    """The measures that an analysis gives, and the units of those fields whose name does not tell it."""

    measures: frozenset[str]
    units: Mapping[str, str] = field(default_factory=dict)

    def link(self, written: Mapping[str, object], expected: Dimension | None) -> LinkedValue:
        analysis, name, is_independent = str(written["from"]), written.get("field"), written.get("independent", False)
        for key in sorted(written.keys() - LINK_KEYS):
            raise InputError(f"unknown key {quoted(key)}. {suggest(key, LINK_KEYS)}", key, code="unknown_key")
        if not isinstance(given := written.get("given", ""), str):
            raise InputError(f"expected the name of a condition, got {quoted(given)}.", "given", code="wrong_type")
        if not isinstance(is_independent, bool):
            raise InputError(f"expected true or false, got {quoted(is_independent)}.", "independent", code="wrong_type")
        if name is None:
            chosen = self._default_field(analysis, expected)
        elif not isinstance(name, str) or not name:
            raise InputError(f"expected the name of a field, got {quoted(name)}.", "field", code="wrong_type")
        elif name in MEASURES and name not in self.measures:
            message = f"{quoted(analysis)} gives no {name}. {suggest('', self.measures)}"
            raise InputError(message, "field", code="unknown_name")
        else:
            chosen = name
        return LinkedValue(analysis, chosen, self.unit_of(chosen), name is None, is_independent, given)

    def unit_of(self, name: str) -> str:
        if name in self.units:
            return self.units[name]
        # In "subsystems.valve.rate_per_h" the last part tells the unit; the others are the user's own names.
        last = name.rpartition(".")[2]
        is_rate = last in RATE_MEASURES or ("rate" in last.split("_") and not last.endswith("share"))
        return next((unit for end, unit in _SUFFIXES.items() if last.endswith(end)), "/h" if is_rate else "")

    def _default_field(self, analysis: str, expected: Dimension | None) -> str:
        fitting = {RATE: ("rate",), NUMBER: _PROBABILITIES, None: ("rate", *_PROBABILITIES)}.get(expected, ())
        candidates = [name for name in fitting if name in self.measures]
        if "value" in self.units and expected in (None, parse_unit(self.units["value"])[1]):
            candidates.append("value")
        if not candidates:
            needed = "a number" if expected is None else "a probability" if expected == NUMBER else expected.noun
            advice = "Name the field, as in {from: " + analysis + ", field: mttf_h}."
            if expected == RATE and self.measures.intersection(_PROBABILITIES):
                advice = "A probability becomes a rate only with demands."
            gives = ", ".join(sorted(self.measures)) or "no probability or rate"
            message = f"expected {needed}, but {quoted(analysis)} gives {gives}. {advice}"
            raise InputError(message, code="wrong_dimension")
        return candidates[0]


def is_link(written: object) -> bool:
    return isinstance(written, dict) and "from" in written
