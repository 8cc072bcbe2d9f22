import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import reliab
from limitstates.vehicle import layout
from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.combination import slosh, steady
from limitstates.vehicle.combination.units import vertical_loads
from limitstates.vehicle.simd.compiler import run_compiled
from limitstates.vehicle.simd.trees import map_leaves

G = 9.81


def kernel_slopes(arguments):
    batch, steer = arguments
    now = layout.Instant(0.0, steer, acceleration=0.0, speed_control=0.0, braking=0.0, progress=0.0, heading=0.0)
    slopes = batch.vehicle.move(batch.state, now, batch.route).slopes
    return tuple(slopes.get(index, 0.0) for index in range(len(batch.state)))


def lagrange_accelerations(units, place, velocity, steer, bank):
    """In ground coordinates: x and y of the first axle, every heading, every roll, and the last unit's liquid.

    Lagrange's equations for point masses are Σ m Jᵀ p̈ = Q, where sympy finds J and p̈ from the positions alone.
    """
    count = len(units)
    q = sp.Matrix(sp.symbols(f"q0:{len(place)}"))
    at, dq = dict(zip(q, map(sp.Float, place), strict=True)), sp.Matrix(velocity)
    mass, force = np.zeros((len(q), len(q))), np.zeros(len(q))
    origin, pull = sp.Matrix(q[:2]), G * np.cos(bank)
    loads = [0.0, *vertical_loads(units, pull).couplings, 0.0]

    def number(matrix):
        return np.array(matrix.xreplace(at), dtype=float)

    for index, unit in enumerate(units):
        yaw, roll = 2 + index, 2 + count + index
        ahead, left = sp.Matrix([sp.cos(q[yaw]), sp.sin(q[yaw])]), sp.Matrix([-sp.sin(q[yaw]), sp.cos(q[yaw])])
        t, n, axis = number(ahead)[:, 0], number(left)[:, 0], unit.roll_axis_height
        if index:
            lever = units[index - 1].coupling.height - axis
            origin, force[roll] = origin + lever * q[roll] * left, force[roll] - loads[index] * lever * place[roll]
        points = [(unit.mass, unit.station, unit.height - axis, 0), *((a.mass, a.station, 0, 0) for a in unit.axles)]
        if tank := unit.liquid:
            points += [(tank.mass - tank.sloshing_mass, tank.station, tank.height - axis, 0)]
            points += [(tank.sloshing_mass, tank.station, tank.height - axis, q[-1])]
            force[-1] -= tank.sloshing_mass * tank.squared_frequency * place[-1]
        for m, x, lever, sideways in points:
            symbolic = (origin + x * ahead + (sideways - lever * q[roll]) * left).jacobian(q)
            jacobian, rest = number(symbolic), number((symbolic * dq).jacobian(q) * dq)[:, 0]
            mass += m * jacobian.T @ jacobian
            force -= m * jacobian.T @ (rest + G * np.sin(bank) * n)
            force[roll] += pull * m * lever * place[roll]
        mass[yaw, yaw] += unit.yaw_inertia
        mass[roll, roll] += unit.roll_inertia
        for axle in unit.axles:
            jacobian, angle = number((origin + axle.station * ahead).jacobian(q)), steer * (axle is units[0].axles[0])
            slip = angle - np.arctan2(n @ jacobian @ velocity, t @ jacobian @ velocity)
            force += axle.cornering_stiffness * slip * jacobian.T @ (n * np.cos(angle) - t * np.sin(angle))
            force[roll] -= axle.roll_stiffness * place[roll] + axle.roll_damping * velocity[roll]
        if coupling := unit.coupling:
            lever, cosine = coupling.height - axis, np.cos(place[yaw] - place[yaw + 1])
            torque = coupling.roll_stiffness * (place[roll + 1] * cosine - place[roll])
            force[roll : roll + 2] += torque + loads[index + 1] * lever * place[roll], -torque * cosine
            origin = origin + coupling.station * ahead - lever * q[roll] * left
    return np.linalg.solve(mass, force)


def test_the_kernel_is_what_sympy_derives():
    units = [{}, {}, {"mass": 6000, "liquid": {"fill": 0.4}}]
    model = reliab.model("vehicle.rollover", vehicle="b_double", units=units, speed="14 m/s", bank="-0.06 rad")
    batch = batch_of(model, {}, 1)
    place = np.array([0, 0, 0, -0.6, 0.3, 0.05, -0.08, 0.1, 0.25])
    velocity = np.array([14, 0.8, 0.5, -0.3, 0.7, -0.6, 0.4, 0.2, -0.9])
    state, places = {layout.V_X: velocity[0], layout.V_Y: velocity[1]}, batch.vehicle.places
    for index, own in enumerate(places):
        state |= {own.yaw_rate: velocity[2 + index], own.roll_rate: velocity[5 + index], own.roll: place[5 + index]}
        state |= {own.articulation: place[1 + index] - place[2 + index]} if index else {}
    state |= zip(places[-1].slosh, (place[-1], velocity[-1]), strict=True)
    slopes = np.ravel(run_compiled(kernel_slopes, (batch.with_state(state), np.array([0.2])), 1))
    found = [slopes[0] - velocity[2] * velocity[1], slopes[1] + velocity[2] * velocity[0]]
    found += [*(slopes[own.yaw_rate] for own in places), *(slopes[own.roll_rate] for own in places), slopes[-1]]
    numbers = map_leaves(lambda leaf: None if leaf is None else float(leaf[0]), batch.vehicle.units)
    assert_allclose(found, lagrange_accelerations(numbers, place, velocity, 0.2, -0.06), rtol=1e-9)


