"""Writes a fault tree in the part of the Open-PSA format that SCRAM reads too."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from reliab.curves.linked import LinkedCurve
from reliab.curves.long_run import Stationary
from reliab.errors import InputError
from reliab.quantities.wording import printable
from reliab.trees.events import Enabler, House, Initiator, Repairable, Tested, Unquantified, Unrepaired
from reliab.trees.expressions import TIME, Expression, number
from reliab.trees.laws import TestedAndRepaired
from reliab.trees.logic import FaultTree, Gate
from reliab.trees.open_psa.documents import Element
from reliab.trees.open_psa.reading import FREQUENCY_MARK, MISSION_MARK
from reliab.trees.question import DEFAULT_MISSION_H

Formula = str | Gate | bool


def to_open_psa(tree: FaultTree, *, mission_time_h: float | None = None, name: str = "tree") -> str:
    """Write the gates and events under the top in the Open-PSA Model Exchange Format [1]_.

    A name that the format forbids is changed, and kept as a label. An initiator becomes its probability within one
    hour.
    A linked course becomes its probability at the end of the mission.

    Parameters
    ----------
    tree : FaultTree
    mission_time_h : float, optional
        The time in hours over which means are taken. The default is 8760.
    name : str, optional
        The name of the tree in the file.

    Returns
    -------
    str
        One XML document.

    References
    ----------
    .. [1] Epstein and Rauzy (2008), Open-PSA Model Exchange Format.

    Examples
    --------
    >>> from reliab.trees import Enabler, FaultTree, Gate
    >>> tree = FaultTree({"top": Gate("and", ("a", "b"))}, {"a": Enabler(0.1), "b": Enabler(0.2)})
    >>> "<opsa-mef" in to_open_psa(tree)
    True
    """
    if tree.is_dynamic:
        raise InputError("Open-PSA cannot state the order of failures, so a dynamic tree cannot be written in it.")
    return _Writer(tree, mission_time_h or DEFAULT_MISSION_H, name).text()


class _Identifiers:
    """Names that the format allows, and that differ even without their letter case."""

    def __init__(self) -> None:
        self._taken: dict[str, int] = {}

    def new(self, wanted: str) -> str:
        plain = unicodedata.normalize("NFKD", wanted).encode("ascii", "ignore").decode()
        base = re.sub(r"[^A-Za-z0-9_]+", "-", plain).strip("-")
        found = base = base if re.match("[A-Za-z_]", base) else f"_{base}"
        while found.lower() in self._taken:
            self._taken[base.lower()] += 1
            found = f"{base}-{self._taken[base.lower()]}"
        self._taken[found.lower()] = 1
        return found


class _Writer:
    def __init__(self, tree: FaultTree, time_h: float, name: str) -> None:
        from lxml import etree

        self.etree: Any = etree
        self.tree, self.time_h = tree, time_h
        self.root = self.etree.Element("opsa-mef")
        self.logic = self._add(self.root, "define-fault-tree", name=_Identifiers().new(name))
        self.data = self._add(self.root, "model-data")
        self.identifiers, self.parameter_identifiers = _Identifiers(), _Identifiers()
        allowed_first = sorted(tree.reached(), key=lambda own: not re.fullmatch(r"[A-Za-z_]\w*(-\w+)*", own, re.ASCII))
        self.names: dict[str | bool, str] = {own: self.identifiers.new(own) for own in allowed_first}
        self.parameters: dict[Expression | str, str] = {}
        self.unwritten: list[Expression] = []

    def text(self) -> str:
        tree = self.tree
        if tree.top not in tree.gates:
            self._formula(self._add(self.logic, "define-gate", name=self.identifiers.new("top")), tree.top)
        for name in reversed(tree.reached()):
            if name in tree.gates:
                self._formula(self._define(self.logic, "gate", name), tree.gates[name])
            else:
                self._event(name)
        for parameter in self.unwritten:
            element = self._add(self.data, "define-parameter", name=self.parameters[parameter])
            if parameter.unconverted_unit:
                element.set("unit", parameter.unconverted_unit)
            self._expression(element, parameter.arguments[0])
        body = self.etree.tostring(self.root, encoding="ascii", pretty_print=True, xml_declaration=False).decode()
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}'

    def _add(self, parent: Element, tag: str, **attributes: str) -> Element:
        return self.etree.SubElement(parent, tag, attributes)

    def _define(self, parent: Element, kind: str, name: str, note: str = "") -> Element:
        element = self._add(parent, f"define-{kind}", name=self.names[name])
        parts = (name if name != self.names[name] else "", self.tree.labels.get(name, ""), note)
        if label := " ".join(printable("; ".join(filter(None, parts))).split()):
            self._add(element, "label").text = label
        return element

    def _mark(self, element: Element, name: str, value: str) -> None:
        self._add(self._add(element, "attributes"), "attribute", name=name, value=value)

    def _formula(self, parent: Element, formula: Formula) -> None:
        if isinstance(formula, Gate):
            formula = self._plain(formula)
        if isinstance(formula, Gate):
            votes = {"min": str(formula.minimum)} if formula.connective == "atleast" else {}
            element = self._add(parent, formula.connective, **votes)
            for argument in formula.arguments:
                self._formula(element, self._named(argument) if isinstance(argument, Gate) else argument)
        elif isinstance(formula, bool):
            house = self._add(self.data, "define-house-event", name=self.identifiers.new(str(formula).lower()))
            self._add(house, "constant", value=str(formula).lower())
            self._add(parent, "house-event", name=house.get("name"))
        else:
            event = self.tree.events.get(formula)
            kind = "gate" if event is None else "house-event" if isinstance(event, House) else "basic-event"
            self._add(parent, kind, name=self.names[formula])

    def _named(self, formula: Formula) -> str:
        """A gate of its own for a formula. Its key cannot be a name in the tree."""
        key = f"\0{len(self.names)}"
        self.names[key] = self.identifiers.new("part")
        self._formula(self._add(self.logic, "define-gate", name=self.names[key]), formula)
        return key

    def _plain(self, gate: Gate) -> Formula:
        """SCRAM has no iff, imply or cardinality; no xor of three; no vote of 1 or of all; no argument twice."""
        connective, arguments = gate.connective, gate.arguments
        if connective == "imply":
            return Gate("or", (Gate("not", arguments[:1]), arguments[1]))
        if connective == "iff":
            odd = Gate("xor", arguments)
            return self._plain(odd) if len(arguments) % 2 else Gate("not", (odd,))
        if connective == "cardinality":
            named = tuple(self._named(a) if isinstance(a, Gate) else a for a in arguments)
            enough = Gate("atleast", named, gate.minimum) if gate.minimum else True
            few = Gate("not", (Gate("atleast", named, gate.maximum + 1),)) if gate.maximum < len(named) else True
            return Gate("and", (enough, few))
        if connective == "xor" and len(arguments) > 1:
            return Gate("xor", tuple(_halves(arguments)))
        if connective == "atleast":
            if 1 < gate.minimum < len(arguments):
                return gate
            connective = "or" if gate.minimum == 1 else "and"
        if len(arguments := tuple(dict.fromkeys(arguments))) > 1:
            return Gate(connective, arguments)
        if connective in ("not", "nand", "nor"):
            return Gate("not", arguments)
        return self._plain(arguments[0]) if isinstance(arguments[0], Gate) else arguments[0]

    def _event(self, name: str) -> None:
        event = self.tree.events[name]
        if isinstance(event, House):
            self._add(self._define(self.data, "house-event", name), "constant", value=str(event.state).lower())
        elif isinstance(event, Unquantified):
            self._define(self.data, "basic-event", name)
        elif isinstance(event, Initiator):
            element = self._define(self.data, "basic-event", name, "an initiator: its probability within one hour")
            self._mark(element, FREQUENCY_MARK, repr(float(event.value)))
            self._expression(element, number(-math.expm1(-event.value)))
        elif (expression := self.tree.imported.get(name) or _expression_of(event)) is not None:
            self._expression(self._define(self.data, "basic-event", name), expression)
        else:
            assert not isinstance(event, Enabler)
            element = self._define(self.data, "basic-event", name, f"its probability at {self.time_h:g} h")
            self._expression(element, number(event.unavailability(np.array([self.time_h]))[0]))

    def _expression(self, parent: Element, expression: Expression) -> None:
        operator, arguments = expression.operator, expression.arguments
        if operator == "float":
            self._add(parent, "float", value=repr(float(expression.value)))
        elif operator == "parameter":
            if expression not in self.parameters:
                self.parameters[expression] = self.parameter_identifiers.new(expression.name)
                self.unwritten.append(expression)
            self._add(parent, "parameter", name=self.parameters[expression])
        elif operator == TIME and self.time_h != DEFAULT_MISSION_H:
            self._add(parent, "parameter", name=self._mission_parameter())
        elif operator in ("add", "sub", "mul", "div", "min", "max", "mean") and len(arguments) == 1:
            self._expression(parent, arguments[0])
        else:
            element = inside = self._add(parent, operator)
            for index, argument in enumerate(arguments):
                if operator == "switch" and index % 2 == 0:
                    inside = element if index == len(arguments) - 1 else self._add(element, "case")
                elif operator == "histogram" and index % 2:
                    inside = self._add(element, "bin")
                self._expression(inside, argument)

    def _mission_parameter(self) -> str:
        """The format stores no mission time, so another than the usual one is written into the laws."""
        if TIME not in self.parameters:
            self.parameters[TIME] = self.parameter_identifiers.new("mission-time")
            element = self._add(self.data, "define-parameter", name=self.parameters[TIME], unit="hours")
            self._mark(element, MISSION_MARK, "true")
            self._expression(element, number(self.time_h))
        return self.parameters[TIME]


def _halves(arguments: Sequence[Formula]) -> list[Formula]:
    middle = len(arguments) // 2
    first, second = tuple(arguments[:middle]), tuple(arguments[middle:])
    return [
        first[0] if len(first) == 1 and first != second else Gate("xor", first),
        second[0] if len(second) == 1 else Gate("xor", second),
    ]


def _expression_of(event: object) -> Expression | None:
    values: tuple[float, ...]
    if isinstance(event, Enabler):
        return number(event.value)
    if isinstance(event, LinkedCurve) and isinstance(steady := event.curve, Stationary) and 0 < steady.probability < 1:
        rate = steady.frequency_per_h
        event = Repairable(rate / (1 - steady.probability), steady.probability / rate, steady.probability)
    if isinstance(event, Tested):
        first = event.test_interval_h if event.first_test_h is None else event.first_test_h
        law, values = "periodic-test", (event.rate_per_h, event.test_interval_h, first)
    elif isinstance(event, Unrepaired):
        law, values = "exponential", (event.rate_per_h,)
    elif isinstance(event, Repairable):
        law, values = "GLM", (event.initial_probability, event.rate_per_h, 1 / event.repair_time_h)
    elif isinstance(event, TestedAndRepaired):
        is_simple = astuple(event)[5:] == (0, 0, 1, 1, 0)
        law, values = "periodic-test", astuple(event)[1:5] if is_simple else astuple(event)
    else:
        return None
    if law != "exponential" and not values[law == "GLM"]:  # SCRAM refuses a rate of 0 in these
        return None
    return Expression(law, (*map(number, values), Expression(TIME)))
