"""The rules of a dynamic tree, as the report words them."""

from collections.abc import Iterator

from reliab.report import Table
from reliab.trees import FaultTree, Gate
from reliab.trees.logic import RULES


def rules_of(tree: FaultTree) -> dict[str, Gate]:
    gates = ((name, tree.gates.get(name)) for name in tree.reached()) if tree.is_dynamic else ()
    return {name: gate for name, gate in gates if gate is not None and gate.connective in RULES}


def rule_table(tree: FaultTree) -> Iterator[Table]:
    if rules := rules_of(tree):
        yield Table("Rules", ("Rule", "Meaning"), [(name, _meaning(rule)) for name, rule in rules.items()])


def _meaning(rule: Gate) -> str:
    first, *others = (" and ".join(one.names()) if isinstance(one, Gate) else str(one) for one in rule.arguments)
    rest = ", ".join(others)
    return {
        "dependency": f"The failure of {first} makes these fail: {rest}.",
        "in_order": f"These can fail only in this order: {first}, {rest}.",
        "exclusive": f"At most one of these can fail: {first}, {rest}.",
        "inspection": f"These are inspected each time that {first} has run through its phases: {rest}.",
    }[rule.connective]
