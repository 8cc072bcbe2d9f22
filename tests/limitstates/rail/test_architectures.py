import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import rail
from limitstates.rail.fusion.causal import critical_combinations
from limitstates.rail.fusion.journey import simulate_run
from limitstates.rail.fusion.sensitivity import sensitivities

# Means of 200 runs of an independent implementation, and one run's standard deviation: N without faults; N, DA, I with.
SCENARIO = {
    1: ([5183, 4821, 1696, 483], [45, 49, 44, 25]),
    2: ([6674, 6199, 321, 480], [39, 42, 37, 21]),
    3: ([5815, 5121, 1287, 592], [123, 138, 117, 60]),
    4: ([6664, 6180, 345, 474], [43, 46, 40, 21]),
}


@pytest.mark.parametrize("index", SCENARIO)
def test_the_four_architectures(index):
    result = rail.analyse_architecture(rail.thesis_architecture(index), runs=16, rng=index)
    means, spreads = SCENARIO[index]
    found = [result.counts_without_faults["N"], *result.counts.values()]
    assert (np.abs(np.subtract(found, means)) < 1.05 * np.array(spreads)).all()  # four standard errors
    assert result.counts_without_faults["I"] == 0
    assert result.probability.low < result.probability.value < result.probability.high
    assert result.thesis_product < result.combined / 5 < result.probability.value / 4.9


def test_persistence_of_legrand_s_table_2_8():
    rows = np.array([[0, 1, 1, 1], [0, 1, 1, 1], [1, 1, 2, 1], [1, 1, 2, 1], [1, 1, 2, 2]])
    [found] = critical_combinations(rows.T[:3], rows.T[3], period_s=1)
    assert (found.classes, found.occurrences, found.longest_s) == (("DA", "DA", "I"), 1, 2)


def test_sensitivity():
    found = {one.parameter: one for one in sensitivities(rail.thesis_architecture(1))}
    values = [found[name].normalised for name in ("gain", "resolution", "radius", "bias")] + [found["error"].worst]
    assert_allclose(values, [0.314598921, 0.348007656, 0.348007656, -0.0106142335, 0.065072393], rtol=1e-7)


def test_outputs_lie_mostly_within_their_bounds():
    run = simulate_run(rail.thesis_architecture(1), faults=False)
    low, high = run.sensor_bounds_m.transpose(1, 0, 2)
    assert (((low <= run.sensor_errors_m) & (run.sensor_errors_m <= high)).mean(axis=1) > 0.9).all()
    middle = simulate_run(rail.thesis_architecture(1), faults=False, midpoints=True)
    assert_allclose(middle.sensor_errors_m, (low + high) / 2, atol=1e-6)


def own(*sensors, **keys):
    analysis = {"kind": "rail.architecture", "sensors": list(sensors), "runs": 5, "multipath": [], **keys}
    return reliab.run({"reliab": 1, "analyses": {"a": analysis}}).to_dict()["analyses"]["a"]


def test_an_architecture_of_one_s_own():
    # A lone GPS, uniform within 10 m, is nominal a quarter of the time and never unacceptable.
    found = own({"type": "gps", "fault_rate": "0 /h"})
    assert_allclose(found["counts"]["N"], 1750, rtol=0.04)
    assert found["rate"]["value"] == found["probability"]["value"] == 0
    assert min(found["rate"]["high"], found["probability"]["high"]) > 0.3


@pytest.mark.parametrize(
    ("sensor", "keys", "message"),
    [
        ({"type": "gps", "radius": 1}, {}, "gps has no such key"),
        ({"type": "accelerometer"}, {"fusion": "kalman"}, "needs a position"),
        ({"type": "gps"}, {"architecture": 1}, "either architecture"),
        ({"type": "gps"}, {"cycle": "100 s"}, "within the cycle"),
    ],
)
def test_bad_architectures(sensor, keys, message):
    with pytest.raises(reliab.InputError, match=message):
        own(sensor, **keys)
