import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import reliab
from limitstates import gnss
from limitstates.gnss.monitors.faults import worst_fault


@pytest.fixture(params=["G1", "G2", "G3"])
def case(request, reference):
    values = reference("raim")["geometries"][request.param]
    x = values["inputs"]["value"]
    geometry = gnss.Geometry(x["az_deg"], x["el_deg"], x["sigma_m"], system=x["system"], unknowns=x["unknowns"])
    return values, geometry, gnss.Monitor(pfa=x["pfa"], pmd=x["pmd"])


def levels(geometry, monitor, **changes):
    result = gnss.protection_levels(geometry, replace(monitor, **changes))
    return result.hpl_m, result.vpl_m


def test_levels_match_the_reference(case, agrees):
    values, geometry, monitor = case
    agrees(np.sqrt(np.diag(geometry.covariance))[[1, 0, 2]], values["sigma_neu_m"])
    agrees(np.diag(geometry.projection), values["redundancy_p"])
    agrees(geometry.slopes_m[0], values["hslope_m"])
    for name in ("lsr_sigma_max", "lsr_weighted", "lsr_exact", "mss_classical", "mss_proposed", "mss_exact"):
        result = gnss.protection_levels(geometry, replace(monitor, algorithm=name))
        agrees([result.hpl_m, result.vpl_m], values[f"{name}_hpl_vpl_m"])
        assert result.available == values["available"]["value"][name]
        is_safe = "exact" in name or "classical" in name
        assert (result.trust, len(result.warnings)) == (("exact", 0) if is_safe else ("approximate", 1))
    for name, form in (("lsr_sigma_max", "thesis"), ("lsr_bound", "bound")):
        hpl, vpl = levels(geometry, monitor, algorithm=name, nominal_bias_m=1)
        agrees(hpl, values[f"lsr_nominal_bias_1m_{form}"], "hpl_m")
        agrees(vpl, values[f"lsr_nominal_bias_1m_{form}"], "vpl_m")
    agrees(
        levels(geometry, monitor, algorithm="lsr_sigma_max", exclusion="thesis"),
        values["fde_thesis_sigma_max_hel_vel_m"],
    )
    agrees(levels(geometry, monitor, algorithm="lsr_weighted", exclusion=True), values["fde_worst_weighted_hel_vel_m"])
    worst = worst_fault(
        geometry,
        values["lsr_weighted_hpl_vpl_m"]["value"][1],
        replace(monitor, algorithm="lsr_weighted"),
        axis="vertical",
    )
    agrees(worst.risk / monitor.pmd, values["lsr_weighted_vertical_risk_over_pmd"])


def test_tests_match_the_reference(case, agrees):
    values, geometry, monitor = case
    horizontal, vertical = gnss.critical_biases(geometry)
    agrees(horizontal, values["critical_bias_h_m"])
    agrees(vertical, values["critical_bias_v_m"])
    errors, outputs, glr = values["test_error_m"]["value"], values["test_outputs"], gnss.Glr(geometry)
    found = gnss.detect(geometry, errors, monitor)
    agrees(-found.position_error_m[[1, 0, 2]], outputs, "position_error_neu_m")  # its rows have the other sign
    agrees(found.weighted_square_sum, outputs, "wsse")
    agrees(found.normalised_residuals, outputs, "w")
    agrees(glr.threshold().threshold, values["glr_threshold"])
    agrees(glr.threshold().predicted_pmd, values["glr_max_pmd"])
    agrees(glr.threshold(clamp=True).predicted_pmd, values["glr_max_pmd_threshold_clamped"])
    agrees(glr.scores(errors).statistic, outputs, "glr_statistic")
    agrees(gnss.Glr(geometry, nominal_bias_m=1).scores(errors).statistic, outputs, "glr_statistic_nominal_1m")

    x, outputs, k = values["sequential_inputs"]["value"], values["sequential_outputs"], np.arange(10)
    window = 0.1 * np.outer(np.cos(k), geometry.sigma_m)
    window[:, x["faulty_index"]] += 2 + 1.5 * k
    for fault in ("step", "ramp"):
        glr = gnss.Glr(geometry, epochs=10, correlation=x["ar"], fault=fault)
        scores = glr.scores(window)
        agrees(scores.statistic, outputs, f"{fault}_statistic")
        agrees(scores.suspect, outputs, f"{fault}_index")
    agrees(glr.effective_epochs, outputs, "kappa")
    agrees([scores.bias_m[scores.suspect], scores.rate_m[scores.suspect]], outputs, "step_and_rate_on_faulty")


def test_a_calibrated_threshold_holds_under_a_nominal_bias(sky):
    glr = gnss.Glr(sky, gnss.Monitor(operation=gnss.Operation(hal_m=12, val_m=12), pfa=0.01), nominal_bias_m=1)
    threshold = glr.calibrate(rng=0)
    errors = np.random.default_rng(1).standard_normal((20_000, 8)) * sky.sigma_m
    assert 0.005 < max((glr.scores(errors + bias).statistic > threshold).mean() for bias in np.eye(8)) < 0.0115