@pytest.fixture(scope="module")
def random_tankers():
    """Valid vehicles, with most of their numbers changed by up to 15 %."""
    nominal = {"m": 8250, "h": 1.1, "l": -4.085, "k": 940e3, "c": -3.5, "hc": 1.15, "kc": 3550e3, "m2": 5000}
    nominal |= {
        "x2": -5.13,
        "l2": -7.7,
        "k2": 4398e3,
        "t2": 2.05,
        "hr": 0.7,
        "fill": 0.5,
        "ha": 2.2,
        "cc": 5.5,
        "v": 15,
    }
    coupling = {"station": "c", "height": "hc", "roll_stiffness": "kc"}
    tractor = {"mass": "m", "height": "h", "axles": [{}, {"station": "l", "roll_stiffness": "k"}], "coupling": coupling}
    trailer = {"mass": "m2", "station": "x2", "roll_axis_height": "hr", "liquid": {"fill": "fill", "height": "ha"}}
    trailer["axles"] = [{"station": "l2", "roll_stiffness": "k2", "track": "t2", "cornering_coefficient": "cc"}]
    rng = np.random.default_rng(0)
    values = {name: value * rng.uniform(0.85, 1.15, 12) for name, value in nominal.items()}
    return {"vehicle": "tanker", "units": [tractor, trailer], "speed": "v"}, values


def test_a_slow_ramp_meets_the_closed_forms(random_tankers):
    keys, values = random_tankers
    slow = {"steer": "0.3 deg", "ramp_time": "200 s", "horizon": "220 s"}
    model = reliab.model("vehicle.rollover", **keys, **slow)
    assert not model.outside_domain(values, 12).any()
    traces = batch_of(model, values, 12).run(12, traced=["axle", "lateral_acceleration"]).traces
    ltr, [lateral, _] = (trace[:, :, -300:].mean(axis=2) for trace in traces.values())
    units = model.unit_numbers(model.columns(values, 12))
    assert_allclose(ltr, lateral / G / steady.lift_accelerations(units), rtol=2e-3)


def test_left_and_right_turns_agree(random_tankers):
    keys, values = random_tankers
    braking = {"deceleration": 2, "start": "2 s"}
    model = reliab.model(
        "vehicle.rollover", **keys, steer="a", superelevation="4 %", tyres="saturating", adhesion=0.5, braking=braking
    )
    left, right = (model.evaluate(values | {"a": np.full(12, steer)}, 12) for steer in (0.04, -0.04))
    assert_allclose(left, right, rtol=1e-10)
    assert np.ptp(left) > 0.05


@pytest.mark.parametrize(("depth", "frequency", "share"), slosh.FIRST_MODE[1:-1])
def test_the_sloshing_mode_is_that_of_potential_flow(depth, frequency, share):
    """Ritz's method with the harmonic polynomials that are odd in x. Green's formula leaves integrals on the rim."""
    nodes, weights = np.polynomial.legendre.leggauss(120)
    level, powers = 2 * depth - 1, np.arange(1, 23)[:, None]
    half_width, wetted, centre = np.sqrt(1 - level**2), np.arccos(-level), (level - 1) / 2
    wall, surface = np.exp(1j * wetted * nodes), -level + 1j * half_width * nodes  # depth + i × sideways
    size = max(half_width, depth)

    def basis(z):
        return (((z + centre) / size) ** powers).imag

    def outward(z, normal):
        return (powers * ((z + centre) / size) ** (powers - 1) / size * normal).imag

    on_wall, on_surface = basis(wall) * wetted * weights, basis(surface) * half_width * weights
    stiffness = on_wall @ outward(wall, wall).T + on_surface @ outward(surface, -1).T
    sizes, directions = np.linalg.eigh((stiffness + stiffness.T) / 2)
    scaled = (directions / np.sqrt(np.abs(sizes)))[:, sizes > 1e-13 * sizes.max()]
    inverses, modes = np.linalg.eigh(scaled.T @ on_surface @ basis(surface).T @ scaled)
    moment = (scaled @ modes[:, -1]) @ on_surface @ surface.imag
    area = wetted - np.sin(2 * wetted) / 2
    assert_allclose([1 / inverses[-1], (moment / inverses[-1]) ** 2 / area], [frequency, share], rtol=0.01)
