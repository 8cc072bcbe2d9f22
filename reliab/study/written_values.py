"""The numbers that stand in the keys of a study, by their places."""

import copy
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from reliab.errors import InputError, KeyPath
from reliab.keys.formulas import ValueFormula
from reliab.keys.names import Expression, Names, Usage
from reliab.quantities.units import RATE, Quantity
from reliab.risk.model.values import Parameter, Values


def with_values(written: Any, place: KeyPath, values: Values) -> Any:
    """The keys that stand at `place`, with the values that lie in them."""
    inside = {path[len(place) :]: value for path, value in values.items() if path[: len(place)] == place}
    if () in inside or not inside:
        return inside.get((), written)
    by_key: dict[str | int, dict[KeyPath, Quantity]] = {}
    for path, value in inside.items():
        by_key.setdefault(path[0], {})[path[1:]] = value
    changed = copy.copy(written)
    for key, below in by_key.items():
        changed[key] = with_values(written[key], (), below)
    return changed


def written_numbers(written: Any, place: KeyPath, names: Names) -> Iterator[Parameter]:
    """Every value that reads as a quantity other than 0. Some of them may be names, counts or settings."""
    if isinstance(written, dict | list):
        for key, value in written.items() if isinstance(written, dict) else enumerate(written):
            yield from written_numbers(value, (*place, key), names)
    else:
        with suppress(InputError):
            if isinstance(quantity := names.expression(written), Quantity) and quantity.number:
                yield Parameter(place, quantity)


def written_rate_unit(expression: Expression, names: Names) -> str:
    """The unit in which the user wrote a rate. A formula has that of the first rate that it names."""
    names = replace(names, used=Usage())
    parts = expression.names if isinstance(expression, ValueFormula) else [expression]
    rates = (names.evaluate(part) for part in parts if isinstance(part, str | Quantity))
    # A constant that a formula gives is held in SI units, which nobody chose.
    is_written = isinstance(expression, Quantity)
    return next((r.unit for r in rates if r.dimension == RATE and (is_written or r.unit != RATE.si_unit)), "/h")
