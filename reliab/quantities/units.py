"""Quantities written as ``number unit``. Used at the file boundary only; the engine works on floats.

Conversions are made in exact fractions, so ``1e-6 /h``, ``1000 FIT`` and ``8.76e-3 /year`` give the same float.
"""

import math
import numbers
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from reliab.errors import InputError, quoted, suggest

_DERIVED = {"kg m/s^2": "N", "kg m^2/s^2": "N m", "kg m^2/s^3": "W", "kg/m s^2": "Pa", "kg/s^2": "N/m"}
_DERIVED |= {"kg m/s^2 rad": "N/rad", "kg m^2/s^2 rad": "N m/rad", "kg m^2/s rad": "N m s/rad"}


class Dimension(NamedTuple):
    """Exponents of the base units. An angle counts as one, so that degrees are never read as radians."""

    m: int = 0
    kg: int = 0
    s: int = 0
    rad: int = 0

    def power(self, exponent: int) -> "Dimension":
        return Dimension(*(own * exponent for own in self))

    @property
    def si_unit(self) -> str:
        def product(sign: int) -> str:
            powers = [(unit, sign * getattr(self, unit)) for unit in ("kg", "m", "s", "rad")]
            return " ".join(unit if n == 1 else f"{unit}^{n}" for unit, n in powers if n > 0)

        spelt_out = f"{product(1)}/{product(-1)}" if product(-1) else product(1)
        return _DERIVED.get(spelt_out, spelt_out)

    @property
    def noun(self) -> str:
        return _NOUNS.get(self, f"a quantity in {self.si_unit}")


NUMBER = Dimension()
LENGTH = Dimension(m=1)
MASS = Dimension(kg=1)
TIME = Dimension(s=1)
RATE = Dimension(s=-1)
ANGLE = Dimension(rad=1)
SPEED = Dimension(m=1, s=-1)

_NOUNS = {
    NUMBER: "a plain number",
    LENGTH: "a length",
    MASS: "a mass",
    TIME: "a time",
    RATE: "a rate",
    ANGLE: "an angle",
    SPEED: "a speed",
}
# The field has no agreed unit for these, so a bare number is refused.
UNIT_REQUIRED = {TIME: ("h", "s"), RATE: ("/h", "FIT"), ANGLE: ("deg", "rad"), SPEED: ("m/s", "km/h")}

_HOUR = 3600
_SCALES: dict[Dimension, dict[str, Fraction | int | str]] = {
    NUMBER: {
        "1 failure failures event events demand demands": 1,
        "%": "1/100",
        "‰": "1e-3",
        "ppm": "1e-6",
        "million": 10**6,
        "billion": 10**9,
    },
    LENGTH: {"m metre metres meter meters": 1, "mm": "1e-3", "cm": "1e-2", "km": 1000, "ft": "0.3048", "NM nmi": 1852},
    MASS: {"kg": 1, "t tonne": 1000},
    TIME: {
        "s sec second seconds": 1,
        "ms": "1e-3",
        "us µs μs": "1e-6",
        "ns": "1e-9",
        "min minute minutes": 60,
        "h H hr hrs hour hours": _HOUR,
        "d day days": 24 * _HOUR,
        "week weeks": 168 * _HOUR,
        "month months": 730 * _HOUR,
        "y yr yrs year years a annum": 8760 * _HOUR,
    },
    RATE: {
        "Hz": 1,
        "kHz": 1000,
        "MHz": 10**6,
        "GHz": 10**9,
        "FIT FITs": Fraction(1, 10**9 * _HOUR),
        "FPMH": Fraction(1, 10**6 * _HOUR),
    },
    ANGLE: {"rad radian radians": 1, "mrad": "1e-3", "deg ° º ˚ degree degrees": Fraction(math.pi) / 180},
    SPEED: {"mph": "0.44704", "kph kmh": "5/18", "kt knot knots": Fraction(1852, _HOUR)},
    Dimension(m=1, kg=1, s=-2): {"N": 1, "daN": 10, "kN": 1000, "MN": 10**6},
    Dimension(m=2, kg=1, s=-2): {"J Nm": 1, "kJ kNm": 1000},
    Dimension(m=2, kg=1, s=-3): {"W": 1, "kW": 1000},
    Dimension(m=-1, kg=1, s=-2): {"Pa": 1, "kPa": 1000, "bar": 10**5, "MPa": 10**6, "GPa": 10**9},
}
_UNITS = {
    name: (Fraction(scale), dimension)
    for dimension, scales in _SCALES.items()
    for spellings, scale in scales.items()
    for name in spellings.split()
}
# Letter case matters only in single letters, and where it tells milli from mega or a nautical mile from a torque.
_ANY_CASE = {name.lower(): name for name in _UNITS if not re.fullmatch(r"(?i).|m(m|s|n|pa|hz|rad)|nm", name)}

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
# A superscript that was pasted as plain text is still clear if it has a minus.
_TIMES_TEN = r"\s*[×xX*·⋅]\s*10\s*(?:\^|\*\*|(?=-))"
_QUANTITY = re.compile(rf"([-+]?(?:\d+\.?\d*|\.\d+))(?:(?:\s?[eE]|{_TIMES_TEN})([-+]?\d{{1,4}}))?\s*(.*)", re.ASCII)
_POWER_OF_TEN = re.compile(r"[×x]?(?:10\^|1?[eE])([-+]?\d{1,2})", re.ASCII)
_FACTOR = re.compile(r"([^\d^-]+|1)(?:\^?(-?\d))?", re.ASCII)


