"""The risk at each protection level over its Pmd, by the rare-event solvers on gnss.misleading_information."""

import numpy as np

import reliab
from limitstates import gnss
from limitstates.gnss.coverage.availability import plan_survey
from limitstates.gnss.monitors.faults import worst_fault
from limitstates.gnss.skies import SYSTEMS
from reliab.margins import model

ALGORITHMS = ("mss_classical", "mss_exact", "lsr_exact", "lsr_bound", "lsr_sigma_max", "lsr_weighted", "mss_proposed")
CASES = {"GPS": (["gps24"], 7.1e-4), "Galileo": (["galileo27"], 7.1e-4), "dual": (["gps24", "galileo27"], 2.43e-4)}
SAMPLE = 60


def sampled_geometries(constellations):
    survey = plan_survey(constellations, [gnss.Monitor()])
    for index in np.random.default_rng(0).integers(survey.geometries, size=SAMPLE).tolist():
        skies = survey.skies(range(index, index + 1))
        seen = skies.present
        east, north, up = skies.sight[seen].T
        angles = np.degrees([np.arctan2(east, north), np.arcsin(up)])
        yield gnss.Geometry(*angles, np.sqrt(skies.variance[seen]), system=[SYSTEMS[s] for s in skies.system[seen]])


def predicted_risk(geometry, monitor):
    return worst_fault(geometry, gnss.protection_levels(geometry, monitor).vpl_m, monitor, axis="vertical").risk


def solved_risk(geometry, monitor):
    columns = zip(geometry.azimuth_deg, geometry.elevation_deg, geometry.sigma_m.tolist(), geometry.system, strict=True)
    satellites = [
        {
            "azimuth": f"{azimuth} deg",
            "elevation": f"{elevation} deg",
            "sigma": sigma,
            "system": system,
            "error": f"e{i}",
        }
        for i, (azimuth, elevation, sigma, system) in enumerate(columns)
    ]
    inputs = reliab.Inputs({one["error"]: reliab.Normal(mean=0, std=one["sigma"]) for one in satellites})
    keys = {"algorithm": monitor.algorithm, "pmd": monitor.pmd, "fault": "worst"}
    return reliab.solve(model("gnss.misleading_information", satellites=satellites, **keys), inputs, rng=1)


def main():
    for name, (constellations, pmd) in CASES.items():
        geometries = list(sampled_geometries(constellations))
        for algorithm in ALGORITHMS:
            monitor = gnss.Monitor(algorithm=algorithm, pmd=pmd)
            risks = [predicted_risk(geometry, monitor) for geometry in geometries]
            result = solved_risk(geometries[np.argmax(risks)], monitor)
            p = result.probability
            solved = f"{p.value / pmd:.3g} ({p.low / pmd:.3g} to {p.high / pmd:.3g})"
            print(f"{name:8}{algorithm:14} predicted {max(risks) / pmd:.3g}, solved {solved}, {result.trust}")


if __name__ == "__main__":
    main()
