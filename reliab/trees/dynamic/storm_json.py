"""The nodes of a dynamic fault tree in the JSON format of Storm, as the statements of a Galileo file."""

import json
from collections.abc import Mapping
from typing import Any

from reliab.errors import InputError, Problem, Problems, quoted, suggest
from reliab.trees.dynamic.galileo import Statement, number

_CONNECTIVES = {"and": "and", "or": "or", "vot": "atleast", "pand": "pand", "por": "por"}
_CONNECTIVES |= {"fdep": "dependency", "pdep": "dependency", "seq": "in_order", "mutex": "exclusive"}
_CONNECTIVES |= dict.fromkeys(("wsp", "csp", "hsp", "spare"), "spare")
# For each law, the attribute of a Galileo file that each key stands for.
_LAWS = {
    "exponential": {"rate": "lambda", "repair": "repair"},
    "erlang": {"rate": "lambda", "phases": "phases", "repair": "repair"},
    "probability": {"prob": "prob", "probability": "prob"},
    "const": {"failed": "prob"},
    "weibull": {"shape": "shape", "rate": "rate"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
}
_LAYOUT = {"id", "name", "type", "label", "relevant", "parent", "position", "description"}


def parse(text: str, file: str) -> tuple[Statement, list[Statement]]:
    """The statement that names the top, and all others."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except InputError as error:
        raise InputError(Problem(error.problems[0].message, file=file)) from None
    except (ValueError, RecursionError) as error:
        line = error.lineno if isinstance(error, json.JSONDecodeError) else None
        raise InputError(Problem(f"is not valid JSON: {str(error)[:100]}.", file=file, line=line)) from None
    nodes = document.get("nodes")
    if not isinstance(nodes, list) or not all(isinstance(n, dict) and isinstance(n.get("data"), dict) for n in nodes):
        raise InputError(Problem('is no tree of Storm: it needs a list "nodes", each with its "data".', file=file))
    if document.get("parameters"):
        raise InputError(Problem("has parameters, which reliab does not read. Write numbers.", file=file))
    entries = [node["data"] for node in nodes if node["data"].get("type") != "compound"]
    names = {str(entry.get("id")): str(entry.get("name", entry.get("id"))) for entry in entries}
    if len(names) < len(entries) or (top := str(document.get("toplevel"))) not in names:
        raise InputError(Problem('needs an id of its own for each node, and one of them as "toplevel".', file=file))
    problems, statements = Problems(), []
    for entry in entries:
        place = Statement(names[str(entry.get("id"))], "", (), {}, file)
        try:
            is_event = str(entry.get("type")).startswith("be")
            statements.append(place._replace(numbers=_attributes(entry)) if is_event else _gate(place, entry, names))
        except InputError as error:
            problems.append(place.problem(error.problems[0].message))
    problems.raise_any()
    return Statement("toplevel", "", (names[top],), {}, file), statements


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    for key, value in pairs:
        if key in entry:
            owner = f" in {quoted(entry['name'])}" if "name" in entry else ""
            raise InputError(f"has the key {quoted(key)} twice{owner}. Remove one.")
        entry[key] = value
    return entry


def _refuse_others(entry: Mapping[str, Any], known: set[str]) -> None:
    for key in sorted(entry.keys() - _LAYOUT - known):
        raise InputError(f"has the key {quoted(key)}, which reliab cannot honour. Remove it.")


def _attributes(entry: Mapping[str, Any]) -> dict[str, float]:
    if entry["type"] not in ("be", "be_exp") or (law := str(entry.get("distribution", "exponential"))) not in _LAWS:
        found = entry.get("distribution", entry["type"])
        raise InputError(f"has the law {quoted(found)}, which reliab does not know. {suggest(found, _LAWS)}")
    if entry.get("transient", False) is not False:
        raise InputError('is transient, which reliab cannot honour. Write "transient": false, or give it a repair.')
    keys = _LAWS[law] | {"dorm": "dorm"}
    _refuse_others(entry, {*keys, "distribution", "transient"})
    if {"prob", "probability"} <= entry.keys():
        raise InputError('has both "prob" and "probability". Remove one.')
    values = {key: int(x) if key == "failed" and isinstance(x, bool) else x for key, x in entry.items() if key in keys}
    return {keys[key]: number(value, key) for key, value in values.items()}


def _gate(place: Statement, entry: Mapping[str, Any], names: Mapping[str, str]) -> Statement:
    if (word := str(entry.get("type"))) not in _CONNECTIVES:
        raise InputError(f"has the type {quoted(word)}, which reliab does not know. {suggest(word, _CONNECTIVES)}")
    if not isinstance(children := entry.get("children"), list) or not all(str(child) in names for child in children):
        raise InputError('needs a list "children" of the ids of other nodes.')
    numbers, own_key = {}, {"vot": "voting", "pand": "inclusive", "por": "inclusive"}.get(word, "children")
    _refuse_others(entry, {"children", "probability" if _CONNECTIVES[word] == "dependency" else own_key})
    if word == "vot":
        if (minimum := number(entry.get("voting"), "voting")) != int(minimum):
            raise InputError(f"has {minimum:g} as its voting. Write a whole number.")
        numbers["minimum"] = minimum
    elif word == "pdep" or "probability" in entry:
        numbers["probability"] = number(entry.get("probability"), "probability")
    elif not isinstance(inclusive := entry.get("inclusive", True), bool):
        raise InputError(f"has {quoted(inclusive)} as its inclusive. Write true or false.")
    else:
        numbers["strict"] = not inclusive
    named = tuple(names[str(child)] for child in children)
    return place._replace(connective=_CONNECTIVES[word], children=named, numbers=numbers, word=word)
