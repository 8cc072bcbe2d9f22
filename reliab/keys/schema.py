"""Checks a mapping against declared keys, and words pydantic's findings for the user."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, GetJsonSchemaHandler, ValidationError, ValidationInfo, model_validator
from pydantic_core import ErrorDetails

from reliab.errors import InputError, KeyPath, Problem, quoted
from reliab.keys.descriptions import descriptions
from reliab.keys.fields import checked_by
from reliab.keys.names import Names
from reliab.keys.unknown_keys import unknown_key_message


class Keys(BaseModel):
    """A group of study keys: strict, frozen, and closed to unknown keys."""

    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _note_known_keys(cls, data: Any, info: ValidationInfo) -> Any:
        if info.context is not None and isinstance(data, dict):
            known = info.context["known_keys"].setdefault(id(data), set())
            known.update(field.alias or name for name, field in cls.model_fields.items())
        return data

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        """Each key gets its meaning, which editors show."""
        schema = handler(core_schema)
        properties = handler.resolve_ref_schema(schema).get("properties", {})
        for key, meaning in descriptions(cls).items():
            if key in properties and not (known := properties[key].get("description", "")).startswith(meaning):
                properties[key] = {**properties[key], "description": f"{meaning} {known}".strip()}
        return schema

    def check(self) -> None:
        """Rules across keys. Raises `InputError` with paths inside this group."""

    @model_validator(mode="after")
    def _check_across_keys(self, info: ValidationInfo) -> Self:
        checked_by(lambda keys, names: keys.check())(self, info)
        return self


K = TypeVar("K", bound=Keys)

_EXPECTED = {
    "model_type": "a mapping of keys to values",
    "dict_type": "a mapping of keys to values",
    "list_type": "a list, such as [a, b]",
    "string_type": "text (put it in quotes)",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
}


def read_keys(schema: type[K], data: object, names: Names) -> K:
    """The checked keys, or an `InputError` with every problem."""
    known_keys: dict[int, set[str]] = {}
    try:
        return schema.model_validate(data, context={"names": names, "known_keys": known_keys})
    except ValidationError as error:
        if whole := [own for own in error.errors() if own["type"] == "int_type" and _is_whole(own["input"])]:
            changed = copy.deepcopy(data)
            if sum(_make_whole(changed, own["loc"]) for own in whole):
                return read_keys(schema, changed, names)
        found = [problem for details in error.errors() for problem in _problems(details, data, known_keys)]
        fitted = [_follow(data, own["loc"])[0] for own in error.errors() if _lies_in_a_file(own)]
    # Each branch of a union reports for itself; the one that got deepest is the one that the user meant.
    parents = {problem.path[:depth] for problem in found if not problem.file for depth in range(len(problem.path))}
    parents |= {path[:depth] for path in fitted for depth in range(len(path) + 1)}
    first: dict[tuple[KeyPath, str], Problem] = {}
    for problem in found:
        is_mismatch = problem.message.startswith("expected")
        if problem.file:
            first.setdefault(((), str(problem)), problem)
        elif not (is_mismatch and problem.path in parents):
            first.setdefault((problem.path, "" if is_mismatch else problem.message), problem)
    raise InputError(first.values())


def read_leniently(schema: type[K], data: object, names: Names) -> tuple[K | None, InputError | None]:
    """The keys, or what is left of them with the reason why they were refused."""
    try:
        return read_keys(schema, data, names), None
    except InputError as error:
        return salvage_keys(schema, data, names, error), error


def _lies_in_a_file(details: ErrorDetails) -> bool:
    return details["type"] == "reliab" and any(problem.file for problem in details["ctx"]["problems"])


def _is_whole(value: object) -> bool:
    return type(value) is float and value.is_integer() and abs(value) <= 2**53


def _make_whole(data: Any, location: KeyPath) -> bool:
    """YAML reads a count such as 1e6 as a float."""
    path, value = _follow(data, location)
    if path and _is_whole(value):
        _follow(data, path[:-1])[1][path[-1]] = int(value)
        return True
    return False


def salvage_keys(schema: type[K], data: object, names: Names, error: InputError) -> K | None:
    """What is left of keys that were refused, to look for further errors in. Bad quantities become NaN."""
    data = copy.deepcopy(data)
    for problem in error.problems:
        if problem.on_key:
            _follow(data, problem.path[:-1])[1].pop(problem.path[-1], None)
    for _ in range(2):
        try:
            return schema.model_validate(data, context={"names": names, "known_keys": {}, "salvaging": True})
        except ValidationError as remaining:
            for details in remaining.errors():
                key = details["loc"][0] if details["loc"] else None
                if isinstance(data, dict) and not isinstance(data.get(key), dict | list):
                    data.pop(key, None)
    return None


def _follow(data: Any, location: KeyPath) -> tuple[KeyPath, Any]:
    """The path and value at a pydantic location, which also holds the labels of union branches."""
    path = []
    for part in location:
        in_list = isinstance(data, list) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            path.append(part)
            data = data[part]
    return tuple(path), data


def _problems(details: ErrorDetails, data: Any, known_keys: dict[int, set[str]]) -> Iterator[Problem]:
    kind, location, found = details["type"], details["loc"], details["input"]
    path = _follow(data, location)[0]
    if kind == "reliab":
        yield from (p if p.file else replace(p, path=path + p.path) for p in details["ctx"]["problems"])
    elif kind == "extra_forbidden":
        known = known_keys.get(id(_follow(data, location[:-1])[1]), ())
        yield Problem(unknown_key_message(location[-1], known), path, on_key=True, code="unknown_key")
    elif kind == "missing":
        yield Problem(
            f'the key "{location[-1]}" is missing. Add it.', _follow(data, location[:-1])[0], code="missing_key"
        )
    elif kind in _EXPECTED:
        yield Problem(f"expected {_EXPECTED[kind]}, got {quoted(found)}.", path, code="wrong_type")
    elif kind == "literal_error":
        choices = details["ctx"]["expected"].replace("'", '"')
        yield Problem(f"expected {choices}, got {quoted(found)}.", path)
    elif kind == "value_error":
        yield Problem(str(details["ctx"]["error"]), path)
    else:
        yield Problem(f"got {quoted(found)}. {details['msg'].replace('Input', 'It')}.", path)
