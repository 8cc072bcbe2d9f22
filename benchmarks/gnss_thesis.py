"""Martineau's whole availability study (Tables 18 to 22), beside a plain loop that is timed on a sample."""

import resource
import time

import gnss_plain_loop as plain
import numpy as np

from limitstates import gnss
from limitstates.gnss.coverage.availability import plan_survey, run_survey
from limitstates.gnss.monitors.assessment import assess

SAMPLE = 60
METHODS = [
    ("lsr_sigma_max", False),
    ("mss_proposed", False),
    ("mss_classical", False),
    ("glr", False),
    ("lsr_sigma_max", "thesis"),
]
DUAL = {"step_s": 240, "duration_s": 3 * 86_400}
# Constellations, options, Pmd of APV I and LPV200, and the published percentages of both.
CASES = {
    "GPS": (
        ["gps24"],
        {"step_s": 60},
        (1.6e-3, 7.1e-4),
        [96.67, 99.44, 99.22, 99.21, 91.76, 87.87, 97.05, 95.53, 94.75, 80.91],
    ),
    "Galileo": (
        ["galileo27"],
        {"step_s": 60},
        (1.6e-3, 7.1e-4),
        [100, 100, 100, 100, 88.25, 99.52, 100, 100, 99.98, 81.43],
    ),
    "dual, 4 unknowns": (["gps24", "galileo27"], DUAL | {"unknowns": 4}, (6.56e-4, 2.43e-4), [100] * 10),
    "dual, 5 unknowns": (["gps24", "galileo27"], DUAL | {"unknowns": 5}, (6.56e-4, 2.43e-4), [100] * 10),
}


def tolerance(published):
    return 0.01 if published == 100 else 0.05 if published > 99.9 else 0.1 if published > 99 else 0.3


def plain_seconds_each(survey):
    """Also compiles our kernels, and checks that both give the same verdicts."""
    seconds, differing = 0.0, 0
    for index in np.random.default_rng(0).integers(survey.geometries, size=SAMPLE).tolist():
        epoch, row, column = np.unravel_index(
            index, (survey.epochs, len(survey.latitudes_deg), len(survey.longitudes_deg))
        )
        start = time.process_time()
        h, sigma = plain.look(
            survey.fleet,
            epoch * survey.step_s,
            survey.latitudes_deg[row],
            survey.longitudes_deg[column],
            survey.one_clock,
        )
        theirs = [v for m in survey.monitors[::5] for v in plain.verdicts(h, sigma, m.limits, m.pfa, m.pmd)]
        seconds += time.process_time() - start
        skies = survey.skies(range(index, index + 1))
        differing += theirs != [assess(skies, m, verdict_only=True).available[0] for m in survey.monitors]
    return seconds / SAMPLE, differing


def main():
    ours = theirs = geometries = misses = 0
    for name, (constellations, options, pmds, published) in CASES.items():
        monitors = [
            gnss.Monitor(algorithm=algorithm, exclusion=exclusion, operation=operation, pmd=pmd)
            for operation, pmd in zip(("APV1", "LPV200"), pmds, strict=True)
            for algorithm, exclusion in METHODS
        ]
        survey = plan_survey(constellations, monitors, **options)
        each, differing = plain_seconds_each(survey)
        start = time.process_time()
        found = [100 * result.availability.value for result in run_survey(survey)]
        seconds = time.process_time() - start
        ours, theirs, geometries = ours + seconds, theirs + each * survey.geometries, geometries + survey.geometries
        misses += sum(abs(a - b) > tolerance(b) for a, b in zip(found, published, strict=True))
        print(f"{name}: {survey.geometries / seconds:,.0f} against {1 / each:.0f} geometries/s")
        print(f"  {differing} of {SAMPLE} sampled geometries get another verdict from the plain loop")
        print("  found/published:", "  ".join(f"{a:.2f}/{b:g}" for a, b in zip(found, published, strict=True)))
    print(f"{misses} of 40 published values missed")
    print(f"{geometries:,} geometries in {ours:.1f} CPU s, the plain loop in {theirs / 3600:.0f} h")
    print(f"ratio {theirs / ours:,.0f}: {geometries / ours:,.0f} against {geometries / theirs:.0f} geometries/s")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
