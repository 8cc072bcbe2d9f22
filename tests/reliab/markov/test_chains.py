import math
from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse, stats

import reliab
from reliab import markov
from reliab.markov.iteration import Iteration
from reliab.markov.long_run import stationary


def solve(transitions, mission_time_h=None, **keys):
    return markov.analyse(markov.Chain.from_transitions(transitions, **keys), mission_time_h=mission_time_h)


def parts(failure, repair):
    """Independent repairable parts, and their stationary law in product form."""
    rates = reduce(sparse.kronsum, (sparse.csr_array([[0, a], [b, 0]]) for a, b in zip(failure, repair, strict=True)))
    law = reduce(
        lambda low, high: np.kron(high, low), (np.array([b, a]) / (a + b) for a, b in zip(failure, repair, strict=True))
    )
    return sparse.csr_array(rates), law


def test_one_repairable_part():
    result = solve([("up", "down", 1e-3), ("down", "up", 0.1)], down=["down"])
    found = [result.availability.value, result.rate.value, result.mttf_h, result.mut_h, result.mdt_h, result.mtbf_h]
    assert_allclose(found, [100 / 101, 1 / 1010, 1000, 1000, 10, 1010], rtol=1e-13)


def test_a_stiff_chain_keeps_its_digits():
    rates, _ = parts(np.array([3, 4, 5]) * 1e-6 / 3, [0.125] * 3)
    chain = markov.Chain(rates, down=np.arange(8) == 7)
    assert_allclose(markov.analyse(chain).unavailability.value, 1.137741e-15, rtol=1e-6)
    assert_allclose(markov.analyse(chain, mission_time_h=1e9).probability.value, 1.137741e-15, rtol=1e-6)


@pytest.mark.parametrize("step_h", [None, 1.0])
def test_a_periodic_chain(step_h):
    result = solve([("a", "b", 1), ("b", "a", 1)], down=["b"], step_h=step_h)
    assert result.time_share == {"working": 0.5, "failed": 0.5}


def test_several_closed_classes_and_no_long_run_rate():
    result = solve([("start", "x", 1), ("start", "y", 3)], down=["y"])
    assert_allclose([result.availability.value, result.unavailability.value], [0.25, 0.75], rtol=1e-14)
    assert (result.rate, result.mttf_h, result.warnings[0].code) == (None, math.inf, "absorbing_state")


def test_time_in_a_state_over_a_short_horizon():
    assert_allclose(
        solve([("a", "b", 2)], 0.25, down=["b"]).availability.value * 0.25, -math.expm1(-0.5) / 2, rtol=1e-13
    )


def test_priority_and():
    transitions = [("ok", "first", 1e-3), ("ok", "wrong order", 2e-3), ("first", "both", 2e-3)]
    assert_allclose(solve(transitions, 1000, down=["both"]).probability.value, 0.231189, rtol=3e-6)


def test_mttf_of_a_stiff_redundant_pair():
    failure, repair = 1e-9, 1.0
    result = solve([("2", "1", 2 * failure), ("1", "2", repair), ("1", "0", failure)], down=["0"])
    assert_allclose(result.mttf_h, (3 * failure + repair) / (2 * failure**2), rtol=1e-13)


@pytest.mark.parametrize("size", [6, 150, 400])
@pytest.mark.parametrize("step_h", [None, 0.125])
def test_random_reducible_chains_match_the_matrix_exponential(size, step_h):
    rng = np.random.default_rng(size)
    rates = rng.random((size, size)) * (rng.random((size, size)) < 3 / size) * (1 - np.eye(size))
    generator, down, initial = (
        rates - np.diag(rates.sum(axis=1)),
        np.arange(size) % 3 == 1,
        rng.dirichlet(np.ones(size)),
    )
    chain = markov.Chain(generator, down=down, initial=initial, step_h=step_h)
    if step_h:
        laws = [initial @ np.linalg.matrix_power(np.eye(size) + step_h * generator, k) for k in range(25)]
        final, mean = laws[-1] @ down, np.mean(laws[:-1], axis=0) @ down
    else:
        grown = linalg.expm(3 * np.block([[generator, down[:, None]], [np.zeros((1, size + 1))]]))
        final, mean = initial @ grown[:-1, :-1] @ down, initial @ grown[:-1, -1] / 3
    result = markov.analyse(chain, mission_time_h=3)
    assert_allclose([result.probability.value, result.unavailability.value], [final, mean], rtol=1e-10)
    assert_allclose(
        markov.analyse(chain).unavailability.value, initial @ linalg.expm(1e6 * generator) @ down, rtol=1e-6
    )


@pytest.mark.parametrize("slow", [0, 1, 4])
def test_large_chains_with_slow_parts_match_the_product_form(slow):
    speed = np.where(np.arange(12) < slow, 1e-5 * 0.7 ** np.arange(12), 1.0)
    rates, exact = parts(np.linspace(1e-3, 0.05, 12) * speed, np.linspace(0.1, 1, 12) * speed)
    iteration = Iteration(rates)
    if slow:
        assert not iteration.settle(20)
        iteration.group_states()
    assert iteration.settle(400)
    assert (np.abs(iteration.law - exact) <= iteration.error(400)).all()
    assert_allclose(iteration.law, exact, rtol=1e-9)


