"""The ``inputs`` of a study: constants, and laws whose parameters may name them."""

import math
from collections.abc import Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from statistics import NormalDist
from typing import Any

from reliab.errors import InputError, Problem, Problems, quoted, suggest, under
from reliab.files.tables import Numbers
from reliab.inputs import Inputs, Law, fit_law
from reliab.inputs.catalogue import LAWS
from reliab.keys import Measure
from reliab.keys.fields import check_dimension
from reliab.keys.names import FOLLOW_ON, Declared, Names
from reliab.keys.schema import read_keys
from reliab.keys.table import TableKeys
from reliab.quantities.units import Quantity, parse_unit

Uses = dict[tuple[str, str], set[str]]
_ERROR_FACTOR_SIGMAS = NormalDist().inv_cdf(0.95)


class FitKeys(TableKeys):
    """The column that a law is fitted to. `unit` is that of bare numbers, if the heading names none."""

    column: str | int
    unit: str | None = None


def read_inputs(written: Mapping[str, Any], names: Names, problems: Problems, uses: Uses) -> Inputs:
    """Declare every input in `names`, and return those without an error."""
    names.inputs = dict.fromkeys(written)
    values: dict[str, Law | float] = {}
    for name in _in_order_of_use(written, problems):
        with problems.under("inputs", name), names.noting(uses.setdefault(("inputs", name), set())):
            if isinstance(written[name], dict) and _is_uncertain(written[name]):
                law, unit = _read_law(written[name], names)
                if not math.isfinite(law.mean):
                    raise InputError("an uncertain parameter stands at its mean, and this law has none. Truncate it.")
                values[name], names.uncertain[name] = law.mean, law
                names.inputs[name] = Declared(unit, Quantity(Fraction(law.mean) / parse_unit(unit)[0], unit))
            elif isinstance(written[name], dict):
                values[name], unit = _read_law(written[name], names)
                names.inputs[name] = Declared(unit)
            else:
                constant = names.constant(written[name])
                values[name] = constant.si
                names.inputs[name] = Declared(constant.unit, constant)
    return Inputs({name: values[name] for name in written if name in values})


def _is_uncertain(written: Mapping[str, Any]) -> bool:
    if not isinstance(flag := written.get("uncertain", False), bool):
        raise InputError(f"expected true or false, got {quoted(flag)}.", "uncertain")
    return flag


def _without_error_factor(written: Mapping[str, Any], names: Names) -> Mapping[str, Any]:
    """A lognormal law's `mean` and `std`, from its mean or median and the ratio of its 95 % quantile to its median."""
    centres = [key for key in ("mean", "median", "std", "log_mean", "log_std") if key in written]
    if "error_factor" not in written or centres not in (["mean"], ["median"]):
        raise InputError("give error_factor with either mean or median, and no other parameter.")
    with under("error_factor"):
        sigma = math.log(Measure(above=1, most=1e6).read(written["error_factor"], names)) / _ERROR_FACTOR_SIGMAS
    with under(centres[0]):
        if (centre := names.constant(written[centres[0]])).number <= 0:
            raise InputError(f"got {quoted(written[centres[0]])}. Write a value above 0.")
    mean = centre.number * Fraction(1 if centres == ["mean"] else math.exp(sigma**2 / 2))
    std = mean * Fraction(math.sqrt(math.expm1(sigma**2)))
    rest = {key: value for key, value in written.items() if key not in ("median", "error_factor")}
    return rest | {"mean": Quantity(mean, centre.unit), "std": Quantity(std, centre.unit)}


def with_dependence(
    inputs: Inputs, correlation: list[Any], copulas: list[Any], names: Names, problems: Problems
) -> Inputs:
    """The inputs with the study's `correlation` and `copulas`, whose numbers may name constants."""
    if not correlation and not copulas:
        return inputs
    broken = [name for name, declared in (names.inputs or {}).items() if declared is None]

    def number(written: Any, *path: str | int) -> float:
        with under(*path):
            return Measure().read(written, names)

    with problems.under():
        rows = [
            [*row[:2], number(row[2], "correlation", i, 2), *row[3:]] if isinstance(row, list) and len(row) > 2 else row
            for i, row in enumerate(correlation)
        ]
        entries = [
            {
                key: value if key in ("family", "inputs") else number(value, "copulas", i, key)
                for key, value in entry.items()
            }
            for i, entry in enumerate(copulas)
        ]
        groups = [group for group in (*rows, *(entry.get("inputs") for entry in entries)) if isinstance(group, list)]
        if any(name in broken for group in groups for name in group):
            raise InputError(Problem(FOLLOW_ON))
        return Inputs(inputs.laws | inputs.constants, correlation=rows, copulas=entries)
    return inputs


