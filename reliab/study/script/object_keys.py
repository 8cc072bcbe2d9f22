"""The keys that a study file would hold for an object of the library."""

import inspect
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from reliab.errors import InputError
from reliab.inputs import Law, LawFit, Process, PulseProcess
from reliab.inputs.catalogue import LAWS
from reliab.inputs.conditional import ConditionalLaw
from reliab.markov import Chain, Statechart
from reliab.markov.chain import FAILED, WORKING
from reliab.study.logic.logic_keys import GivenEvent, GivenRule
from reliab.trees import (
    Enabler,
    Erlang,
    Event,
    FaultTree,
    Gate,
    House,
    Initiator,
    Repairable,
    Standby,
    Tested,
    Unrepaired,
)
from reliab.trees.logic import RULES, free_name

_NAMES_OF_LAWS = {law: name for name, law in LAWS.items()}
_UNITS = {"_per_h": "/h", "_h": "h"}


def law_keys(law: Law | LawFit) -> dict[str, Any] | Law:
    """A law that no file can hold stays as it is."""
    if isinstance(law, LawFit):
        return {"dist": law.dist, "fit": column_keys(law.values), "si": True}
    if law.fit is not None:
        return law_keys(law.fit) if law.fit.law is law else law
    if isinstance(law, ConditionalLaw):
        family, keys = law.family, law.keys
    elif type(law) in _NAMES_OF_LAWS and law.given_as is not None:
        family, (arguments, named) = type(law), law.given_as
        keys = dict(zip(list(inspect.signature(family.__init__).parameters)[1:], arguments, strict=False)) | named
    else:
        return law
    if family not in _NAMES_OF_LAWS:
        return law
    return {"dist": _NAMES_OF_LAWS[family], **{key: x for key, x in keys.items() if x is not None}, "si": True}


def process_keys(process: Process) -> dict[str, Any]:
    law = law_keys(process.law)
    # The pulses need the key "rate".
    if isinstance(law, dict) and law["dist"] == "exponential" and isinstance(law.get("rate"), int | float):
        law["mean"] = 1 / law.pop("rate")
    if not isinstance(law, dict) or "rate" in law:
        law = {"dist": process.law}
    if not isinstance(process, PulseProcess):
        del law["dist"]
    return process.time_keys() | law


def column_keys(values: Any) -> dict[str, Any]:
    return {"file": {"columns": {"value": np.asarray(values, dtype=object).tolist()}}, "column": "value"}


def is_table(value: object) -> bool:
    """A DataFrame of pandas or of polars, told without importing either."""
    return hasattr(value, "columns") and hasattr(value, "to_dict") and not isinstance(value, type)


def table_keys(table: Any) -> dict[str, Any]:
    if any(getattr(getattr(table, "index", None), "names", ())):  # the index is a column too
        table = table.reset_index()
    if len(set(map(str, table.columns))) < len(table.columns):
        raise InputError("two columns of the table have one heading. Rename one.", code="duplicate_name")
    return {"columns": {str(name): [_cell(cell) for cell in table[name]] for name in table.columns}}


def _cell(value: object) -> object:
    """Pandas has several marks for an empty cell."""
    return None if value is None or str(value) in ("nan", "<NA>", "NaT") else value


def record_keys(record: Any) -> dict[str, Any]:
    """Of a dataclass whose fields are keys, with the unit at the end of their names."""
    keys = {}
    for field in fields(record):
        if field.init and (value := vars(record)[field.name]) != field.default and value is not None:
            end = next((end for end in _UNITS if field.name.endswith(end)), "")
            keys[field.name.removesuffix(end)] = f"{float(value)!r} {_UNITS[end]}" if end else value
    return keys


def event_keys(event: Event) -> dict[str, Any] | GivenEvent:
    """An event that no file can hold, such as the result of a call, stays as it is."""
    if isinstance(event, House):
        return {"house": event.state}
    if isinstance(event, Enabler | Initiator) and event == type(event)(event.value) and event.source is None:
        return {"probability": event.value} if isinstance(event, Enabler) else {"frequency": f"{event.value!r} /h"}
    if type(event) in (Unrepaired, Tested, Repairable) and "initial_probability" not in (keys := record_keys(event)):
        return keys
    if isinstance(event, Erlang) and event.renewed_from in (None, 1):
        return record_keys(replace(event, renewed_from=None))
    if isinstance(event, Standby) and isinstance(in_use := event_keys(event.event), dict):
        return in_use | {"dormancy": event.dormancy}
    return GivenEvent(event)


