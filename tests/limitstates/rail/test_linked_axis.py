"""An overbound of the error east or north says nothing of another direction."""

from dataclasses import replace

import numpy as np
import pytest

from limitstates import rail


@pytest.mark.parametrize("axis", [None, "east", "north"])
def test_a_compass_axis_is_not_taken_for_the_tracks_in_silence(axis):
    bound = replace(rail.overbound(np.arange(500), np.random.default_rng(1).normal(size=500)), axis=axis)
    fault = rail.SourceFault(1e-4, 10)
    section = rail.TrackSection(
        speed_m_s=30,
        period_s=1,
        spacing_m=300,
        balise_sigma_m=1,
        scale_sigma=0.001,
        odometer_noise_m=0.05,
        odometer_fault=fault,
        gnss_fault=fault,
        gnss_error=bound,
    )
    fused = rail.fuse_along_track(section, alert_limit_m=20, time_to_alert_s=0, false_alarms_per_h=1e-5)
    for result in (fused, rail.choose_track(bound, spacing_m=4, duration_s=10)):
        codes = [warning.code for warning in result.warnings]
        assert "beyond_data" in codes
        assert ("assumed_axis" in codes) == (axis is not None)