def test_an_iterate_that_stands_still_gets_no_certificate():
    rates, exact = parts([1e-19, *[0.01] * 7], [1e-19, *[0.1] * 7])
    iteration = Iteration(rates)
    iteration.law = exact * np.tile([1.8, 0.2], 128)
    iteration.settle(100)
    assert iteration.error(100) is None


def test_a_long_queue_is_solved_along_its_band():
    rates = sparse.diags_array([np.full(4999, 1.0), np.full(4999, 0.999)], offsets=[-1, 1]).tocsr()
    exact = 0.999 ** np.arange(5000)
    assert_allclose(stationary(rates).probability, exact / exact.sum(), rtol=1e-10)


@pytest.mark.parametrize("mission_time_h", [2, 1e7])
def test_a_large_chain_in_time(mission_time_h):
    rates, _ = parts([1e-3] * 12, [0.1] * 12)
    result = markov.analyse(
        markov.Chain(rates, down=np.bitwise_count(np.arange(4096)) >= 8), mission_time_h=mission_time_h
    )
    each = -math.expm1(-0.101 * mission_time_h) / 101
    assert_allclose(result.probability.value, stats.binom.sf(7, 12, each), rtol=1e-8)
    lumped = [(str(k), str(k + 1), (12 - k) * 1e-3) for k in range(8)] + [
        (str(k), str(k - 1), k * 0.1) for k in range(1, 8)
    ]
    assert_allclose(result.mttf_h, solve(lumped, down=["8"]).mttf_h, rtol=1e-8)


def test_threads_change_no_bit_of_a_chain_in_time(monkeypatch):
    chain = markov.Chain(parts([1e-3] * 12, [0.1] * 12)[0], down=np.bitwise_count(np.arange(4096)) >= 8)
    alone = markov.analyse(chain, mission_time_h=2)
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 3)
    monkeypatch.setattr("reliab.markov.transient._ENTRIES_PER_THREAD", 1000)
    assert markov.analyse(chain, mission_time_h=2).probability == alone.probability


def study(**analyses):
    return {"reliab": 1, "analyses": analyses}


CHANNEL = {"kind": "markov", "transitions": [[0, 1, "1e-4 /h"], [1, 0, "0.1 /h"]], "initial": 0, "down": [1]}


def test_chains_bring_their_course_to_a_tree():
    tree = {
        "kind": "fault_tree",
        "gates": {"top": {"and": ["a", "b"]}},
        "events": {"a": {"from": "a"}, "b": {"from": "b"}},
    }
    result = reliab.run(study(a=CHANNEL, b=CHANNEL, both=tree) | {"targets": {"T": {"of": "both", "thr": "2e-7 /h"}}})
    assert_allclose(result.analyses["both"].rate.value, 1.993731e-7, rtol=1e-6)
    assert result.verdict == "met"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"transitions": [[0, 1, "-1 /h"]]}, r"transitions\.0\.2: .*at least 0"),
        ({"transitions": [[0, 1, 0.1]]}, r"transitions\.0\.2: .*no unit"),
        ({"step": "20 h"}, r"transitions\.1\.2: rate times step"),
        ({"down": [2]}, r'down\.0: no transition has a state "2"'),
        ({"initial": "new"}, "initial: no transition"),
    ],
)
def test_bad_chains_are_refused_with_their_place(change, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.run(study(a=CHANNEL | change))


def test_a_chain_that_stays_failed_needs_a_mission_in_a_tree():
    chain, tree = CHANNEL | {"transitions": [[0, 1, "1e-5 /h"]]}, {"kind": "fault_tree", "events": {"a": {"from": "a"}}}
    with pytest.raises(reliab.InputError, match="mission_time"):
        reliab.run(study(a=chain, t=tree))
    result = reliab.run(study(a=chain | {"mission_time": "1e5 h"}, t=tree)).analyses["t"]
    assert_allclose(result.probability.value, -math.expm1(-1), rtol=1e-9)


def test_an_unreachable_state_gets_one_warning():
    result = reliab.run(study(a=CHANNEL | {"transitions": [*CHANNEL["transitions"], ["spare", 0, "1 /h"]]}))
    assert [warning.code for warning in result.analyses["a"].warnings] == ["unreachable_state"]


@pytest.mark.parametrize(("events", "published"), [(399, 8.514e-5), (44, 9.3885e-6)])
def test_rates_from_the_counts_of_qiu_2013(events, published):
    result = reliab.run(
        study(a={"kind": "observed_rate", "events": events, "exposure": "5 year", "units": 107})
    ).analyses["a"]
    assert_allclose(result.rate.value, published, rtol=1e-4)
    tails = (
        stats.poisson.sf(events - 1, result.rate.low * result.exposure_h),
        stats.poisson.cdf(events, result.rate.high * result.exposure_h),
    )
    assert_allclose(tails, 0.025, rtol=1e-9)


def test_no_event_gives_a_bound():
    assert_allclose(markov.observed_rate(0, exposure_h=1000).rate.high, 2.995732e-3, rtol=1e-6)
