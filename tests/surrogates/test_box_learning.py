import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab import AnalysisError, InputError
from surrogates import learn_boundary, map_risk

INPUTS = reliab.Inputs({"R": reliab.Normal(mean=10, std=1), "S": reliab.Normal(mean=4, std=1)})
LAWS = {"R": {"dist": "normal", "mean": "10 m", "std": "1 m"}, "S": {"dist": "normal", "mean": "4 m", "std": "1 m"}}


def test_the_median_svm_index_of_the_slow_ramp_is_the_published_one():
    truck = reliab.model("vehicle.rollover", speed="v", cg_above_roll_axis="h", steer="3 deg", ramp_time="5 s")
    inputs = reliab.Inputs({"v": reliab.Normal(mean=15, std=1.05), "h": reliab.Normal(mean=1.15, std=0.0805)})
    box = {"v": (30 / 3.6, 25), "h": (0.5, 2)}
    learnt = [learn_boundary(truck, box, tests=0, rng=seed) for seed in range(9)]
    betas = [reliab.solve(surrogate, inputs, method="form").beta for surrogate in learnt]
    assert abs(np.median(betas) - 2.2872) < 0.05  # Sellami (2008), section VI.4


def test_the_risk_map_finds_the_closed_form_border():
    result = map_risk("R - S", INPUTS, {"S": {"mean": (2, 8), "std": (0.2, 2)}})
    means, deviations = np.array([list(point.values()) for point in result.boundary]).T
    assert_allclose(means, 10 - 3 * np.hypot(1, deviations), atol=0.12)
    assert (result.trust, len(means), result.analyses) == ("approximate", 5, 120)
    assert result.attachment.predict({"S.mean": 3, "S.std": 0.5}).g > 0


def test_a_box_without_a_boundary_is_an_error():
    with pytest.raises(AnalysisError, match="points of the box are safe"):
        learn_boundary("R - S", {"R": (5, 6), "S": (0, 1)})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "surrogate.boundary", "box": {"R": ["1 m", "12 m"]}}, 'no range for the random input "S"'),
        ({"kind": "surrogate.boundary", "box": {"R": [12, 1], "S": [1, 9]}}, r"box\.R: expected a range"),
        ({"kind": "surrogate.boundary", "box": {"R": ["1 s", "2 s"], "S": [1, 9]}}, r"box\.R: expected a length"),
        ({"kind": "surrogate.risk_map", "vary": {"S": {"std": [-1, 1]}}}, r"vary\.S\.std: .*above 0"),
        ({"kind": "surrogate.risk_map", "vary": {"S": {"shape": [1, 2]}}}, "range for mean, for std"),
        ({"kind": "surrogate.risk_map", "vary": {"T": {"std": [1, 2]}}}, 'no input is called "T"'),
        ({"kind": "surrogate.risk_map", "vary": {"S": {"std": [1, 2]}}, "batch": 0}, "batch: got 0"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        reliab.run({"reliab": 1, "inputs": LAWS, "analyses": {"it": {"g": "R - S", **keys}}})
