import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import gnss
from limitstates.gnss import budget
from limitstates.gnss.budget.time_series import correlated_errors


def test_tracking_noise_and_uere_match_the_thesis(reference, agrees):
    values = reference("raim")
    for name in ("L1", "L5", "E1", "E5b"):
        found = [budget.tracking_sigma_m(budget.SIGNALS[name], discriminator=kind) for kind in ("emlp", "dp")]
        agrees(found, values["code_tracking_sigma_m"][f"{name}_emlp_dp"])
    pairs = [(budget.SIGNALS[a], budget.SIGNALS[b]) for a, b in (("L1", "L5"), ("E1", "E5b"))]
    k = np.array([budget.iono_free_coefficients(a.carrier_hz, b.carrier_hz) for a, b in pairs])
    agrees(k.ravel(), values["iono_free_coefficients"])
    raw = np.hypot(*(k * [[budget.tracking_sigma_m(signal) for signal in pair] for pair in pairs]).T)
    agrees([budget.smoothed_sigma_m(sigma) for sigma in raw], values["smoothed_noise_gps_galileo_m"])
    for name, system in (("gps", "GPS"), ("galileo", "GAL")):
        for ura in (1, 0.85):
            found = gnss.RangeErrors(ura_m=ura).sigma_m(values["uere_m"]["elevation_deg"]["value"], system=system)
            agrees(found, values["uere_m"][f"{name}_ura_{ura}"])


def test_allocation_matches_the_thesis(reference, agrees):
    values = reference("raim")["allocation"]
    agrees(gnss.OPERATIONS["NPA"].pfa, values["pfa_npa"])
    agrees(gnss.OPERATIONS["APV1"].pfa, values["pfa_approach"])
    for n in (8, 17):
        for name in ("APV1", "LPV200"):
            for faults in ("single", "multiple"):
                found = gnss.missed_detection_allocation(
                    gnss.OPERATIONS[name].integrity_risk, n, multiple_faults=faults == "multiple"
                )
                agrees(found, values[f"n{n}_pmd_{name.lower()}_{faults}"])
    with pytest.raises(reliab.InputError, match=r"2\.93e-07"):
        gnss.missed_detection_allocation(1e-7, 8, p_sat=1e-4)


@pytest.mark.parametrize("spectrum", [budget.bpsk, budget.boc, budget.mboc, budget.altboc])
def test_spectra_have_unit_power_and_no_singular_points(spectrum):
    step = 1.023e6 / 8  # lands on every removable singularity
    assert_allclose(spectrum(np.arange(-16000, 16001) * step).sum() * step, 1, rtol=0.01)


def test_white_interference_is_a_loss_of_cn0():
    from dataclasses import replace

    signal = budget.SIGNALS["E1"]
    weaker = replace(signal, cn0_db_hz=signal.cn0_db_hz - 10)
    assert_allclose(budget.wideband_sigma_m(signal, lambda f: 9.0), budget.tracking_sigma_m(weaker), rtol=1e-9)


def test_code_lines_hold_all_power():
    chips = np.random.default_rng(0).choice([-1, 1], 1023)
    lines = budget.code_line_amplitudes(budget.SIGNALS["L1"], chips, np.arange(-50_000, 50_000))
    assert_allclose((lines**2).sum(), 1, rtol=0.005)


def test_errors_in_time():
    series = correlated_errors(np.full(20_000, 2.0), 13, correlation_time_s=120, step_s=10, rng=0)
    assert_allclose([series[-1].std(), np.corrcoef(series[0], series[-1])[0, 1]], [2, np.exp(-1)], rtol=0.05)
    total = budget.range_error_series(np.full(20_000, 5.0), 2, rng=0)
    assert_allclose(total.std(), 1.923, rtol=0.02)  # Martineau, Table 10
    assert budget.fault_profile([0, 1, 3], onset_s=1, step_m=2, ramp_m_s=5).tolist() == [0, 2, 12]
