"""Laws whose parameters are valid as written, but most likely not what was meant."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from reliab.errors import InputError, KeyPath
from reliab.inputs.catalogue import LAWS
from reliab.keys.names import Names
from reliab.quantities.result import OpenQuestion
from reliab.quantities.units import NUMBER, Quantity, parse_unit


class UnitSlip(NamedTuple):
    """`meant` holds the parameters as they were probably meant, by their places in the law."""

    message: str
    question: OpenQuestion
    meant: Mapping[KeyPath, Quantity]


def unit_slip(name: str, law: Mapping[str, Any], names: Names) -> UnitSlip | None:
    """A bare number is SI, also beside a parameter in MPa or in percent."""
    if "fit" in law or law.get("si") or not isinstance(law["dist"], str):
        return None
    given = dict(_in_the_unit_of_the_input(law, names))
    bare = {path: quantity for path, quantity in given.items() if not quantity.unit and quantity.number}
    scaled = next(((path[0], q) for path, q in given.items() if parse_unit(q.unit)[0] != 1), None)
    if not bare or not scaled:
        return None
    (bare_key, *_), number = next(iter(bare.items()))
    key, quantity = scaled
    meant = {path: Quantity(value.number, quantity.unit) for path, value in bare.items()}
    if quantity.dimension != NUMBER:
        unit = quantity.dimension.si_unit
        reading = f"{number} under {bare_key} is read in {unit}, though its {key} is in {quantity.unit}"
    else:
        reading = f"its {key} of {quantity} is the number {quantity.si:g}, and no share of its {bare_key}"
        meant = {path: value for path, value in meant.items() if path[0] != "truncate"}
        if key == "std":
            meant = {(key,): Quantity(quantity.number * parse_unit(quantity.unit)[0] * abs(number.number))}
    advice = "Write both with a unit, or neither."
    question = f'In the law of "{name}", {bare_key} has no unit, but {key} has one, so it can be read in two ways.'
    message = f'In the law of "{name}", {reading}. {advice}'
    return UnitSlip(message, OpenQuestion("mixed_units", f"{question} {advice}"), meant)


def _in_the_unit_of_the_input(law: Mapping[str, Any], names: Names) -> Iterator[tuple[KeyPath, Quantity]]:
    powers = {**LAWS[law["dist"]].unit_powers, "median": 1, "truncate": 1, "shift": 1}
    for key, written in law.items():
        if powers.get(key) == 1:
            places = {(key, i): x for i, x in enumerate(written)} if isinstance(written, list) else {(key,): written}
            for path, value in places.items():
                with suppress(InputError):  # an open end of `truncate`
                    yield path, names.constant(value)
