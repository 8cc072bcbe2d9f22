"""Lists all that programs can rely on, a line each. ``python -m tests.release.surface`` adds it to surface.txt.

The lines of a release never change. When a function or a mapping of keys has grown, its new line stands further down.
"""

import dataclasses
import enum
import importlib
import inspect
import json
from pathlib import Path

import pydantic

from docs import public_api
from reliab import plugins
from reliab.cli import main
from reliab.evidence.stored import result_schema
from reliab.extend import SizeLimit
from reliab.study.json_schema import study_schema

PINNED = Path(__file__).with_name("surface.txt")
UNRELEASED = "# Added since the last release"
_CHOICES = ("anyOf", "oneOf", "allOf")


def _signature(thing):
    return str(public_api.signature(thing) or "")


def _class_lines(name, cls):
    if issubclass(cls, enum.Enum):
        yield f"{name}: {' '.join(member.value for member in cls)}"
    elif issubclass(cls, BaseException | pydantic.BaseModel) or getattr(cls, "_is_protocol", False):
        yield f"{name} is a {cls.__base__.__name__}"
    else:
        yield name + (_signature(cls) or ": " + " ".join(public_api.fields(cls)))
    for method in public_api.methods(cls):
        yield f"{name}.{method}{_signature(own) if callable(own := getattr(cls, method, None)) else ''}"


def python_lines():
    for module in map(importlib.import_module, public_api.MODULES):
        for own in sorted(module.__all__):
            name, thing = f"{module.__name__}.{own}", getattr(module, own)
            if inspect.isclass(thing):
                yield from _class_lines(name, thing)
            elif inspect.isfunction(thing):
                given = thing.__annotations__.get("return")
                gives = " -> " + " ".join(public_api.fields(given)) if dataclasses.is_dataclass(given) else ""
                yield name + _signature(thing) + gives
            else:
                yield name


def size_limits():
    """Those of the engine, and those that each package declares in a module called size_limits."""
    root = PINNED.parents[2]
    files = [file for package in ("limitstates", "surrogates") for file in (root / package).rglob("size_limits.py")]
    names = ["reliab.files.limits", *(".".join(file.relative_to(root).with_suffix("").parts) for file in files)]
    declared = (thing for name in names for thing in vars(importlib.import_module(name)).values())
    return sorted((thing for thing in declared if isinstance(thing, SizeLimit)), key=lambda limit: limit.name)


def command_lines():
    for name, command in sorted(main.commands.items()):
        for parameter in command.params:
            choices = "|".join(getattr(parameter.type, "choices", ()))
            value = "" if getattr(parameter, "is_flag", False) else f" <{choices or 'value'}>"
            yield f"reliab {name} {' '.join(parameter.opts)}{value}{' (required)' * parameter.required}"
    yield from (limit.variable for limit in size_limits())


def method_lines():
    for name in plugins.names("method"):
        parameters = inspect.signature(plugins.load("method", name)).parameters
        options = {key for key, parameter in parameters.items() if parameter.kind is parameter.KEYWORD_ONLY}
        yield f"method {name}: {' '.join(sorted(options - {'cov', 'rng'}))}"


def _branches(node, root):
    """The node and all that it may stand for, since pydantic's way of writing those changes with its version."""
    if isinstance(node, dict):
        yield node
        below = [root["$defs"][node["$ref"].rpartition("/")[2]]] if "$ref" in node else []
        for part in (*below, *(part for key in _CHOICES for part in node.get(key, ())), node.get("items")):
            yield from _branches(part, root)


def _key_text(key, node, root, is_required):
    choices = {
        json.dumps(choice)
        for branch in _branches(node, root)
        for choice in ([branch["const"]] if "const" in branch else branch.get("enum", ()))
    }
    return key + "!" * is_required + (f"={'|'.join(sorted(choices))}".replace('"', "") if choices else "")


def schema_lines(path, node, root, seen):
    """The keys of each mapping, with "!" if they are required and with their choices."""
    for branch in _branches(node, root):
        if "if" in branch:
            [(key, value)] = branch["if"]["properties"].items()
            yield from schema_lines(f"{path}[{key}={value['const']}]", branch["then"], root, seen)
        if (keys := branch.get("properties")) and (first := seen.setdefault(id(branch), path)) != path:
            yield f"{path}: as {first}"
        elif keys:
            required = branch.get("required", ())
            yield f"{path}: {' '.join(_key_text(key, keys[key], root, key in required) for key in sorted(keys))}"
            for key in sorted(keys):
                yield from schema_lines(f"{path}.{key}", keys[key], root, seen)
        yield from schema_lines(f"{path}.*", branch.get("additionalProperties"), root, seen)


def surface():
    schemas = {"study": study_schema(), "result": result_schema()}
    keys = (line for name, schema in schemas.items() for line in schema_lines(name, schema, schema, {}))
    return [line.rstrip() for line in (*python_lines(), *command_lines(), *method_lines(), *keys)]


def released():
    return PINNED.read_text(encoding="utf-8").partition(UNRELEASED)[0].splitlines()


def pinned_text():
    known = set(released())
    return "\n".join([*released(), UNRELEASED, *(line for line in surface() if line not in known)]) + "\n"


if __name__ == "__main__":
    PINNED.write_text(pinned_text(), encoding="utf-8")
