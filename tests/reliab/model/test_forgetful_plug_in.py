"""A plug-in that knows nothing of trust, caps and shared inputs cannot produce a false `met`."""

import pickle
from dataclasses import dataclass, replace

import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import reliab
from reliab.extend import check_kind
from reliab.quantities import Probability, Rate, Result, Trust
from reliab.study import Kind, Link, Task, Text
from tests.reliab.model.keys import NORMAL, WEAK_CHANNEL, function, links, margin, tree

SEEN = {"kind": "observed_rate", "events": 1, "exposure": "1e6 h"}


@dataclass(frozen=True, kw_only=True)
class Plain(Result):
    rate: Rate | None = None
    probability: Probability | None = None


class Halving(Kind):
    """Takes the bare value of another rate, and calls its half exact."""

    of: str

    def links(self):
        yield Link(self.of, ("of",))

    def prepare(self, scope):
        return Task(
            run=lambda run: Plain(trust=Trust.EXACT, rate=Rate.exact(run.results[self.of].rate.value / 2)),
            gives=frozenset({"rate"}),
            feeds="initiator",
            describe=lambda result: [Text("Halved.")],
        )


class Beyond(Kind):
    """The chance that an input exceeds a level. It does not say that it reads that input."""

    level: int
    how: str = "law"

    def prepare(self, scope):
        def run(run):
            if self.how == "law":
                chance = scope.inputs.laws["x"].sf(self.level)
            elif self.how == "copy":
                chance = dict(scope.inputs.laws)["x"].sf(self.level)
            else:
                chance = reliab.solve(f"{self.level} - x", scope.inputs, method="form").probability.value
            return Plain(trust=Trust.EXACT, probability=Probability.exact(float(chance)))

        return Task(run=run, gives=frozenset({"probability"}), feeds="enabler")


@pytest.fixture(autouse=True)
def installed(install):
    install(halving=Halving, beyond=Beyond)


@pytest.mark.parametrize(
    ("source", "target", "trust"),
    [
        (margin("5 - x", demands="1 /h", method="form"), {"thr": "1e-6 /h"}, "approximate"),
        (SEEN, {"thr": "1e-6 /h"}, "estimated"),
        (function(WEAK_CHANNEL, on_detection="shutdown"), {"sil": 3, "mode": "high_demand"}, "exact"),
        (function(WEAK_CHANNEL | {"lambda_d": "1e-5 /h", "dc": 0.99}), {"thr": "1e-6 /h"}, "exact"),
    ],
)
def test_it_inherits_what_its_link_doubts(run, source, target, trust):
    analyses = {"S": source, "H": {"kind": "halving", "of": "S"}, "C": tree("or", links("H"))}
    result = run(inputs={"x": NORMAL}, analyses=analyses, targets={name: {"of": name, **target} for name in "HC"})
    assert result["H"].rate.value < result.targets["H"].limit
    assert result["H"].trust == trust
    assert [one.verdict for one in result.targets.values()] == ["undecided"] * 2


def test_its_interval_follows_that_of_its_link(run):
    result = run(
        analyses={"S": SEEN, "H": {"kind": "halving", "of": "S"}}, targets={"T": {"of": "H", "thr": "3e-6 /h"}}
    )
    assert_allclose(result["H"].rate.high, result["S"].rate.high / 2, rtol=1e-12)
    assert result["T"].verdict == "met"


@pytest.mark.parametrize("how", ["law", "copy", "solve"])
def test_two_that_read_one_input_are_not_multiplied(run, how):
    analyses = {name: {"kind": "beyond", "level": 3, "how": how} for name in "AB"} | {"C": tree("and", links("A", "B"))}
    result = run(inputs={"x": NORMAL}, analyses=analyses, targets={"T": {"of": "C", "probability": 1e-5}})
    assert (result["C"].trust, result["T"].verdict) == ("unreliable", "undecided")


@pytest.mark.parametrize("how", ["law", "solve"])
def test_an_input_that_it_does_not_read_ties_it_to_nothing(run, how):
    analyses = {
        "A": {"kind": "beyond", "level": 3, "how": how},
        "B": margin("3 - y"),
        "C": tree("and", links("A", "B")),
    }
    result = run(inputs={"x": NORMAL, "y": NORMAL}, analyses=analyses, targets={"T": {"of": "C", "probability": 1e-5}})
    assert result["T"].verdict == "met"


def test_it_follows_a_constant_that_it_never_named(run):
    analyses = {
        "A": {"kind": "beyond", "level": 3},
        "S": {"kind": "sweep", "of": "A", "vary": {"m": {"values": [0, 1]}}},
    }
    result = run(inputs={"m": 0, "x": NORMAL | {"mean": "m"}}, analyses=analyses)
    assert_allclose([point.estimate.value for point in result["S"].points], ndtr([-3, -2]), rtol=1e-9)


def test_its_section_survives_a_pickle(run):
    result = pickle.loads(pickle.dumps(run(analyses={"S": SEEN, "H": {"kind": "halving", "of": "S"}})))
    assert "Halved." in result.html()


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"feeds": "rate"}, reliab.InputError, 'feeds "rate"'),
        ({"gives": frozenset({"availability"})}, reliab.AnalysisError, "no such estimate"),
        ({"run": lambda run: 1e-9}, reliab.AnalysisError, "must return a Result"),
    ],
)
def test_a_task_that_breaks_its_word_is_refused(run, install, change, error, words):
    class Broken(Halving):
        def prepare(self, scope):
            return replace(super().prepare(scope), **change)

    install(broken=Broken)
    with pytest.raises(error, match=words):
        run(analyses={"S": SEEN, "H": {"kind": "broken", "of": "S"}})


def test_it_obeys_the_laws():
    check_kind({"reliab": 1, "analyses": {"S": SEEN, "H": {"kind": "halving", "of": "S"}}}, "H")


def test_the_check_finds_a_kind_that_does_not_repeat_itself(install):
    calls = []

    class Drifting(Kind):
        def prepare(self, scope):
            def run(run):
                calls.append(None)
                return Plain(trust=Trust.EXACT, rate=Rate.exact(len(calls) * 1e-6))

            return Task(run=run, gives=frozenset({"rate"}), feeds="initiator")

    install(drifting=Drifting)
    with pytest.raises(AssertionError, match=r"(?s)Law 2: .*Law 5: "):
        check_kind({"reliab": 1, "analyses": {"D": {"kind": "drifting"}}}, "D")
