import math

import openpyxl
import pytest
from numpy.testing import assert_allclose

import reliab


@pytest.fixture
def probability(tmp_path):
    def of(text, **keys):
        (path := tmp_path / "t.csv").write_text(text)
        tree = {"kind": "fault_tree", "top": "a", "mission_time": "1 h", "event_table": {"file": str(path), **keys}}
        return reliab.run({"reliab": 1, "analyses": {"t": tree}}).analyses["t"].probability.value

    return of


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Failure data,,\nProject X,Rev B,2024-01-03\nName,Rate (FIT),Note\na,100,x\n", {}),
        ("name,rate (FIT),MTTF (h)\na,100,1.01e7\n", {}),
        ("name,rate (FIT),MTTF (h)\na,100,5\n", {"columns": {"rate": "rate"}}),
        ("name,rate (FIT),MTTF (h)\na,5,1e7\n", {"columns": {"mttf": "MTTF"}}),
        ("name,rate (FIT),unit\na,100,I/O\nb,100,1\n", {}),
        ("name,rate,unit\na,0.1,FPMH\n", {}),
        ("name,rate (FIT),probability\na,100,\nb,,0.5\nTotal,100,0.5\n", {}),
    ],
)
def test_sheets_as_engineers_keep_them(probability, text, keys):
    assert_allclose(probability(text, **keys), -math.expm1(-1e-7), rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,rate (FIT),unit\na,5,per Mh\n", "2:3.*unknown unit"),
        ("name,rate (FIT),unit\nb,5,FIT\na,5,FPBH\n", "3:3.*unknown unit"),
        ("name,probability,unit\na,1e-5,/h\n", "unit of a rate, but the row gives probability"),
        ("name,rate (/h),unit\na,1e-3,per demand\n", "but the row gives rate"),
        ("name,rate (FIT),MTTF (h)\na,100,5\n", "disagree"),
        ("name,probability\na,0.1\ntotal,oops\n", "expected a number"),
        ("name,rate (FIT)\na,1\ntotal,-5\n", "3:2"),
        ("name,rate (FIT),MTTR (h)\na,,8\nb,1,8\n", '2:2.*missing.*"rate"'),
        ("name,test interval (h),MTTF (h)\na,10,n/a\nb,10,8\n", '2:3.*missing.*"mttf"'),
    ],
)
def test_a_row_that_contradicts_itself_is_refused(probability, text, cause):
    with pytest.raises(reliab.InputError, match=cause):
        probability(text)


def tree_of(path):
    tree = {"kind": "fault_tree", "top": "a", "mission_time": "1 h", "event_table": {"file": str(path)}}
    return reliab.run({"reliab": 1, "analyses": {"t": tree}}).analyses["t"]


@pytest.mark.parametrize("heading", ["Quantity", "Qty.", "No. of parts", "part_count", "Duty cycle", "Country"])
def test_a_column_that_scales_the_data_gets_a_warning(tmp_path, heading):
    (path := tmp_path / "t.csv").write_text(f"name,{heading},probability\na,4,0.1\n")
    assert any(heading in warning.message for warning in tree_of(path).warnings) == (heading != "Country")


def test_the_one_sheet_with_events_is_found(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"

    def add(title, *rows):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        book.save(path)

    add("Authors", ["name", "issue"], ["a", 3])
    add("Data", ["tag", "probability"], ["a", 0.25])
    assert tree_of(path).probability.value == 0.25
    add("Old", ["name", "probability"], ["a", 0.5])
    with pytest.raises(reliab.InputError, match="several sheets"):
        tree_of(path)
