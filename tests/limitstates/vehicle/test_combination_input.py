"""Combinations that cannot exist are refused as constants, and count as failures when they are drawn."""

import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import reliab

TANKER = {"vehicle": "tanker", "speed": "10 m/s", "radius": "200 m"}


@pytest.mark.parametrize(
    ("trailer", "message"),
    [
        ({"station": "-9 m"}, r"units\.0\.coupling carries a negative load\. Move units\.1\.station"),
        ({"yaw_inertia": 1.6}, r"units\.1\.yaw_inertia gives a radius of gyration"),
        ({"liquid": {"fill": "120 %"}}, r"liquid\.fill"),
        ({"axles": [{"station": 7.7}]}, r"units\.1\.axles\.0\.station is not behind"),
        ({"coupling": {"station": -9}}, "no unit follows"),
    ],
)
def test_an_impossible_trailer_is_refused_by_name(trailer, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.model("vehicle.static_rollover", **TANKER, units=[{}, trailer])


def test_a_vehicle_that_topples_at_rest_says_what_to_change():
    units = [{"coupling": {"roll_stiffness": 0}}, {"axles": [{"roll_stiffness": 1e5}]}]
    with pytest.raises(reliab.InputError, match=r"topples at rest\. Raise the roll_stiffness of units\.1\.axles"):
        reliab.model("vehicle.static_rollover", **TANKER, units=units)


@pytest.mark.parametrize(
    ("trailer", "law"),
    [({"liquid": {"fill": "x"}}, {"mean": 0.9, "std": 0.05}), ({"station": "x"}, {"mean": -6.7, "std": 0.5})],
)
def test_an_impossible_draw_is_a_failure_and_is_reported(trailer, law):
    model = reliab.model("vehicle.static_rollover", **TANKER, units=[{}, trailer])
    result = reliab.solve(model, {"x": reliab.Normal(**law)}, method="monte_carlo", cov=0.02, rng=1)
    assert_allclose(result.probability.value, ndtr(-2), rtol=0.08)
    assert "outside_domain" in [notice.code for notice in result.warnings]


@pytest.mark.parametrize(
    ("hazard", "keys", "message"),
    [
        ("jackknife", {}, "needs a vehicle with a trailer"),
        ("trailer_swing", {}, "only these axles"),
        ("rollover", {"wind": {"speed": "20 m/s"}}, "the rigid truck does not have this"),
        ("rollover", {"vehicle": "tanker", "wind": {"speed": "20 m/s"}}, "no unit has a side"),
        ("rollover", {"vehicle": "tanker", "mass": 30000}, "a key of the rigid truck"),
        ("rollover", {"vehicle": "tanker", "brake_shares": [0.5, 0.5]}, "one share for each axle"),
        ("rollover", {"vehicle": "a_double", "units": [{}]}, "has 4 units"),
    ],
)
def test_a_key_that_would_have_no_effect_is_refused(truck, hazard, keys, message):
    with pytest.raises(reliab.InputError, match=message):
        truck(hazard, **keys)


@pytest.mark.parametrize(
    ("keys", "place"),
    [({"path": [{"arc": 10}]}, ("path", 0)), ({"tyres": {"shape": 5}}, ("tyres", "shape"))],
)
def test_a_key_of_several_forms_is_reported_only_in_the_form_that_was_meant(truck, keys, place):
    with pytest.raises(reliab.InputError) as error:
        truck(**keys)
    assert [problem.path for problem in error.value.problems] == [place]
