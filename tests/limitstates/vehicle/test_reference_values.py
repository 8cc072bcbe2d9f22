"""Sellami (2008), and an independent implementation of it; each value at its stated tolerance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ndtr

import reliab
from limitstates import vehicle
from limitstates.vehicle import steady


@pytest.fixture(scope="module")
def agree(reference):
    values = reference("heavy-vehicle")["reference"]

    def check(group, **found):
        for name, value in found.items():
            expected = values[group][name]
            tolerance = expected["tolerance"]
            assert_allclose(value, expected["value"], tolerance.get("rel", 0), tolerance.get("abs", 0), err_msg=name)

    check.values = values
    return check


def speed_and_height(speed, speed_std=1.0, height_std=0.1):
    return reliab.Inputs({"v": reliab.Normal(mean=speed, std=speed_std), "h": reliab.Normal(mean=1.15, std=height_std)})


@pytest.fixture
def random_truck(truck):
    return lambda **keys: truck(**{"speed": "v", "cg_above_roll_axis": "h", "dynamics": "reduced", **keys})


def by_quadrature(model, inputs):
    """Gauss-Hermite over the height, of the normal tail beyond the speed at which the wheel lifts."""
    u, weights = np.polynomial.hermite_e.hermegauss(21)
    speed, low, high = inputs.laws["v"], np.full(21, 3.0), np.full(21, 40.0)
    for _ in range(40):
        middle = (low + high) / 2
        lifts = model.evaluate({"v": middle, "h": inputs.laws["h"].from_standard(u)}, 21) <= 0
        low, high = np.where(lifts, low, middle), np.where(lifts, middle, high)
    return np.average(ndtr(-speed.to_standard(low)), weights=weights)


@pytest.mark.parametrize(("speed", "published"), [(15, 1.735), (11, 4.85)])
def test_form_gives_the_published_indices(random_truck, speed, published):
    assert_allclose(reliab.solve(random_truck(), speed_and_height(speed), method="form").beta, published, rtol=1e-3)


def test_static_figures(agree, truck):
    run = vehicle.simulate(truck())
    agree("static", stability_factor=run.stability_factor, srt_small_roll=run.small_roll_threshold_g)
    agree("static", srt_exact=run.rollover_threshold_g, roll_at_srt=run.roll_at_threshold_rad)
    agree("static", understeer_gradient=run.understeer_gradient_rad_s2_m, roll_per_g=run.roll_per_g_rad)


def test_nominal_ramp(agree, truck):
    def peak(**keys):
        return 1 - truck(**keys).evaluate({}, 1)[0]

    run = vehicle.simulate(truck(dynamics="reduced"))
    r, phi, ltr = (run.signals[name] for name in ("yaw_rate_rad_s", "roll_rad", "ltr"))
    agree("S0", reduced_steady_r_phi_ltr=[r[-1], phi[-1], ltr[-1]], radius=15 / r[-1], radius_published=15 / r[-1])
    agree("S0", reduced_peak_ltr=peak(dynamics="reduced"), reduced_peak_time=run.peak_time_s)
    agree("S0", reduced_peak_ltr_balance=peak(dynamics="reduced", ltr="balance"), full_peak_ltr=peak())
    agree("S0", full_final_ltr=vehicle.simulate(truck()).final_ltr, full_peak_ltr_balance=peak(ltr="balance"))
    agree("S0", full_peak_ltr_pacejka=peak(tyres="pacejka"))
    agree("S0", full_final_speed_without_control=vehicle.simulate(truck(speed_control=False)).signals["v_x_m_s"][-1])
    lift = [
        brentq(lambda v, t=t: peak(speed=f"{v} km/h", ramp_time=t, horizon="15 s") - 1, 50, 70) for t in ("1 s", "5 s")
    ]
    found = {
        "reduced_ltr_at_0.5_1_2_3_5_s": ltr[[50, 100, 200, 300, 500]],
        "full_peak_ltr_pacejka_q_0.8": peak(tyres={"load_exponent": 0.8}),
        "full_peak_ltr_cross_slope_minus_5_plus_5_percent": [peak(cross_slope="-5 %"), peak(cross_slope="5 %")],
    }
    agree("S0", **found, full_wheel_lift_speed_ramp_1_5_s=lift, wheel_lift_speed_published=lift)


def test_elasticities(agree, truck):
    keys = {"v": "speed", "l_f": "cg_to_front_axle", "h": "cg_above_roll_axis", "T": "track", "steer": "steer"}
    keys |= {"c_f": "front_cornering_stiffness", "c_r": "rear_cornering_stiffness", "m_2": "sprung_mass"}
    keys |= {"c": "roll_stiffness", "h_R": "roll_axis_height", "d": "roll_damping", "mu": "adhesion"}
    importance = vehicle.ltr_sensitivity(truck(dynamics="reduced")).importance
    expected = agree.values["S0"]["reduced_elasticities"]["value"]
    assert_allclose([importance[keys[name]]["elasticity"] for name in expected], list(expected.values()), atol=0.02)


@pytest.mark.parametrize(("group", "speed"), [("S1", 15), ("S2", 11)])
def test_ramp_with_random_speed_and_height(agree, random_truck, group, speed):
    model, inputs = random_truck(), speed_and_height(speed)
    first = reliab.solve(model, inputs, method="form")
    probability = by_quadrature(model, inputs)
    agree(group, beta=first.beta, beta_published=first.beta, pf_form_published=first.probability.value)
    agree(
        group,
        pf_quadrature=probability,
        **{"beta_for_threshold_0.5_to_1": vehicle.beta_by_threshold(model, inputs).beta},
    )
    agree(group, monte_carlo_runs_published=(1 / first.probability.value - 1) / 0.025**2)
    if group == "S1":
        point = first.design_points[0]
        agree(group, v_star_published=point.x["v"], h_star_published=point.x["h"], u_star=list(point.u.values()))
        agree(group, pf_sampling_published=probability)
    else:
        agree(group, design_point=list(first.design_points[0].x.values()))


@pytest.mark.parametrize(("group", "speed"), [("S1", 15), ("S2", 11)])
def test_the_cost_of_the_thesis_methods(agree, random_truck, group, speed):
    model, inputs = random_truck(), speed_and_height(speed)
    plain = reliab.solve(model, inputs, method="form", algorithm="hlrf", step=0.1, starts=1)
    agree(group, iterations_published=plain.calls / 5)
    sampled = reliab.solve(model, inputs, method="importance", cov=0.01, scouts=0)
    cov = sampled.checks["cov"]
    agree(group, sampling_runs_published=sampled.calls * (cov / 0.025) ** 2)  # the runs that 2.5 % needs
    for formula, name in (("breitung", "pf_breitung"), ("hohenbichler", "pf_hohenbichler")):
        agree(group, **{name: reliab.solve(model, inputs, method="sorm", formula=formula).probability.value})


def test_other_models_of_the_same_ramp(agree, random_truck):
    def beta(**keys):
        return reliab.solve(random_truck(**keys), speed_and_height(15), method="form").beta

    agree("S1", beta_full_model=beta(dynamics="full"), beta_balance_ltr=beta(ltr="balance"))
    agree("S1", beta_steady_ltr=beta(ramp_time="2000 s", horizon="2001 s"))


def test_slow_ramp(agree, random_truck):
    model, inputs = random_truck(dynamics="full", ramp_time="5 s"), speed_and_height(15, 1.05, 0.0805)
    first = reliab.solve(model, inputs, method="form")
    v, h = first.design_points[0].x.values()
    agree("S4", beta=first.beta, beta_published=first.beta, design_point=[v, h], v_star_published=v, h_star_published=h)
    agree("S4", pf_published=first.probability.value, pf_quadrature=by_quadrature(model, inputs))


def test_bend_with_a_speed_profile(agree, shipped):
    found = reliab.run(shipped("truck-s3-bend")).analyses
    first = found["first_order"]
    agree("S3", beta=first.beta, u_star=list(first.design_points[0].u.values()), pf_form=first.probability.value)
    agree("S3", pf_breitung=found["second_order"].probability.value, pf_sampling=found["wheel_lift"].probability.value)
    agree("S3", peak_ltr_at_means=found["nominal_run"].peak_ltr)


@pytest.mark.parametrize("driver", ["geometric", "pid"])
def test_drivers(agree, truck, bend, driver):
    run = vehicle.simulate(truck(path=bend, driver=driver, horizon="14 s"))
    agree("bend_15_m_per_s", **{f"{driver}_peak_ltr": run.peak_ltr, f"{driver}_max_offset": run.largest_offset_m})


def test_prediction_leads_by_its_horizon(agree, shipped):
    result = reliab.run(shipped("truck-s5-prediction")).analyses["on_the_move"]
    agree("S5", first_time_beta_below_6_horizon_0_1_3_s=[outlook.first_warning_s for outlook in result.horizons])
    assert result.trust == "approximate"


def test_statistics(agree, shipped):
    found = reliab.run(shipped("truck-s6-statistics")).analyses
    result = found["in_time"]
    agree(
        "S6",
        p_max_ltr_above_1=result.probability.value,
        mean_max_ltr=result.maximum.mean,
        sd_max_ltr=result.maximum.std,
    )
    agree("S6", **{"median_first_passage_0.6": result.first_passage[0].time_s.median})
    assert result.first_passage[-1].probability.value == result.probability.value
    assert_allclose(
        result.band[:, -1], [result.at_times[-1].p05, result.at_times[-1].median, result.at_times[-1].p95], rtol=0.005
    )
    by_spread = sorted(found["what_matters"].importance.items(), key=lambda item: -item[1].get("plus_one_std", 0))
    assert {name for name, _ in by_spread[:3]} == {"speed", "height", "front_arm"}


@pytest.mark.parametrize(
    ("name", "speed"), [("mean_h_at_beta_3_for_sd_0.01_0.05_0.1", 12.5), ("same_at_15_m_per_s", 15)]
)
def test_heights_at_which_beta_is_3(agree, truck, name, speed):
    means = {"speed": speed, "front_cornering_stiffness": 582e3, "rear_cornering_stiffness": 783e3}
    means |= {"adhesion": 1, "sprung_mass": 12487}
    laws = {key: reliab.Lognormal(mean=mean, std=0.05 * mean) for key, mean in means.items()}
    model = truck(**{key: key for key in means}, cg_above_roll_axis="h", ramp_time="5 s", threshold=0.9)

    def excess(mean, std):
        return (
            reliab.solve(model, reliab.Inputs(laws | {"h": reliab.Lognormal(mean=mean, std=std)}), method="form").beta
            - 3
        )

    agree("S7", **{name: [brentq(excess, 0.8, 1.6, (std,), xtol=1e-3) for std in (0.01, 0.05, 0.1)]})


@pytest.mark.parametrize(("form", "index"), [("standard", 0), ("balance", 1)])
def test_rough_road(agree, truck, form, index):
    road = {"iso_class": "A", "length": "40 km"}
    run = vehicle.simulate(truck(dynamics="reduced", steer=0, horizon="2660 s", road=road, ltr=form))
    assert_allclose(
        run.signals["ltr"].std(), agree.values["road"]["class_A_rms_ltr_standard_balance"]["value"][index], rtol=0.02
    )


def test_suspension_from_components_gives_the_same_truck(truck):
    axle = {"spring_rate": "200 kN/m", "spring_spacing": 1, "anti_roll_bar": 128.5e3}
    built = truck(suspension=[axle | {"damper_rate": "25 kN s/m", "damper_spacing": 2}] * 2)
    assert_allclose(built.evaluate({}, 1), truck().evaluate({}, 1), rtol=1e-12)
    assert_allclose(steady.roll_gradient(built.columns({}, 1)), 0.445617 / 9.81, rtol=1e-5)
