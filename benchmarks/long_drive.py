"""From files to a verdict and its report, for simulated drives of one and ten million epochs.

The arguments are the forms of the fixes to run, `table` and `pos`. The files of the long drive take up to 2 GB.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from limitstates import rail

PERIOD_S, BLOCK, METRES_PER_DEGREE = 0.2, 100_000, 111_195.0
LIMITS = {"alert_limit": "20 m", "time_to_alert": "4 s"}
POS_ROW = "%d %.3f %.9f %.9f %.4f 5 9 1.5 1.5 3.0 0.0 0.0 0.0 0.00 0.0"


def write_drive(folder, epochs, form):
    """A circle of 5 km radius at 30 m/s. One fix in a hundred is missing, and the reference has no heading."""
    rng, error = np.random.default_rng(0), rail.GaussMarkov(1.5, 20)
    with open(folder / "reference.csv", "w") as reference, open(folder / "fixes.txt", "w") as fixes:
        heading = "week,time,lat,lon,height\n"
        reference.write(heading)
        fixes.write("%  GPST  latitude(deg) longitude(deg) height(m)\n" if form == "pos" else heading)
        for start in range(0, epochs, BLOCK):
            time = PERIOD_S * np.arange(start, start + BLOCK)
            for file, lag_s, noise in ((reference, 0, 0), (fixes, 0.05, 1)):
                angle = (time + lag_s) * 30 / 5000
                place = [5000 * np.sin(angle), 5000 * np.cos(angle), 0 * angle]
                north, east, up = place + noise * error.paths(rng.standard_normal((3, BLOCK)), PERIOD_S)
                weeks, seconds = np.divmod(time + lag_s, 604_800)
                rows = np.column_stack([2300 + weeks, seconds, north / METRES_PER_DEGREE, east / METRES_PER_DEGREE, up])
                layout = POS_ROW if form == "pos" and noise else "%d,%.3f,%.9f,%.9f,%.4f"
                kept = rows[rng.random(BLOCK) >= 0.01 * noise].tolist()
                file.writelines(layout % tuple(row) + "\n" for row in kept)


def write_study(folder, form):
    reference = {"file": "reference.csv", "time_scale": "gpst"}
    drive = {"kind": "rail.errors", "fixes": {"file": "fixes.txt", "time_scale": "gpst"}, "reference": reference}
    analyses = {
        "drive": {"kind": "gnss.log", "file": "fixes.txt", "reference": reference} if form == "pos" else drive,
        "seen": {"kind": "rail.log", "from": "drive", "axis": "along", **LIMITS},
        "bound": {"kind": "rail.overbound", "from": "drive", "axis": "along"},
        "hazard": {"kind": "rail.hazard_rate", "from": "bound", **LIMITS},
    }
    study = {"reliab": 1, "analyses": analyses, "targets": {"THR-1": {"of": "hazard", "thr": "1e-6 /h"}}}
    (folder / "study.json").write_text(json.dumps(study))


def measure(epochs, form):
    """The CPU time and the peak memory of `reliab run`."""
    with tempfile.TemporaryDirectory() as name:
        write_drive(folder := Path(name), epochs, form)
        write_study(folder, form)
        command = [sys.executable, "-m", "reliab", "run", "study.json", "--out", "run"]
        usage = os.wait4(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL).pid, 0)[2]
        result = json.loads((folder / "run/result.json").read_text())
    seconds, sigma = usage.ru_utime + usage.ru_stime, result["analyses"]["bound"]["sigma_m"]
    megabytes = usage.ru_maxrss * 1024 / 1e6
    print(f"{form}, {epochs:,}: {seconds:.1f} s, {megabytes:.0f} MB; sigma {sigma:.2f} m, {result['verdict']}")
    return seconds


if __name__ == "__main__":
    for form in sys.argv[1:] or ("table", "pos"):
        short, long = (measure(epochs, form) for epochs in (10**6, 10**7))
        print(f"{form}: ten times the epochs take {long / short:.1f} times as long", flush=True)
