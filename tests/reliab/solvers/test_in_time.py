"""Limit states in time, against closed forms, the exact rail method and plain simulation."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import ndtr

import reliab
from limitstates.rail import hazard_rate
from reliab import AnalysisError, GaussMarkovProcess, InputError, Normal, PulseProcess, SquaredExponentialProcess

WAVE = {"process": "squared_exponential", "mean": 0, "std": 1, "correlation_time": "10 min"}
ROUGH = {"e": GaussMarkovProcess(std=1, correlation_time_s=5)}


def agrees(result, exact):
    """Within four standard errors, which must be small."""
    assert result.trust == "estimated"
    assert result.checks["cov"] < 0.051
    assert_allclose(result.probability.value, exact, rtol=4 * result.checks["cov"])


def exact_hour(limit, tau, period):
    return hazard_rate(sigma_m=1, correlation_time_s=tau, period_s=period, alert_limit_m=limit)


def study(g="5 - x", x=WAVE, more=None, targets=None, **keys):
    analysis = {"kind": "limit_state", "g": g, "duration": "10 h", "step": "30 s", "cov": 0.05} | keys
    analyses = {"it": {key: value for key, value in analysis.items() if value is not None}} | (more or {})
    return {"reliab": 1, "inputs": {"x": x}, "analyses": analyses, "targets": targets or {}}


@pytest.mark.parametrize(("limit", "tau"), [(4.5, 100), (8, 100), (6, 5000)])
def test_a_gauss_markov_hour_agrees_with_the_exact_method(limit, tau):
    inputs = {"e": GaussMarkovProcess(std=1, correlation_time_s=tau)}
    result = reliab.solve(f"{limit} - abs(e)", inputs, duration_s=3600, step_s=10)
    exact = exact_hour(limit, tau, 10)
    agrees(result, exact.probability.value)
    assert_allclose(result.rate.value, exact.rate.value, rtol=0.1)
    assert (result.probability.basis, result.instants) == ("hour", 360)
    assert result.calls < 20_000


def test_auto_solves_a_position_error_of_many_fixes():
    model = reliab.model("rail.position_error", sigma="1 m", correlation_time="60 s", period="10 s", alert_limit="8 m")
    result = reliab.solve(model, {f"u{i}": Normal(mean=0, std=1) for i in range(360)})
    agrees(result, exact_hour(8, 60, 10).probability.value)
    assert result.calls < 20_000


def test_a_smooth_process_agrees_with_rice():
    inputs = {"x": SquaredExponentialProcess(mean=1, std=2, correlation_time_s=10)}
    result = reliab.solve(lambda x: 13 - x, inputs, duration_s=200, step_s=0.5)
    agrees(result, ndtr(-6) + 199.5 * math.sqrt(2) / 10 / math.tau * math.exp(-18))
    assert not result.reservations


def test_pulses_on_a_random_strength_agree_with_quadrature():
    strength, load = Normal(mean=30, std=4), reliab.Gumbel(mean=5, std=1)
    renewal = -math.expm1(-0.1)

    def failed(r):
        beyond = min(load.sf(r), 1 - 1e-16)
        return strength.pdf(r) * -math.expm1(math.log1p(-beyond) + 299 * math.log1p(-renewal * beyond))

    inputs = {"R": strength, "S": PulseProcess(load, rate_per_h=1)}
    result = reliab.solve("R - S", inputs, duration_s=30 * 3600, step_s=360)
    agrees(result, quad(failed, -10, 40, points=[5, 10, 15], epsabs=0)[0])


def test_a_mode_that_matters_only_over_many_instants_is_found():
    inputs = {"a": Normal(mean=0, std=1), "e": GaussMarkovProcess(std=1, correlation_time_s=10)}
    result = reliab.solve("min(5 - a, 6 - abs(e))", inputs, duration_s=3600, step_s=10)
    agrees(result, ndtr(-5) + exact_hour(6, 10, 10).probability.value)


def test_a_limit_that_dips_at_one_instant_is_found():
    result = reliab.solve(lambda e, t: np.where(t == 37, 5, 9) - e, ROUGH, duration_s=100, step_s=1)
    agrees(result, ndtr(-5))
    assert all((point.probability.value > 1e-7) == (point.time_s >= 37) for point in result.curve)


def test_a_decaying_strength_agrees_with_a_simulation_by_cholesky():
    rng, times = np.random.default_rng(1), np.arange(40.0)
    factor = np.linalg.cholesky(np.exp(-np.abs(times[:, None] - times) / 5))
    g = rng.normal(4.5, 0.5, (200_000, 1)) * (1 - times / 200) - rng.standard_normal((200_000, 40)) @ factor.T
    simulated = np.maximum.accumulate(g <= 0, axis=1).mean(axis=0)
    inputs = ROUGH | {"R": Normal(mean=4.5, std=0.5)}
    for method, cov in (("auto", 0.025), ("monte_carlo", 0.04)):
        result = reliab.solve("R * (1 - t / 200) - e", inputs, duration_s=40, step_s=1, method=method, cov=cov)
        assert_allclose(result.probability.value, simulated[-1], rtol=0.15)
        assert_allclose(result.curve[25].probability.value, simulated[25], rtol=0.25)


def test_the_mean_of_a_process_may_be_a_random_input():
    inputs = {"m": Normal(mean=0, std=1), "e": GaussMarkovProcess(mean="m", std=1, correlation_time_s=5)}
    named = reliab.solve("7 - e", inputs, duration_s=50, step_s=1)
    added = reliab.solve("7 - e - m", inputs | ROUGH, duration_s=50, step_s=1, rng=1)
    assert_allclose(named.probability.value, added.probability.value, rtol=0.14)


@pytest.mark.parametrize("method", ["auto", "form", "monte_carlo"])
def test_without_a_process_any_method_gives_the_curve(method):
    result = reliab.solve("R - t / 60", {"R": Normal(mean=3.5, std=1)}, duration_s=61, step_s=1, method=method)
    assert_allclose([result.curve[i].probability.value for i in (40, 60)], ndtr([-3.5 + 2 / 3, -2.5]), rtol=0.15)


def test_intervals_hold():
    exact, inputs = exact_hour(6, 600, 120).probability.value, {"e": GaussMarkovProcess(std=1, correlation_time_s=600)}
    results = [reliab.solve("6 - abs(e)", inputs, duration_s=3600, step_s=120, rng=seed) for seed in range(20)]
    assert sum(result.probability.low <= exact <= result.probability.high for result in results) >= 18


@pytest.mark.parametrize("g", ["5 - e", "5 - e - t / 100", "5 - R - t / 100"])
@pytest.mark.parametrize("most", [30, 1500])
def test_max_calls_holds(g, most):
    result = reliab.solve(g, ROUGH | {"R": Normal(mean=0, std=1)}, duration_s=50, step_s=1, max_calls=most)
    assert result.calls <= most
    assert not result.trust.has_interval or result.probability.high > 1e-6


def test_an_undefined_margin_is_never_safe_in_silence():
    def solve(**keys):
        return reliab.solve("sqrt(4 - e) + 1", ROUGH, duration_s=20, step_s=1, **keys)

    with pytest.raises(AnalysisError, match="NaN from the time"):
        solve()
    assert solve(on_nan="fail").probability.value > 1e-4
    assert solve(on_nan="safe").trust == "approximate"


def test_a_tree_takes_the_curve():
    events = {"worn": {"from": "it"}, "demand": {"frequency": "0.1 /h"}}
    both = {"kind": "fault_tree", "gates": {"top": {"and": ["worn", "demand"]}}, "events": events}
    alone = {"kind": "fault_tree", "gates": {"top": {"or": ["worn"]}}, "events": {"worn": {"from": "it"}}}
    run = reliab.run(study(more={"both": both, "alone": alone}))
    it, tree = run.analyses["it"], run.analyses["both"]
    # The rate of failure is constant, so Q rises in a straight line and its mean is half its end.
    assert_allclose(tree.rate.value, 0.1 * it.probability.value / 2, rtol=0.1)
    assert tree.rate.low < tree.rate.value < tree.rate.high < 1.3 * tree.rate.value
    assert_allclose(run.analyses["alone"].rate.value, it.rate.value, rtol=1e-3)
    assert "Probability of failure in time" in pickle.loads(pickle.dumps(it)).figures()
    with pytest.raises(InputError, match="longer than the 10 h"):
        reliab.run(study(more={"both": both | {"mission_time": "20 h"}}))


def test_two_curves_of_unlike_durations_keep_their_intervals_in_one_tree():
    data = study()
    data["inputs"]["y"] = WAVE
    data["analyses"]["short"] = data["analyses"]["it"] | {"g": "5 - y", "duration": "4 h"}
    events = {"a": {"from": "it"}, "b": {"from": "short"}}
    tree = {"kind": "fault_tree", "mission_time": "4 h", "gates": {"top": {"or": ["a", "b"]}}, "events": events}
    result = reliab.run(data | {"analyses": data["analyses"] | {"tree": tree}}).analyses["tree"]
    assert result.trust == "estimated"
    assert_allclose(result.rate.value, 2 * math.sqrt(2) * 6 / math.tau * math.exp(-12.5), rtol=0.2)


def test_a_step_that_misses_failures_leaves_a_close_target_undecided():
    rice = math.sqrt(2) * 6 / math.tau * math.exp(-12.5)
    targets = {"close": {"of": "it", "thr": f"{0.7 * rice} /h"}, "far": {"of": "it", "thr": f"{2 * rice} /h"}}
    run = reliab.run(study(step="10 min", targets=targets))
    assert run.analyses["it"].rate.high < 0.7 * rice
    assert [target.verdict for target in run.targets.values()] == ["undecided", "met"]
    assert_allclose(run.analyses["it"].reservations[0].worse.rate.value, rice, rtol=0.2)


def test_demands_make_it_an_initiator():
    result = reliab.run(study(demands="3 /h")).analyses["it"]
    assert_allclose(result.rate.value, 3 * result.probability.value)


def test_a_script_writes_its_processes_as_a_file_would():
    script = reliab.Study()
    script.inputs(ROUGH, s=PulseProcess(reliab.Exponential(rate=2), rate_per_h=60))
    script.limit_state("it", "9 - e - s", duration="1 min", step="1 s", cov=0.1)
    assert script.to_dict()["inputs"]["e"]["process"] == "gauss_markov"
    direct = reliab.solve(
        "9 - e - s", ROUGH | {"s": PulseProcess(reliab.Exponential(mean=0.5), rate_per_h=60)}, duration_s=60, step_s=1
    )
    assert_allclose(script.run().analyses["it"].probability.value, direct.probability.value, rtol=0.15)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"duration": None, "step": None}, '"x" is a process, and only a limit state with a duration'),
        ({"step": None}, "needs step too"),
        ({"duration": None}, "needs duration too"),
        ({"step": "11 min"}, 'longer than the correlation time of "x"'),
        ({"step": "11 h"}, "longer than the duration"),
        ({"step": "0.001 s"}, "RELIAB_MAX_INSTANTS"),
        ({"method": "form"}, 'cannot follow the process "x"'),
        ({"x": WAVE | {"process": "gauss"}}, "gauss_markov"),
        ({"x": WAVE | {"correlation_time": 5}}, "no unit"),
        ({"x": WAVE | {"rate": "1 /h"}}, 'unknown key "rate"'),
        ({"x": {"process": "pulse", "dist": "normal", "mean": 0, "std": 1}}, '"rate" is missing'),
        ({"x": {"process": "pulse", "dist": "normal", "mean": 0, "std": 1, "rate": "1 /s"}}, "between two pulses"),
    ],
)
def test_bad_keys_are_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        reliab.run(study(**changes))


def test_a_process_stands_alone():
    with pytest.raises(InputError, match='"e" is a process'):
        reliab.solve("5 - e", ROUGH)
    with pytest.raises(InputError, match="cannot be tied"):
        reliab.Inputs(ROUGH | {"a": Normal(mean=0, std=1)}, correlation=[["a", "e", 0.5]])
    with pytest.raises(InputError, match="cannot depend on the process"):
        reliab.Inputs(ROUGH | {"a": Normal(mean="e", std=1)})
    with pytest.raises(InputError, match="Rename the input"):
        reliab.solve("t - e", ROUGH | {"t": 5}, duration_s=10, step_s=1)
