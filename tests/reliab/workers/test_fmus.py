"""FMUs, made with PythonFMU. The expected values follow from the few lines of each."""

import math
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

import reliab
from reliab.workers import using

# `memory` chooses what outlives a reset. The spike lasts for one of 1,500 steps.
TANK = """\
import builtins
from pythonfmu import *
from pythonfmu.enums import Fmi2Initial

class Tank(Fmi2Slave):
    default_experiment = DefaultExperiment(start_time=0.0, stop_time=15.0, step_size=0.01)

    def __init__(self, **keys):
        super().__init__(**keys)
        self.inflow = self.level = self.spike = 0.0
        self.pumps, self.memory = 1, "none"
        for kind, name in ((Real, "inflow"), (Integer, "pumps"), (String, "memory")):
            self.register_variable(kind(name, causality=Fmi2Causality.parameter, variability=Fmi2Variability.tunable))
        self.register_variable(Real("level", causality=Fmi2Causality.output, initial=Fmi2Initial.exact))
        self.register_variable(Real("spike", causality=Fmi2Causality.output))

    def do_step(self, time, step):
        self.level += self.pumps * self.inflow * step
        self.spike = self.inflow * (1.225 < time + step < 1.235)
        if self.memory == "peak":
            self.spike = builtins.peak = max(getattr(builtins, "peak", 0), self.inflow)
        while self.inflow == 8:
            pass
        return self.inflow < 7
"""
SHORT = {"stop_time": "2 s", "step": "0.5 s"}


@pytest.fixture(scope="module")
def tank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmu")
    (folder / "tank.py").write_text(TANK)
    build = [sys.executable, "-m", "pythonfmu", "build", "-f", "tank.py", "--no-variable-step"]
    subprocess.run(build, cwd=folder, check=True)

    def margin(output="level", take="last", starts=None, **keys):
        keys |= {"with": {"inflow": "x"} | (starts or {}), "outputs": {output: {"take": take}}}
        return reliab.simulator(fmu={"file": str(folder / "Tank.fmu"), **keys})

    return margin


def test_an_fmu_is_reset_between_calls(tank):
    inputs = {name: reliab.Normal(mean=0, std=1) for name in "xy"}
    found = reliab.solve(tank(margin="5 - level + 0.01*(y - x)", **SHORT), inputs, method="form")
    assert_allclose(found.beta, 5 / math.hypot(2.01, 0.01), rtol=1e-6)


def test_the_declared_step_is_kept(tank, called):
    spike, level = tank("spike", "max"), tank()
    with using():
        assert called(spike, [3]) == [3]
        assert_allclose(called(level, [3]), [45])


def test_start_values_of_states_integers_and_strings(tank, called):
    margin = tank(starts={"level": "100 cm", "pumps": "n", "memory": "no memory"}, new_instance=True, **SHORT)
    assert called(margin, [1, 2], n=3.0) == [7, 13]
    with pytest.raises(reliab.InputError, match=r"whole numbers, but got 2\.5"):
        called(margin, [1], n=2.5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"starts": {"pumps": 2.7}}, "whole numbers"),
        ({"starts": {"pumps": 2**32 + 1}}, "cannot hold"),
        ({"starts": {"spike": 1}}, "no parameter, input or state"),
        ({"output": "memory"}, "no single number"),
        ({"step": "0.4 s"}, "whole steps"),
    ],
)
def test_what_the_fmu_cannot_take_is_refused(tank, keys, words):
    with pytest.raises(reliab.InputError, match=words):
        tank(**keys)


def test_a_computed_start_value_is_part_of_the_cached_model(tank, tmp_path):
    keys = {"file": str(*tank().files.values()), "with": {"inflow": "x", "level": "2 * k"}, "outputs": {"level": {}}}
    analysis = {"kind": "limit_state", "fmu": keys | SHORT, "method": "monte_carlo", "max_calls": 2}
    for k, probability in ((5, 0), (-5, 1)):
        inputs = {"x": {"dist": "uniform", "low": 0, "high": 1}, "k": k}
        found = reliab.run(
            {"reliab": 1, "inputs": inputs, "analyses": {"a": analysis}}, allow_code=True, cache=tmp_path
        )
        assert found.analyses["a"].probability.value == probability


def test_state_that_outlives_a_reset_gives_no_wrong_number(tank, called):
    assert called(tank("spike", starts={"memory": "peak"}, **SHORT), [5, 2, 3]) == [5, 2, 3]


def test_an_fmu_that_gives_up_or_hangs_is_a_failed_call(tank, called):
    assert called(tank(timeout="0.5 s", **SHORT), [7, 1, 8]) == [None, 2, None]
