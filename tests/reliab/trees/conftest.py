import itertools

import pytest

import reliab
from reliab.trees import Gate

CONNECTIVES = ["and", "or", "and", "or", "atleast", "not", "nand", "nor", "xor", "iff", "imply", "cardinality"]


@pytest.fixture
def study():
    """Runs a study whose analysis "t" is a fault tree, and gives that result."""

    def run(gates, events, others=None, **keys):
        analyses = {"t": {"kind": "fault_tree", "gates": gates, "events": events, **keys}, **(others or {})}
        inputs = {name: {"dist": "normal", "mean": 0, "std": 1} for name in "xy"}
        return reliab.run({"reliab": 1, "inputs": inputs, "analyses": analyses}).analyses["t"]

    return run


@pytest.fixture
def random_gates():
    """Gates over the events e0, e1, ... with the top "top"."""

    def make(rng, events, count, coherent=False):
        names, gates = [f"e{i}" for i in range(events)], {}
        for name in [*(f"g{k}" for k in range(count - 1)), "top"]:
            connective = CONNECTIVES[rng.integers(5 if coherent else len(CONNECTIVES))]
            size = {"not": 1, "imply": 2}.get(connective, int(rng.integers(2, 5)))
            arguments = tuple(dict.fromkeys([*list(gates)[-1:], *map(str, rng.permutation(names))]))[:size]
            least = int(rng.integers(1, len(arguments) + 1))
            gates[name] = Gate(connective, arguments, least, least + int(rng.integers(2)))
            names.append(name)
        return gates

    return make


@pytest.fixture
def truth_table():
    """The top's value for each tuple of event states, by the plain meaning of each connective."""

    def table(gates, events):
        found = {}
        for states in itertools.product((0, 1), repeat=events):
            value = {f"e{i}": state for i, state in enumerate(states)}
            for name, gate in gates.items():
                below = [value[argument] for argument in gate.arguments]
                count = sum(below)
                value[name] = {
                    "and": all(below),
                    "or": any(below),
                    "not": not count,
                    "nand": not all(below),
                    "nor": not count,
                    "xor": count % 2,
                    "iff": (len(below) - count) % 2 == 0,
                    "imply": not below[0] or below[-1],
                    "atleast": count >= gate.minimum,
                    "cardinality": gate.minimum <= count <= gate.maximum,
                }[gate.connective]
            found[states] = bool(value["top"])
        return found

    return table
