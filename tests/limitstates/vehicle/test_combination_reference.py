"""Combinations against an independent implementation of the same equations, each value within 0.5 %.

That implementation was checked against a model in MuJoCo, and against OpenVD.
See docs/validation/vehicle-validation.md.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import vehicle

SINE = {"speed": "80 km/h", "sine": "0.4 Hz"}
SHARES = [0.27, 0.31, 0.42]
NO_ROLL = {"height": 0.5, "roll_axis_height": 0.5}


def model(hazard="rollover", **keys):
    preset = {} if "units" in keys else {"vehicle": "tractor_semitrailer"}
    return reliab.model(f"vehicle.{hazard}", **preset | keys)


def g(hazard, **keys):
    return model(hazard, **keys).evaluate({}, 1)[0]


def agree(found, expected):
    assert_allclose(found, expected, rtol=0.005)


def peak_ltrs(run):
    return [axle.peak_ltr for axle in run.axles]


def planar(mass, station, yaw_inertia, axles, coupling=None, stiffnesses=None):
    """A unit whose masses and coupling lie on its roll axis."""
    axles = [{"station": x, "mass": 0} for x in axles]
    for axle, stiffness in zip(axles, stiffnesses or (), strict=False):
        axle["cornering_stiffness"] = stiffness
    unit = {"mass": mass, "station": station, "yaw_inertia": yaw_inertia, "axles": axles, **NO_ROLL}
    return unit | ({"coupling": {"station": coupling, "height": 0.5}} if coupling else {})


def test_a_lane_change_and_the_static_figures():
    run = vehicle.simulate(model(**SINE, steer="2 deg"))
    agree([axle.static_load_n for axle in run.axles], [64222, 101488, 150662])
    agree([axle.lift_g for axle in run.axles], [1.0651, 0.9627, 0.4651])
    agree([*peak_ltrs(run), run.peak_ltr, run.rollover_threshold_g], [0.1566, 0.2040, 0.4257, 0.4257, 0.4651])
    agree([abs(run.signals[f"unit_{unit}_yaw_rate_rad_s"]).max() for unit in (1, 2)], [0.1280, 0.1184])
    agree(1 - g("rollover", **SINE, steer="2 deg"), 0.4257)
    agree(g("static_rollover", speed="9.81 m/s", radius=98.1), 0.4651 - 0.1)


def test_a_ramp_and_a_bank():
    agree(peak_ltrs(vehicle.simulate(model(speed="15 m/s", bank=0))), [0.2736, 0.3016, 0.6279])
    agree(peak_ltrs(vehicle.simulate(model(speed="15 m/s", steer=0, cross_slope="5 %"))), [0.0469, 0.0519, 0.1074])


def test_braking_moves_the_load_and_the_drive_axle_jackknifes():
    def braked(z, shares, **keys):
        braking = {"deceleration": 9.81 * z, "start": "4 s", "rise_time": "0.3 s"}
        keys = {"speed": "15 m/s", "speed_control": False, "tyres": "saturating", "horizon": "7 s"} | keys
        return keys | {"braking": braking, "brake_shares": shares}

    straight = vehicle.simulate(model(**braked(0.4, SHARES, steer=0))).signals
    agree([straight[f"axle_{axle}_load_n"][-1] for axle in (1, 2, 3)], [84687, 96378, 135307])
    wet_turn = {"steer": "1.5 deg", "adhesion": 0.35}
    folding = vehicle.simulate(model(**braked(0.25, [0.20, 0.55, 0.25], **wet_turn))).signals
    assert abs(folding["time_s"][np.argmax(folding["coupling_1_articulation_rad"] > np.radians(20))] - 5.609) < 0.02
    assert g("jackknife", **braked(0.25, [0.20, 0.55, 0.25], **wet_turn)) < 0
    agree(20 - np.degrees(g("jackknife", **braked(0.25, SHARES, **wet_turn))), 2.874)


def test_a_crosswind():
    # The reference has a constant force of 10,584 N. So the wind is far faster than the vehicle, and the air thin.
    wind, coefficient = {"speed": "10000 m/s", "air_density": 1e-5}, 10584 / (0.5 * 1e-5 * 40 * 10000**2)
    side = {"area": 40, "station": -5.2, "height": 2.6, "side_force": [{"angle": "1 deg", "coefficient": coefficient}]}
    keys = {"vehicle": "tractor_semitrailer", "units": [{}, {"side": side}], "speed": "80 km/h", "horizon": "6 s"}
    run = vehicle.simulate(model(**keys, wind=wind))
    agree(peak_ltrs(run), [0.0791, 0.1056, 0.2660])
    assert run.final_ltr > 0  # a wind from the left loads the right wheels


@pytest.mark.parametrize(("frozen", "threshold", "peak"), [(False, 0.4593, 0.2082), (True, 0.5401, 0.1697)])
def test_a_half_full_tanker(frozen, threshold, peak):
    keys = {"vehicle": "tanker", "units": [{}, {"liquid": {"frozen": frozen}}]}
    agree(g("static_rollover", **keys, speed="9.81 m/s", radius=98.1) + 0.1, threshold)
    agree(1 - g("rollover", **keys, **SINE, steer="1 deg", horizon="8 s"), peak)


def test_steady_off_tracking():
    assert_allclose(1 - g("off_tracking", limit=1, radius=468.8, speed="25 m/s"), 0.2009, rtol=0.01)
    agree(5 - g("off_tracking", limit=5, radius=12.5, regime="low_speed"), 3.532)


def test_the_vehicle_of_openvd():
    tractor = planar(7600, -1.10526, 46000, [0, -3.5], -3.2, [300e3, 550e3])
    keys = {"units": [tractor, planar(25400, -5.15354, 450000, [-7.7], None, [900e3])], "speed_control": False}
    run = vehicle.simulate(model(**keys, speed="20 m/s", sine="0.4 Hz"))
    yaw_rates = [abs(run.signals[f"unit_{unit}_yaw_rate_rad_s"]).max() for unit in (1, 2)]
    assert_allclose([*yaw_rates, run.peak_articulation_rad], [0.20418, 0.21229, 0.11691], rtol=1e-4)
    tight = vehicle.simulate(model(**keys, speed="6 m/s", steer="25 deg", horizon="8 s"))
    assert_allclose(tight.peak_articulation_rad, 1.23846, rtol=1e-4)


def test_the_a_double_of_openpbs():
    units = [
        planar(9841, -1.3647, 29910, [0, -3, -4.37], -3.4),
        planar(33101, -4.3344, 573480, [-6.4, -7.7, -9], -10.4),
        planar(3200, -3.8391, 7280, [-3.9, -5.2], -4.55),
        planar(33800, -4.6501, 551450, [-6.4, -7.7, -9]),
    ]
    keys = {"units": units, **SINE, "steer": "1.5 deg", "speed_control": False, "limit": 3}
    agree(3 - g("rearward_amplification", **keys), 2.013)
    agree(3 - g("rearward_amplification", **keys, of="lateral_acceleration"), 1.85)
