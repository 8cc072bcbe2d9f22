import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import vehicle


@pytest.mark.parametrize("name", ["profile_1.txt", "profile_2.txt"])
def test_a_real_profile_is_class_b(shared, name):
    analysis = {"kind": "vehicle.road", "file": str(shared(f"data/road/{name}"))}
    result = reliab.run({"reliab": 1, "analyses": {"road": analysis}}).analyses["road"]
    assert result.iso_class == "B"
    assert_allclose([result.exponent, result.level_m3], [-2.57, 8.9e-5], rtol=0.02 if name == "profile_1.txt" else 0.2)


def test_simulated_tracks_have_their_class_variance_and_coherence():
    distance, left, right = vehicle.simulate_profile("C", length_m=100_000, spacing_m=0.125, track_m=2, rng=1)
    assert_allclose([left.std(), right.std()], np.sqrt(256e-6 * 0.01 * (1 / 0.011 - 1 / 2.83)), rtol=0.02)
    n = np.geomspace(0.011, 2.83, 5000)
    correlation = np.trapezoid(np.exp(-8 * n) / n**2, n) / np.trapezoid(1 / n**2, n)
    assert_allclose(np.corrcoef(left, right)[0, 1], correlation, rtol=0.02)
    found = vehicle.estimate_spectrum(distance, left + 500 + 0.04 * distance)
    assert found.iso_class == "C"
    assert_allclose([found.level_m3, found.exponent], [256e-6, -2], rtol=0.03)


def test_an_unsorted_profile_is_refused():
    with pytest.raises(reliab.InputError, match="rising"):
        vehicle.estimate_spectrum(np.arange(100.0)[::-1], np.zeros(100))


def test_a_unit_at_the_end_of_a_heading_is_applied(tmp_path):
    distance, left, _ = vehicle.simulate_profile("C", length_m=300, spacing_m=0.25)
    np.savetxt(
        tmp_path / "r.csv", np.c_[distance / 1000, left * 1000], delimiter=",", header="pos_km,Z_MM", comments=""
    )
    road = {"kind": "vehicle.road", "file": str(tmp_path / "r.csv"), "columns": {"distance": 1, "elevation": 2}}
    found = reliab.run({"reliab": 1, "analyses": {"road": road}}).analyses["road"]
    assert_allclose(found.level_m3, vehicle.estimate_spectrum(distance, left).level_m3, rtol=1e-6)


def test_millimetres_taken_for_metres_are_noticed():
    distance, left, _ = vehicle.simulate_profile("A", length_m=300, spacing_m=0.25)
    assert [w.code for w in vehicle.estimate_spectrum(distance, 1000 * left).warnings] == ["beyond_the_classes"]
