"""Study keys of the rules of a dynamic tree: dependencies and restrictions."""

from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from reliab.errors import KeyPath, Problems, quoted, suggest, under
from reliab.keys import Keys
from reliab.study.logic.logic_keys import ChanceNumber, Definition
from reliab.trees import Gate
from reliab.trees.logic import free_name, walk


class DependencyKeys(Keys):
    """The failure of a trigger makes other elements fail."""

    trigger: str
    """The name of the event or gate whose failure starts it."""
    fails: Annotated[list[str], Field(min_length=1)]
    """The names of the events or gates that then fail, one after the other, in no time."""
    probability: ChanceNumber | None = None
    """The probability that they fail. One draw decides for all of them. The default is 1."""


class Rule(NamedTuple):
    """`named` holds each name that it uses, with its place. `affected` are those whose failures it changes."""

    place: KeyPath
    gate: Gate
    named: list[tuple[str, KeyPath]]
    affected: list[str]


def rules_of(
    dependencies: Mapping[str, DependencyKeys],
    restrictions: Mapping[str, Sequence[Sequence[str]]],
    owner: str,
    taken: Collection[str],
    shared: Container[str],
) -> tuple[dict[str, Rule], dict[str, Definition]]:
    """The rules by their names among the gates; and the events that decide whether a dependency takes effect.

    A rule over `shared` elements alone is left out: it belongs to the logic of the whole study.
    """
    rules: dict[str, Rule] = {}
    draws: dict[str, Definition] = {}
    for name, keys in dependencies.items():
        place = ("dependencies", name)
        trigger: str | Gate = keys.trigger
        with under(*place):
            if all(name in shared for name in Gate("dependency", (trigger, *keys.fails)).names()):
                continue
        if keys.probability is not None:
            chance = keys.probability.placed("analyses", owner, *place, "probability")
            draws[draw := free_name(f"{name} takes effect", taken)] = Definition.of({"probability": chance}, "")
            trigger = Gate("and", (keys.trigger, draw))
        named = [(keys.trigger, (*place, "trigger")), *_placed(keys.fails, (*place, "fails"))]
        with under(*place):
            rules[free_name(name, taken, rules)] = Rule(
                place, Gate("dependency", (trigger, *keys.fails)), named, keys.fails
            )
    for key, groups in restrictions.items():
        for index, members in enumerate(groups):
            with under(key, index):
                gate = Gate("in_order" if key == "in_order" else "exclusive", tuple(members))
            if all(name in shared for name in members):
                continue
            rule = Rule((key, index), gate, list(_placed(members, (key, index))), list(members))
            rules[free_name(f"{key.replace('_', ' ')} {index + 1}", taken, rules)] = rule
    return rules, draws


def written_rules(keys: Mapping[str, Any]) -> Iterator[tuple[str, Gate, Any]]:
    """The well-formed rules among the unchecked keys of an analysis, each with its name and its probability."""
    dependencies = keys.get("dependencies")
    for name, own in dependencies.items() if isinstance(dependencies, dict) else ():
        if isinstance(own, dict) and isinstance(own.get("fails"), list):
            yield from _well_formed(name, "dependency", [own.get("trigger"), *own["fails"]], own.get("probability"))
    for key in ("in_order", "exclusive"):
        for index, members in enumerate(keys[key] if isinstance(keys.get(key), list) else ()):
            yield from _well_formed(f"{key.replace('_', ' ')} {index + 1}", key, members, None)


def _well_formed(name: str, connective: Any, members: Any, chance: Any) -> Iterator[tuple[str, Gate, Any]]:
    if isinstance(members, list) and all(isinstance(m, str) for m in members) and 1 < len(members) == len(set(members)):
        yield name, Gate(connective, tuple(members)), chance


def _placed(names: Sequence[str], place: KeyPath) -> Iterator[tuple[str, KeyPath]]:
    return ((name, (*place, index)) for index, name in enumerate(names))


def check_rules(rules: Mapping[str, Rule], known: Collection[str], problems: Problems) -> None:
    for name, place in (named for rule in rules.values() for named in rule.named):
        if name not in known:
            problems.add(
                f"no gate or event is called {quoted(name)}. {suggest(name, known)}", *place, code="unknown_name"
            )


def check_sharing(
    rules: Mapping[str, Rule], own: Mapping[str, Gate], gates: Mapping[str, Gate], shared: Container[str]
) -> None:
    """Other trees would see a shared element, but not what the `own` gates and the rules of this tree do to it."""
    problems = Problems()
    for rule in rules.values():
        affected = rule.affected if rule.gate.connective == "dependency" else walk(gates, rule.affected)[0]
        for name in [name for name in affected if name in shared][:1]:
            message = (
                f"{quoted(name)} stands at the top of the study, and other names of this rule do not. "
                "Move them all there, so that every tree sees the rule."
            )
            problems.add(message, *rule.place)
    for place, gate in own.items():
        for name in [name for name in _spares(gate) if name in shared][:1]:
            message = (
                f"{quoted(name)} stands at the top of the study, and other trees would not see that this gate can take "
                "it as a spare. Move the gate to the top of the study too."
            )
            problems.add(message, "gates", place)
    problems.raise_any()


def _spares(gate: Gate) -> Iterator[str]:
    for place, argument in enumerate(gate.arguments if gate.is_dynamic else ()):
        if isinstance(argument, Gate):
            yield from _spares(argument)
        elif place and gate.connective == "spare":
            yield str(argument)