def _in_order_of_use(written: Mapping[str, Any], problems: Problems) -> list[str]:
    uses = {}
    for name, value in written.items():
        parts = [part for key, part in value.items() if key != "dist"] if isinstance(value, dict) else [value]
        parts += [bound for part in parts if isinstance(part, list) for bound in part]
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
    written = {key: value for key, value in written.items() if key != "uncertain"}
    if written["dist"] == "lognormal" and "fit" not in written and written.keys() & {"median", "error_factor"}:
        written = _without_error_factor(written, names)
    if "fit" in written:
        return _read_fitted_law(written, names)
    if not isinstance(written["dist"], str) or written["dist"] not in LAWS:
        raise InputError(f"unknown law {quoted(written['dist'])}. {suggest(written['dist'], LAWS)}", "dist")
    law = LAWS[written["dist"]]
    problems = Problems()
    given: dict[str, Quantity] = {}
    for key, value in written.items():
        if key in law.unit_powers:
            with problems.under(key):
                given[key] = names.constant(value)
        elif key not in ("dist", "truncate"):
            problems.add(
                f"unknown key {quoted(key)}. {suggest(key, [*law.unit_powers, 'truncate', 'fit', 'uncertain'])}",
                key,
                on_key=True,
            )
    units = [_unit_of_input(q, law.unit_powers[key]) for key, q in given.items() if q.unit and law.unit_powers[key]]
    unit = units[0] if units else ""
    for key, quantity in given.items():
        with problems.under(key):
            expected = parse_unit(unit)[1].power(law.unit_powers[key])
            check_dimension(written[key], quantity.unit, expected, is_zero=not quantity.number)
    cut: dict[str, Any] = {}
    with problems.under("truncate"):
        cut = _read_cut(written, unit, names)
    if len(given) == len(written.keys() - {"dist", "truncate"}):
        with problems.under():
            built = law(**{key: _si(key, quantity) for key, quantity in given.items()}, **cut)
    problems.raise_any()
    return built, unit


def _read_fitted_law(written: Mapping[str, Any], names: Names) -> tuple[Law, str]:
    problems = Problems()
    for key in written:
        if key not in ("dist", "fit", "truncate"):
            problems.add(f"a fitted law takes its parameters from the data. Remove {quoted(key)}.", key, on_key=True)
    with problems.under("fit"):
        keys = read_keys(FitKeys, written["fit"], names)
        table = keys.table([keys.column])
        unit = table.unit(keys.column) if keys.unit is None else keys.unit
        with under("unit"):
            si_per_unit = float(parse_unit(unit)[0])
        values = table.read(Numbers(keys.column, unit or None))[0] * si_per_unit
    problems.raise_any()
    fit = fit_law(values, written["dist"])
    with under("truncate"):
        cut = _read_cut(written, unit, names)
    law = LAWS[fit.dist](**fit.parameters, **cut)
    law.fit = fit
    return law, unit


def _read_cut(written: Mapping[str, Any], unit: str, names: Names) -> dict[str, Any]:
    """The keyword `truncate` in SI units, if the law has one."""
    if not isinstance(bounds := written.get("truncate"), list):
        return {} if bounds is None else {"truncate": bounds}
    read: list[float | None] = []
    for index, bound in enumerate(bounds):
        with under(index):
            if bound is None or bound in (-math.inf, math.inf, "-inf", "inf"):
                read.append(None if bound is None else float(bound))
            else:
                quantity = names.constant(bound)
                check_dimension(bound, quantity.unit, parse_unit(unit)[1], is_zero=not quantity.number)
                read.append(quantity.si)
    return {"truncate": read}


def _si(key: str, quantity: Quantity) -> float:
    with under(key):
        return quantity.si


def _unit_of_input(parameter: Quantity, power: int) -> str:
    if power == 1:
        return parameter.unit
    divisor = parameter.unit.removeprefix("1").strip()
    return divisor[1:].strip() if divisor.startswith("/") else parameter.dimension.power(power).si_unit
