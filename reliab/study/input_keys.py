"""The ``inputs`` of a study: constants, and laws whose parameters may name them."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from reliab.errors import InputError, Problems, quoted, suggest, under
from reliab.inputs import LAWS, Inputs, Law
from reliab.keys import Declared, Names
from reliab.keys.fields import check_dimension
from reliab.quantities.units import Quantity, parse_unit


def read_inputs(written: Mapping[str, Any], names: Names, problems: Problems) -> Inputs:
    """Declare every input in `names`, and return those without an error."""
    names.inputs = dict.fromkeys(written)
    values: dict[str, Law | float] = {}
    for name in _in_order_of_use(written, problems):
        with problems.under("inputs", name):
            if isinstance(written[name], dict):
                values[name], unit = _read_law(written[name], names)
                names.inputs[name] = Declared(unit)
            else:
                constant = names.constant(written[name])
                values[name] = constant.si
                names.inputs[name] = Declared(constant.unit, constant)
    return Inputs({name: values[name] for name in written if name in values})


def _in_order_of_use(written: Mapping[str, Any], problems: Problems) -> list[str]:
    uses = {}
    for name, value in written.items():
        parts = [part for key, part in value.items() if key != "dist"] if isinstance(value, dict) else [value]
        uses[name] = [part for part in parts if isinstance(part, str) and part in written]
    return ordered(uses, "inputs", problems)


def ordered(uses: dict[str, list[str]], section: str, problems: Problems) -> list[str]:
    """The names, each after those that it uses. A cycle is reported, and then cut."""
    while True:
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            message = f"the {section} form a cycle: {' -> '.join(cycle)}. Remove one of these links."
            problems.add(message, section, cycle[0], on_key=True)
            uses = uses | {cycle[0]: [name for name in uses[cycle[0]] if name != cycle[1]]}


def _read_law(written: Mapping[str, Any], names: Names) -> tuple[Law, str]:
    """The law in SI units, and the unit in which it was given."""
    if "dist" not in written:
        raise InputError(f'the key "dist" is missing. {suggest("", LAWS)}')
    if not isinstance(written["dist"], str) or written["dist"] not in LAWS:
        raise InputError(f"unknown law {quoted(written['dist'])}. {suggest(written['dist'], LAWS)}", "dist")
    law = LAWS[written["dist"]]
    problems = Problems()
    given: dict[str, Quantity] = {}
    for key, value in written.items():
        if key in law.unit_powers:
            with problems.under(key):
                given[key] = names.constant(value)
        elif key != "dist":
            problems.add(f"unknown key {quoted(key)}. {suggest(key, law.unit_powers)}", key, on_key=True)
    units = [_unit_of_input(q, law.unit_powers[key]) for key, q in given.items() if q.unit and law.unit_powers[key]]
    unit = units[0] if units else ""
    for key, quantity in given.items():
        with problems.under(key):
            expected = parse_unit(unit)[1].power(law.unit_powers[key])
            check_dimension(written[key], quantity.unit, expected, is_zero=not quantity.number)
    if len(given) == len(written) - 1:
        with problems.under():
            built = law(**{key: _si(key, quantity) for key, quantity in given.items()})
    problems.raise_any()
    return built, unit


def _si(key: str, quantity: Quantity) -> float:
    with under(key):
        return quantity.si


def _unit_of_input(parameter: Quantity, power: int) -> str:
    if power == 1:
        return parameter.unit
    divisor = parameter.unit.removeprefix("1").strip()
    return divisor[1:].strip() if divisor.startswith("/") else parameter.dimension.power(power).si_unit
