"""The exact hourly rate and the filter beside plain numpy, and long logs.

python benchmarks/rail.py          # the first two
python benchmarks/rail.py logs     # simulated logs of 1 and 10 million rows, each run through the command line
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from rail_plain import filtered, hourly_probability

from limitstates import rail
from limitstates.rail.navigation.filtering import attitude_matrix

STUDY = """reliab: 1
analyses:
  log: {kind: rail.log, file: log.csv, alert_limit: 20 m, time_to_alert: 4 s}
"""


def timed(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)


def exact_rate():
    for run in (1, 21):
        case = {"sigma_m": 3, "correlation_time_s": 60, "period_s": 0.2, "alert_limit_m": 20}
        ours, fast = timed(lambda: rail.hazard_rate(**case, time_to_alert_s=(run - 1) / 5), 5)  # noqa: B023
        plain, slow = timed(lambda: hourly_probability(20 / 3, math.exp(-0.2 / 60), 18_000, run), 2)  # noqa: B023
        apart = abs(ours.probability.value / plain[0] - 1)
        print(f"Exact, run {run}: {fast * 1e3:.1f} ms, plain {slow:.2f} s, {slow / fast:.0f} times; {apart:.0e} apart")


def the_filter():
    data, tuning = rail.simulate_drive(rail.Drive(), rng=1)[0], rail.Tuning()
    ours, fast = timed(lambda: rail.run_filter(data), 4)
    start = attitude_matrix(*data.initial_attitude_rad)
    plain, slow = timed(lambda: filtered(data, start, tuning.covariance(), tuning.densities()), 2)
    apart = np.abs(ours.position_m - plain[0]).max()
    print(
        f"Filter, 18,000 epochs: {fast * 1e3:.0f} ms, plain {slow:.2f} s, {slow / fast:.0f} times; {apart:.0e} m apart"
    )


def write_log(path, rows, shuffled):
    """At 5 Hz, with an episode and a missing level in every 100,000 rows. `shuffled` also repeats one time in each."""
    errors = np.random.default_rng(0).normal(0, 2, 100_000)
    errors[500:530] = 25
    tails = [f",{error:.2f},{'' if k == 7 else 12.5},0\n" for k, error in enumerate(errors)]
    with open(path, "w", encoding="utf-8") as stream:
        stream.write("time,error,protection_level,alarm\n")
        for start in range(0, rows, len(tails))[:: -1 if shuffled else 1]:
            lines = [f"{(start + k) / 5}{tail}" for k, tail in enumerate(tails)]
            stream.writelines(lines + lines[:shuffled])


def logs():
    for rows, shuffled in ((10**6, False), (10**7, False), (10**7, True)):
        with tempfile.TemporaryDirectory() as folder:
            write_log(Path(folder, "log.csv"), rows, shuffled)
            Path(folder, "study.yaml").write_text(STUDY, encoding="utf-8")
            command = [sys.executable, "-m", "reliab", "run", "study.yaml"]
            child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
        assert status == 0
        kind, seconds = "unsorted, with repeats" if shuffled else "sorted", usage.ru_utime + usage.ru_stime
        print(f"{rows:,} rows, {kind}: {seconds:.1f} s, {usage.ru_maxrss * 1024 / 1e6:.0f} MB")


if __name__ == "__main__":
    for part in (logs,) if sys.argv[1:] == ["logs"] else (exact_rate, the_filter):
        part()
