import threading

import numpy as np
import pytest

import reliab

BAR = np.random.default_rng(3).gumbel(20, 2, 400)


def vessel(pressure, g):
    study = reliab.Study(seed=1)
    study.inputs(p=pressure, burst={"dist": "lognormal", "mean": "25 bar", "std": "2 bar"})
    study.limit_state("bursts", g, method="form")
    return study


@pytest.mark.parametrize(
    ("pressure", "g", "is_warned"),
    [
        (reliab.fit_law(BAR, "gumbel"), "burst - p - 1e6", True),
        ({"dist": "normal", "mean": 20, "std": 2}, "2 * (burst - 1e6 - p)", True),
        (reliab.fit_law(BAR * 1e5, "gumbel"), "burst - p", False),
        (reliab.Normal(mean=20, std=2), "burst - 1e5 * p", False),
    ],
)
def test_bare_numbers_that_seem_to_be_in_bar_get_a_warning(pressure, g, is_warned):
    result = vessel(pressure, g).run()["bursts"]
    assert ("bare_beside_unit" in [warning.code for warning in result.warnings]) == is_warned


def test_a_run_that_is_cancelled_before_it_starts_gives_no_result():
    cancel = threading.Event()
    cancel.set()
    study = {"reliab": 1, "analyses": {"one": {"kind": "fault_tree", "gates": {"top": {"or": ["a"]}}}}}
    study["analyses"]["one"]["events"] = {"a": {"probability": 0.1}}
    with pytest.raises(reliab.Cancelled):
        reliab.run(study, cancel=cancel)
