import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab.safety import Channel, FailureMode, Subsystem, hardware_metrics, safety_function, sil_band, two_channel
from reliab.trees import CommonCause, FaultTree, Gate, quantify, with_common_causes
from reliab.trees.laws import TestedAndRepaired

KEYS = {"architecture": "2oo3", "lambda_d": "5e-6 /h", "dc": 0.6, "beta": 0, "beta_d": 0}
KEYS |= {"proof_test_interval": "4380 h", "mttr": "8 h"}


def subsystem(case, **more):
    keys = {"dc": case.get("dc", 0), "beta": case.get("beta", 0), "beta_d": case.get("beta_d", 0), "mttr_h": 8}
    keys |= {"proof_test_coverage": case.get("ptc", 1), "renewal_interval_h": case.get("t2")} | more
    architecture = case.get("architecture", "1oo2D")
    return Subsystem(
        architecture=architecture, lambda_d_per_h=case["lambda_d"], proof_test_interval_h=case["t1"], **keys
    )


def means(own, **options):
    result = safety_function({"s": own}, **options)
    return result.probability_mean.value, result.rate.value


def run(target=None, others=None, keys=None, **options):
    analyses = {"f": {"kind": "safety_function", "subsystems": {"s": KEYS | (keys or {})}, **options}, **(others or {})}
    return reliab.run({"reliab": 1, "analyses": analyses, "targets": {"T": {"of": "f", **target}} if target else {}})


def test_annex_b_tables(reference):
    values = reference("sil")
    for case in values["annex_b"] + values["not_reproduced"]:
        found = means(subsystem(case))[case["measure"] == "PFH"]
        assert_allclose(found, case["recomputed"], rtol=1e-8)
        assert (float(f"{found:.1e}") == case["published"]) == (case in values["annex_b"])


def test_both_forms_of_1oo2d(reference):
    for case in reference("sil")["architecture_1oo2d"]["cases"]:
        with_k, without_k = (
            means(subsystem(case, variant=variant, lambda_sd_per_h=case["lambda_sd"]))
            for variant in ("with_k", "without_k")
        )
        assert_allclose(
            [*with_k, without_k[0]], [case["pfd_with_k"], case["pfh_with_k"], case["pfd_without_k"]], rtol=1e-8
        )


def test_exact_time_averages(reference):
    for case in reference("sil")["exact_time_averages"]["cases"]:
        found = means(subsystem(case), formulas="exact", on_detection="continue") + means(subsystem(case))
        assert_allclose(found, [case[key] for key in ("mean_q", "mean_w", "annex_b_pfd", "annex_b_pfh")], rtol=1e-8)


def test_two_channels_and_bands(reference):
    values = reference("sil")
    for case in values["two_channel"]["cases"]:
        found = two_channel(*(Channel(rate_per_h=case[f"fr_{k}"], safe_down_time_h=case[f"sdt_{k}"]) for k in "ab"))
        expected = [case[key] for key in ("rate", "sdt", "exact_repairable")]
        assert_allclose([found.rate.value, found.safe_down_time_h, found.exact_rate_per_h], expected, rtol=1e-8)
    for measure, key in (("probability_mean", "PFDavg"), ("rate", "PFH")):
        assert all(sil_band(measure, case["value"]) == case["sil"] for case in values["bands"][key])


def test_another_vote():
    assert_allclose(
        means(subsystem({"architecture": "3oo4", "lambda_d": 1e-6, "t1": 8760}, mttr_h=0))[0], 2 * 8.76e-3**2
    )


def test_the_exact_model_is_the_tree_of_its_channels():
    own = subsystem({"architecture": "2oo4", "lambda_d": 2e-4, "t1": 1000, "beta": 0.1}, mttr_h=50)
    channel = TestedAndRepaired(2e-4, 2e-4, 1 / 50, 1000, 1000)
    tree = FaultTree({"top": Gate("atleast", tuple("abcd"), 3)}, dict.fromkeys("abcd", channel))
    found = quantify(with_common_causes(tree, [CommonCause("abcd", "beta", [0.1])]), mission_time_h=3500)
    assert_allclose(
        means(own, formulas="exact", mission_time_h=3500), [found.probability_mean.value, found.rate.value], rtol=1e-9
    )