def gate_keys(gate: Gate, constants: Mapping[bool, str]) -> dict[str, Any]:
    """`constants` names the house events that stand for true and false."""
    parts = [
        gate_keys(part, constants) if isinstance(part, Gate) else constants[part] if isinstance(part, bool) else part
        for part in gate.arguments
    ]
    if gate.connective in ("atleast", "cardinality"):
        return {
            gate.connective: gate.minimum if gate.connective == "atleast" else [gate.minimum, gate.maximum],
            "of": parts,
        }
    if gate.connective in RULES:
        raise InputError("write a rule under the keys dependencies, in_order or exclusive.", code="wrong_type")
    return {gate.connective: parts[0] if gate.connective == "not" else parts} | (
        {"strict": True} if gate.strict else {}
    )


class _Constants(dict[bool, str]):
    def __init__(self, tree: FaultTree) -> None:
        self.tree = tree

    def __missing__(self, state: bool) -> str:
        return self.setdefault(state, free_name("always" if state else "never", self.tree.gates, self.tree.events))


def tree_keys(tree: FaultTree) -> dict[str, Any]:
    reached, constants = set(tree.reached()), _Constants(tree)
    gates: dict[str, Any] = {}
    rules: dict[str, Any] = {}
    for name, gate in ((name, gate) for name, gate in tree.gates.items() if name in reached):
        if gate.connective not in RULES:
            gates[name] = gate_keys(gate, constants)
        elif gate.connective == "inspection" or (names := gate.names()) != list(gate.arguments):
            gates[name] = GivenRule(gate)
        elif gate.connective == "dependency":
            rules.setdefault("dependencies", {})[name] = {"trigger": names[0], "fails": names[1:]}
        else:
            rules.setdefault(gate.connective, []).append(names)
    events = {
        name: GivenEvent(event, tree.imported[name])
        if name in tree.imported and tree.imported[name].has_deviate
        else event_keys(event)
        for name, event in tree.events.items()
        if name in reached
    }
    for name, keys in (gates | events).items():
        if name in tree.labels and isinstance(keys, dict):
            keys["label"] = tree.labels[name]
    houses = {name: {"house": state} for state, name in constants.items()}
    return {"top": tree.top, "gates": gates, "events": events | houses} | rules


def chain_keys(chain: Chain) -> dict[str, Any]:
    names = [str(name) for name in chain.names or range(len(chain.down))]
    if chain.momentary_rates is not None or not set(names).issuperset(chain.cut_off or ()):
        raise InputError("this chain does not hold all that its statechart says. Pass the statechart itself.")
    rates = chain.rates.tocoo()
    rows = zip(rates.row.tolist(), rates.col.tolist(), rates.data.tolist(), strict=True)
    transitions = [[names[source], names[target], f"{rate!r} /h"] for source, target, rate in rows]
    listed = {name for transition in transitions for name in transition[:2]}
    if alone := [name for name in names if name not in listed]:
        raise InputError(f'no transition enters or leaves the state "{alone[0]}". Remove that state.')

    def members(flags: Any) -> list[str]:
        return [names[index] for index in np.flatnonzero(flags)]

    keys = {
        "transitions": transitions,
        "initial": {names[index]: float(chain.initial[index]) for index in np.flatnonzero(chain.initial)},
        "down": members(chain.down),
    }
    if list(chain.modes) != [WORKING, FAILED] or (chain.modes[FAILED] != chain.down).any():
        keys["modes"] = {name: members(flags) for name, flags in chain.modes.items()}
    return keys if chain.step_h is None else {**keys, "step": f"{float(chain.step_h)!r} h"}


def chart_keys(chart: Statechart) -> dict[str, Any]:
    if chart.written is None:
        raise InputError("this statechart no longer knows how it was written. Pass its keys.", code="wrong_type")
    return dict(chart.written)
