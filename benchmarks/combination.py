"""A tractor and semitrailer beside `solve_ivp`, the cost of each further effect, and that of whole studies.

The peer shares no code with the package. sympy writes its equations out as scalar Python, which is several times as
fast as the small matrices that one would write by hand.
"""

import math
import time

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg.lapack import dposv
from truck import ROOT, in_one_thread, seconds

import reliab

G, CORNERING, DAMPING_S, AXLE_HEIGHT = 9.81, 5.5, 0.05, 0.5
STEER, FREQUENCY, HORIZON = math.radians(2), 0.4, 10.0
HITCH_STATION, HITCH_HEIGHT, HITCH_STIFFNESS = -3.7, 1.15, 3550e3
# The body's mass, station, roll inertia and yaw inertia, and the height of its roll axis
BODIES = ((8250.0, -1.5, 2283.0, 46712.0, 0.6), (19900.0, -5.13, 22330.0, 162907.0, 0.7))
# The unit, and the axle's station, mass, roll stiffness and track
AXLES = ((0, 0.0, 700.0, 468e3, 2.09), (0, -4.085, 1300.0, 940e3, 2.09), (1, -7.7, 2100.0, 4398e3, 2.05))
HITCH_LOAD = G * 19900 * (7.7 - 5.13) / 7.7
_DRIVE_LOAD = G * 1300 + (G * 8250 * 1.5 + HITCH_LOAD * 3.7) / 4.085
LOADS = (G * 10250 + HITCH_LOAD - _DRIVE_LOAD, _DRIVE_LOAD, G * 22000 - HITCH_LOAD)
LANE_CHANGE = {"steer": "2 deg", "sine": "0.4 Hz", "horizon": "10 s", "speed_control": False}


def derive():
    """The mass matrix with the forces, and the LTR, of a coasting vehicle in the coordinates x, y, headings, rolls."""
    q, dq, ddq = (sp.Matrix(sp.symbols(f"{name}0:6")) for name in ("q", "dq", "ddq"))
    steer, height = sp.symbols("steer height")
    ahead = [sp.Matrix([sp.cos(q[2 + unit]), sp.sin(q[2 + unit])]) for unit in (0, 1)]
    left = [axis.diff(q[2 + unit]) for unit, axis in enumerate(ahead)]
    levers = [HITCH_HEIGHT - body[4] for body in BODIES]
    origins = [sp.Matrix(q[:2])]
    origins += [origins[0] + HITCH_STATION * ahead[0] - levers[0] * q[4] * left[0] + levers[1] * q[5] * left[1]]
    mass, force, ltrs = sp.diag(0, 0, *(b[3] for b in BODIES), *(b[2] for b in BODIES)), sp.zeros(6, 1), []

    def add_point(unit, m, station, lever):
        nonlocal mass, force
        jacobian = (origins[unit] + station * ahead[unit] - lever * q[4 + unit] * left[unit]).jacobian(q)
        rest = (jacobian * dq).jacobian(q) * dq
        mass, force = mass + m * jacobian.T * jacobian, force - m * jacobian.T * rest
        force[4 + unit] += G * m * lever * q[4 + unit]
        return jacobian, rest

    for unit, (body, above_ground) in enumerate(zip(BODIES, (1.1, height), strict=True)):
        add_point(unit, body[0], body[1], above_ground - body[4])
    for (unit, station, m, stiffness, track), load, angle in zip(AXLES, LOADS, (steer, 0, 0), strict=True):
        jacobian, rest = add_point(unit, m, station, 0)
        slip = angle - sp.atan2(left[unit].dot(jacobian * dq), ahead[unit].dot(jacobian * dq))
        side, suspension = CORNERING * load * slip, stiffness * (q[4 + unit] + DAMPING_S * dq[4 + unit])
        force += jacobian.T * (left[unit] * sp.cos(angle) - ahead[unit] * sp.sin(angle)) * side
        force[4 + unit] -= suspension
        axis, sideways = BODIES[unit][4], left[unit].dot(jacobian * ddq + rest)
        moment = suspension + axis * side * sp.cos(angle) - m * (axis - AXLE_HEIGHT) * sideways
        ltrs.append(2 * moment / (track * load))
    torque = HITCH_STIFFNESS * (q[5] * sp.cos(q[2] - q[3]) - q[4])
    force[4] += torque + HITCH_LOAD * levers[0] * q[4]
    force[5] -= torque * sp.cos(q[2] - q[3]) + HITCH_LOAD * levers[1] * q[5]
    given = (*q, *dq, steer, height)
    return (
        sp.lambdify(given, [*mass, *force], "math", cse=True),
        sp.lambdify((*given, *ddq), ltrs[1:], "math", cse=True),
    )


