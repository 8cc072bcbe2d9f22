"""An ARAIM map beside the package sidereon. Ours includes orbits and look angles; the peer gets its inputs ready."""

import time

import numpy as np
import sidereon

from limitstates import gnss
from limitstates.gnss.coverage.availability import plan_survey, run_survey
from limitstates.gnss.monitors.assessment import assess

SYSTEMS = [sidereon.GnssSystem.GPS, sidereon.GnssSystem.GALILEO]


def peer_inputs(skies, g):
    """For a user at 0 N, 0 E, whose Earth-fixed axes are up, east and north."""
    rows, satellites = [], []
    for i in np.flatnonzero(skies.present[g]):
        name, (east, north, up) = f"{'GE'[skies.system[g, i]]}{i + 1:02}", skies.sight[g, i]
        rows.append(sidereon.AraimRow(name, [up, east, north], np.arcsin(up)))
        sigmas = np.sqrt([skies.variance[g, i], skies.accuracy_variance[g, i]])
        satellites.append(sidereon.SatelliteIsm(name, 1.5, 1.0, 0.75, 1e-5, *sigmas))
    default = sidereon.SatelliteIsmModel(1.5, 1.0, 0.75, 1e-5)
    ism = sidereon.Ism([sidereon.ConstellationIsm(system, 1e-4, default) for system in SYSTEMS], satellites)
    return sidereon.AraimGeometry(rows, sidereon.Wgs84Geodetic(0, 0, 0), SYSTEMS), ism


def best_seconds(work):
    times = []
    for _ in range(3):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def main():
    survey = plan_survey(["gps24", "galileo27"], [gnss.Monitor(algorithm="araim")], mask_deg=5, step_s=1800)
    skies = survey.skies(range(survey.geometries)).rows(np.arange(0, survey.geometries, 121))
    inputs = [peer_inputs(skies, g) for g in range(len(skies))]
    allocation = sidereon.IntegrityAllocation(1e-7, 9.8e-8, 2e-9, 3.9e-6, 9e-8, 8e-8, 2)
    peer_s, results = best_seconds(lambda: [sidereon.araim(*pair, allocation) for pair in inputs])
    apart = np.abs(assess(skies, survey.monitors[0]).levels[1] - [result.vpl_m for result in results])
    ours, theirs = survey.geometries / best_seconds(lambda: run_survey(survey))[0], len(inputs) / peer_s
    print(f"ratio {ours / theirs:.1f}: {ours:,.0f} against {theirs:,.0f} geometries/s")
    print(f"VPLs differ by {np.median(apart):.4f} m in the median, {np.percentile(apart, 95):.4f} m at 95 %")


if __name__ == "__main__":
    main()
