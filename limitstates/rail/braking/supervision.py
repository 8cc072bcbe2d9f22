"""What the train believes: the curves of the emergency brake for a stop at the supervised location."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from limitstates.arguments import number
from limitstates.rail.braking.gradients import Approach, Gradients
from limitstates.rail.braking.train import KM_H, Train
from reliab import InputError
from reliab.extend import Floats
from reliab.quantities import Notice, Result, Trust

FASTEST_M_S = 600 * KM_H
# The standard counts at most this acceleration, in m/s², once the traction is cut off.
_MOST_LATE_ACCELERATION = 0.4
SCOPE = (
    "The target is a stop. Release speeds, targets above 0 km/h and trains that are described by a brake percentage "
    "are outside the model."
)


class _Curve(NamedTuple):
    """Between these points, the distance to the stop is linear in the square of the speed."""

    squared_speeds: Floats
    distances_m: Floats
    # The slope that ends the curve, if one does.
    blocking_slope: float | None


@dataclass(frozen=True, eq=False)
class Supervision:
    """`speed_allowance_m_s` is None for the accuracy of Subset-041."""

    train: Train
    approach: Approach
    wet_weight: float = 0.0
    speed_allowance_m_s: float | None = None

    @cached_property
    def _curve(self) -> _Curve:
        """Walks back from the stop. In each cell of speed and place, Δ(V²) = 2 A_safe Δx."""
        train, safe = self.train, self.train.safe_deceleration(self.wet_weight)
        tops = np.r_[train.table.speeds_m_s[1:], 10 * FASTEST_M_S] ** 2
        edges = self.approach.cell_edges(train.length_m)
        ends = np.r_[-edges[edges < 0][::-1], math.inf]
        squares, distances, band, cell = [0.0], [0.0], 0, 0
        while band < len(tops) and cell < len(ends):
            start = ends[cell - 1] if cell else 0.0
            slope = self.approach.lowest_slope(-(start + min(ends[cell], start + 2)) / 2, train.length_m)
            if (deceleration := safe[band] + float(train.deceleration_on(np.array(slope)))) <= 0:
                return _Curve(np.array(squares), np.array(distances), slope)
            if (to_top := distances[-1] + (tops[band] - squares[-1]) / (2 * deceleration)) <= ends[cell]:
                squares.append(tops[band])
                distances.append(to_top)
                band += 1
            else:
                squares.append(squares[-1] + 2 * deceleration * (ends[cell] - distances[-1]))
                distances.append(ends[cell])
                cell += 1
        return _Curve(np.array(squares), np.array(distances), None)

    def ebd_m(self, speed_m_s: Floats) -> Floats:
        """The distance to stop under the safe deceleration. It is NaN beyond the end of the curve."""
        return np.interp(speed_m_s**2, self._curve.squared_speeds, self._curve.distances_m, right=math.nan)

    def allowance_m_s(self, speed_m_s: Floats) -> Floats:
        if self.speed_allowance_m_s is not None:
            return np.full(np.shape(speed_m_s), self.speed_allowance_m_s)
        return np.interp(speed_m_s / KM_H, [30, 500], [2, 12]) * KM_H

    def ebi_m(self, speed_m_s: Floats, acceleration_m_s2: Floats) -> Floats:
        """The distance at which the emergency brake must be commanded."""
        traction = self.train.traction_cut_off_s
        coasting, rising = max(self.train.brake_build_up_s - traction, 0.0), np.maximum(acceleration_m_s2, 0.0)
        early, late = rising * traction, np.minimum(rising, _MOST_LATE_ACCELERATION) * coasting
        speed = speed_m_s + self.allowance_m_s(speed_m_s)
        return self.ebd_m(speed + early + late) + (speed + early / 2) * traction + (speed + early + late / 2) * coasting

    def checked_ebi_m(self, speed_m_s: float, acceleration_m_s2: float) -> float:
        if math.isnan(distance := float(self.ebi_m(np.array(speed_m_s), np.array(acceleration_m_s2)))):
            curve = self._curve
            assert curve.blocking_slope is not None
            raise InputError(
                f"the train cannot stop on the gradient of {1000 * curve.blocking_slope:.3g} ‰, which it still feels "
                f"with its front at {self.approach.position_m(-curve.distances_m[-1]):.0f} m: its safe deceleration is "
                f"not above 0 there. So no braking curve exists above {math.sqrt(curve.squared_speeds[-1]) / KM_H:.0f} "
                "km/h. Check the gradient and the brakes.",
                "gradients",
            )
        return distance

    def unknown_line(self, distance_m: float) -> tuple[Notice, ...]:
        """The warning if a train at this distance from the stop stands where no gradient was given."""
        first, last = self.approach.known_m
        if first <= -distance_m - self.train.length_m and last >= 0:
            return ()
        rear = self.approach.position_m(-distance_m - self.train.length_m)
        message = (
            f"The train brakes between {rear:.0f} m, where its rear is, and {self.approach.stop_at_m:.0f} m. The "
            "gradients do not cover all of that. Before the first one, the line is taken as level, and the last one "
            "goes on. Give the gradients for the whole stretch."
        )
        return (Notice("beyond_the_gradients", message),)

    def assumptions(self) -> tuple[str, ...]:
        train, default = self.train, Train()
        defaults = {
            "length": train.length_m == default.length_m,
            "deceleration": train.deceleration_m_s2 is default.deceleration_m_s2,
            "kdry": train.kdry is default.kdry,
            "kwet": train.kwet is default.kwet,
            "traction_cut_off": train.traction_cut_off_s == default.traction_cut_off_s,
            "brake_build_up": train.brake_build_up_s == default.brake_build_up_s,
        }
        notes = [SCOPE]
        if taken := [key for key, is_default in defaults.items() if is_default]:
            notes.append(f"These are as for the default train, which is no real one: {', '.join(taken)}.")
        if not len(self.approach.edges_m):
            notes.append("The track is level.")
            return tuple(notes)
        notes.append("Before the first gradient, the line is taken as level. The last gradient goes on without end.")
        if train.rotating_mass is None:
            notes.append("The rotating mass is taken as 15 % uphill and 2 % downhill.")
        return tuple(notes)


@dataclass(frozen=True, kw_only=True)
class BrakingCurve(Result):
    """The supervised distances before the stop.

    Attributes
    ----------
    ebd_m : float
        The distance in which the train stops from its speed, under the safe deceleration.
    ebi_m : float
        The distance at which the emergency brake is commanded. It adds the speed allowance and the delay of the brake.
    speed_m_s, speed_allowance_m_s : float
        The speed, and what is added to it for the error of its measurement.
    """

    ebd_m: float
    ebi_m: float
    speed_m_s: float
    speed_allowance_m_s: float


def supervised(supervision: Supervision, speed_m_s: float, acceleration_m_s2: float) -> BrakingCurve:
    ebi, speed = supervision.checked_ebi_m(speed_m_s, acceleration_m_s2), np.array(speed_m_s)
    return BrakingCurve(
        trust=Trust.EXACT,
        warnings=supervision.unknown_line(ebi),
        assumptions=supervision.assumptions(),
        ebd_m=float(supervision.ebd_m(speed)),
        ebi_m=ebi,
        speed_m_s=speed_m_s,
        speed_allowance_m_s=float(supervision.allowance_m_s(speed)),
    )


def braking_curve(
    *,
    speed_m_s: float,
    acceleration_m_s2: float = 0.0,
    stop_at_m: float | None = None,
    gradients: Gradients | None = None,
    reverse: bool = False,
    train: Train | None = None,
    wet_weight: float = 0.0,
    speed_allowance_m_s: float | None = None,
) -> BrakingCurve:
    """Compute the distances at which a train supervises its emergency brake, for a stop [1]_.

    Parameters
    ----------
    speed_m_s, acceleration_m_s2 : float
        As the train measures them. A negative acceleration counts as 0.
    stop_at_m : float, optional
        The position of the supervised location on the line. It is needed with `gradients`.
    gradients : Gradients, optional
        By default the track is level.
    reverse : bool, optional
        Whether the train runs towards lower positions.
    train : Train, optional
    wet_weight : float, optional
        The national value M_NVAVADH, from 0 to 1. With 0, Kwet counts in full, and with 1 not at all.
    speed_allowance_m_s : float, optional
        Is added to the speed. By default it is 2 km/h up to 30 km/h, and rises to 12 km/h at 500 km/h.

    Returns
    -------
    BrakingCurve

    References
    ----------
    .. [1] ERA, UNISIG and EEIG ERTMS Users Group, Subset-026, section 3.13, as public on-board implementations code it.

    Examples
    --------
    >>> round(braking_curve(speed_m_s=160 / 3.6).ebi_m, 1)
    1402.9
    """
    if gradients is not None and stop_at_m is None:
        raise InputError("gradients need the position of the stop. Give stop_at_m.", "stop_at")
    supervision = Supervision(
        train or Train(),
        Approach.of(gradients, number("stop_at", stop_at_m or 0.0), reverse=reverse),
        number("wet_weight", wet_weight, least=0, most=1),
        None if speed_allowance_m_s is None else number("speed_allowance", speed_allowance_m_s, least=0, most=50),
    )
    speed = number("speed", speed_m_s, least=0, most=FASTEST_M_S)
    return supervised(supervision, speed, number("acceleration", acceleration_m_s2, least=-10, most=10))
