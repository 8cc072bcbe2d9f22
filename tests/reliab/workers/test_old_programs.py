"""Fixed columns, Fortran's numbers, and files that an earlier run left behind."""

import math
from pathlib import Path

import pytest
from numpy.testing import assert_equal

import reliab
from reliab.margins.simulators.outputs import OutputKeys
from reliab.margins.simulators.templates import fill
from reliab.workers.programs import check_batch_arguments


@pytest.mark.parametrize(
    ("field", "value", "text"),
    [
        ("x", 2e-5, "2.0e-05"),
        ("x", 1e22, "1.0e+22"),
        ("x", 12.0, "12.0"),
        ("x:d", 12.0, "12"),
        ("x:5d", -12.0, "  -12"),
        ("x:<5d", 12.0, "12   "),
        ("x:12.4E", 2500.0, "  2.5000E+03"),
        ("x:6.0f", 2500.0, " 2500."),
        ("x:8", math.pi, "3.141593"),
        ("x:8", 2.1e11, "  2.1e11"),
        ("x:8", -math.pi * 1e-7, "-3.14e-7"),
    ],
)
def test_formats(field, value, text):
    assert fill("{{" + field + "}}", {"x": value}) == text


@pytest.mark.parametrize(
    ("field", "words"),
    [("x:d", "whole number"), ("x:5.2f", "does not fit"), ("x:3", "does not fit"), ("x:I5", "format")],
)
def test_a_value_that_its_field_cannot_hold_stops_the_run(called, field, words):
    with pytest.raises(reliab.InputError, match=words):
        called(reliab.simulator(command=["echo", "{{" + field + "}}"]), [1234.5])


def test_a_format_that_rounds_an_input_away_is_reported():
    inputs = {"x": reliab.Normal(mean=2e-5, std=1e-6)}
    found = reliab.solve(reliab.simulator(command=["echo", "{{x:.3f}}"]), inputs, method="monte_carlo", max_calls=3)
    assert "format_too_coarse" in [warning.code for warning in found.warnings]
    assert not found.trust.has_interval


@pytest.mark.parametrize("way", [{"column": "s"}, {"pattern": r"^1\.0,(.*)"}, {"pattern": r"^1\.0,([-+.0-9]+)"}])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.2500D+04", 2500),
        ("-.25d4", -2500),
        ("2.5Q+003", 2500),
        ("0.25E 04", 2500),
        ("25.D-1", 2.5),
        ("0.25-100", 0.25e-100),
        ("-0.25+101", -0.25e101),
    ],
)
def test_fortran_numbers(tmp_path, way, text, value):
    (tmp_path / "o").write_text(f"t,s\n1.0,{text}\n")
    assert OutputKeys(file="o", **way).read(tmp_path, "g") == value


@pytest.mark.parametrize("way", [{"column": "s"}, {"pattern": r"^\d,(.*)"}])
def test_a_field_that_overflowed_is_no_number(tmp_path, way):
    (tmp_path / "o").write_text("t,s\n1,-Infinity\n2,5.0\n")
    assert OutputKeys(file="o", take="min", **way).read(tmp_path, "g") == -math.inf
    (tmp_path / "o").write_text("t,s\n1,5.0\n2,*******\n")
    with pytest.raises(reliab.InputError, match=r"\*\*\*"):
        OutputKeys(file="o", take="max", **way).read(tmp_path, "g")


@pytest.mark.parametrize("how", ["./result", "sub/../result", "absolute", "files", "templates"])
def test_an_old_output_is_never_read(write, called, how):
    write({"result": "9.0", "sub/other": ""})
    keys = {"files": {"files": ["./result"]}, "templates": {"templates": {"result": "result"}}}.get(how, {})
    argument = str(Path("result").absolute()) if how == "absolute" else how
    run = ["sh", "-c", 'test "$0" = 1.0 && echo 5 > result; true', "{{x}}", argument]
    margin = reliab.simulator(command={"run": run, "outputs": {"g": {"file": "result"}}, "folder": "calls", **keys})
    assert called(margin, [1, 2]) == [5, None]


def test_the_shell_of_a_batch_file_gets_no_sign_to_act_on():
    check_batch_arguments(["C:/Program Files (x86)/solve.BAT", "--load=1.0e+05", "a & b"])
    with pytest.raises(OSError, match="'&'"):
        check_batch_arguments(["solve.bat", "a&b"])


def read(folder, text, **keys):
    (folder / "out").write_text(text)
    return OutputKeys(file="out", **keys).read(folder, "s")


@pytest.mark.parametrize("pattern", [r"s =\s+([\d.]+) kN", r"(?i)\(?S = (?P<value>[-+]?[(\d.]+) kN"])
@pytest.mark.parametrize(
    ("field", "value"), [("    NaN", math.nan), (" Infinity", math.inf), (" -Inf", -math.inf), ("-0.3D+01", -3)]
)
def test_a_pattern_of_digits_does_not_pass_over_a_result_that_diverged(tmp_path, pattern, field, value):
    assert_equal(read(tmp_path, f"s = 1.0 kN\ns ={field} kN\ns = NaN m\n", pattern=pattern), value)


def test_an_overflow_counts_only_after_the_label_and_where_it_is_taken(tmp_path):
    text = "s =*******\ns = 2.0\n*** *** ***\n"
    assert read(tmp_path, text, pattern=r"s = ([\d.]+)") == read(tmp_path, text, pattern=r"^\S+ \S+ ([\d.]+)") == 2
    with pytest.raises(reliab.InputError, match="expected a number"):
        read(tmp_path, text, pattern=r"s = ([\d.]+)", take="max")


@pytest.mark.parametrize("row", ["1.0 0.1E 03 -5.0", "1.0 0.1E+03-0.5D+01", "-1.000-100.000-5.000"])
def test_fixed_columns_keep_their_places(tmp_path, row):
    assert read(tmp_path, f"{row}\n{row}\n", column=3) == -5


def test_a_script_in_any_language_gets_an_input_of_the_margin_that_it_names(write, called):
    write({"model.sh": """grep -q '"k": 5.0' input.json && echo $1"""})
    command = {"run": ["sh", "model.sh", "{{x}}"], "outputs": {"a": {}}, "margin": "k - a"}
    assert called(reliab.simulator(command=command), [1], k=5.0) == [4]
