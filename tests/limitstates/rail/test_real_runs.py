import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import rail
from limitstates.gnss import Monitor, RangeErrors
from limitstates.gnss.orbits import errors_enu


@pytest.mark.parametrize("log", ["rail/log_28876_L36-B.csv", "rail/log_29083_L36-A.csv"])
def test_train_runs_near_brussels_airport(shared, reference, log):
    expected = reference("gnss-data")["rail"]["logs"][log]
    analysis = {
        "kind": "rail.track",
        "track": {"file": str(shared("data/gnss/rail/network_airport.geojson")), "pieces": expected["path"]},
        "fixes": {"file": str(shared(f"data/gnss/{log}")), "columns": {"label": "position_type"}},
    }
    found = reliab.run({"reliab": 1, "analyses": {"run": analysis}}).to_dict()["analyses"]["run"]
    wanted = {f"{name}_m": value for name, value in expected["distance_to_path_m"].items()}
    wanted |= {"track_length_m": expected["path_length_m"], **expected["median_by_position_type_m"]}
    assert_allclose([(found | found["median_by_label_m"])[name] for name in wanted], [*wanted.values()], atol=0.05)
    assert (found["fixes"], found["fixes_beyond_tolerance"]) == (expected["rows"], expected["fixes_beyond_5_m"])


def test_a_national_grid_gives_the_same_fixes(shared):
    pytest.importorskip("pyproj")
    path = shared("data/gnss/rail/log_28876_L36-B.csv")
    on_grid = rail.read_fixes(path, columns={"x": "lambert72_x", "y": "lambert72_y"}, crs="EPSG:31370")
    assert np.linalg.norm(on_grid.points() - rail.read_fixes(path).points(), axis=1).max() < 1


@pytest.fixture(scope="module")
def berlin(shared):
    """Horizontal errors and snapshots of the smartLoc drive, for sigmas made from its variances and elevations."""

    def records(name, kind):
        lines = shared(f"data/gnss/urban/Berlin_Potsdamer_Platz_{name}.txt").read_text().splitlines()
        return np.array([line.split()[1:] for line in lines if line.startswith(kind)], dtype=float)

    rows, truth = records("Input", "pseudorange3"), records("GT", "point3")

    def solve(sigma, monitor=None):
        systems = np.where(rows[:, 7] == 1, "GPS", "GLO")
        found = rail.monitor_ranges(
            rows[:, 0], rows[:, 1], rows[:, 3:6], sigma(rows[:, 2], rows[:, 8]), monitor, system=systems
        )
        return np.hypot(*errors_enu(found.ecef_m, truth[:, 1:4]).T[:2]), found

    return solve


def test_berlin_positions(berlin):
    error, _ = berlin(lambda variance, elevation: np.sqrt(variance))
    assert_allclose(np.percentile(error, [50, 95, 100]), [27.78, 61.96, 79.4], atol=0.05)


def test_open_sky_variances_do_not_bound_the_errors_in_berlin(berlin):
    def open_sky(variance, elevation):
        return RangeErrors(model="araim_2015").sigma_m(elevation)

    error, found = berlin(open_sky)
    assert found.alarm.mean() > 0.99  # where the variances promise about 1e-5
    assert np.median(error) > 25
    # Exclusion clears a few alarms, and at about half of those epochs the level is wrong.
    error, found = berlin(open_sky, Monitor(operation="NPA", exclusion=True))
    log = rail.judge_log(found.time_s, error, found.hpl_m, found.alarm, alert_limit_m=20, time_to_alert_s=4)
    assert (error > found.hpl_m).sum() > np.count_nonzero(~found.alarm) / 3
    assert log.states["DU"] > 0
