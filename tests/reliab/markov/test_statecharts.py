import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gamma

import reliab
from reliab import markov

# Qiu et al. (2013) in closed form: MUT, MDT, MTBF, availability, unavailability; then the last at 1, 2, 5, 10 and 24 h.
STEPPED = [4776.08239, 2.45977721, 4778.54217, 0.999485245, 5.14754735e-4]
CONTINUOUS = [4775.81147, 2.99332663, 4778.8048, 0.999373624, 6.26375581e-4]
STEPPED_IN_TIME = [2.09376622e-4, 3.69881287e-4, 5.04479418e-4, 5.14649525e-4, 5.14754735e-4]
CONTINUOUS_IN_TIME = [2.01569095e-4, 3.63099903e-4, 5.77158425e-4, 6.23874393e-4, 6.26375023e-4]


def two_states(up_to_down, down_to_up):
    transitions = [{"from": "up", "to": "down", **up_to_down}, {"from": "down", "to": "up", **down_to_up}]
    return {"states": ["up", "down"], "transitions": transitions}


def ertms_failures(orders=2, repairs=3, order_rate=1e-4, repair_rate=0.6, step_to_normal=False):
    """The part of the chart that decides its availability."""
    all_up = " and ".join(f"r{i}.up" for i in range(repairs))
    repair = {"rate": f"{repair_rate} /h"}
    regions = {"net": two_states({"rate": "9.3885e-6 /h"}, repair)}
    for i in range(repairs):
        ordered = [{"from": "up", "to": "down", "on": f"order{k}", "when": all_up} for k in range(orders)]
        regions[f"r{i}"] = {"states": ["up", "down"], "transitions": [*ordered, {"from": "down", "to": "up", **repair}]}
    failed = f"net.down or not ({all_up})"
    if step_to_normal:
        regions["system"] = two_states({"when": failed}, {"probability": 1, "when": f"not ({failed})"})
        failed = "system.down"
    events = {f"order{k}": {"rate": f"{order_rate} /h"} for k in range(orders)}
    return markov.Statechart({"events": events, "regions": regions, "modes": {"failed": failed}, "step": "1 h"})


def test_the_shipped_ertms_chart(shipped):
    study = reliab.run(shipped("ertms-availability"))
    for name, measures, in_time in (
        ("stepped", STEPPED, STEPPED_IN_TIME),
        ("continuous", CONTINUOUS, CONTINUOUS_IN_TIME),
    ):
        r = study.analyses[name]
        assert_allclose([r.mut_h, r.mdt_h, r.mtbf_h, r.availability.value, r.unavailability.value], measures, rtol=1e-6)
        assert_allclose(r.mttf_h, r.mut_h, rtol=1e-9)
        assert_allclose(r.course.unavailability(np.array([1, 2, 5, 10, 24.0])), in_time, rtol=1e-6)
        assert 0 < r.time_share["degraded"] < 2e-4
        assert r.warnings == ()


@pytest.mark.parametrize(
    ("reading", "mut", "mdt", "availability"),
    [
        ({}, 4776, 2.460, 0.999485),
        ({"repairs": 1}, 4776, 1.667, 0.999651),
        ({"repairs": 1, "step_to_normal": True}, 4776, 2.667, 0.999442),
        ({"order_rate": 5e-5}, 9142, 2.426, 0.999735),
        ({"repair_rate": -math.expm1(-0.6)}, 4776, 3.494, 0.999269),
    ],
)
def test_other_readings_of_the_paper(reading, mut, mdt, availability):
    result = markov.analyse(ertms_failures(**reading).chain())
    assert_allclose([result.mut_h, result.mdt_h], [mut, mdt], rtol=3e-4)
    assert_allclose(result.availability.value, availability, rtol=1e-6)


def test_intervals_from_runs_hold_the_exact_values():
    chart = ertms_failures()
    results = [markov.simulate(chart, mission_time_h=17520, runs=500, rng=seed) for seed in range(100)]
    for name, exact in (
        ("mut_h", STEPPED[0]),
        ("mdt_h", STEPPED[1]),
        ("mttf_h", STEPPED[0]),
        ("unavailability", STEPPED[4]),
    ):
        found = [r.intervals.get(name) or r.unavailability for r in results]
        assert sum(e.low <= exact <= e.high for e in found) >= 90
        if name in ("mut_h", "mdt_h"):
            assert np.median([(e.high - e.low) / 2 / e.value for e in found]) < 0.05


def part(failure, repair, **keys):
    return markov.Statechart({"regions": {"part": two_states(failure, repair)}, "modes": {"failed": "down"}, **keys})


