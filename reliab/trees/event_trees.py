"""The logic of event trees. A path is the AND of its formulas, successes included; a sequence is an OR of paths."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.trees.events import Event, House, Initiator
from reliab.trees.expressions import Expression
from reliab.trees.logic import FaultTree, Gate, free_name, walk
from reliab.trees.substitutions import Substitution, substituted

_STATES = ("works", "fails")
_MOST_LISTED_FUNCTIONS = 10

States = Mapping[str, str]


@dataclass(frozen=True)
class Path:
    """The state taken at each fork, in order. `factor` is the product of the numbers collected on the way, if any.

    `deviates` holds the uncertain expressions on the way. Each has its value in `factor`, or None if it is no factor
    that can be drawn. `expressions` holds all that were collected or tested on the way.
    """

    sequence: str
    states: States
    formulas: tuple[str | Gate | bool, ...] = ()
    factor: float | None = None
    deviates: tuple[tuple[Expression, float | None], ...] = field(default=(), repr=False, compare=False)
    expressions: tuple[Expression, ...] = field(default=(), repr=False, compare=False)

    def names(self) -> list[str]:
        """The gates and events that its formulas name."""
        return Gate("and", (True, *self.formulas)).names()


@dataclass(frozen=True)
class EventTree:
    """The sequences that can follow an initiating event.

    Parameters
    ----------
    gates : mapping of str to Gate
    events : mapping of str to event
    paths : sequence
        The paths through the tree, as `paths_through` gives them.
    initiating_event : str, optional
        If this names an `Initiator`, or a gate over some, the sequences have rates too.
    """

    gates: Mapping[str, Gate]
    events: Mapping[str, Event]
    paths: Sequence[Path]
    initiating_event: str = "initiator"
    imported: Mapping[str, Expression] = field(default_factory=dict)
    substitutions: Sequence[Substitution] = ()
    written_names: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def sequences(self) -> list[str]:
        return list(dict.fromkeys(path.sequence for path in self.paths))

    @property
    def has_frequency(self) -> bool:
        below = walk(self.gates, [self.initiating_event])[0]
        return any(isinstance(self.events.get(name), Initiator) for name in below)

    def terms(self, sequences: Sequence[str]) -> list[tuple[float, FaultTree]]:
        """Trees whose tops, times their factors, add up to these sequences after the initiating event."""
        chosen = [path for path in self.paths if path.sequence in sequences]
        logical = [Gate("and", (True, *path.formulas)) for path in chosen if path.factor is None]
        by_formulas: dict[Any, float] = {(Gate("or", tuple(logical)),): 1.0} if logical else {}
        for path in chosen:
            if path.factor is not None:
                by_formulas[path.formulas] = by_formulas.get(path.formulas, 0.0) + path.factor
        start = self.initiating_event
        events: dict[str, Event] = dict(self.events)
        if not self.has_frequency:
            events[start := free_name(start, self.gates, events)] = House(True)
        top = free_name(" or ".join(sequences), self.gates, events)
        terms = []
        for formulas, factor in by_formulas.items():
            gates = {**self.gates, top: Gate("and", (start, *formulas))}
            term = FaultTree(gates, events, top, {}, self.imported, self.written_names)
            terms.append((factor, substituted(term, self.substitutions)))
        return terms


def paths_through(
    functions: Sequence[str], sequences: Mapping[str, States | Sequence[States]] | None = None
) -> list[Path]:
    """Make the paths of an `EventTree`.

    Parameters
    ----------
    functions : sequence of str
        The safety functions in their order. Each is the name of the gate or event that says that it fails.
    sequences : mapping, optional
        For each sequence, a mapping from function to "works" or "fails", or a list of those. Leave out the functions
        that do not matter. Together the sequences must cover every case once. By default each combination is a
        sequence, named S1, S2 and so on.

    Returns
    -------
    list
        The `paths` of an `EventTree`.

    Examples
    --------
    >>> from reliab.trees import Enabler, EventTree, Initiator, quantify_sequences
    >>> tree = EventTree({}, {"fire": Initiator(1e-4), "pump": Enabler(0.02)}, paths_through(["pump"]), "fire")
    >>> print(f"{quantify_sequences(tree).sequences['S2'].rate:.1e}")
    2.0e-06
    """
    if not functions or len(set(functions)) < len(functions):
        raise InputError("list each function once, in the order in which they act.", "functions")
    if sequences is None:
        if len(functions) > _MOST_LISTED_FUNCTIONS:
            raise InputError(f"{len(functions)} functions have too many combinations. Give sequences.", "functions")
        every = (dict(zip(functions, row, strict=True)) for row in itertools.product(_STATES, repeat=len(functions)))
        sequences = {f"S{number}": states for number, states in enumerate(every, 1)}
    problems = Problems()
    paths: list[Path] = []
    for name, written in sequences.items():
        for states in [written] if isinstance(written, Mapping) else written:
            for function, state in states.items():
                if function not in functions:
                    message = f"no function is called {quoted(function)}. {suggest(function, functions)}"
                    problems.add(message, "sequences", name, function, on_key=True)
                elif state not in _STATES:
                    problems.add(f'expected "works" or "fails", got {quoted(state)}.', "sequences", name, function)
            ordered = {function: states[function] for function in functions if function in states}
            formulas = (f if state == "fails" else Gate("not", (f,)) for f, state in ordered.items())
            paths.append(Path(name, ordered, tuple(formulas)))
    problems.raise_any()
    _check_partition(functions, paths)
    return sorted(paths, key=lambda path: [path.states.get(function) == "fails" for function in functions])


def _check_partition(functions: Sequence[str], paths: list[Path]) -> None:
    pending: list[tuple[dict[str, str], list[Path]]] = [({}, paths)]
    while pending:
        states, matching = pending.pop()
        case = " and ".join(f"{function} {state}" for function, state in states.items()) or "anything happens"
        if not matching:
            raise InputError(f"no sequence covers the case that {case}. Add one.", "sequences")
        settled = next((path for path in matching if path.states.keys() <= states.keys()), None)
        if settled is None:
            fork = next(f for f in functions if f not in states and any(f in path.states for path in matching))
            for state in _STATES:
                pending.append((states | {fork: state}, [p for p in matching if p.states.get(fork, state) == state]))
        elif len(matching) > 1:
            other = next(path for path in matching if path is not settled)
            message = f"this overlaps {quoted(settled.sequence)} where {case}. Give each case one sequence."
            raise InputError(message, "sequences", other.sequence)


def check_consequence(tree: EventTree, consequence: Sequence[str]) -> None:
    problems = Problems()
    for index, name in enumerate(consequence):
        if name not in tree.sequences:
            problems.add(f"no sequence is called {quoted(name)}. {suggest(name, tree.sequences)}", "consequence", index)
    problems.raise_any()
