"""The true path of a vehicle, and its position and heading at any time."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import number, numbers
from limitstates.gnss.errors.series import BLOCK_EPOCHS
from limitstates.gnss.gps_time import EARLIEST_DATE_S, time_text
from limitstates.gnss.orbits import local_axes, to_geodetic
from limitstates.periods import GAP_PERIODS, commonest_step
from reliab import InputError
from reliab.extend import Flags, Floats
from reliab.quantities import Notice

# Times within 1 ms are equal. The rest allows for the rounding of GPS seconds.
SAME_TIME_S = 1.001e-3
_SAME_PLACE_M = 0.01


class Truth(NamedTuple):
    """The reference at those of some times that it `covers`."""

    covers: Flags
    ecef_m: Floats
    heading_rad: Floats | None
    velocity_m_s: Floats  # Earth-fixed


def moment_text(seconds: float) -> str:
    return time_text(seconds) if EARLIEST_DATE_S <= seconds < 1e11 else f"{seconds:,.1f} s"


def require_on_earth(name: str, ecef_m: Floats) -> None:
    radius = np.sqrt(np.einsum("na,na->n", ecef_m, ecef_m))
    if (np.abs(radius - 6.4e6) > 1e5).any():
        raise InputError("is not near the Earth's surface. Give Earth-fixed x, y and z in metres.", name)


def timed_points(time_s: ArrayLike, ecef_m: ArrayLike) -> tuple[Floats, Floats]:
    """Checked arrays, without a copy. NaN is allowed."""
    try:
        time, ecef = np.asarray(time_s, dtype=float), np.asarray(ecef_m, dtype=float)
    except (TypeError, ValueError):
        raise InputError("expected numbers as times and as positions.") from None
    if time.ndim != 1 or ecef.shape != (len(time), 3):
        raise InputError(f"expected x, y and z for each of {time.size} times, got the shape {ecef.shape}.", "ecef_m")
    require_on_earth("ecef_m", ecef)
    return time, ecef


def _blocks(count: int) -> Iterator[slice]:
    return (slice(start, min(start + BLOCK_EPOCHS, count)) for start in range(0, count, BLOCK_EPOCHS))


class Reference:
    """The true path of a vehicle, against which its fixes are judged.

    Parameters
    ----------
    time_s : (n,) array_like
        GPS seconds, in any order.
    ecef_m : (n, 3) array_like
        Earth-fixed positions, in metres. A row with NaN is a gap.
    heading_deg : float or (n,) array_like, optional
        Clockwise from north. By default it is the direction of travel.
    lever_arm_m : (3,) array_like
        Forward, left and up, from the reference's point to the antenna.
    max_gap_s : float, optional
        The longest step that is interpolated. By default it is 1.5 usual steps.
    min_speed_m_s : float
        Below this speed, a heading that is derived from the path is held.

    Examples
    --------
    >>> northwards = Reference([0, 1, 2], [[6378137, 0, 10 * t] for t in range(3)])
    >>> northwards.max_gap_s
    1.5
    """

    def __init__(
        self,
        time_s: ArrayLike,
        ecef_m: ArrayLike,
        *,
        heading_deg: ArrayLike | None = None,
        lever_arm_m: ArrayLike = (0.0, 0.0, 0.0),
        max_gap_s: float | None = None,
        min_speed_m_s: float = 0.5,
    ) -> None:
        self.time_s, self.ecef_m = timed_points(time_s, ecef_m)
        self.heading_rad = None if heading_deg is None else _headings(heading_deg, len(self.time_s))
        if (arm := numbers("lever_arm", lever_arm_m, least=-1e4, most=1e4)).shape != (3,):
            raise InputError("expected three lengths: forward, left and up.", "lever_arm")
        self.lever_arm_m, self.warnings = arm, list[Notice]()
        # Of its file. Times without a date cannot be converted, and stay on that scale.
        self.time_scale: Literal["gpst", "utc"] | None = None
        min_speed = number("min_speed", min_speed_m_s, above=0)
        self._put_in_order()
        usual = GAP_PERIODS * commonest_step(self.time_s)
        self.max_gap_s = usual if max_gap_s is None else number("max_gap", max_gap_s, above=0)
        self._is_joined = np.diff(self.time_s) <= self.max_gap_s + SAME_TIME_S
        if self.heading_rad is None:
            self.heading_rad = self._derived_headings(min_speed)
            if arm[:2].any() and self.heading_rad is None:
                message = "needs a heading, but the reference never moves and has none. Give its heading."
                raise InputError(message, "lever_arm")
            if arm[:2].any():
                message = (
                    "The heading is the direction of travel, so the lever arm points the wrong way while the vehicle "
                    "reverses. Give the heading of the reference."
                )
                self.warnings.append(Notice("derived_heading", message))

    def _keep(self, rows: np.ndarray) -> None:
        self.time_s, self.ecef_m = self.time_s[rows], self.ecef_m[rows]
        self.heading_rad = None if self.heading_rad is None else self.heading_rad[rows]

    def _put_in_order(self) -> None:
        whole = np.isfinite(self.time_s) & np.isfinite(self.ecef_m).all(axis=1)
        if self.heading_rad is not None:
            whole &= np.isfinite(self.heading_rad)
        if lacking := len(whole) - int(whole.sum()):
            message = f"{lacking:,} rows of the reference lack a time, a position or a heading. They count as gaps."
            self.warnings.append(Notice("incomplete_reference", message))
            self._keep(whole)
        if (self.time_s[1:] < self.time_s[:-1]).any():
            self.warnings.append(Notice("unsorted_reference", "The rows of the reference were sorted by time."))
            self._keep(np.argsort(self.time_s, kind="stable"))
        # Half the tolerance, since a reference may have a row every millisecond.
        if len(repeats := np.flatnonzero(np.diff(self.time_s) < SAME_TIME_S / 2)):
            apart = np.linalg.norm(self.ecef_m[repeats + 1] - self.ecef_m[repeats], axis=1)
            if (worst := float(apart.max())) > _SAME_PLACE_M:
                when = moment_text(self.time_s[repeats[apart.argmax()]])
                raise InputError(f"the reference has two positions at {when}, {worst:.3g} m apart. Remove one.")
            self._keep(np.delete(np.arange(len(self.time_s)), repeats + 1))
        if len(self.time_s) < 2:
            raise InputError("the reference needs at least two whole rows at different times.")

    def _velocity(self, rows: np.ndarray) -> Floats:
        """The central difference. It is one-sided at an end and beside a gap, and 0 for a lone row."""
        last = len(self._is_joined) - 1
        before = rows - ((rows > 0) & self._is_joined[np.maximum(rows - 1, 0)])
        after = rows + ((rows <= last) & self._is_joined[np.minimum(rows, last)])
        span = np.maximum(self.time_s[after] - self.time_s[before], SAME_TIME_S / 2)
        return (self.ecef_m[after] - self.ecef_m[before]) / span[:, None]

    def _derived_headings(self, min_speed_m_s: float) -> Floats | None:
        heading = np.empty(len(self.time_s), dtype=np.float32)
        moves = np.empty(len(heading), dtype=bool)
        for rows in _blocks(len(heading)):
            axes = local_axes(*to_geodetic(self.ecef_m[rows])[:2])
            east, north = np.einsum("nij,nj->in", axes[:, :2], self._velocity(np.arange(rows.start, rows.stop)))
            heading[rows], moves[rows] = np.arctan2(east, north), np.hypot(east, north) >= min_speed_m_s
        if not moves.any():
            return None
        latest = np.arange(len(heading), dtype=np.min_scalar_type(len(heading)))
        latest[~moves] = moves.argmax()
        return heading[np.maximum.accumulate(latest, out=latest)]

    def interpolation_error_m(self) -> float | None:
        """A chord of duration h misses a path of acceleration a by a h^2 / 8: the largest second difference over 8."""
        largest = None
        for rows in _blocks(len(self.time_s) - 2):
            wider = slice(rows.start, rows.stop + 2)
            step, joined = np.diff(self.time_s[wider]), self._is_joined[rows.start : rows.stop + 1]
            change = np.linalg.norm(np.diff(np.diff(self.ecef_m[wider], axis=0) / step[:, None], axis=0), axis=1)
            error = 2 * change / (step[1:] + step[:-1]) * np.maximum(step[1:], step[:-1]) ** 2 / 8
            if (inner := joined[1:] & joined[:-1]).any():
                largest = max(largest or 0.0, float(error[inner].max()))
        return largest

    def require_same_scale(self, time_s: Floats, time_scale: str) -> None:
        """Refuse fixes on another time scale, if neither has the dates that tell the leap seconds."""
        is_undated = self.time_s[0] < EARLIEST_DATE_S and not (time_s >= EARLIEST_DATE_S).any()
        if is_undated and self.time_scale not in (None, time_scale):
            raise InputError(
                f"is on {self.time_scale}, and the fixes are on {time_scale}. Without dates the leap seconds between "
                "UTC and GPS time are unknown. Give the week or the date of both.",
                "reference",
            )

    def at(self, time_s: Floats) -> Truth:
        """Linear in the position, and along the shorter arc in the heading."""
        row = np.clip(np.searchsorted(self.time_s, time_s) - 1, 0, len(self.time_s) - 2)
        since, until = time_s - self.time_s[row], self.time_s[row + 1] - time_s
        is_on_a_row = np.minimum(np.abs(since), np.abs(until)) <= SAME_TIME_S
        covers = is_on_a_row | ((since > 0) & (until > 0) & self._is_joined[row])
        share = np.where(is_on_a_row, np.abs(until) < np.abs(since), since / (self.time_s[row + 1] - self.time_s[row]))
        row, share = row[covers], share[covers]
        ecef = self.ecef_m[row] + share[:, None] * (self.ecef_m[row + 1] - self.ecef_m[row])
        heading = None
        if self.heading_rad is not None:
            first = self.heading_rad[row].astype(float)
            heading = first + share * ((self.heading_rad[row + 1] - first + np.pi) % (2 * np.pi) - np.pi)
        return Truth(covers, ecef, heading, self._velocity(row + (share > 0.5)))


def _headings(heading_deg: ArrayLike, count: int) -> Floats:
    try:
        degrees = np.broadcast_to(np.asarray(heading_deg, dtype=float), (count,))
    except (TypeError, ValueError):
        raise InputError(f"expected one heading, or one for each of {count} times.", "heading") from None
    if (wrong := np.abs(degrees) > 720).any():
        raise InputError(f"{degrees[wrong][0]:g} is no heading in degrees. Check the column.", "heading")
    return np.radians(degrees, dtype=np.float32)
