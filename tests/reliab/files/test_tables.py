import datetime
import gzip

import openpyxl
import pytest
from numpy.testing import assert_allclose

from reliab import InputError
from reliab.files.tables import Numbers, Times, Truths, read_table

START = datetime.datetime(2024, 4, 13, 14, 30, tzinfo=datetime.UTC).timestamp()
CLEAN = "time,speed,alarm\n2024-04-13T14:30:00,1.5,0\n2024-04-13T14:30:01,1250,1\n"
FORMS = {
    "clean": CLEAN,
    "semicolons": "Time;SPEED;Alarm\r\n13.04.2024 14:30:00;1,5;no\r\n13.04.2024 14:30:01;1.250;yes\r\n",
    "titled": 'Run, été,,\n\n time , speed ,alarm\n4/13/2024 2:30 PM,1.5,FALSE\n,,\n4/13/2024 2:30:01 PM,"1,250",TRUE',
    "tabs": "time\tspeed (km/h)\talarm\r13 Apr 2024 14:30\t5.4\t0\r2024-04-13 16:30:01+02:00\t4500\t1\r",
    "capitals": "TIME,SPEED (KM/H),ALARM\n-,-,-\n2024-04-13T14:30:00,5.4,0\n2024-04-13T14:30:01,4500,1\n",
    "totals": CLEAN + "\nTotal:,1251.5,1\n",
    "unit row": "time|speed|alarm\n-|[km/h]|-\n2024/04/13 14:30|5,4|\n2024/04/13 14:30:01|1250 m/s|x",
}


def assert_content(path):
    time, speed, alarm = read_table(path, expect=["time"]).read(Times("time"), Numbers("speed", "m/s"), Truths("alarm"))
    assert (list(time - START), list(alarm)) == ([0, 1], [False, True])
    assert_allclose(speed, [1.5, 1250], rtol=1e-15)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(tmp_path, form, encoding):
    (tmp_path / "t.csv").write_bytes(FORMS[form].encode(encoding))
    assert_content(tmp_path / "t.csv")


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet, start = book.create_sheet(), datetime.datetime(2024, 4, 13, 14, 30)
    for row in (["Run 7"], [], ["Time", "Speed", "Alarm"], [start, 1.5, False], [start.replace(second=1), "1250", 1]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert_content(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("text", "column", "key", "value"),
    [
        ("a;b\n1,500;2\n", Numbers("a"), {"decimal": ","}, 1.5),
        ("a;b\n1.500;2\n", Numbers("a"), {"decimal": ","}, 1500),
        ("a,b\n02/01/1970,2\n", Times("a"), {"day_first": True}, 86400),
        ("1,5\n2,25\n", Numbers(1), {"separator": ";"}, 1.5),
    ],
)
def test_ambiguity_names_the_key_that_settles_it(tmp_path, text, column, key, value):
    (path := tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=rf"t\.csv:\d.*key {next(iter(key))}"):
        read_table(path).read(column)
    assert read_table(path, **key).read(column)[0][0] == value


def test_spreadsheet_days_are_not_taken_for_seconds(tmp_path):
    (path := tmp_path / "t.csv").write_text("time,b\n45395.4166666667,1\n45395.4166782407,1\n")
    with pytest.raises(InputError, match="days"):
        read_table(path).read(Times("time"))


def test_one_column_with_decimal_commas_and_columns_without_headings(tmp_path):
    (path := tmp_path / "t.csv").write_text("Survey\nload\n1,5\n2,25\n")
    assert list(read_table(path, expect=["load"]).read(Numbers("load"))[0]) == [1.5, 2.25]
    path.write_text("478.0  583.1\n478.25 583.2\n")
    assert list(read_table(path).read(Numbers(2))[0]) == [583.1, 583.2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n\n3,oops\n", r":4:2: b: .*oops"),
        ("a,b\n1,2\n3,\n", r":3:2: b: expected a number"),
        ("a,b\n1,2\n1,2\n3,4,5\n", r":4: this row has more"),
        ("a,b (kg)\n1,2\n", "expected a length"),
        ("a,c\n1,2\n", 'no column "b"'),
        ("", "no rows"),
    ],
)
def test_errors_name_the_place(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "t.csv", expect=["b"]).read(Numbers("b", "m"))


