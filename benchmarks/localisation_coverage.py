"""How often the bounds of localisation hold, on simulated errors. The arguments name the parts to run."""

import sys
from dataclasses import replace

import numpy as np
from fusion_plain import Fault, simulate
from scipy import stats

from limitstates import rail
from limitstates.rail.balises.filters import GNSS, ODOMETER
from limitstates.rail.balises.separation import Separation
from limitstates.rail.navigation.drive import EIGHT_SATELLITES
from limitstates.rail.overbounds.distribution import bounding_sigma

GM = rail.GaussMarkov
EPOCHS = 3600
TIME = np.arange(EPOCHS)
NORMAL_LAWS = {
    "white": [GM(1, 0)],
    "10 s": [GM(1, 10)],
    "60 s": [GM(1, 60)],
    "300 s": [GM(1, 300)],
    "3 s plus 200 s": [GM(1, 3), GM(0.5, 200)],
}
TOO_SLOW = {"1000 s": [GM(1, 1000)], "mostly 10 h": [GM(0.5, 10), GM(1, 36_000)]}


def paths(rng, processes, shape):
    return sum(process.paths(rng.standard_normal(shape), 1.0) for process in processes)


def sigma_coverage(rng, logs=300):
    """A log counts as covered if its bound holds wherever the true probability lies between its limits."""

    def bursts(shape):
        return paths(rng, [GM(1, 5)], shape) * np.where(paths(rng, [GM(1, 30)], shape) > 1.64, 5, 1)

    laws = {name: lambda shape, law=law: paths(rng, law, shape) for name, law in (NORMAL_LAWS | TOO_SLOW).items()}
    laws |= {"Student, 3": lambda shape: rng.standard_t(3, shape), "bursts": bursts}
    for name, draw in laws.items():
        truth, covered = np.sort(draw((2_000_000, 1)).ravel()), np.zeros(2)
        for error in draw((logs, EPOCHS)):
            bound, median = rail.overbound(TIME, error), np.median(error)
            x = np.linspace(0, truth[-200], 2000)
            beyond = 1 - (np.searchsorted(truth, median + x) - np.searchsorted(truth, median - x)) / len(truth)
            naive = bounding_sigma(np.abs(error - median), EPOCHS, 0.95)[0], 1 - 0.05 ** (1 / EPOCHS)
            for k, (sigma, least) in enumerate([(bound.sigma_m, bound.supported_probability), naive]):
                covered[k] += (2 * stats.norm.sf(x / sigma) >= beyond)[(least <= beyond) & (beyond <= 0.5)].all()
        print(f"{name}: {covered[0] / logs:.1%}; with every epoch as independent {covered[1] / logs:.1%}")


def spectrum_coverage(rng, logs=200):
    """Of the processes before they are scaled up to sigma, and after."""
    cosine, windows = np.cos(np.pi * np.append(0, np.geomspace(1e-4, 1, 200))), (1, 5, 30, 100, 300)

    def power(processes):
        rhos = [(one.sigma_m, one.correlation(1.0)) for one in processes]
        return sum(sigma**2 * (1 - rho**2) / (1 + rho**2 - 2 * rho * cosine) for sigma, rho in rhos)

    def means(processes):
        return np.array([rail.choose_track(processes, spacing_m=4, duration_s=n).sigma_of_mean_m for n in windows])

    for name, law in NORMAL_LAWS.items():
        for missing in (0, 0.3):
            covered = np.zeros(3)
            for error in paths(rng, law, (logs, EPOCHS)):
                bound = rail.overbound(TIME, np.where(rng.random(EPOCHS) < missing, np.nan, error))
                scale = min(bound.spectrum_sigma_m / bound.sigma_m, 1)
                found = [GM(scale * one.sigma_m, one.correlation_time_s) for one in bound.processes]
                pairs = [(power(found), power(law)), (means(found), means(law)), (power(bound.processes), power(law))]
                covered += [(mine >= true).all() for mine, true in pairs]
            shares = "frequencies {:.1%}, means {:.1%}; frequencies after scaling {:.1%}".format(*covered / logs)
            print(f"{name}, {missing:.0%} missing: {shares}")


