"""The full truck beside `solve_ivp` and release 0.1.0; prediction against its drive; memory against the steps."""

import math
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path

import numba
import numpy as np
from scipy.integrate import solve_ivp

import reliab
from limitstates import vehicle

L_F, L_R, TRACK, H_R, M, M_2, G = 1.95, 1.54, 1.86, 0.68, 14300.0, 12487.0, 9.81
J_X, J_Y, J_Z, J_1Z, C_F, C_R, C, D = 24201.0, 30000.0, 30490.0, 4427.0, 582e3, 783e3, 457e3, 1e5

ROOT, RELEASE_COMMIT = Path(__file__).parents[1], "255c902"
BEND = [{"straight": 30}, {"clothoid": 30}, {"arc": 30, "radius": 70}, {"clothoid": 30}]

MEMORY_RUN = """
import resource, sys, numpy as np, reliab
model = reliab.model("vehicle.rollover", speed="v", horizon=sys.argv[1] + " s")
inputs = reliab.Inputs({"v": reliab.Normal(mean=11, std=1)})
reliab.solve(model, inputs, method="monte_carlo", max_calls=10**6)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""


def slopes(t, state, speed, h):
    v_x, v_y, r, p, phi = state
    steer, s, k, b, v = math.radians(3) * min(t, 1), math.sin(phi), math.cos(phi), h * M_2, math.hypot(v_x, v_y)
    front, rear = C_F * (steer - (v_y + L_F * r) / v) * math.cos(steer), -C_R * (v_y - L_R * r) / v
    delta_j, j_roll, j_yaw = J_Y - J_Z + h * b, J_X + h * b, J_1Z + J_Z * k * k + (J_Y + h * b) * s * s
    surge = -2 * M * min(max((v_x - speed) / 0.5, -1), 1)
    sway = front + rear - M * r * v_x - b * (p * p + r * r) * s
    yaw = L_F * front - L_R * rear - r * s * (2 * delta_j * p * k - b * v_y)
    roll = b * G * s - C * phi - D * p + r * k * (b * v_x + delta_j * r * s)
    first, second = M * j_yaw - (b * s) ** 2, M * j_roll - (b * k) ** 2
    dv_x, dr = (j_yaw * surge - b * s * yaw) / first, (M * yaw - b * s * surge) / first
    return dv_x, (j_roll * sway + b * k * roll) / second, dr, (b * k * sway + M * roll) / second, p


def integrate(speed, h, **options):
    return solve_ivp(slopes, (0, 10), [speed, 0, 0, 0, 0], args=(speed, h), **options)


def true_peak(speed, h):
    times = np.linspace(0, 4, 4001)
    peak = 0.0
    for t, state in zip(times, integrate(speed, h, rtol=1e-10, atol=1e-12, t_eval=times).y.T, strict=True):
        _, dv_y, _, dp, _ = slopes(t, state, speed, h)
        inertial = (H_R + h * math.cos(state[4])) * (dv_y + state[0] * state[2] - h * dp)
        peak = max(peak, 2 * M_2 * (inertial / G + h * math.sin(state[4])) / (M * TRACK))
    return peak


def seconds(work, clock=time.process_time):
    times = []
    for _ in range(3):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


@contextmanager
def in_one_thread():
    threads, numba.config.NUMBA_NUM_THREADS = numba.config.NUMBA_NUM_THREADS, 1
    yield threads
    numba.config.NUMBA_NUM_THREADS = threads


def manoeuvres():
    count, rng = 20_000, np.random.default_rng(0)
    values = {"v": rng.normal(15, 1, count), "h": rng.normal(1.15, 0.1, count)}
    cases = list(zip(values["v"][:20].tolist(), values["h"][:20].tolist(), strict=True))
    model = reliab.model("vehicle.rollover", speed="v", cg_above_roll_axis="h")
    error = np.abs(1 - model.evaluate(values, count)[:20] - [true_peak(*case) for case in cases]).max()
    threaded = seconds(lambda: model.evaluate(values, count), time.perf_counter) / count
    with in_one_thread() as threads:
        alone = seconds(lambda: model.evaluate(values, count), time.perf_counter) / count
        ours = seconds(lambda: model.evaluate(values, count)) / count
    peer = seconds(lambda: [integrate(*case, rtol=1e-6, atol=1e-9) for case in cases]) / len(cases)
    print(f"one manoeuvre: {ours * 1e6:.1f} us; solve_ivp without its LTR {peer * 1e3:.1f} ms; {peer / ours:.0f} times")
    print(f"largest error of the peak LTR {error:.1e}; gain from {threads} threads {alone / threaded:.2f}")


def prediction_seconds():
    keys = {"cg_above_roll_axis": "h", "sprung_mass": "m", "path": BEND, "driver": "curvature", "horizon": "14 s"}
    model = reliab.model("vehicle.rollover", speed="15 m/s", **keys)
    laws = {"h": reliab.Lognormal(mean=1.15, std=0.0805), "m": reliab.Lognormal(mean=12487, std=874.09)}
    drive = vehicle.simulate_drive(model, reliab.Inputs(laws))
    return seconds(lambda: vehicle.predict(model, reliab.Inputs(laws), drive))


def print_times():
    """Seconds for each case, by whichever version of the package this process has imported."""
    count = 4000
    values = {"v": np.random.default_rng(0).normal(15, 1, count)}
    for name, keys in {
        "a ramp": {},
        "a ramp, reduced model": {"dynamics": "reduced"},
        "a bend": {"path": BEND},
        "a bend, Pacejka tyres": {"path": BEND, "tyres": "pacejka"},
    }.items():
        model = reliab.model("vehicle.rollover", speed="v", **keys)
        print(name, seconds(lambda model=model: model.evaluate(values, count)) / count, sep=":")
    print("prediction over a 14 s drive", prediction_seconds(), sep=":")


def times_of(source):
    command = [sys.executable, "-c", "import truck; truck.print_times()"]
    settings = {"PYTHONPATH": str(source), "NUMBA_NUM_THREADS": "1"}
    printed = subprocess.check_output(command, cwd=ROOT / "benchmarks", env=os.environ | settings, text=True)
    return {name: float(taken) for name, taken in (line.split(":") for line in printed.splitlines())}


def beside_the_release():
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.zip")
        if subprocess.run(["git", "archive", "-o", archive, RELEASE_COMMIT], cwd=ROOT, check=False).returncode:
            print("The comparison with release 0.1.0 needs the git history.")
            return
        with zipfile.ZipFile(archive) as files:
            files.extractall(folder)
        released, present = times_of(folder), times_of(ROOT)
    for name, taken in present.items():
        print(f"{name}: {taken:.3g} s; release 0.1.0 {released[name]:.3g} s; {released[name] / taken:.1f} times")


def memory():
    for horizon in (1, 10):
        run = subprocess.run(
            [sys.executable, "-c", MEMORY_RUN, str(horizon)], capture_output=True, text=True, check=True
        )
        print(f"a million runs of {horizon} s: peak memory {run.stdout.strip()} MB")


if __name__ == "__main__":
    manoeuvres()
    beside_the_release()
    if os.name == "posix":
        memory()