@pytest.mark.parametrize("headings", ["# time error", "% time (s) error [m]", "time error"])
def test_marks_and_units_between_spaces_shift_no_column(tmp_path, headings):
    (tmp_path / "log.txt").write_text(f"{headings}\n1 10\n{headings}\n2 20\n")
    assert read_table(tmp_path / "log.txt", expect=["time", "error"]).read(Numbers("error"))[0].tolist() == [10, 20]


def test_more_spaced_headings_than_cells_are_refused(tmp_path):
    (tmp_path / "log.txt").write_text("gps time error level\n1 10 12\n2 20 12\n")
    with pytest.raises(InputError, match=r"log\.txt:1: has 4 headings"):
        read_table(tmp_path / "log.txt", expect=["time", "error"])


def test_seconds_stay_seconds_when_a_long_log_reaches_a_spreadsheet_s_days(tmp_path):
    (tmp_path / "log.csv").write_text("time,x\n" + "".join(f"{29_000 + k / 3},1\n" for k in range(21_000)))
    assert_allclose(read_table(tmp_path / "log.csv").read(Times("time"))[0][-1], 29_000 + 20_999 / 3)


def test_a_compressed_table_is_named_as_such(tmp_path):
    (path := tmp_path / "t.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    with pytest.raises(InputError, match="Unpack"):
        read_table(path)


def test_a_row_of_statistics_is_not_taken_for_data(tmp_path):
    (path := tmp_path / "t.csv").write_text("site,wind\nA,10\nB,20\nMean,15\n")
    with pytest.raises(InputError, match=r"t\.csv:4: .*sum up"):
        read_table(path).read(Numbers("wind"))


@pytest.mark.parametrize(
    "text",
    [
        "x;section\n1.200;4.1\n",
        "x;note\n1.200;2.5 inch valve\n",
        'x,note\n"1,200","1,2-dichloroethane"\n',
        "n\tx\na\t1.200\nb\t850\n",
    ],
)
def test_other_text_does_not_settle_the_decimal_mark(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match="key decimal"):
        read_table(path, expect=["x"]).read(Numbers("x"))


@pytest.mark.parametrize("text", ["x;y\n1,200;2,5\n", "n\tx\na\t1.200\nb\t850.000\n", "x,y\n1.200,2\n850,3\n"])
def test_other_numbers_do(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text)
    assert read_table(path, expect=["x"]).read(Numbers("x"))[0][0] == 1.2


def test_an_empty_cell_between_spaces_shifts_no_column(tmp_path):
    (path := tmp_path / "t.txt").write_text("t level error n\n0 12 1.5 9\n1    25.5 9\n2 12 1.5 9\n")
    with pytest.raises(InputError, match=r"t\.txt:3.*3 of 4 cells"):
        read_table(path, expect=["t", "error"]).read(Numbers("error"))
    path.write_text(path.read_text().replace("1  ", "1 -"))
    assert list(read_table(path, expect=["t", "error"]).read(Numbers("error"))[0]) == [1.5, 25.5, 1.5]


def test_a_cell_of_several_lines_is_told_from_an_unclosed_quote(tmp_path):
    (path := tmp_path / "t.csv").write_text('n,x,note\na,1,"stuck, open, leaks\nOREDA, exida, NPRD"\nb,2,\n')
    assert list(read_table(path, expect=["x"]).read(Numbers("x"))[0]) == [1, 2]
    path.write_text('n,x,note\na,1,"\nb,2,"\nc,3,\n')
    with pytest.raises(InputError, match="Close its quote"):
        read_table(path, expect=["x"]).read(Numbers("x"))


def test_a_row_of_units_may_give_the_format_of_the_time(tmp_path):
    (path := tmp_path / "t.csv").write_text("time,x\nhh:mm:ss,metres\n00:01:00,2\n")
    assert read_table(path, expect=["x"]).read(Times("time"), Numbers("x", "mm")) == [[60], [2000]]