def test_weibull_and_fixed_delays():
    chart = part({"weibull": {"shape": 2, "scale": "100 h"}}, {"delay": "10 h"})
    result = markov.simulate(chart, mission_time_h=20_000, runs=400)
    life = 100 * gamma(1.5)
    assert_allclose([result.mut_h, result.mdt_h, result.unavailability.value], [life, 10, 10 / (life + 10)], rtol=0.01)
    with pytest.raises(reliab.InputError, match="runs"):
        chart.chain()


def test_re_entering_a_state_restarts_its_clocks():
    region = two_states({"delay": "10 h"}, {"delay": "1 h"})
    region["transitions"].append({"from": "up", "to": "up", "delay": "6 h"})
    chart = markov.Statechart({"regions": {"part": region}, "modes": {"failed": "down"}})
    result = markov.simulate(chart, mission_time_h=100, runs=100)
    assert (result.failures, result.mut_h) == (0, None)
    assert_allclose([result.unavailability.high, result.rate.high], [1 - 0.05**0.01, -math.log(0.05) / 1e4], rtol=1e-9)


@pytest.mark.parametrize("keys", [{}, {"step": "0.5 h"}])
def test_simulation_and_chain_agree_on_nested_states_with_guards(keys):
    inner = {"regions": {name: two_states({"rate": "0.3 /h"}, {"on": "fix", "when": "crew.up"}) for name in "abc"}}
    plant = {
        "states": {"running": inner, "tripped": None},
        "transitions": [
            {"from": "running", "to": "tripped", "when": "count(a.down, b.down, c.down) >= 2"},
            {"from": "tripped", "to": "running.a.down", "on": "fix"},
        ],
    }
    regions = {"plant": plant, "crew": two_states({"rate": "0.2 /h"}, {"rate": "1 /h"})}
    modes = {"failed": "tripped", "degraded": "a.down or b.down or c.down"}
    chart = markov.Statechart({"events": {"fix": {"rate": "1.5 /h"}}, "regions": regions, "modes": modes, **keys})
    exact, found = (
        markov.analyse(chart.chain(), mission_time_h=20),
        markov.simulate(chart, mission_time_h=20, runs=20_000),
    )
    assert exact.states == 10
    assert_allclose(list(found.time_share.values()), list(exact.time_share.values()), rtol=0.015)
    assert_allclose([found.rate.value, found.mttf_h], [exact.rate.value, exact.mttf_h], rtol=0.03)
    assert_allclose(found.probability.value, exact.probability.value, rtol=0.05)


def fork(**second):
    transitions = [{"from": "a", "to": "b", "on": "e"}, {"from": "a", "to": "c", "on": "e", **second}]
    return {
        "events": {"e": {"rate": "1 /h"}},
        "regions": {"r": {"states": list("abc"), "transitions": transitions}},
        "modes": {"failed": "c"},
    }


def test_a_priority_settles_an_ambiguity():
    with pytest.raises(reliab.InputError, match=r"regions\.r\.transitions\.1: is ambiguous"):
        markov.Statechart(fork()).chain()
    result = markov.analyse(markov.Statechart(fork(priority=1)).chain())
    assert (result.unavailability.value, result.warnings[0].message[:19]) == (1, "Never reached: r.b.")


@pytest.mark.parametrize(
    ("chart", "message"),
    [
        (fork(to="d"), r'transitions\.1\.to: no state is called "d"'),
        (fork(on="f"), r'transitions\.1\.on: no event is called "f"'),
        (fork(when="a + b"), r"transitions\.1\.when: cannot read"),
        (fork(when="open('x')"), r"transitions\.1\.when: cannot read"),
        (fork(on=None, to="a"), "for ever"),
        (fork(priority=1) | {"step": "2 h"}, r"events\.e\.rate: rate times step"),
        (fork(on=None, probability=0.5), "needs the key step"),
    ],
)
def test_bad_charts_are_refused_with_their_place(chart, message):
    with pytest.raises(reliab.InputError, match=message):
        markov.Statechart(chart).chain()


@pytest.mark.parametrize("keys", [{}, {"step": "1 h"}])
def test_a_chart_with_too_many_states_points_to_simulation(monkeypatch, keys):
    monkeypatch.setenv("RELIAB_MAX_CHAIN_STATES", "2000")
    regions = {f"p{i}": two_states({"rate": "1e-3 /h"}, {"rate": "0.1 /h"}) for i in range(70)}
    with pytest.raises(reliab.InputError, match=r"more than 2,000 states.*runs"):
        markov.Statechart({"regions": regions, "modes": {"failed": "p0.down"}, **keys}).chain()
