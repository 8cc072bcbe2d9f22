"""A tree as a circuit over its basic events, and what follows from the logic alone."""

import copy
import threading
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from reliab.errors import InputError, Problems, quoted
from reliab.quantities.arrays import Floats
from reliab.quantities.estimates import Basis
from reliab.trees.diagrams.circuit import BOTH, FALSE, NEGATIVE, POSITIVE, TRUE, Circuit
from reliab.trees.diagrams.compiling import compile_bounds, compile_exactly
from reliab.trees.diagrams.diagram import Diagram
from reliab.trees.diagrams.running import Budget, OverBudget
from reliab.trees.events import TIMELESS, Enabler, House, Initiator, Unquantified
from reliab.trees.laws import Curve
from reliab.trees.logic import FaultTree, Gate

T = TypeVar("T")

_USE_DEMANDS = "If the events belong to one demand, give their probabilities and put demands on the tree."


class Structure:
    """Variable i of `circuit` is the event ``names[i]``. A question that the budget cannot settle raises OverBudget."""

    def __init__(self, tree: FaultTree, budget: Budget) -> None:
        if tree.is_dynamic:
            raise InputError("this needs a static tree, and the tree has dynamic gates, rules or events.")
        self.tree, self.budget = tree, budget
        leaves = tree.leaves()
        self.names = [name for name, event in leaves.items() if not isinstance(event, House)]
        self.events: list[Any] = [leaves[name] for name in self.names]
        self.circuit = Circuit(len(self.names))
        self._leaves = {name: int(event.state) for name, event in leaves.items() if isinstance(event, House)}
        self._leaves |= {name: Circuit.variable(i) for i, name in enumerate(self.names)}
        self.root = self._top_with({})
        # What follows from the logic alone. All copies with other data share it.
        self._known: dict[Hashable, Any] = {}

    def with_data(self, tree: FaultTree, budget: Budget) -> "Structure":
        """For a tree of the same logic, whose events have the same forms."""
        other = copy.copy(self)
        other.tree, other.budget, other.events = tree, budget, [tree.events[name] for name in self.names]
        return other

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What does not depend on the events' data is computed once."""
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def diagrams(self, typical: Callable[[], Floats]) -> tuple[Diagram, Diagram]:
        """A lower and an upper bound of the top: the same diagram twice, if it fits the budget."""
        return self.once("diagrams", lambda: compile_bounds(self.circuit, self.root, self.budget, typical))

    @property
    def is_bounded(self) -> bool:
        lower, upper = self._known.get("diagrams", (None, None))
        return lower is not upper

    def _top_with(self, held: Mapping[str, int]) -> int:
        edges = self._leaves | dict(held)
        for name in self.tree.reached():
            if name not in edges:
                edges[name] = self._edge(self.tree.gates[name], edges)
        return edges[self.tree.top]

    def _edge(self, gate: Gate, known: dict[str, int]) -> int:
        circuit, connective = self.circuit, gate.connective
        edges = [
            known[a] if isinstance(a, str) else self._edge(a, known) if isinstance(a, Gate) else int(a)
            for a in gate.arguments
        ]
        if connective in ("or", "nor", "not"):
            return circuit.any_of(edges) ^ (connective != "or")
        if connective in ("and", "nand"):
            return circuit.all_of(edges) ^ (connective == "nand")
        if connective == "imply":
            return circuit.any_of([edges[0] ^ 1, edges[1]])
        if connective in ("xor", "iff"):
            return circuit.parity(edges) ^ (connective == "iff" and len(edges) % 2 == 0)
        enough = circuit.at_least(gate.minimum, edges)
        if connective == "atleast":
            return enough
        return circuit.all_of([enough, circuit.at_least(gate.maximum + 1, edges) ^ 1])

    def polarity_under(self, root: int) -> dict[int, int]:
        """For each variable that the function names."""

        def polarities() -> dict[int, int]:
            return {node - 1: sign for node, sign in self.circuit.polarities(root).items() if node <= len(self.names)}

        return self.once(("polarity", root), polarities)

    @property
    def polarity(self) -> dict[int, int]:
        return self.polarity_under(self.root)

    def those(self, form: type) -> list[int]:
        """The variables of one form that house events have not switched off."""
        return self.once(form, lambda: [i for i in sorted(self.polarity) if isinstance(self.events[i], form)])

    @property
    def timed(self) -> list[int]:
        return self.once(
            "timed", lambda: [i for i in sorted(self.polarity) if not isinstance(self.events[i], TIMELESS)]
        )

    @property
    def initiators(self) -> list[int]:
        return self.those(Initiator)

    @property
    def quiet(self) -> int:
        """The top while no initiator happens."""
        return self.once("quiet", lambda: self.circuit.fixed(self.root, dict.fromkeys(self.initiators, False)))

    def is_possible(self, edge: int) -> bool:
        if edge in (FALSE, TRUE) or BOTH not in self.polarity_under(edge).values():
            return edge != FALSE
        return compile_exactly(self.circuit, edge, self.budget).root != FALSE

    def flip(self, root: int, variable: int) -> int:
        """The states of the others in which the function holds without this variable, but not with it."""
        without, with_it = (self.circuit.fixed(root, {variable: state}) for state in (False, True))
        return self.circuit.all_of([without, with_it ^ 1])

    def why_no_rate(self) -> tuple[str, str] | None:
        """A warning's code and message, if some event has a rate and the top has none."""
        return self.once("no rate", self._why_no_rate)

    def _why_no_rate(self) -> tuple[str, str] | None:
        if curves := self.those(Curve):
            return "no_frequency", (
                f"The probability of {quoted(self.names[curves[0]])} is a formula of time, which does not tell how "
                "often it fails, so the top has no rate. Write it as one of the format's laws."
            )
        polarity = self.polarity_under(self.quiet)
        timed = [i for i in self.timed if i in polarity]
        rest = self.circuit.fixed(self.quiet, {i: polarity[i] == NEGATIVE for i in timed if polarity[i] != BOTH})
        if (either_way := {i for i in timed if polarity[i] == BOTH}) and rest > TRUE:
            if any(isinstance(self.events[i], Enabler) for i in polarity):
                rest = compile_exactly(self.circuit, rest, self.budget).for_all(self.circuit, either_way)
            else:
                rest = int(not self.is_possible(rest ^ 1))
        if self.is_possible(rest):
            return "enablers_only", (
                "A cut set holds only probabilities, so the top has no rate. Give rates, or demands on the tree."
            )
        return None

    def check_initiators(self) -> None:
        self.once("initiators", self._check_initiators)

    def _check_initiators(self) -> None:
        problems = Problems()
        for i in self.initiators:
            if self.polarity[i] != POSITIVE and self.is_possible(self.flip(self.root, i)):
                message = f"an initiator has no duration, so it cannot be negated. {_USE_DEMANDS}"
                problems.add(message, "events", self.names[i])
        problems.raise_any()
        if len(self.initiators) < 2 or not (suspects := self._meeting_initiators()):
            return
        circuit, none = self.circuit, dict.fromkeys(self.initiators, False)
        alone = [circuit.all_of([circuit.variable(i), circuit.fixed(self.root, none | {i: True})]) for i in none]
        if self.is_possible(circuit.all_of([self.root, circuit.any_of([self.quiet, *alone]) ^ 1])):
            names = ", ".join(self.names[i] for i in suspects[:10])
            raise InputError(f"a cut set holds two initiators (among {names}), which never coincide. {_USE_DEMANDS}")

    def _meeting_initiators(self) -> list[int]:
        """Those that stand on different sides of something that acts as an AND."""
        below = {i + 1: 1 << k for k, i in enumerate(self.initiators)}
        meeting = 0
        for node, sign in reversed(self.circuit.polarities(self.root).items()):
            if sides := [below[edge >> 1] for edge in self.circuit.arguments[node] if edge >> 1 in below]:
                below[node] = 0
                for side in sides:
                    below[node] |= side
                if sign != NEGATIVE and len(sides) > 1 and below[node].bit_count() > 1:
                    meeting |= below[node]
        return [i for k, i in enumerate(self.initiators) if meeting >> k & 1]

    def check_data(self) -> None:
        """Refuse events without data, each at its place."""
        problems = Problems()
        for i in self.those(Unquantified):
            message = f"{quoted(self.names[i])} has no probability. Give it one, or ask for cut sets only."
            if place := self.events[i].place:
                problems.append(replace(place, message=f"{place.message} {message}"))
            else:
                problems.add(message, "events", self.names[i])
        problems.raise_any()

    def check_conditions(self) -> None:
        """A conditional probability may matter only where its condition holds."""
        problems = Problems()
        for i, event in enumerate(self.events):
            if isinstance(event, Enabler) and (given := event.given) is not None and not self.is_guarded(i, given):
                problems.add(
                    f"this probability is conditional on {quoted(given)}. Put it under one AND with an event or "
                    f"gate called {quoted(given)}, which says how likely that is.",
                    *("events", self.names[i]),
                )
        problems.raise_any()

    def is_guarded(self, variable: int, condition: str) -> bool:
        """Whether the event matters only where the event or gate called `condition` holds."""

        def cannot_matter_without() -> bool:
            named = [name for name in self.tree.reached() if name == condition or name.endswith(f"/{condition}")]
            rest = self._top_with(dict.fromkeys(named, FALSE))
            is_named = variable in self.polarity_under(rest)
            return not (is_named and any(map(self.is_possible, self._changes(rest, variable))))

        return self.once((variable, condition), cannot_matter_without)

    def _changes(self, root: int, variable: int) -> tuple[int, int]:
        return self.flip(root, variable), self.flip(root ^ 1, variable)

    def basis(self, judged_per: Basis | None) -> Basis:
        """What the top's probability is per. A linked probability may become a rate only at the pace it is per."""
        linked = {e.basis: n for n, e in zip(self.names, self.events, strict=True) if isinstance(e, Enabler)}
        has_rates = judged_per is not None or bool(self.timed or self.initiators)
        if "fix" in linked and judged_per != "fix" and (has_rates or "hour" in linked):
            raise InputError(
                "this is a risk per fix, which becomes a rate only at the rate of fixes. Put fixes on the tree, as in "
                '"fixes: 1 Hz", and give the other events as states, not as frequencies.',
                *("events", linked["fix"]),
            )
        if "hour" in linked and has_rates:
            raise InputError(
                "this is a probability within an hour, not a state that holds at an instant. Link a rate instead.",
                *("events", linked["hour"]),
            )
        stated: list[Basis] = ["fix", "hour", "demand"]
        return judged_per or next((basis for basis in stated if basis in linked and not self.timed), "instant")

    def may_have_rate(self) -> bool:
        """False only if it is certain, within the budget, that the top has no rate of its own."""
        with suppress(OverBudget):
            return bool(self.timed or self.initiators) and self.why_no_rate() is None
        return True


_FORMS: dict[type, type] = {form: form for form in (Enabler, Initiator, Unquantified, Curve)}


class Structures:
    """Keeps the structures of trees, so that a diagram is built once, however many values it is asked for."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, list[Structure]] = {}
        # The Markov chains of dynamic gates, which do not depend on the rates either.
        self.chains: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[type["Structures"], tuple[()]]:
        return Structures, ()

    def of(self, tree: FaultTree, budget: Budget) -> Structure:
        forms = tuple(
            event if isinstance(event, House) else _FORMS.get(type(event)) for event in tree.leaves().values()
        )
        # A circuit grows when it is asked something, so no two threads share one.
        alike = self._kept.setdefault((threading.get_ident(), tree.top, budget.nodes, forms), [])
        for structure in alike:
            if structure.tree.gates is tree.gates or structure.tree.gates == tree.gates:
                return structure.with_data(tree, budget)
        alike.append(Structure(tree, budget))
        return alike[-1]

    def forget_bounds(self) -> None:
        """Diagrams that only bound a tree were fitted to its data, so other data get their own."""
        self._kept = {key: [one for one in alike if not one.is_bounded] for key, alike in list(self._kept.items())}
