"""Reads gates and plain probabilities from the Open-PSA Model Exchange Format. All else is refused by name."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, get_args

from reliab.errors import InputError, Problem, Problems, quoted
from reliab.files import read_bytes
from reliab.trees.events import Enabler, Event
from reliab.trees.logic import Connective, Gate

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_CONTAINERS = ("opsa-mef", "define-fault-tree", "model-data")
_REFERENCES = ("gate", "basic-event", "event")


def read_open_psa(*paths: str | os.PathLike[str]) -> tuple[dict[str, Gate], dict[str, Event]]:
    """The gates and basic events that these files define together."""
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    gates: dict[str, Gate] = {}
    events: dict[str, Event] = {}
    problems = Problems()
    for path in paths:
        try:
            pending = [etree.fromstring(read_bytes(path), parser, base_url=str(path))]
        except etree.XMLSyntaxError as error:
            raise InputError(Problem(f"is not XML: {error.msg}.", file=str(path), line=error.lineno)) from None
        while pending:
            element = pending.pop()
            with problems.under():
                name = element.get("name", "")
                if element.get("role") == "private":
                    raise _refusal(element, 'role="private" is not supported.')
                if element.tag in _CONTAINERS:
                    pending.extend(reversed(_content(element)))
                elif element.tag not in ("define-gate", "define-basic-event"):
                    raise _refusal(element, "this construct is not supported.")
                elif name in gates or name in events:
                    raise _refusal(element, f"{quoted(name)} is defined twice. Remove one definition.")
                elif len(content := _content(element)) != 1:
                    raise _refusal(element, f"{quoted(name)} needs exactly one formula or probability.")
                elif element.tag == "define-gate":
                    formula = _formula(content[0])
                    gates[name] = Gate("or", (formula,)) if isinstance(formula, str) else formula
                else:
                    events[name] = _probability(content[0])
    problems.raise_any()
    return gates, events


def _content(element: Element) -> list[Element]:
    return [child for child in element if child.tag not in ("label", "attributes")]


def _refusal(element: Any, message: str) -> InputError:
    return InputError(Problem(f"<{element.tag}>: {message}", file=element.base, line=element.sourceline))


def _formula(element: Any) -> Gate | str:
    if element.tag in _REFERENCES:
        return element.get("name", "")
    if element.tag not in get_args(Connective):
        raise _refusal(element, "this formula is not supported.")
    arguments = tuple(map(_formula, _content(element)))
    if not arguments or (element.tag == "not" and len(arguments) > 1):
        raise _refusal(element, f"cannot have {len(arguments)} arguments.")
    minimum = element.get("min", "")
    if element.tag == "atleast" and not (minimum.isdecimal() and 1 <= int(minimum) <= len(arguments)):
        raise _refusal(element, f"min is {quoted(minimum)}. Write a whole number from 1 to {len(arguments)}.")
    return Gate(element.tag, arguments, int(minimum) if element.tag == "atleast" else 0)


def _probability(element: Element) -> Enabler:
    if element.tag not in ("float", "int"):
        raise _refusal(element, "this expression is not supported.")
    try:
        return Enabler(float(element.get("value", "")))
    except (ValueError, InputError):
        raise _refusal(element, f"got {quoted(element.get('value'))}. Write a probability from 0 to 1.") from None
