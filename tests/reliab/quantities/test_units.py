import math

import pytest

from reliab import InputError
from reliab.quantities.units import RATE, parse_quantity
from reliab.quantities.wording import number_text, printable


@pytest.mark.parametrize(
    "text",
    [
        *("1e-9 /h", "1E-9/h", "1 FIT", "1×10⁻⁹ /h", "1e−9\u00a0per hour", "8.76e-6 /year", "1.0E-09 1/h", "1e-9 h⁻¹"),
        *("10⁻⁹ /h", "10^-9/H", "1 x 10-9 Per Hour", "1.0 E-09 /hr", "1 fit", "0.001 FPMH", "0.001 /10⁶h", "8.76e-6/a"),
        *("0.001 failures per million hours", "1e-4 %/1000 h"),
    ],
)
def test_spellings_of_one_rate_give_the_same_float(text):
    quantity = parse_quantity(text)
    assert (quantity.dimension, quantity.to("/h")) == (RATE, 1e-9)


@pytest.mark.parametrize(
    ("text", "si"), [("3°", math.pi / 60), ("5 %", 0.05), ("36 km/h", 10), ("457 kN m/rad", 457e3), ("2 kg m²", 2)]
)
def test_si_value(text, si):
    assert math.isclose(parse_quantity(text).si, si, rel_tol=1e-15, abs_tol=0)


@pytest.mark.parametrize(
    "written",
    [
        "1,5 m",
        "1 500 m",
        "3 furlong",
        "",
        "1 /",
        True,
        None,
        math.nan,
        "1e999 m",
        "1×109 /h",
        "10-9 /h",
        "5 mPa",
        "5 M",
        "2 1e-6/h",
    ],
)
def test_what_is_no_quantity_is_refused(written):
    with pytest.raises(InputError):
        _ = parse_quantity(written).si


@pytest.mark.parametrize(
    ("value", "text"), [(5.7931e-7, "5.793e-7"), (0, "0"), (12487.0, "12490"), (0.99948525, "0.999485"), (0.5, "0.5")]
)
def test_number_text(value, text):
    assert number_text(value) == text


def test_rounding_never_reaches_a_limit():
    assert number_text(9.99996e-9, apart_from=[1e-8]) == "9.99996e-9"


def test_control_characters_are_spelt_out():
    assert printable("é\x1b[2J") == "é\\x1b[2J"
