import pytest
from numpy.testing import assert_allclose

import reliab


@pytest.mark.parametrize(("speed", "published"), [(15, 1.735), (11, 4.85)])
@pytest.mark.parametrize("steer", ["3 deg", "-3 deg"])
def test_form_gives_the_indices_of_sellami_2008(speed, published, steer):
    inputs = reliab.Inputs({"v": reliab.Normal(mean=speed, std=1), "h": reliab.Normal(mean=1.15, std=0.1)})
    truck = reliab.model("vehicle.rollover", speed="v", cg_above_roll_axis="h", steer=steer, dynamics="reduced")
    assert_allclose(reliab.solve(truck, inputs, method="form").beta, published, rtol=1e-3)


@pytest.mark.parametrize(("form", "peak"), [("standard", 0.76870), ("balance", 0.80013)])
def test_peak_ltr_of_the_nominal_truck(form, peak):
    truck = reliab.model("vehicle.rollover", speed="15 m/s", dynamics="reduced", ltr=form)
    assert_allclose(1 - truck.evaluate({}, 1), peak, rtol=2e-5)  # an independent implementation


def test_the_reduced_model_refuses_a_bank():
    with pytest.raises(reliab.InputError, match="bank"):
        reliab.model("vehicle.rollover", speed="15 m/s", dynamics="reduced", bank="2 deg")
