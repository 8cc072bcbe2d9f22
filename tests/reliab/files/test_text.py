import pytest

import reliab
from reliab.files import decode
from reliab.files.tables import Column, Numbers, read_table
from reliab.quantities.units import parse_quantity

STUDY = """reliab: 1
title: Été, 3° étage
inputs:
  x: {dist: normal, mean: 3°, std: 1°}
analyses:
  a: {kind: limit_state, g: 0.1 - x, method: form, max_calls: 1e3}
"""


@pytest.mark.parametrize(
    "content",
    [
        STUDY.encode("utf-8-sig"),
        STUDY.replace("\n", "\r\n").encode("utf-16"),
        STUDY.replace("\n", "\r").encode("cp1252"),
        STUDY.encode() + "# révisé".encode("cp1252"),
        STUDY.replace(": ", ":\xa0").replace("  ", "\xa0\xa0").encode(),
    ],
)
def test_every_form_of_a_study_gives_the_same_result(tmp_path, content):
    (tmp_path / "clean.yaml").write_bytes(STUDY.encode())
    (tmp_path / "s.yaml").write_bytes(content)
    found, clean = (reliab.run(tmp_path / name) for name in ("s.yaml", "clean.yaml"))
    assert (found.title, found.to_dict()["analyses"]) == ("Été, 3° étage", clean.to_dict()["analyses"])


def test_windows_1252_that_happens_to_hold_a_utf_8_pair_stays_windows_1252():
    assert decode("É° à l'été".encode("cp1252"), "t") == "É° à l'été"


def test_another_code_page_is_refused_where_its_words_would_be_shown(tmp_path):
    (study := tmp_path / "s.yaml").write_bytes(STUDY.replace("Été, 3° étage", "Насос").encode("cp1251"))
    with pytest.raises(reliab.InputError, match=r"s\.yaml:2: .*code page"):
        reliab.run(study)
    (table := tmp_path / "t.csv").write_bytes("note,x\nНасос,2\n".encode("cp1251"))
    assert read_table(table).read(Numbers("x"))[0][0] == 2
    with pytest.raises(reliab.InputError, match=r"t\.csv:2:1: .*code page"):
        read_table(table).read(Column("note"))


def test_a_decimal_comma_between_braces_gets_its_hint(tmp_path):
    (study := tmp_path / "s.yaml").write_text(STUDY.replace("mean: 3°", "mean: 3,5"), encoding="utf-8")
    with pytest.raises(reliab.InputError, match="decimal point"):
        reliab.run(study)


def test_a_formula_that_a_comma_cuts_gets_its_hint(tmp_path):
    (study := tmp_path / "s.yaml").write_text(STUDY.replace("0.1 - x", "min(1, 0.1 - x)"), encoding="utf-8")
    with pytest.raises(reliab.InputError, match="formula in quotes"):
        reliab.run(study)


def test_a_path_written_on_windows_runs_and_verifies(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/events.csv").write_text("name,probability\na,0.25\n")
    (study := tmp_path / "s.yaml").write_text(
        "reliab: 1\nanalyses: {t: {kind: fault_tree, event_table: {file: data\\events.csv}}}"
    )
    reliab.save(result := reliab.run(study), tmp_path / "run")
    assert result.analyses["t"].probability.value == 0.25
    assert reliab.verify(tmp_path / "run").verified


def test_a_name_in_a_formula_stays_as_it_was_typed():
    inputs = reliab.Inputs({"\u00b5": 3.0, "\u03bc": 5.0, "x": reliab.Normal(mean=0, std=1)})
    assert abs(reliab.solve("\u00b5 - x", inputs, method="form").beta - 3) < 1e-6


@pytest.mark.parametrize("written", ["1 per 1.1 years", "1/1.1e5 h"])
def test_a_decimal_point_in_a_unit_is_no_product(written):
    with pytest.raises(reliab.InputError, match="unknown unit"):
        parse_quantity(written)
