import numpy as np
import pytest

from limitstates import rail
from limitstates.rail.overbounds.rate import bounded_hazard_rate

ERRORS = np.random.default_rng(1).standard_normal(20_000)


@pytest.mark.parametrize(("step_s", "stated_s", "is_doubted"), [(30, None, True), (30, 30, False), (1, None, False)])
def test_a_coarse_log_is_doubted_also_without_a_time_to_alert(step_s, stated_s, is_doubted):
    times = np.arange(len(ERRORS)) * float(step_s)
    limits = {"alert_limit_m": 4, "time_to_alert_s": 0, "period_s": stated_s}
    counted = rail.judge_log(times, ERRORS, np.full(len(ERRORS), 4.0), **limits)
    assert (counted.trust == "unreliable") == is_doubted
    bounded = bounded_hazard_rate(rail.overbound(times, ERRORS), **limits)
    assert ("coarse_log" in [reservation.code for reservation in bounded.reservations]) == is_doubted
