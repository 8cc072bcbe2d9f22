"""Small random dynamic trees, as `plain_chain` takes them and as reliab does."""

import random

from reliab import trees


def random_tree(seed):
    rng = random.Random(seed)
    rates, dormancies = [0, 0.5, 0.5, 0.5, 1, 2], [0, 0.3, 1, 1]
    events = {
        f"e{i}": (rng.choice(rates), rng.choice(dormancies), rng.choice([1] * 9 + [2]))
        for i in range(rng.randint(3, 5))
    }
    gates = {}
    for i in range(rng.randint(2, 5)):
        known = [*events, *gates, *list(gates)[-1:] * 3]
        children = list(dict.fromkeys(rng.sample(known, 3)))
        children = children[: rng.randint(2, 3)] if len(children) > 1 else [*children, "e0"]
        connective = rng.choice(["atleast"] * 4 + ["pand", "por", "spare", "spare"])
        number = rng.choice([1, 1, 2, len(children)]) if connective == "atleast" else rng.choice([0, 0, 1])
        gates[f"g{i}"] = (connective, children, number)
    triggers = [(rng.choice([*events, *gates]), rng.choice(list(events))) for _ in range(rng.choice([0, 0, 1, 2, 3]))]
    restrictions = [(rng.choice(["in_order", "exclusive"]), rng.sample([*events, *gates], 2))] * (rng.random() < 0.3)
    dependencies = [pair for pair in dict.fromkeys(triggers) if pair[0] != pair[1]]
    top = list(gates)[-1]
    return {"top": top, "gates": gates, "events": events, "dependencies": dependencies, "restrictions": restrictions}


def as_fault_tree(tree):
    gates = {}
    for name, (connective, children, number) in tree["gates"].items():
        if connective != "atleast":
            gates[name] = trees.Gate(connective, children, strict=bool(number) and connective != "spare")
        else:
            gates[name] = trees.Gate({1: "or", len(children): "and"}.get(number, "atleast"), children, number)
    gates |= {f"d{i}": trees.Gate("dependency", pair) for i, pair in enumerate(tree["dependencies"])}
    gates |= {f"r{i}": trees.Gate(*restriction) for i, restriction in enumerate(tree["restrictions"])}
    events = {
        name: trees.Standby(trees.Erlang(rate, phases), dormancy)
        for name, (rate, dormancy, phases) in tree["events"].items()
    }
    return trees.FaultTree(gates, events, tree["top"])
