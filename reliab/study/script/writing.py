"""Turns the values of a script into those of a study file. The declared type of each key tells how."""

import numbers
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

from reliab.errors import InputError, under
from reliab.files.limits import NESTING
from reliab.inputs import Law, LawFit, Process
from reliab.inputs.foreign import as_law
from reliab.keys import Keys
from reliab.keys.table import TableKeys
from reliab.margins import Formula, Margin
from reliab.margins.given import as_margin
from reliab.margins.symbolic import is_symbolic
from reliab.quantities import Estimate, Result
from reliab.safety import Channel, FailureMode, Subsystem
from reliab.study.handles import Combination, EventHandle, Failure, Handle, Linked, Named
from reliab.study.kinds.fault_tree.model_keys import ModelKeys
from reliab.study.logic.logic_keys import EventKeys, GateKeys, GivenEvent, GivenRule
from reliab.study.logic.rule_keys import DependencyKeys
from reliab.study.script import object_keys
from reliab.trees import Gate
from reliab.trees.events import TIMELESS

# The keys of trees under which a name is that of an event or a gate, and not of an analysis.
_LOGIC_KEYS = frozenset({"top", "initiating_event", "functions", "sequences", "members", "in_order", "exclusive"})


class Writer:
    """`event_for` gives the name of the event that stands for an analysis, and adds that event to the study."""

    def __init__(self, study: str, event_for: Callable[[str], str]) -> None:
        self.study, self.event_for = study, event_for

    def write(self, value: Any, declared: Any = Any, depth: int = 0, *, is_logic: bool = False) -> Any:
        NESTING.check(depth)
        types = list(_alternatives(declared))
        schema = next((one for one in types if isinstance(one, type) and issubclass(one, Keys)), None)
        value = self._as_keys(value, types, schema, is_logic or schema is GateKeys)
        if isinstance(value, Mapping):
            return dict(self._entries(value, types, schema, depth, is_logic))
        if isinstance(value, list | tuple | range):
            inner = next((get_args(one)[0] for one in types if get_origin(one) is list), Any)
            items = []
            for index, item in enumerate(value):
                if type(item) in (str, int, float):
                    items.append(item)
                    continue
                with under(index):
                    items.append(self.write(item, inner, depth + 1, is_logic=is_logic))
            return items
        return value

    def _entries(
        self, value: Mapping[Any, Any], types: list[Any], schema: type[Keys] | None, depth: int, is_logic: bool
    ) -> Iterator[tuple[str, Any]]:
        inner = next((get_args(one)[1] for one in types if get_origin(one) is dict), Any)
        fields = {} if schema is None else {f.alias or name: f for name, f in schema.model_fields.items()}
        seen = set()
        for given, item in value.items():
            key = self._name(given, is_logic=True) if isinstance(given, Named | Failure) else str(given)
            # Python reserves words such as from and with.
            key = key[:-1] if key.endswith("_") and key[:-1] in fields else key
            if key in seen:
                raise InputError("this key is given twice. Remove one.", key, code="duplicate_name")
            seen.add(key)
            declared = fields[key].annotation if key in fields else Law if key == "dist" else inner
            names_events = (
                schema is GateKeys
                or (schema is DependencyKeys and key != "probability")
                or (schema is not None and issubclass(schema, ModelKeys) and key in _LOGIC_KEYS)
            )
            if key == "fit" and not isinstance(item, Mapping | str) and not object_keys.is_table(item):
                item = object_keys.column_keys(item)
            with under(key):
                yield (
                    key,
                    self.write(item, Path if key == "file" else declared, depth + 1, is_logic=is_logic or names_events),
                )

    def _as_keys(self, value: Any, types: list[Any], schema: type[Keys] | None, is_logic: bool) -> Any:
        """One step: the parts of what it returns may still be objects."""
        if value is None or isinstance(value, str | bool | Mapping | list | tuple | range | GivenEvent | GivenRule):
            return value
        if isinstance(value, Failure | Named | Linked):
            return self._reference(value, types, schema, is_logic)
        if isinstance(value, Estimate | Result):
            advice = "Add its analysis to this study, and pass the handle. For the plain number, write float(...)."
            raise InputError(f"a result would lose its interval and its doubts here. {advice}", code="wrong_type")
        if isinstance(value, os.PathLike):
            return {"file": os.fspath(value)} if schema and issubclass(schema, TableKeys) else os.fspath(value)
        if object_keys.is_table(value):
            return object_keys.table_keys(value) if schema is None else {"file": object_keys.table_keys(value)}
        if hasattr(value, "tolist"):
            return value.tolist()
        if isinstance(value, numbers.Real):
            return value if isinstance(value, int) else float(value)
        if isinstance(value, Gate):
            return object_keys.gate_keys(value, _NoConstants())
        if schema is EventKeys and (isinstance(value, TIMELESS) or hasattr(value, "jumps")):
            return object_keys.event_keys(value)
        if isinstance(value, Subsystem | Channel | FailureMode):
            return object_keys.record_keys(value)
        if Margin in types and (isinstance(value, Margin) or is_symbolic(value) or callable(value)):
            return margin.text if isinstance(margin := as_margin(value), Formula) else margin
        if LawFit in types and isinstance(value, Process):
            return object_keys.process_keys(value)
        if Law in types and isinstance(value, Law | LawFit) and LawFit in types:
            return object_keys.law_keys(value)
        if Law in types and (law := as_law(value)) is not None:
            return law
        if is_symbolic(value):
            return str(value)
        noun = (
            "a function"
            if callable(value) and not is_dataclass(value)
            else f"an object of the type {type(value).__name__}"
        )
        message = f'this key cannot take {noun}. Write what a study file takes here, such as a number or "8 h".'
        raise InputError(message, code="wrong_type")

    def _reference(self, value: Failure | Named | Linked, types: list[Any], schema: object, is_logic: bool) -> Any:
        if isinstance(value, Combination):
            if schema is not GateKeys:
                message = "expected a name here. Name the combination with study.gate, and pass what that returns."
                raise InputError(message, code="wrong_type")
            if value.connective == "atleast":
                return {"atleast": value.minimum, "of": value.parts}
            return {value.connective: value.parts[0] if value.connective == "not" else value.parts}
        if isinstance(value, Linked):
            value.analysis.require_study(self.study)
            return {"from": value.analysis.name, **value.keys}
        name = self._name(value, is_logic=is_logic)
        if str in types and float not in types:
            return name
        if schema is GateKeys:
            return {"or": [name]}
        if not isinstance(value, Handle):
            raise InputError(f'"{name}" is no analysis, so it has no result to take here.', code="wrong_type")
        return {"from": name}

    def _name(self, value: Failure | Named, *, is_logic: bool) -> str:
        if not isinstance(value, Named):
            raise InputError("expected a name here. Name the combination with study.gate.", code="wrong_type")
        value.require_study(self.study)
        if is_logic and not isinstance(value, Handle | EventHandle):
            raise InputError(f'"{value.name}" is a target. Pass an event, a gate or an analysis.', code="wrong_type")
        return self.event_for(value.name) if is_logic and isinstance(value, Handle) else value.name


class _NoConstants(dict[bool, str]):
    def __missing__(self, state: bool) -> str:
        raise InputError("a gate of a study cannot hold true or false. Use a house event.", code="wrong_type")


def _alternatives(declared: Any) -> Iterator[Any]:
    """The types that a key may have."""
    if get_origin(declared) is Annotated:
        yield from _alternatives(get_args(declared)[0])
    elif get_args(declared) and get_origin(declared) not in (list, dict, tuple):
        yield from (one for branch in get_args(declared) for one in _alternatives(branch))
    else:
        yield declared
