"""The speeds at which a steady turn lifts a wheel or slides, at each point of a path."""

from dataclasses import dataclass

import numpy as np

from limitstates.vehicle.key_values import Columns
from limitstates.vehicle.layout import GRAVITY
from limitstates.vehicle.manoeuvre import Manoeuvre
from limitstates.vehicle.static_rollover import rollover_threshold
from reliab.extend import Floats

_POINTS = 600


@dataclass(frozen=True)
class SpeedLimits:
    """Infinite on a straight. They hold no margin for scatter, nor for the overshoot on entering a bend."""

    distance_m: Floats
    rollover_m_s: Floats
    skid_m_s: Floats

    @property
    def least_m_s(self) -> float:
        return float(min(self.rollover_m_s.min(), self.skid_m_s.min()))


def speed_limits(model: Manoeuvre, x: Columns) -> SpeedLimits | None:
    """At the one point that `x` holds; None without a bend."""
    path = model.alignment
    if not path.curvature.any():
        return None
    distance = np.union1d(path.distance, np.linspace(path.start_m, path.distance[-1], _POINTS))
    curvature = x["curvature_factor"] * np.interp(distance, path.distance, path.curvature)
    bank, side = x["bank"] + np.interp(distance, path.distance, path.bank), np.sign(curvature)

    def speed_at(acceleration_g: Floats) -> Floats:
        radius = 1 / np.where(curvature == 0, np.nan, np.abs(curvature))
        return np.where(curvature == 0, np.inf, np.sqrt(GRAVITY * np.maximum(acceleration_g, 0.0) * radius))

    # The tyres must also hold the vehicle on a grade, which leaves less friction for the turn.
    grade = np.arctan(x.get("grade", 0.0)) + (
        0.0 if path.grade is None else np.interp(distance, path.distance, path.grade)
    )
    friction = np.sqrt(np.maximum((x["adhesion"] * np.cos(bank) * np.cos(grade)) ** 2 - np.sin(grade) ** 2, 0.0))
    lift = rollover_threshold(model, x | {"bank": bank}, side)
    return SpeedLimits(distance, speed_at(lift), speed_at(friction - side * np.sin(bank)))
