"""The JSON Schema of study files, for editors. It covers every installed kind and model."""

from typing import Any

from pydantic.json_schema import models_json_schema

from reliab import plugins
from reliab.inputs.catalogue import LAWS
from reliab.inputs.copulas import FAMILIES
from reliab.inputs.nataf import MEASURES
from reliab.keys.fields import VALUE_SCHEMA
from reliab.study.document import FORMAT_VERSION
from reliab.study.law_keys import FitKeys
from reliab.study.logic.event_table import EventTableKeys
from reliab.study.logic.logic_keys import CommonCauseKeys, EventKeys, GateKeys
from reliab.study.plan import StudyKeys
from reliab.study.process_keys import NORMAL_PROCESSES
from reliab.study.project.notes import NoteKeys
from reliab.study.project.target_table import TargetTableKeys
from reliab.study.target_keys import TargetKeys

_QUANTITY: dict[str, Any] = VALUE_SCHEMA
_BOUNDS = {"type": "array", "items": {"type": ["number", "string", "object", "null"]}, "minItems": 2, "maxItems": 2}
_ANY_LAW: dict[str, Any] = {"dist": {}, "truncate": _BOUNDS, "fit": {}, "uncertain": {"type": "boolean"}}
_ANY_LAW |= {"description": {"type": "string"}, "source": {"type": "string"}}
_ANY_LAW["si"] = {"type": "boolean", "description": "The numbers are in SI units, whatever the dimension."}
_MODIFIERS = {
    "shift": _QUANTITY | {"description": "Is added to every value of the law."},
    "largest_of": _QUANTITY | {"description": "The input is the largest of this many independent values."},
    "smallest_of": _QUANTITY | {"description": "The input is the smallest of this many independent values."},
}
_LISTS = {
    "values": {"type": "array", "items": _QUANTITY, "description": "The values that the input can take."},
    "probabilities": {"type": "array", "items": _QUANTITY, "description": "One for each value. They sum to 1."},
}
_MORE_KEYS = {"lognormal": ("median", "error_factor")}
_NAME = {"type": "string"}
_NOTED_CONSTANT = {
    "type": "object",
    "required": ["value"],
    "properties": {"value": _QUANTITY, "description": _NAME, "source": _NAME},
    "additionalProperties": False,
}
_CORRELATION = {
    "type": "array",
    "prefixItems": [_NAME, _NAME, _QUANTITY, {"enum": list(MEASURES)}],
    "minItems": 3,
    "maxItems": 4,
}
_COPULA = {
    "type": "object",
    "required": ["family", "inputs"],
    "properties": {"family": {"enum": list(FAMILIES)}, "inputs": {"type": "array", "items": _NAME}}
    | {parameter: _QUANTITY for parameters in FAMILIES.values() for parameter in parameters},
    "additionalProperties": False,
}


def study_schema() -> dict[str, Any]:
    kinds = {name: plugins.load("kind", name) for name in plugins.names("kind")}
    models = {name: plugins.load("model", name) for name in plugins.names("model")}
    logic: dict[str, Any] = {"events": EventKeys, "gates": GateKeys, "common_causes": CommonCauseKeys}
    tables: dict[str, Any] = {"event_table": EventTableKeys, "target_table": TargetTableKeys}
    classes: list[Any] = [
        NoteKeys,
        TargetKeys,
        FitKeys,
        *tables.values(),
        *logic.values(),
        *kinds.values(),
        *models.values(),
    ]
    references, shared = models_json_schema([(keys, "validation") for keys in classes])

    def when(key: str, value: str, then: dict[str, Any]) -> dict[str, Any]:
        return {"if": {"properties": {key: {"const": value}}, "required": [key]}, "then": then}

    laws = [
        when(
            "dist",
            name,
            {
                "properties": _ANY_LAW
                | _MODIFIERS
                | {key: _LISTS.get(key, _QUANTITY) for key in (*law.unit_powers, *_MORE_KEYS.get(name, ()))}
                | (shared["$defs"]["FitKeys"]["properties"] if name == "empirical" else {}),
                "additionalProperties": False,
            },
        )
        for name, law in LAWS.items()
    ]
    law = {
        "type": "object",
        "required": ["dist"],
        "properties": {"dist": {"enum": [*LAWS, "best"]}, "fit": references[FitKeys, "validation"]},
        "allOf": laws,
    }
    of_pulses = {"process": {"const": "pulse"}, "rate": _QUANTITY, "dist": {"enum": [*LAWS, "best"]}}
    normal = dict.fromkeys(("mean", "std", "correlation_time"), _QUANTITY)
    normal |= {key: _ANY_LAW[key] for key in ("si", "description", "source")}
    processes = [
        {"type": "object", "required": ["process", "dist", "rate"], "properties": of_pulses},
        {
            "type": "object",
            "required": ["process", "std", "correlation_time"],
            "properties": {"process": {"enum": list(NORMAL_PROCESSES)}, **normal},
            "additionalProperties": False,
        },
    ]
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
    properties["inputs"]["additionalProperties"] = {"anyOf": [_QUANTITY, _NOTED_CONSTANT, law, *processes]}
    properties["correlation"]["items"] = _CORRELATION
    properties["copulas"]["items"] = _COPULA
    properties["analyses"]["additionalProperties"] = analysis
    properties["targets"]["additionalProperties"] = references[TargetKeys, "validation"]
    properties["variants"]["additionalProperties"] = {
        "type": "object",
        "additionalProperties": properties["inputs"]["additionalProperties"],
    }
    properties["revision"]["type"] = ["string", "number"]
    for key, keys in tables.items():
        one = references[keys, "validation"]
        properties[key]["anyOf"] = [one, {"type": "array", "items": one}]
    for kind in kinds.values():
        keys = shared["$defs"][references[kind, "validation"]["$ref"].rpartition("/")[2]]["properties"]
        keys |= shared["$defs"]["NoteKeys"]["properties"] | keys
    # An included file needs no analysis, and the main file may take all of its own from others.
    schema["required"] = ["reliab"]
    for key, keys in logic.items():
        properties[key]["additionalProperties"] = references[keys, "validation"]
    definitions = schema.get("$defs", {}) | shared["$defs"]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "$defs": definitions}
