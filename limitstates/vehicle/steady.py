"""The rigid truck in a steady turn, in closed form."""

import numpy as np

from limitstates.vehicle.key_values import Columns
from limitstates.vehicle.layout import GRAVITY
from reliab.extend import Floats


def wheelbase(x: Columns) -> Floats:
    return x["cg_to_front_axle"] + x["cg_to_rear_axle"]


def stability_factor(x: Columns) -> Floats:
    """T/(2H), with H the height of the whole truck's centre of gravity."""
    return x["track"] * x["mass"] / (2 * x["sprung_mass"] * (x["roll_axis_height"] + x["cg_above_roll_axis"]))


def roll_gradient(x: Columns) -> Floats:
    """Roll angle per lateral acceleration, in rad s²/m."""
    moment = x["sprung_mass"] * x["cg_above_roll_axis"]
    return moment / (x["roll_stiffness"] - GRAVITY * moment)


def understeer_gradient(x: Columns) -> Floats:
    """In rad s²/m. Below 0 the truck is unstable above the speed √(-wheelbase/gradient)."""
    front = x["cg_to_rear_axle"] / x["front_cornering_stiffness"]
    rear = x["cg_to_front_axle"] / x["rear_cornering_stiffness"]
    with np.errstate(divide="ignore"):
        return x["mass"] * (front - rear) / (x["adhesion"] * wheelbase(x))


def small_roll_threshold(x: Columns) -> Floats:
    """The static rollover threshold in g, on a flat road and to first order in the roll angle."""
    h = x["cg_above_roll_axis"]
    return stability_factor(x) / (1 + GRAVITY * h * roll_gradient(x) / (x["roll_axis_height"] + h))


def rollover_threshold(x: Columns, side: Floats | float = 1.0) -> tuple[Floats, Floats]:
    """The lateral acceleration in g, and the roll angle, at which the standard LTR reaches 1; `side` 1 turns left."""
    h, h_r, bank = x["cg_above_roll_axis"], x["roll_axis_height"], side * x["bank"]
    tipping = x["mass"] * x["track"] * np.cos(bank) / (2 * x["sprung_mass"])
    low, high = np.full_like(h, -np.pi / 2), np.full_like(h, np.pi / 2)
    for _ in range(55):  # bisect the roll angle; the balance of the body gives the acceleration
        roll = (low + high) / 2
        lean = np.sin(roll + bank)
        acceleration = (x["roll_stiffness"] * roll / (GRAVITY * x["sprung_mass"] * h) - lean) / np.cos(roll)
        lifts = (h_r + h * np.cos(roll)) * acceleration + h_r * np.sin(bank) + h * lean >= tipping
        low, high = np.where(lifts, low, roll), np.where(lifts, roll, high)
    return acceleration, roll


def off_tracking(x: Columns, *, is_slow: bool) -> Floats:
    """The gap between the tracks of the two axles, in a turn to the left; infinite if the truck cannot make it."""
    length, radius = wheelbase(x), x["radius"]
    if is_slow:
        inward = length**2 / (radius + np.sqrt(np.maximum(radius**2 - length**2, 0.0)))
        return np.where(radius < length, np.inf, inward)
    force = x["mass"] * (x["speed"] ** 2 / radius + GRAVITY * np.sin(x["bank"])) * x["cg_to_front_axle"] / length
    with np.errstate(divide="ignore"):
        rear_slip = force / (x["adhesion"] * x["rear_cornering_stiffness"])
    return np.abs(length * rear_slip - length**2 / (2 * radius))
