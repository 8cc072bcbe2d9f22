import datetime
import zipfile

import openpyxl
import pytest
from numpy.testing import assert_allclose

from reliab import InputError
from reliab.files.tables import Numbers, read_table


def workbook(path, heading, value, number_format="General"):
    book = openpyxl.Workbook()
    for row in (["id", heading], [1, value], [2, None]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = number_format
    book.save(path)
    return path


def rewrite(path, *changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)


def first(path, unit=None):
    return read_table(path, expect=["x"]).read(Numbers("x", unit, missing=True))[0][0]


@pytest.mark.parametrize(
    ("heading", "value", "number_format", "unit", "shown"),
    [
        ("x (%)", 0.05, "0%", None, 0.05),
        ("x", 1e-9, "0.00E+00%", None, 1e-9),
        ("x (%)", 5, '0" %"', None, 0.05),
        ("x (%)", 5, "0\\%", None, 0.05),
        ("x (h)", datetime.timedelta(hours=20_000), "[h]:mm", "h", 20_000),
    ],
)
def test_a_formatted_cell_counts_as_it_is_shown(tmp_path, heading, value, number_format, unit, shown):
    assert_allclose(first(workbook(tmp_path / "t.xlsx", heading, value, number_format), unit), shown, rtol=1e-12)


def test_a_formula_needs_a_calculated_value(tmp_path):
    path = workbook(tmp_path / "t.xlsx", "x", "=2*0", "0.0")
    with pytest.raises(InputError, match=r"t\.xlsx:2:2.*has no value yet"):
        first(path)
    rewrite(path, (b"<v></v>", b"<v>0</v>"))
    with pytest.raises(InputError, match="has no value yet"):
        first(path)
    rewrite(path, (b'fullCalcOnLoad="1"', b""))
    assert first(path) == 0


def test_a_typed_zero_is_no_formula(tmp_path):
    assert first(workbook(tmp_path / "t.xlsx", "x", 0)) == 0
