"""The names that a model defines, and the formulas and expressions that refer to them."""

from collections.abc import Collection
from typing import NamedTuple

from reliab.errors import InputError, quoted, suggest
from reliab.trees.expressions import DEVIATES, LAWS, MANY, OPERATORS, TIME, Expression
from reliab.trees.logic import STATIC_GATES, Gate
from reliab.trees.open_psa.documents import Documents, Element, content

EVENT_KINDS = ("gate", "basic-event", "house-event")
_COUNTS = {name: counts for name, (counts, _) in OPERATORS.items()} | LAWS | DEVIATES
_EXPRESSIONS = (*_COUNTS, "float", "int", "bool", "parameter", TIME, "test-initiating-event", "test-functional-event")
_MOST_SUGGESTIONS = 20


class Definition(NamedTuple):
    """`name` is the bare name if it is public, else the full path. `scope` is the path of its container, with a dot."""

    name: str
    kind: str
    element: Element
    scope: str


class NameSpace:
    def __init__(self, documents: Documents) -> None:
        self.documents = documents
        self.by_name: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}
        self._misses = 0
        # Names that are defined outside the files.
        self.elsewhere: Collection[str] = ()

    def define(self, element: Element, kind: str, scope: str = "", *, is_private: bool = False) -> Definition:
        bare = self.documents.attribute(element, "name")
        path = scope + bare
        new = Definition(path if is_private else bare, kind, element, scope)
        if (old := self.by_name.get(new.name) or (self._by_path.get(path) if scope else None)) is not None:
            first = self.documents.place(old.element)
            message = f"{quoted(new.name)} is defined twice, first at {first.file}:{first.line}. Remove or rename one."
            raise self.documents.refusal(element, message)
        self.by_name[new.name] = new
        if scope:
            self._by_path[path] = new
        return new

    def find(self, element: Element, kinds: Collection[str], scope: str = "", key: str = "name") -> str:
        """A name is looked up from its own container, then as a public name or full path, then further out."""
        name = element.get(key, "")
        found = self._by_path.get(scope + name) or self.by_name.get(name)
        if found is not None and found.kind in kinds:
            return found.name
        name = self.documents.attribute(element, key)
        containers = scope.split(".")
        outer = [".".join([*containers[:depth], name]) for depth in range(len(containers) - 2, -1, -1)]
        matches = [self._by_path.get(scope + name), self.by_name.get(name), *map(self._by_path.get, [name, *outer])]
        for match in matches:
            if match is not None and match.kind in kinds:
                return match.name
        wanted = " or ".join(kinds)
        if other := next(filter(None, matches), None):
            raise self.documents.refusal(element, f"{quoted(name)} is a {other.kind}, not a {wanted}.")
        if name in self.elsewhere:
            return name
        self._misses += 1
        known = (own for own, definition in self.by_name.items() if definition.kind in kinds)
        advice = suggest(name, known) if self._misses <= _MOST_SUGGESTIONS else ""
        raise self.documents.refusal(element, f"no {wanted} is called {quoted(name)}. {advice}")


class Definitions:
    def __init__(self, documents: Documents) -> None:
        self.documents = documents
        self.events = NameSpace(documents)
        self.parameters = NameSpace(documents)
        self.values: dict[str, Expression] = {}
        self.has_tests = False
        self.has_histogram = False
        self._others: dict[str, NameSpace] = {}

    def of(self, kind: str) -> NameSpace:
        """Every other kind of definition has a name space of its own."""
        return self._others.setdefault(kind, NameSpace(self.documents))

    def formula(self, element: Element, scope: str = "") -> str | Gate | bool:
        tag, documents = element.tag, self.documents
        if tag in EVENT_KINDS:
            return self.events.find(element, (tag,), scope)
        if tag == "event":
            kinds = (documents.attribute(element, "type", EVENT_KINDS),) if element.get("type") else EVENT_KINDS
            return self.events.find(element, kinds, scope)
        if tag == "constant":
            return documents.truth(element)
        if tag not in STATIC_GATES:
            raise documents.unsupported(element, [*STATIC_GATES, *EVENT_KINDS, "event", "constant"])
        keys = ("min",) if tag == "atleast" else ("min", "max") if tag == "cardinality" else ()
        documents.only_attributes(element, keys)
        votes = [int(documents.number(element, key, whole=True)) for key in keys]
        arguments = tuple([self.formula(child, scope) for child in element])
        try:
            return True if votes == [0] else Gate(tag, arguments, *votes)
        except InputError as error:
            raise documents.refusal(element, str(error)) from None

    def gate(self, element: Element, scope: str = "") -> Gate:
        formula = self.formula(element, scope)
        return formula if isinstance(formula, Gate) else Gate("or", (formula,))

    def house_setting(self, element: Element) -> tuple[str, bool]:
        if element.tag != "set-house-event":
            raise self.documents.unsupported(element, ["set-house-event"])
        if element.get("direction", "forward") != "forward":
            raise self.documents.refusal(element, 'only direction="forward" is supported.')
        return self.events.find(element, ("house-event",)), self.documents.constant(self.documents.child(element))

    def expression(self, element: Element, scope: str = "") -> Expression:
        """The parameters that it uses must be in `values`."""
        tag, documents = element.tag, self.documents
        if tag not in _EXPRESSIONS:
            raise documents.unsupported(element, _EXPRESSIONS)
        place = documents.place(element)
        if tag in ("float", "int", "bool"):
            documents.only_attributes(element, ("value",))
            value = (
                documents.truth(element) if tag == "bool" else documents.number(element, "value", whole=tag == "int")
            )
            return Expression("float", value=float(value), place=place)
        if tag == "parameter":
            name = self.parameters.find(element, ("parameter",), scope)
            unit = self.parameters.by_name[name].element.get("unit")
            if element.get("unit", unit) != unit:
                raise documents.refusal(element, f"{quoted(name)} is defined in {unit or 'no unit'}. Use that unit.")
            return self.values[name]
        if tag == TIME:
            if element.get("unit", "hours") != "hours":
                raise documents.refusal(element, 'the mission time is in hours. Write unit="hours".')
            return Expression(TIME, place=place)
        if tag.startswith("test-"):
            self.has_tests = True
            kind = tag.removeprefix("test-")
            name = self.of(kind).find(element, (kind,)) if kind == "initiating-event" else element.get("name", "")
            state = f"={documents.attribute(element, 'state')}" if kind == "functional-event" else ""
            return Expression("test", name=name + state, place=place)
        parts = documents.children(element, _COUNTS[tag])
        if tag == "switch":
            parts = [*self._pairs(parts[:-1], "case"), parts[-1]]
        elif tag == "histogram":
            self.has_histogram = True
            parts = [parts[0], *self._pairs(documents.children(element, MANY[1:])[1:], "bin")]
        return Expression(tag, tuple(self.expression(part, scope) for part in parts), place=place)

    def _pairs(self, elements: list[Element], tag: str) -> list[Element]:
        for element in elements:
            if element.tag != tag:
                raise self.documents.unsupported(element, [tag])
        return [part for element in elements for part in self.documents.children(element, (2,))]


def label_of(element: Element) -> str:
    return " ".join("".join(child.text or "" for child in element if child.tag == "label").split())


def own_attribute(element: Element, name: str) -> Element | None:
    """One of the attributes with which reliab marks what the format cannot say."""
    marks = (mark for child in element if child.tag == "attributes" for mark in content(child))
    return next((mark for mark in marks if mark.get("name") == name), None)
