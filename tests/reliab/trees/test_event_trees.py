import pytest
from numpy.testing import assert_allclose

import reliab
from reliab.evidence.report import render_report

FIRE = {
    "kind": "event_tree",
    "initiating_event": "fire",
    "gates": {"alarm": {"or": ["power", "bell"]}, "water": {"or": ["power", "pump"]}},
    "events": {"fire": {"frequency": "1e-3 /h"}}
    | {name: {"probability": p} for name, p in (("power", 0.1), ("bell", 0.2), ("pump", 0.3))},
    "functions": ["alarm", "water"],
    "sequences": {
        "out": {"water": "works"},
        "damage": {"alarm": "works", "water": "fails"},
        "harm": {"alarm": "fails", "water": "fails"},
    },
    "consequence": ["harm"],
}


def run(keys, **others):
    return reliab.run({"reliab": 1, "analyses": {"e": FIRE | keys, **others}})


def test_functions_that_share_an_event_and_success_branches():
    after = {"kind": "fault_tree", "gates": {"top": {"and": ["h", "in"]}}}
    study = run({}, after=after | {"events": {"h": {"from": "e"}, "in": {"probability": 0.5}}})
    result = study.analyses["e"]
    found = [result.sequences[name].probability.value for name in ("out", "damage", "harm")]
    assert_allclose(found, [0.9 * 0.7, 0.9 * 0.8 * 0.3, 0.1 + 0.9 * 0.2 * 0.3], rtol=1e-13)
    assert_allclose([result.rate.value, study.analyses["after"].rate.value], [1.54e-4, 0.77e-4], rtol=1e-13)
    assert result.probability.given == "fire"
    assert "What follows fire" in render_report(study, "")


def test_without_sequences_every_combination_is_one():
    result = run({"sequences": None, "consequence": ["S2", "S4"]}).analyses["e"]
    assert list(result.sequences) == ["S1", "S2", "S3", "S4"]
    assert_allclose(result.probability.value, 0.37, rtol=1e-13)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sequences": {"harm": {"water": "fails"}}}, "no sequence covers the case that water works"),
        ({"sequences": FIRE["sequences"] | {"more": {"alarm": "fails"}}}, "overlaps"),
        ({"consequence": ["harms"]}, 'Did you mean "harm"'),
        ({"functions": ["alarm", "waters"]}, "functions.1: no gate or event"),
        ({"initiating_event": "bell"}, "has no frequency"),
    ],
)
def test_bad_event_trees(keys, words):
    with pytest.raises(reliab.InputError, match=words):
        run(keys)
