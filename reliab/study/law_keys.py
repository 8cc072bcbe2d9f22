"""The keys of a law. Its parameters may name constants or other random inputs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from statistics import NormalDist
from typing import Any

from reliab.errors import InputError, Problems, quoted, suggest, under
from reliab.files.tables import Numbers
from reliab.inputs import Empirical, Law, fit_law
from reliab.inputs.catalogue import LAWS
from reliab.inputs.foreign import as_law
from reliab.inputs.law import MODIFIERS
from reliab.keys import Measure
from reliab.keys.fields import check_dimension
from reliab.keys.names import Names
from reliab.keys.schema import read_keys
from reliab.keys.table import TableKeys
from reliab.keys.unknown_keys import unknown_key_message
from reliab.quantities.arrays import Floats
from reliab.quantities.units import Quantity, parse_unit

# The keys of a law that hold a list.
LISTS = ("values", "probabilities")
_ERROR_FACTOR_SIGMAS = NormalDist().inv_cdf(0.95)


class FitKeys(TableKeys):
    """The column of a table that a law is fitted to."""

    column: str | int
    """The heading or the number of the column."""
    unit: str | None = None
    """The unit of the numbers, if the heading names none."""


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


def read_law(written: Mapping[str, Any], names: Names) -> tuple[Law, str]:
    """The law in SI units, and the unit in which it was given."""
    if "dist" not in written:
        raise InputError(f'the key "dist" is missing. {suggest("", LAWS)}')
    is_si = written.get("si") is True
    written = {key: value for key, value in written.items() if key not in ("uncertain", "si")}
    if not isinstance(written["dist"], str) and (given_law := as_law(written["dist"])) is not None:
        for key in sorted(written.keys() - {"dist"}):
            raise InputError(f"a law that is given as an object has its parameters already. Remove {quoted(key)}.", key)
        return given_law, ""
    if written["dist"] == "lognormal" and "fit" not in written and written.keys() & {"median", "error_factor"}:
        written = _without_error_factor(written, names)
    if "fit" in written:
        return _read_fitted_law(written, names)
    if not isinstance(written["dist"], str) or written["dist"] not in LAWS:
        raise InputError(f"unknown law {quoted(written['dist'])}. {suggest(written['dist'], LAWS)}", "dist")
    if written["dist"] == "empirical" and "values" not in written:
        return _read_empirical_law(written, names)
    law = LAWS[written["dist"]]
    powers = law.unit_powers | MODIFIERS
    problems = Problems()
    given: dict[str, list[Quantity | _RandomInput]] = {}
    for key, value in written.items():
        if key in powers:
            with problems.under(key):
                given[key] = _read_list(value, names) if key in LISTS else [_read_parameter(value, names)]
        elif key not in ("dist", "truncate"):
            known = [*law.unit_powers, "truncate", *MODIFIERS, "fit", "uncertain"]
            problems.add(unknown_key_message(key, known), key, on_key=True, code="unknown_key")
    units = [_unit_of_input(q.unit, powers[key]) for key, qs in given.items() for q in qs if q.unit and powers[key]]
    unit = units[0] if units else ""
    for key, parameters in given.items():
        with problems.under(key):
            for value, parameter in zip(written[key] if key in LISTS else [written[key]], parameters, strict=True):
                if not (is_si and isinstance(value, int | float)):
                    _check_unit(value, parameter, unit, powers[key])
    cut: dict[str, Any] = {}
    with problems.under("truncate"):
        cut = _read_cut(written, unit, names, is_si=is_si)
    if len(given) == len(written.keys() - {"dist", "truncate"}):
        with problems.under():
            si = {key: [_si(key, parameter) for parameter in parameters] for key, parameters in given.items()}
            built = law(**{key: values if key in LISTS else values[0] for key, values in si.items()}, **cut)
    problems.raise_any()
    return built, unit


@dataclass(frozen=True)
class _RandomInput:
    """A parameter that names another random input."""

    name: str
    unit: str


def _read_parameter(written: Any, names: Names) -> Quantity | _RandomInput:
    if names.is_name(written) and (declared := names.look_up(written)).constant is None:
        if not written.isidentifier():
            raise InputError(f"a law cannot depend on {quoted(written)}. Name that input with letters, digits and _.")
        return _RandomInput(written, declared.unit)
    return names.constant(written)


def _read_list(written: Any, names: Names) -> list[Quantity | _RandomInput]:
    if not isinstance(written, list):
        raise InputError(f"expected a list, got {quoted(written)}.")
    quantities: list[Quantity | _RandomInput] = []
    for index, value in enumerate(written):
        with under(index):
            quantities.append(names.constant(value))
    return quantities


def _check_unit(written: Any, parameter: Quantity | _RandomInput, unit: str, power: int) -> None:
    is_zero = isinstance(parameter, Quantity) and not parameter.number
    check_dimension(written, parameter.unit, parse_unit(unit)[1].power(power), is_zero=is_zero)


def _read_modifiers(written: Mapping[str, Any], unit: str, names: Names) -> dict[str, Any]:
    """The keywords that change a law made from data, in SI units."""
    with under("truncate"):
        modifiers = _read_cut(written, unit, names)
    for key in (key for key in MODIFIERS if key in written):
        with under(key):
            _check_unit(written[key], parameter := _read_parameter(written[key], names), unit, MODIFIERS[key])
        modifiers[key] = _si(key, parameter)
    return modifiers


def _read_column(written: Any, names: Names) -> tuple[Floats, str]:
    """The values in SI units, and the unit in which they were given."""
    keys = read_keys(FitKeys, written, names)
    table = keys.table([keys.column])
    unit = table.unit(keys.column) if keys.unit is None else keys.unit
    with under("unit"):
        si_per_unit = float(parse_unit(unit)[0])
    return table.read(Numbers(keys.column, unit or None))[0] * si_per_unit, unit


def _read_empirical_law(written: Mapping[str, Any], names: Names) -> tuple[Law, str]:
    table_keys = {key: value for key, value in written.items() if key not in ("dist", "truncate", *MODIFIERS)}
    values, unit = _read_column(table_keys, names)
    return Empirical(values=values, **_read_modifiers(written, unit, names)), unit


def _read_fitted_law(written: Mapping[str, Any], names: Names) -> tuple[Law, str]:
    problems = Problems()
    for key in written:
        if key not in ("dist", "fit", "truncate", *MODIFIERS):
            problems.add(f"a fitted law takes its parameters from the data. Remove {quoted(key)}.", key, on_key=True)
    with problems.under("fit"):
        values, unit = _read_column(written["fit"], names)
    problems.raise_any()
    fit = fit_law(values, written["dist"])
    law = LAWS[fit.dist](**fit.parameters, **_read_modifiers(written, unit, names))
    law.fit = fit
    return law, unit


def _read_cut(written: Mapping[str, Any], unit: str, names: Names, *, is_si: bool = False) -> dict[str, Any]:
    """The keyword `truncate` in SI units, if the law has one."""
    if not isinstance(bounds := written.get("truncate"), list):
        return {} if bounds is None else {"truncate": bounds}
    read: list[float | str | None] = []
    for index, bound in enumerate(bounds):
        with under(index):
            if bound is None or bound in (-math.inf, math.inf, "-inf", "inf"):
                read.append(None if bound is None else float(bound))
            elif is_si and isinstance(bound, int | float):
                read.append(float(bound))
            else:
                _check_unit(bound, parameter := _read_parameter(bound, names), unit, 1)
                read.append(parameter.si if isinstance(parameter, Quantity) else parameter.name)
    return {"truncate": read}


def _si(key: str, parameter: Quantity | _RandomInput) -> float | str:
    with under(key):
        return parameter.si if isinstance(parameter, Quantity) else parameter.name


def _unit_of_input(unit: str, power: int) -> str:
    if power == 1:
        return unit
    divisor = unit.removeprefix("1").strip()
    return divisor[1:].strip() if divisor.startswith("/") else parse_unit(unit)[1].power(power).si_unit
