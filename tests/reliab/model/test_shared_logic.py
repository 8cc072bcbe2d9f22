"""Events, gates and groups at the top of a study."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reliab.model.keys import NORMAL, links, margin, tree, unit

EVENTS = {"power": {"probability": 1e-3}, "a": {"probability": 0.01}, "b": {"probability": 0.01}}
GATES = {"left": {"or": ["power", "a"]}, "right": {"or": ["power", "b"]}}
HALVES = {name: {"kind": "fault_tree", "top": name} for name in GATES}
BOTH = tree("and", {"L": {"from": "left"}, "R": {"from": "right"}})
GROUP = {"pair": {"members": ["a", "b"], "beta": 0.1}}
WITH_GROUP = 1e-3 + (1 - 1e-3) * (1e-3 + (1 - 1e-3) * 0.009**2)


def test_every_tree_sees_one_event(run):
    sequences = {"kind": "event_tree", "functions": ["left", "right"], "consequence": ["S4"]}
    result = run(events=EVENTS, gates=GATES, common_causes=GROUP, analyses=HALVES | {"both": BOTH, "E": sequences})
    assert_allclose([result["both"].probability.value, result["E"].probability.value], WITH_GROUP, rtol=1e-12)
    assert not result["both"].reservations


def test_a_group_that_one_tree_declares_over_shared_events_holds_for_all(run):
    analyses = {"one": {"kind": "fault_tree", "top": "left", "common_causes": GROUP}}
    analyses["other"] = {"kind": "fault_tree", "gates": {"top": {"and": ["left", "right"]}}}
    assert_allclose(
        run(events=EVENTS, gates=GATES, analyses=analyses)["other"].probability.value, WITH_GROUP, rtol=1e-12
    )


def test_a_table_at_the_top(run):
    table = {"file": {"columns": {"name": ["power", "a", "b"], "probability": [0.5, 0.01, 0.01]}}}
    keys = {"event_table": table, "events": {"power": EVENTS["power"]}, "gates": GATES, "common_causes": GROUP}
    assert_allclose(run(**keys, analyses=HALVES | {"both": BOTH})["both"].probability.value, WITH_GROUP, rtol=1e-12)


def test_a_shared_event_may_come_from_a_tree_of_other_shared_events(run):
    events = {"first": {"frequency": "1e-4 /h"}, "second": {"rate": {"from": "A"}, "repair_time": "10 h"}}
    analyses = {"B": {"kind": "fault_tree", "top": "second"}, "A": {"kind": "fault_tree", "top": "first"}}
    assert_allclose(run(events=events, analyses=analyses)["B"].probability.value, 1e-3 / 1.001, rtol=1e-9)


def test_a_shared_number_varies_in_all_trees_at_once(run):
    analyses = HALVES | {"both": BOTH, "S": {"kind": "sensitivity", "of": "both"}}
    share = 1e-3 * (1 - 1e-4) / (1e-3 + (1 - 1e-3) * 1e-4)
    elasticities = run(events=EVENTS, gates=GATES, analyses=analyses)["S"].elasticities
    assert_allclose(elasticities["events.power.probability"].value, share, rtol=1e-5)


def test_a_result_that_shares_an_event_with_its_tree_is_unreliable(run):
    analyses = {"A": {"kind": "fault_tree", "top": "left", "fixes": "1 /h"}}
    analyses["C"] = {"kind": "fault_tree", "gates": {"top": {"and": ["A", "right"]}}, "events": links("A")}
    assert run(events=EVENTS, gates=GATES, analyses=analyses)["C"].trust == "unreliable"


def test_what_no_tree_uses_is_named(run):
    [warning] = run(events=EVENTS, gates=GATES, analyses={"left": HALVES["left"]}).warnings
    assert (warning.code, '"b", "right"' in warning.message) == ("unused_event", True)


@pytest.mark.parametrize(
    ("changes", "path", "code"),
    [
        (
            {"analyses": {"T": tree("or", {"a": {"probability": 0.5}})}},
            ("analyses", "T", "events", "a"),
            "duplicate_name",
        ),
        ({"gates": GATES | {"a": {"or": ["b"]}}}, ("gates", "a"), "duplicate_name"),
        ({"gates": GATES | {"left": {"or": ["pwer"]}}}, ("gates", "left", "or", 0), "unknown_name"),
        ({"gates": GATES | {"left": {"or": ["left"]}}}, ("gates", "left"), "cycle"),
        ({"events": EVENTS | {"a": {"probability": 2}}}, ("events", "a", "probability"), "out_of_range"),
        ({"events": EVENTS | {"a": {"from": "nobody"}}}, ("events", "a", "from"), "unknown_name"),
        ({"events": EVENTS | {"a": {"from": "left"}}}, ("analyses", "left"), "cycle"),
        (
            {"common_causes": {"g": {"members": ["a", "c"], "beta": 0.1}}},
            ("common_causes", "g", "members", 1),
            "invalid",
        ),
    ],
)
def test_a_fault_is_reported_once_at_its_own_place(problems, changes, path, code):
    [problem] = problems(**{"events": EVENTS, "gates": GATES, "analyses": HALVES} | changes)
    assert (problem.path, problem.code) == (path, code)


def test_a_linked_result_cannot_be_a_member_of_a_group(problems):
    analyses = {"a": margin("3 - x"), "b": unit("1 /h"), "T": tree("and", links("a", "b"), common_causes=GROUP)}
    [problem] = problems(inputs={"x": NORMAL}, analyses=analyses)
    assert "independent: true" in problem.message


class RandomModel:
    """Random gates over shared events with a group. Each gate is also a tree that links the trees below it."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.chances = {f"e{k}": float(10 ** rng.uniform(-3, -0.5)) for k in range(6)}
        self.chances["e1"], self.beta = self.chances["e0"], float(rng.uniform(0.01, 0.3))
        self.gates = {}
        for k in range(5):
            parts = rng.choice([*self.chances, *self.gates, *self.gates], 3).tolist() + list(self.gates)[-1:]
            parts = list(dict.fromkeys(parts))
            self.gates[f"g{k}"] = int(rng.integers(1, len(parts) + 1)), parts

    def truth(self):
        """By a sum over all states. The group has a cause of its own, and each member keeps the rest."""
        causes = self.chances | {name: (1 - self.beta) * self.chances[name] for name in ("e0", "e1")}
        causes["common"], total = self.beta * self.chances["e0"], 0.0
        for states in itertools.product((False, True), repeat=len(causes)):
            failed = dict(zip(causes, states, strict=True))
            weight = math.prod(chance if failed[name] else 1 - chance for name, chance in causes.items())
            failed |= {name: failed[name] or failed["common"] for name in ("e0", "e1")}
            for name, (count, parts) in self.gates.items():
                failed[name] = sum(failed[part] for part in parts) >= count
            total += weight * failed["g4"]
        return total

    def analyses(self, **keys):
        analyses = {}
        for name, (count, parts) in self.gates.items():
            gate, linked = {"vote": {"atleast": count, "of": parts}}, links(*(p for p in parts if p in self.gates))
            if self.rng.random() < 0.3:
                analyses[name] = {"kind": "event_tree", "functions": ["vote"], "consequence": ["S2"]}
            else:
                analyses[name] = {"kind": "fault_tree", "top": "vote"}
            analyses[name] |= {"gates": gate, "events": linked, **keys}
        return {name: analyses[name] for name in self.rng.permutation(list(analyses)).tolist()}


@pytest.mark.parametrize("seed", range(30))
def test_linked_trees_give_what_a_sum_over_all_states_gives(run, tmp_path, seed):
    model = RandomModel(seed)
    groups = {"pair": {"members": ["e0", "e1"], "beta": model.beta}}
    if seed % 2:
        keys = {"events": {name: {"probability": p} for name, p in model.chances.items()}, "common_causes": groups}
        analyses = model.analyses()
    else:  # the events stand in one table, and each tree declares the group
        rows = "".join(f"{name},{chance!r}\n" for name, chance in model.chances.items())
        (table := tmp_path / "parts.csv").write_text(f"name,probability\n{rows}")
        keys, analyses = {}, model.analyses(event_table={"file": str(table)}, common_causes=groups)
    result = run(**keys, analyses=analyses, targets={"T": {"of": "g4", "probability": 1.001 * model.truth()}})
    assert_allclose(result["g4"].probability.value, model.truth(), rtol=1e-9)
    assert result["T"].verdict == "met"
