"""The JSON Schema of study files, for editors. It covers every installed kind and model."""

from typing import Any

from pydantic.json_schema import models_json_schema

from reliab import plugins
from reliab.inputs import LAWS
from reliab.study.plan import FORMAT_VERSION, StudyKeys
from reliab.study.target_keys import TargetKeys

_QUANTITY = {"type": ["number", "string"]}


def study_schema() -> dict[str, Any]:
    kinds = {name: plugins.load("kind", name) for name in plugins.names("kind")}
    models = {name: plugins.load("model", name) for name in plugins.names("model")}
    classes = [TargetKeys, *kinds.values(), *models.values()]
    references, shared = models_json_schema([(keys, "validation") for keys in classes])

    def when(key: str, value: str, then: dict[str, Any]) -> dict[str, Any]:
        return {"if": {"properties": {key: {"const": value}}, "required": [key]}, "then": then}

    laws = [
        when(
            "dist",
            name,
            {"properties": {"dist": {}} | dict.fromkeys(law.unit_powers, _QUANTITY), "additionalProperties": False},
        )
        for name, law in LAWS.items()
    ]
    law = {"type": "object", "required": ["dist"], "properties": {"dist": {"enum": list(LAWS)}}, "allOf": laws}
    analysis = {
        "type": "object",
        "required": ["kind"],
        "properties": {"kind": {"enum": list(kinds)}},
        "allOf": [when("kind", name, references[kind, "validation"]) for name, kind in kinds.items()]
        + [when("model", name, {"properties": {"with": references[m, "validation"]}}) for name, m in models.items()],
    }
    schema = StudyKeys.model_json_schema()
    properties = schema["properties"]
    properties["reliab"] = {"const": FORMAT_VERSION, "description": "The format version."}
    properties["inputs"]["additionalProperties"] = {"anyOf": [_QUANTITY, law]}
    properties["analyses"]["additionalProperties"] = analysis
    properties["targets"]["additionalProperties"] = references[TargetKeys, "validation"]
    definitions = schema.get("$defs", {}) | shared["$defs"]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "$defs": definitions}