def _as_typed(text: str) -> str:
    """Typeset minus signs, superscripts and spaces as a keyboard writes them."""
    text = " ".join(re.sub("[−–‑]", "-", text).replace("\u200b", "").split())
    return re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda found: "^" + found[0].translate(_SUPERSCRIPTS), text)


def _factor(written: str) -> tuple[Fraction, Dimension]:
    if power := _POWER_OF_TEN.fullmatch(written):
        return Fraction(10) ** int(power[1]), NUMBER
    if re.fullmatch("10{3,12}", written):
        return Fraction(written), NUMBER
    match = _FACTOR.fullmatch(written)
    name = match and (match[1] if match[1] in _UNITS else _ANY_CASE.get(match[1].lower()))
    if not match or not name:
        raise InputError(f"unknown unit {quoted(written)}. {suggest(written, _UNITS)}", code="unknown_unit")
    (size, base), exponent = _UNITS[name], int(match[2] or 1)
    return size**exponent, base.power(exponent)


@lru_cache(maxsize=1024)
def parse_unit(unit: str) -> tuple[Fraction, Dimension]:
    """The SI size and dimension of a unit such as ``km/h`` or ``per 10^6 h``. All after a slash divides."""
    scale, dimension = Fraction(1), NUMBER
    parts = re.split(r"(?i)/|\bper\b", re.sub(r"(?<=\d)(?=[hHy])", " ", _as_typed(unit)))
    for index, part in enumerate(parts):
        factors = re.findall(r"(?:[^\s*·⋅×.()]|(?<=\d)\.(?=\d))+", part.replace("**", "^"))
        if index and not factors:
            raise InputError(f'the unit {quoted(unit)} has nothing after its slash. Write for example "/h".')
        for size, base in map(_factor, factors):
            sign = -1 if index else 1
            scale *= size**sign
            dimension = Dimension(*(a + b for a, b in zip(dimension, base.power(sign), strict=True)))
    return scale, dimension


def is_unit(text: str) -> bool:
    try:
        parse_unit(text)
    except InputError:
        return False
    return True


def counts_hours(unit: str) -> bool:
    """Whether a time or a rate is written in hours or more, while its SI value counts seconds."""
    scale, dimension = parse_unit(unit)
    return dimension in (TIME, RATE) and scale**dimension.s >= _HOUR


@dataclass(frozen=True)
class Quantity:
    """A number in the unit in which it was written."""

    number: Fraction
    unit: str = ""

    def __str__(self) -> str:
        return f"{Decimal(self.number.numerator) / self.number.denominator:g} {self.unit}".strip()

    @property
    def dimension(self) -> Dimension:
        return parse_unit(self.unit)[1]

    @property
    def si(self) -> float:
        return self.to("")

    def to(self, unit: str) -> float:
        """The value in `unit`, whose dimension the caller has checked. A bare number counts as SI."""
        exact = self.number * parse_unit(self.unit)[0] / parse_unit(unit)[0]
        if exact and not 1e-307 < abs(exact) < 1e307:
            raise InputError("the number is too large or too small for floating point. Write it in another unit.")
        return float(exact)


def per_hour_in(unit: str) -> float:
    """One per hour in another unit of rates: 8760 for "/year"."""
    return float(parse_unit("/h")[0] / parse_unit(unit)[0])


def parse_quantity(written: object) -> Quantity:
    """Read a number, or text such as ``60 km/h``, ``1 FIT`` or ``1×10⁻⁹ per hour``."""
    if isinstance(written, Quantity):
        return written
    if isinstance(written, numbers.Real) and not isinstance(written, bool):
        if isinstance(written, numbers.Integral):
            return Quantity(Fraction(int(written)))
        if not math.isfinite(written):
            raise InputError(f"expected a finite number, got {written}.")
        return Quantity(Fraction(repr(float(written))))
    match = None
    if isinstance(written, str) and len(written) <= 200:
        match = _QUANTITY.fullmatch(re.sub(r"^10(?:\^|\*\*)(?=[-+]?\d)", "1e", _as_typed(written)))
    if not match:
        message = f'expected a number with its unit, got {quoted(written)}. Write for example "1.5 m".'
        raise InputError(message, code="wrong_type")
    mantissa, exponent, unit = match.groups()
    if re.match(r"[,'.\d]", unit) and not re.match(r"1\s*/", unit):
        raise InputError(
            f"{quoted(written)} is ambiguous. Write a decimal point and no thousands separator: 1.5 or 1500."
        )
    parse_unit(unit)
    return Quantity(Fraction(mantissa) * Fraction(10) ** int(exponent or 0), unit)