def test_horizontal_exceedance_agrees_with_adaptive_quadrature():
    from limitstates.gnss.monitors.exceedance_kernel import exceedance

    rng = np.random.default_rng(0)
    for _ in range(40):
        minor, angle, mean = 10 ** rng.uniform(-1.5, 0), rng.uniform(0, np.pi), 10 ** rng.uniform(-1, 2)
        c, s = math.cos(angle), math.sin(angle)
        spread = (c * c + (minor * s) ** 2, c * s * (1 - minor**2), s * s + (minor * c) ** 2)
        radius = mean + rng.uniform(0, 5) * math.sqrt(spread[0])

        def along(z, radius=radius, minor=minor, x0=mean * c, y0=mean * s):
            x = math.sqrt(max(radius**2 - (y0 + minor * z) ** 2, 0))
            return math.exp(-z * z / 2) * (math.erfc((x - x0) / 2**0.5) + math.erfc((x + x0) / 2**0.5))

        edges = np.clip((np.array([-radius, radius]) - mean * s) / minor, -11, 11)
        exact = integrate.quad(along, -12, 12, points=edges, epsabs=0, limit=500)[0] / math.sqrt(8 * math.pi)
        assert_allclose(exceedance(radius, mean, spread), exact, rtol=2e-4)


@pytest.mark.parametrize("algorithm", ["mss_exact", "lsr_exact"])
def test_exact_levels_spend_their_pmd_on_random_skies(algorithm):
    rng, monitor = np.random.default_rng(1), gnss.Monitor(algorithm=algorithm, pmd=1e-4)
    for n in (5, 6, 7, 9, 12):
        geometry = gnss.Geometry(rng.uniform(0, 360, n), rng.uniform(5, 90, n), rng.uniform(0.5, 3, n))
        for axis, level in zip(("horizontal", "vertical"), levels(geometry, monitor), strict=True):
            assert_allclose(worst_fault(geometry, level, monitor, axis=axis).risk, 1e-4, rtol=2e-3)


def test_separation_with_nominal_biases_equals_solving_each_subset(sky):
    def gain(keep):
        rows = np.column_stack([-sky.skies.sight[0], np.ones(8)]) * (keep / sky.sigma_m)[:, None]
        return np.linalg.pinv(rows)[2] * keep / sky.sigma_m

    expected = 0
    for subset in map(gain, 1 - np.eye(8)):
        apart = subset - gain(np.ones(8))
        noise = stats.norm.isf(1e-5 / 16) * np.linalg.norm(apart * sky.sigma_m) + stats.norm.isf(5e-4) * np.linalg.norm(
            subset * sky.sigma_m
        )
        expected = max(expected, noise + 0.5 * np.abs([apart, subset]).sum())
    assert_allclose(levels(sky, gnss.Monitor(pfa=1e-5, pmd=1e-3, nominal_bias_m=0.5))[1], expected, rtol=1e-9)


@pytest.mark.parametrize("algorithm", ["mss_classical", "mss_exact", "lsr_exact", "lsr_bound", "araim"])
@pytest.mark.parametrize("elevations", [[], [30], [20, 40, 60, 80], [30] * 6, [30] * 5 + [90]])
def test_a_sky_that_cannot_be_monitored_has_infinite_levels_and_a_reason(algorithm, elevations):
    geometry = gnss.Geometry(np.arange(len(elevations)) * 70, elevations, 1)
    for exclusion in (False, True):
        result = gnss.protection_levels(
            geometry, gnss.Monitor(algorithm=algorithm, exclusion=exclusion, p_const={"GPS": 0})
        )
        assert (result.to_dict()["vpl_m"], result.available, bool(result.reason)) == ("inf", False, True)


def test_a_lone_satellite_of_a_system_changes_nothing(sky):
    more = gnss.Geometry(
        [*sky.azimuth_deg, 10], [*sky.elevation_deg, 40], [*sky.sigma_m, 1], system=["GPS"] * 8 + ["GAL"]
    )
    for algorithm in ("mss_classical", "lsr_exact"):
        monitor = gnss.Monitor(algorithm=algorithm, pmd=1e-3)
        assert_allclose(levels(more, monitor), levels(sky, monitor), rtol=1e-9)


@pytest.mark.parametrize("algorithm", ["mss_classical", "lsr_exact", "araim"])
def test_a_fault_is_excluded(sky, algorithm):
    monitor = gnss.Monitor(algorithm=algorithm, exclusion=True, p_const={"GPS": 1e-8})
    found = gnss.detect(sky, 1000 + 50 * np.eye(8)[3], monitor)
    assert (found.detected, found.excluded, math.isfinite(found.vpl_m)) == (True, (3,), True)
    assert_allclose(found.position_error_m, 0, atol=1e-9)
    assert not gnss.detect(sky, np.full(8, 1000), monitor).detected


@pytest.mark.parametrize(
    "keys",
    [
        {"pmd": 0},
        {"pfa": math.nan},
        {"algorithm": "mss"},
        {"operation": "LPV"},
        {"algorithm": "mss_exact", "nominal_bias_m": 1},
    ],
)
def test_bad_settings_are_refused(keys):
    with pytest.raises(reliab.InputError, match=list(keys)[-1].removesuffix("_m")):
        gnss.Monitor(**keys)


def test_a_level_that_noise_alone_defeats_is_flagged(sky):
    sigma = np.sqrt(sky.covariance[2, 2])
    lax, usual = (
        gnss.protection_levels(
            sky, gnss.Monitor(algorithm="mss_exact", operation=gnss.Operation(val_m=k * sigma), pfa=0.1, pmd=0.2)
        )
        for k in (5.2, 5.4)  # 2 Q(5.33) is the integrity risk of 1e-7
    )
    assert (lax.available, [warning.code for warning in lax.warnings], usual.warnings) == (
        True,
        ["fault_free_risk"],
        (),
    )
    monitor = gnss.Monitor(algorithm="mss_exact", operation="CAT1", p_sat=1e-9)
    assert gnss.availability("gps24", monitor, grid_deg=60, step_s=20_000).warnings[0].code == "fault_free_risk"
