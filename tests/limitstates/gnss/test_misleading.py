import numpy as np
import pytest

import reliab
from limitstates import gnss
from reliab.margins import model

PMD = 7.1e-4
INPUTS = reliab.Inputs({f"e{i}": reliab.Normal(mean=0, std=1) for i in range(8)})


def margin(sky, bias=None, **keys):
    satellites = [
        {"azimuth": f"{azimuth} deg", "elevation": f"{elevation} deg", "sigma": float(sigma), "error": f"e{i}"}
        for i, (azimuth, elevation, sigma) in enumerate(
            zip(sky.azimuth_deg, sky.elevation_deg, sky.sigma_m, strict=True)
        )
    ]
    satellites[0] |= {} if bias is None else {"bias": bias}
    return model("gnss.misleading_information", satellites=satellites, errors_in="sigmas", **keys)


@pytest.mark.parametrize("axis", ["vertical", "horizontal"])
@pytest.mark.parametrize("algorithm", ["mss_classical", "mss_exact", "lsr_exact", "lsr_weighted"])
def test_solvers_confirm_the_risk_at_each_level(sky, algorithm, axis):
    risk = reliab.solve(
        margin(sky, algorithm=algorithm, axis=axis, pmd=PMD, fault="worst"), INPUTS, cov=0.05, rng=1
    ).probability
    assert (risk.basis, risk.given) == ("fix", "satellite_fault")
    if algorithm == "lsr_weighted":
        assert risk.low > 2 * PMD
    else:
        assert risk.value < 1.15 * PMD
    if algorithm == "lsr_exact":
        assert risk.value > 0.85 * PMD


@pytest.mark.parametrize("algorithm", ["mss_classical", "lsr_bound", "araim"])
def test_the_margin_fails_just_where_the_monitor_misleads(sky, algorithm):
    keys = {"algorithm": algorithm, "p_const": {"GPS": 0}}
    errors = np.random.default_rng(0).standard_normal((8, 60))
    g = margin(sky, bias=8, limit=7, nominal_bias=0.2, **keys).evaluate({f"e{i}": e for i, e in enumerate(errors)}, 60)
    monitor = gnss.Monitor(nominal_bias_m=0.2, **keys)
    found = [gnss.detect(sky, e * sky.sigma_m + 8 * np.eye(8)[0], monitor) for e in errors.T]
    assert (g <= 0).tolist() == [not one.detected and abs(one.position_error_m[2]) > 7 for one in found]
    assert 0 < (g <= 0).sum() < 60


def test_without_a_fault_there_is_no_condition(sky):
    assert margin(sky).given() is None


def test_shipped_studies(shipped):
    assert reliab.run(shipped("approach-integrity")).verdict == "met"
    injections = reliab.run(shipped("raim-fault-injection")).analyses["injection"].injections
    assert injections[-1].beyond_limit.low < 1e-7 / 1.43e-5 < injections[-1].beyond_limit.high
    assert (injections[0].mss_alarms.value < 1e-3, injections[-1].glr_alarms.value) == (True, 1)
    # Martineau (2008), 6-1-2: little change at the mask, and under 5 m at 20 dB above it.
    quiet, at_mask, above = reliab.run(shipped("tone-interference")).analyses["tone"].effects
    assert at_mask.mean_uere_m < 1.02 * quiet.mean_uere_m
    assert quiet.worst_uere_m < above.worst_uere_m < 5


@pytest.mark.parametrize("algorithm", ["lsr_sigma_max", "mss_proposed"])
def test_solvers_expose_the_other_unsafe_levels(algorithm):
    # With equal sigmas the largest one adds no margin, and with flat slopes the position's own noise matters.
    sky = gnss.Geometry(np.arange(8) % 4 * 90 + np.repeat([0, 45], 4), np.repeat([10, 65], 4), 1.0)
    result = reliab.solve(margin(sky, algorithm=algorithm, pmd=PMD, fault="worst"), INPUTS, cov=0.03, rng=1)
    assert result.probability.low > PMD


def test_heavy_tails_break_the_overbound(sky):
    heavy = reliab.Inputs({f"e{i}": reliab.Student(mean=0, std=1, dof=4) for i in range(8)})
    normal, tailed = (reliab.solve(margin(sky, limit=9), x, cov=0.1, rng=1).probability for x in (INPUTS, heavy))
    assert tailed.low > 100 * normal.high
