"""Several margins over one simulator, and what workers must have."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import reliab
from reliab.workers import using

SOLVER = 'echo "$0" >> "$1"; test "$0" = 3.0 && exit 1; echo "a = $0"; test "$0" = 4.0 || echo "b = ${0}e1"'


@pytest.fixture
def command(write):
    write({})

    def keys(output, **further):
        run = ["sh", "-c", SOLVER, "{{x}}", "../../calls.log"]
        return {"run": run, "outputs": {output: {"pattern": rf"{output} = (\S+)"}}, "folder": "calls", **further}

    return keys


@pytest.mark.parametrize("cache", [None, "cache"])
def test_two_margins_share_their_runs(command, called, calls, cache):
    first, second = (reliab.simulator(command=command(name, margin=f"k - {name}")) for name in "ab")
    with using(cache=cache):
        assert called(first, [1, 2, 3, 4], k=5.0) == [4, 3, None, 1]
        assert called(second, [1, 2, 3, 4], k=100.0) == [90, 80, None, None]
    assert calls() == ["1.0", "2.0", "3.0", "4.0", "4.0"]  # only the run that lacked an output is repeated


def test_a_changed_formula_replays_the_cached_outputs(command, called, calls):
    assert called(reliab.simulator(command=command("a", margin="5 - a")), [1], cache="cache") == [4]
    assert called(reliab.simulator(command=command("a", margin="7 - a")), [1], cache="cache") == [6]
    assert len(calls()) == 1


def two_margins(command, second="1 - b / 10", **keys):
    def limit_state(output, margin):
        run = command(output, margin=margin)
        return {"kind": "limit_state", "command": run, "method": "monte_carlo", "max_calls": 10}

    return {
        "reliab": 1,
        "inputs": {name: {"dist": "uniform", "low": 0.5, "high": 1.5} for name in "xy"},
        "analyses": {"b": limit_state("b", second) | keys, "a": limit_state("a", "a - 1")},
    }


def test_limit_states_at_the_same_points_need_each_run_once(command, calls):
    found = reliab.run(two_margins(command, same_points_as="a"), allow_code=True).analyses
    above = sum(float(x) > 1 for x in calls())
    assert len(calls()) == 10
    assert (found["a"].probability.value, found["b"].probability.value) == ((10 - above) / 10, above / 10)


@pytest.mark.parametrize(
    ("second", "other", "words"), [("y - b", "a", r"0 \* y"), ("b", "c", "no analysis is called"), ("b", "b", "b -> b")]
)
def test_points_that_cannot_be_the_same_are_refused(command, second, other, words):
    with pytest.raises(reliab.InputError, match=words):
        reliab.run(two_margins(command, second, same_points_as=other), allow_code=True)


class Elsewhere(ThreadPoolExecutor):
    """A worker that finds something changed."""

    def __init__(self, change):
        super().__init__(1)
        self.change = change

    def submit(self, *task):
        self.change()
        return super().submit(*task)


def test_a_worker_with_another_program_is_refused(write, called, monkeypatch):
    for folder, value in (("here", 1), ("there", 2)):
        write({f"{folder}/solver": f"#!/bin/sh\necho {value}"})
        Path(folder, "solver").chmod(0o755)
    monkeypatch.setenv("PATH", os.path.abspath("here"))
    margin = reliab.simulator(command=["solver"])
    assert called(margin, [0]) == [1]
    with (
        Elsewhere(lambda: monkeypatch.setenv("PATH", os.path.abspath("there"))) as worker,
        pytest.raises(reliab.AnalysisError, match="another content"),
    ):
        called(margin, [0], workers=worker)


def test_a_worker_with_another_reliab_is_refused(called, monkeypatch):
    with (
        Elsewhere(lambda: monkeypatch.setattr(reliab, "__version__", "9.9")) as worker,
        pytest.raises(reliab.AnalysisError, match=r"has reliab 9\.9"),
    ):
        called(reliab.simulator(command=["echo", "1"]), [0], workers=worker)