def white_noise_breaks_runs(rng, hours=200_000, batch=2000):
    """3 m over 600 s, against 10.5 m for 11 fixes in a row."""
    counts = np.zeros(3)
    for _ in range(hours // batch):
        slow = paths(rng, [GM(3, 600)], (batch, EPOCHS))
        noisy = np.abs(slow + rng.standard_normal(slow.shape)) > 10.5
        for k, beyond in enumerate((np.abs(slow) > 10.5, noisy)):
            sums = np.cumsum(np.pad(beyond[beyond.any(axis=1)], ((0, 0), (1, 0))), axis=1)
            counts[k] += (sums[:, 11:] - sums[:, :-11] == 11).any(axis=1).sum()
        counts[2] += noisy[:, ::11].any(axis=1).sum()
    limits = {"alert_limit_m": 10.5, "time_to_alert_s": 10}
    exact = rail.hazard_rate(sigma_m=3, correlation_time_s=600, period_s=1, **limits).probability.value
    model = replace(rail.overbound(TIME, rng.standard_normal(EPOCHS)), bias_m=0, processes=(GM(3, 600), GM(1, 0)))
    thinned = rail.bounded_hazard_rate(replace(model, sigma_m=3), bound="spectrum", **limits).probability.value
    counting = rail.bounded_hazard_rate(replace(model, sigma_m=3), **limits).rate.value
    print("simulated: {:.4f}; plus 1 m white {:.4f}; that thinned {:.4f}".format(*counts / hours))
    print(f"computed: exact {exact:.5f}; thinned {thinned:.4f}; counting {counting:.3f}")


def slow_part(rng, logs=100):
    laws = {"2.7 m, 3 s plus 1.3 m, 600 s": [GM(2.7, 3), GM(1.3, 600)]}
    for name, law in (laws | {f"{tau} s alone": [GM(3, tau)] for tau in (0, 1, 3, 10, 30, 100)}).items():
        fits = [rail.fit_error(np.arange(7200), error) for error in paths(rng, law, (logs, 7200))]
        print(f"{name}: not_gauss_markov in {sum(not fit.is_gauss_markov for fit in fits)} of {logs}")


def wrong_track(rng):
    law = [GM(1, 60), GM(0.5, 0)]
    mean = 0.2 + paths(rng, law, (400_000, 60)).mean(axis=1)
    for acceptance in (2, 1):
        choice = rail.choose_track(law, spacing_m=4, duration_s=60, bias_m=0.2, acceptance_m=acceptance)
        wrong = np.mean(mean >= 4 - acceptance)
        print(
            f"acceptance {acceptance} m: wrong {choice.probability.value:.4g}, simulated {wrong:.4g}; "
            f"undecided {choice.undecided:.4g}, simulated {np.mean(mean > acceptance) - wrong:.4g}"
        )


def fused_filter(rng, runs=20_000, false_alarms_per_h=10):
    """The share of runs in which the output errs beyond a limit, over its bound, at the worst epoch and limit."""
    section = rail.TrackSection(
        speed_m_s=30,
        period_s=1,
        spacing_m=1000,
        balise_sigma_m=1,
        scale_sigma=0.001,
        odometer_noise_m=0.05,
        odometer_fault=rail.SourceFault(1e-4, 10),
        gnss_fault=rail.SourceFault(1e-4, 60),
        gnss_error=[GM(1.5, 100), GM(0.5, 0)],
        satellites_deg=EIGHT_SATELLITES,
        satellite_fault=rail.SourceFault(1e-5, 3600),
    )
    cases = {
        "no fault": [[]],
        "satellite": [[Fault(7, 6)], [Fault(7, ramp_m_s=0.3)], [Fault(1, 1000, start_s=10)]],
        "all of GNSS": [[Fault("gnss", 4)], [Fault("gnss", ramp_m_s=0.15)], [Fault("gnss", 1000, start_s=10)]],
        "odometer": [[Fault("odometer", 4)], [Fault("odometer", ramp_m_s=0.15)], [Fault("odometer", 1000)]],
        "satellite and odometer": [[Fault(7, ramp_m_s=-0.15), Fault("odometer", ramp_m_s=0.15)]],
    }
    for exclusion, bias in ((False, 0.0), (True, 0.3)):
        varied, limits = replace(section, bias_m=bias), np.arange(1, 12, 0.5)
        monitor = {"false_alarms_per_h": false_alarms_per_h, "exclusion": exclusion}
        separation, count = Separation(varied, run=1, **monitor), runs // (4 if exclusion else 1)
        modes = [{event.source for event in mode} for mode in separation.modes]
        bounds = np.array([separation.risks(limit, slice(None)) for limit in limits])
        for name, trials in cases.items():
            worst = excess = 0.0
            for faults in trials:
                errors = np.abs(simulate(varied, faults, runs=count, rng=rng, **monitor)[0])
                mode = modes.index({{"gnss": GNSS, "odometer": ODOMETER}.get(f.source, f.source) for f in faults})
                seen, bound = (errors > limits[:, None, None]).sum(axis=2), np.minimum(bounds[..., mode], 1)
                worst = max(worst, (seen / count / bound)[(seen >= 100) & (bound < 1)].max(initial=0))
                excess = max(excess, (seen - stats.binom.isf(1e-6, count, bound)).max())
                if not faults:
                    alarms = np.isnan(errors).mean() * 3600
            assert excess <= 0, f"{name}: the bound is exceeded"
            print(f"exclusion {exclusion}, {name}: at most {worst:.2f} of the bound")
        print(f"exclusion {exclusion}: {alarms:.2g} false alarms an hour, of {false_alarms_per_h} allowed")


if __name__ == "__main__":
    for part in (sigma_coverage, spectrum_coverage, white_noise_breaks_runs, slow_part, wrong_track, fused_filter):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"\n{part.__name__}")
            part(np.random.default_rng(1))
