"""Warns of laws whose parameters are valid as written, but most likely not what was meant."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from reliab.errors import InputError
from reliab.inputs.catalogue import LAWS
from reliab.keys.names import Names
from reliab.quantities import Notice
from reliab.quantities.units import NUMBER, Quantity, parse_unit


def unit_slips(inputs: Mapping[str, Any], names: Names) -> Iterator[Notice]:
    """A bare number is SI, also beside a parameter in MPa or in percent."""
    for name, written in inputs.items():
        if isinstance(written, dict) and "fit" not in written:
            given = list(_in_the_unit_of_the_input(written, names))
            bare = next(((key, q) for key, q in given if not q.unit and q.number), None)
            scaled = next(((key, q) for key, q in given if parse_unit(q.unit)[0] != 1), None)
            if bare and scaled:
                (bare_key, number), (key, quantity) = bare, scaled
                if quantity.dimension == NUMBER:
                    reading = f"its {key} of {quantity} is the number {quantity.si:g}, and no share of its {bare_key}"
                else:
                    unit = quantity.dimension.si_unit
                    reading = f"{number} under {bare_key} is read in {unit}, though its {key} is in {quantity.unit}"
                yield Notice("mixed_units", f'In the law of "{name}", {reading}. Write both with a unit, or neither.')


def _in_the_unit_of_the_input(law: Mapping[str, Any], names: Names) -> Iterator[tuple[str, Quantity]]:
    powers = {**LAWS[law["dist"]].unit_powers, "median": 1, "truncate": 1, "shift": 1}
    for key, written in law.items():
        if powers.get(key) == 1:
            for value in written if isinstance(written, list) else [written]:
                with suppress(InputError):  # an open end of `truncate`
                    yield key, names.constant(value)