EQUATIONS, LTRS = derive()


def steer_at(t):
    return STEER * math.sin(math.tau * FREQUENCY * t) if t < 1 / FREQUENCY else 0.0


def slopes(t, state, height):
    terms = np.array(EQUATIONS(*state.tolist(), steer_at(t), height))
    return np.concatenate([state[6:], dposv(terms[:36].reshape(6, 6), terms[36:])[1]])


def integrate(speed, height, **options):
    return solve_ivp(slopes, (0, HORIZON), np.eye(12)[6] * speed, args=(height,), **options)


def true_peak(speed, height):
    times = np.linspace(0, 5, 2501)
    states = integrate(speed, height, rtol=1e-10, atol=1e-12, t_eval=times).y.T
    ltrs = [LTRS(*x, steer_at(t), height, *slopes(t, x, height)[6:]) for t, x in zip(times, states, strict=True)]
    return np.abs(ltrs).max()


def beside_solve_ivp():
    count, rng = 20_000, np.random.default_rng(0)
    values = {"v": rng.normal(22, 2, count), "h": rng.normal(1.95, 0.15, count)}
    cases = list(zip(values["v"][:20].tolist(), values["h"][:20].tolist(), strict=True))
    keys = {"vehicle": "tractor_semitrailer", "units": [{}, {"height": "h"}], "speed": "v"}
    model = reliab.model("vehicle.rollover", **keys, **LANE_CHANGE)
    error = np.abs(1 - model.evaluate(values, count)[:20] - [true_peak(*case) for case in cases]).max()
    threaded = seconds(lambda: model.evaluate(values, count), time.perf_counter)
    with in_one_thread() as threads:
        alone = seconds(lambda: model.evaluate(values, count), time.perf_counter)
        ours = seconds(lambda: model.evaluate(values, count)) / count
    print(f"a lane change of {HORIZON:g} s: {ours * 1e6:.0f} us; largest error of the peak LTR {error:.1e}")
    for method in ("RK45", "LSODA"):
        options = {"method": method, "rtol": 1e-6, "atol": 1e-9}
        peer = seconds(lambda options=options: [integrate(*case, **options) for case in cases]) / len(cases)
        print(f"solve_ivp by {method}, without its LTR: {peer * 1e3:.1f} ms; {peer / ours:.0f} times as long")
    print(f"gain from {threads} threads: {alone / threaded:.2f}")


def further_effects():
    bend = [{"straight": 20}, {"clothoid": 40}, {"arc": 60, "radius": 150, "superelevation": 0.05}, {"clothoid": 40}]
    wet = {"path": bend, "tyres": "saturating", "adhesion": 0.5, "braking": {"deceleration": 1, "start": "4 s"}}
    count = 4000
    values = {"v": np.random.default_rng(0).normal(20, 1, count)}
    for name, keys in {
        "tanker in the lane change": {"vehicle": "tanker", **LANE_CHANGE},
        "A-double in the lane change": {"vehicle": "a_double", **LANE_CHANGE},
        "tanker on a path": {"vehicle": "tanker", "path": bend, "horizon": "10 s"},
        "tanker that brakes on a wet path": {"vehicle": "tanker", **wet, "horizon": "10 s"},
    }.items():
        model, start = reliab.model("vehicle.rollover", speed="v", **keys), time.process_time()
        model.evaluate({"v": values["v"][:1]}, 1)
        first = time.process_time() - start
        with in_one_thread():
            each = seconds(lambda model=model: model.evaluate(values, count)) / count
        print(f"{name}: {each * 1e6:.0f} us a run, after {first:.1f} s for the first")


def safe_limits():
    designs = {
        "ramp-advised-speed": "speed_limit",
        "bridge-in-crosswind": "closing_wind",
        "tanker-on-a-wet-ramp": "speed_limit",
    }
    for study, name in designs.items():
        start = time.process_time()
        limit = reliab.run(ROOT / "studies" / f"{study}.yaml").analyses[name]
        print(f"{study}: {limit.text}, {limit.trust}, in {time.process_time() - start:.0f} s")


if __name__ == "__main__":
    beside_solve_ivp()
    further_effects()
    safe_limits()
