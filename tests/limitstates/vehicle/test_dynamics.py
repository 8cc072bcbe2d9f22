import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import reliab
from limitstates.vehicle import layout, simulate
from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.simd.compiler import run_compiled


def accelerations(arguments):
    batch, steer = arguments
    now = layout.Instant(0.0, steer, acceleration=0.0, speed_control=0.0, braking=0.0, progress=0.0, heading=0.0)
    slopes = batch.vehicle.move(batch.state, now, batch.route).slopes
    return tuple(slopes[index] for index in range(5))


def lagrange_accelerations(run, state, steer, bank):
    """Lagrange's equations for two rigid bodies in ground coordinates, at the instant when the heading is 0."""
    q, dq, ddq = (sp.Matrix(sp.symbols(f"{prefix}0:4")) for prefix in ("q", "dq", "ddq"))
    (x, y, heading, roll), r, p = q, dq[2], dq[3]
    lean = run["h"] * sp.sin(roll)
    sprung = sp.Matrix([x + lean * sp.sin(heading), y - lean * sp.cos(heading), run["h"] * sp.cos(roll)])
    velocity = sprung.jacobian(q) * dq
    kinetic = (run["m"] - run["m_2"]) * (dq[0] ** 2 + dq[1] ** 2) + run["m_2"] * velocity.dot(velocity)
    kinetic += run["j_x"] * p**2 + r**2 * (
        run["j_1z"] + run["j_y"] * sp.sin(roll) ** 2 + run["j_z"] * sp.cos(roll) ** 2
    )
    potential = run["c"] * roll**2 / 2 + 9.81 * (
        run["m"] * y * np.sin(bank) + run["m_2"] * run["h"] * sp.cos(roll + bank)
    )
    lagrangian = sp.Matrix([kinetic / 2 - potential])
    momenta = lagrangian.jacobian(dq).T
    equations = momenta.jacobian(q) * dq + momenta.jacobian(dq) * ddq - lagrangian.jacobian(q).T
    v_x, v_y, r, p, phi = state[:5]
    speed = np.hypot(v_x, v_y)
    front, rear = run["c_f"] * (steer - (v_y + run["l_f"] * r) / speed), -run["c_r"] * (v_y - run["l_r"] * r) / speed
    side = front * np.cos(steer)
    forces = [-front * np.sin(steer), side + rear, run["l_f"] * side - run["l_r"] * rear, -run["d"] * p]
    now = equations.subs(dict(zip([*q, *dq], [0, 0, 0, phi, v_x, v_y, r, p], strict=True)))
    mass, rest = np.array(now.jacobian(ddq), dtype=float), np.array(now.subs(dict.fromkeys(ddq, 0)), dtype=float)
    return np.linalg.solve(mass, forces - rest[:, 0]) + np.array([r * v_y, -r * v_x, 0, 0])


@pytest.mark.parametrize("size", [0.1, 0.7])
def test_the_kernel_is_what_lagrange_derives(truck, size):
    state = (14.0, 0.8, 0.5, -0.6, size)
    batch = batch_of(truck(bank="-0.06 rad"), {}, 1).with_state(dict(enumerate(state)))
    found = np.ravel(run_compiled(accelerations, (batch, np.array([size / 2])), 1))
    run = {name: value[0] for name, value in batch.vehicle._asdict().items() if isinstance(value, np.ndarray)}
    assert_allclose(found[:4], lagrange_accelerations(run, state, size / 2, -0.06), rtol=1e-10)


def test_energy_is_kept_without_tyres_and_damper(truck):
    batch = batch_of(truck(adhesion=0, roll_damping=0, speed_control=False, step="5 ms", horizon="2 s"), {}, 1)
    batch = batch.with_state(dict(enumerate([15, 0.5, 0.2, 0.8, 0.2])))
    v_x, v_y, r, p, phi = batch.run(1, traced=["state"]).traces["state"][:5, 0]
    b, m, h = 1.15 * 12487, 14300, 1.15
    j_yaw = 4427 + 30490 * np.cos(phi) ** 2 + (30000 + h * b) * np.sin(phi) ** 2
    kinetic = (m * (v_x**2 + v_y**2) + j_yaw * r**2 + (24201 + h * b) * p**2) / 2
    kinetic += b * (v_x * r * np.sin(phi) - v_y * p * np.cos(phi))
    energy = kinetic + 457e3 * phi**2 / 2 + b * 9.81 * (np.cos(phi) - 1)
    assert np.ptp(phi) > 0.4
    assert_allclose(energy, energy[0], rtol=1e-9)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("dynamics", "steer", "rtol"), [("reduced", 0.02, 1e-7), ("full", 0.002, 2e-4)])
def test_a_slow_ramp_meets_the_steady_turn(truck, seed, dynamics, steer, rtol):
    nominal = np.array([8, 1.95, 1.15, 12487, 582e3, 783e3, 457e3, 1])
    v, l_f, h, m_2, c_f, c_r, c, mu = nominal * np.random.default_rng(seed).uniform(0.8, 1.2, 8)
    keys = {"cg_to_front_axle": l_f, "cg_above_roll_axis": h, "sprung_mass": m_2, "roll_stiffness": c, "adhesion": mu}
    keys |= {"front_cornering_stiffness": c_f, "rear_cornering_stiffness": c_r, "speed": f"{v} m/s"}
    run = simulate(truck(**keys, steer=f"{steer} rad", ramp_time="10 s", horizon="40 s", dynamics=dynamics))
    understeer = (m_2 + 1813) * ((3.49 - l_f) / c_f - l_f / c_r) / (mu * 3.49)
    r = v * steer / (3.49 + understeer * v**2)
    found = [run.signals["yaw_rate_rad_s"][-1], run.signals["roll_rad"][-1]]
    assert_allclose(found, [r, m_2 * h / (c - m_2 * 9.81 * h) * v * r], rtol=rtol)


@pytest.mark.parametrize("speed", [1, 2, 5, 30])
def test_the_step_follows_the_speed(truck, speed):
    keys = {"speed": f"{speed} m/s", "steer": "1 deg"}
    assert_allclose(1 - truck(**keys).evaluate({}, 1), 1 - truck(**keys, step="1 ms").evaluate({}, 1), rtol=1e-4)


def test_poles_of_the_reduced_model(truck):
    batch = batch_of(truck(dynamics="reduced"), {}, 1).with_state(dict(enumerate(np.eye(4), 1)))
    rows = run_compiled(accelerations, (batch, np.zeros(1)), 4)[1:]
    expected = [-10.276173, -8.484855, -1.333199 - 2.305433j, -1.333199 + 2.305433j]  # an independent implementation
    assert_allclose(np.sort_complex(np.linalg.eigvals(rows)), expected, rtol=1e-6)
    assert batch.vehicle.fastest_pole(15.0) > 10.28


@pytest.mark.parametrize("dynamics", ["reduced", "full"])
def test_left_and_right_give_the_same_beta(truck, dynamics):
    inputs = reliab.Inputs({"v": reliab.Normal(mean=15, std=1), "h": reliab.Normal(mean=1.15, std=0.1)})
    left, right = (
        reliab.solve(
            truck(speed="v", cg_above_roll_axis="h", steer=steer, dynamics=dynamics), inputs, method="form"
        ).beta
        for steer in ("3 deg", "-3 deg")
    )
    assert_allclose(left, right, rtol=1e-9)