def test_the_exact_model_tends_to_annex_b_with_an_imperfect_test():
    own = subsystem({"architecture": "1oo1", "lambda_d": 1e-9, "t1": 1000, "ptc": 0.7, "t2": 8000, "dc": 0.5}, mrt_h=0)
    assert_allclose(means(own, formulas="exact"), means(own), rtol=1e-4)


def test_annex_b_out_of_range_is_approximate():
    study = run({"pfd": 0.9}, keys={"lambda_d": "1e-4 /h"})
    assert (study.analyses["f"].trust, study.verdict) == ("approximate", "undecided")
    assert "exact" in study.analyses["f"].warnings[0].message


@pytest.mark.parametrize("formulas", ["annex_b", "exact"])
@pytest.mark.parametrize(("stated", "verdict"), [(None, "undecided"), ("shutdown", "met"), ("continue", "not_met")])
def test_a_shutdown_that_is_only_assumed_decides_nothing(formulas, stated, verdict):
    tree = {"kind": "fault_tree", "events": {"e": {"from": "f"}}}
    for of in "ft":
        study = run({"of": of, "sil": 3, "mode": "high_demand"}, {"t": tree}, formulas=formulas, on_detection=stated)
        assert study.verdict == verdict
        assert_allclose(study.targets["T"].value, 1.3e-7 if stated == "continue" else 5.3e-8, rtol=0.03)


def test_a_tree_gets_the_course_and_not_the_mean():
    tree = {"kind": "fault_tree", "mission_time": "4380 h", "gates": {"top": {"and": ["e", "x"]}}}
    tree["events"] = {"e": {"from": "f"}, "x": {"rate": "5e-6 /h", "test_interval": "4380 h"}}
    found = run(others={"t": tree}, keys={"architecture": "1oo1", "dc": 0}).analyses["t"]
    x = 5e-6 * 4380
    assert_allclose(found.probability_mean.value, 1 + 2 * math.expm1(-x) / x - math.expm1(-2 * x) / (2 * x), rtol=1e-9)


def test_a_tree_must_last_as_long_as_the_proof_test_interval():
    with pytest.raises(reliab.InputError, match="does not fit the mission"):
        run(
            others={"t": {"kind": "fault_tree", "events": {"e": {"from": "f"}}}},
            keys={"proof_test_interval": "5 years"},
        )


@pytest.mark.parametrize(("kind", "limits"), [("A", "123 234 344 344"), ("B", "012 123 234 344")])
def test_architectural_limits(kind, limits):
    cases = [{"architecture": vote, "lambda_d": 1e-6, "t1": 1} for vote in ("1oo1", "1oo2", "1oo3")]
    found = [
        [subsystem(case, element_type=kind, sff=sff).architectural_sil for case in cases]
        for sff in (0.59, 0.6, 0.9, 0.99)
    ]
    assert " ".join("".join(map(str, row)) for row in found) == limits


def test_the_architecture_caps_the_sil():
    target = run({"sil": 3, "mode": "low_demand"}, keys={"element_type": "B", "lambda_s": "5e-6 /h"}).targets["T"]
    assert (target.verdict, target.sil, target.reason) == ("not_met", 2, "The architecture allows only SIL 2.")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"architecture": "3oo2"}, "must work"),
        ({"beta": None}, "need the key beta"),
        ({"proof_test_coverage": 0.9}, "renewal_interval"),
        ({"architecture": "1oo2D"}, "two published forms"),
        ({"lambda_d": 1e-6}, "no unit"),
        ({"sff": 0.9}, "element_type"),
    ],
)
def test_bad_subsystems(keys, words):
    with pytest.raises(reliab.InputError, match=words):
        run(keys=keys)


def test_hardware_metrics_by_hand():
    modes = {
        "core": FailureMode(rate_per_h=100e-9, direct=0.5, coverage=0.99, latent_coverage=1),
        "watchdog": FailureMode(rate_per_h=20e-9, direct=0, indirect=1, latent_coverage=0.25),
    }
    found = hardware_metrics(modes, lifetime_h=1e4)
    expected = np.array([1 - 0.5 / 120, 1 - 15 / 119.5, 0.5e-9 + 69.5e-9 * 15e-9 * 1e4])
    assert_allclose([found.spfm, found.lfm, found.rate.value], expected, rtol=1e-12)
