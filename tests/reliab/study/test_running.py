import json

import jsonschema
import pytest

import reliab
from reliab.study.document import load
from reliab.study.examples import shipped_studies
from reliab.study.json_schema import study_schema
from reliab.study.plan import make_plan

STUDY = {
    "reliab": 1,
    "title": "Brücke 🌉",
    "inputs": {"x": {"dist": "normal", "mean": 0, "std": 1}, "wait": {"dist": "exponential", "rate": "2 /h"}},
    "analyses": {"a": {"kind": "limit_state", "g": "3 - x"}},
}


def test_adding_an_analysis_moves_no_other():
    more = STUDY | {"analyses": {"b": {"kind": "limit_state", "g": "2 - x"}, **STUDY["analyses"]}}
    assert reliab.run(more).analyses["a"] == reliab.run(STUDY).analyses["a"] != reliab.run(STUDY, seed=1).analyses["a"]


def test_warnings_for_an_unused_input_and_for_hours_in_a_formula():
    assert [warning.code for warning in reliab.run(STUDY).warnings] == ["unused_input"]
    result = reliab.run(STUDY | {"analyses": {"a": {"kind": "limit_state", "g": "7200 - wait"}}})
    assert result.analyses["a"].warnings[0].code == "formula_sees_si"
    assert result.verdict is None


def test_json_with_tabs_and_escapes_reads_as_the_dict(tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(STUDY, indent="\t"), encoding="utf-16")
    assert load(tmp_path / "s.json").data == STUDY


@pytest.fixture(scope="module")
def validator():
    jsonschema.Draft202012Validator.check_schema(schema := study_schema())
    return jsonschema.Draft202012Validator(schema)


@pytest.mark.parametrize("name", shipped_studies())
def test_shipped_studies_pass_the_check_and_the_schema(name, validator):
    document = load(shipped_studies()[name])
    assert make_plan(document, allow_code=True).warnings == ()
    validator.validate(document.data)


def test_the_schema_refuses_an_unknown_key(validator):
    with pytest.raises(jsonschema.ValidationError, match="gg"):
        validator.validate(STUDY | {"analyses": {"a": {"kind": "limit_state", "gg": "x"}}})
