"""A curve that knows the result behind it, so that a tree inherits that result's trust, limits and reservations."""

from dataclasses import dataclass, field, replace

from reliab.quantities import Result, TimeCourse, Trust
from reliab.quantities.arrays import Floats


@dataclass(frozen=True, eq=False)
class LinkedCurve:
    """The `course` of a result. `mission_time_h` is the mission that was stated for that result, if one was.

    `horizon_h` is the time up to which the curve is known, if it is not known for all time.
    """

    curve: TimeCourse
    source: Result | None = field(default=None, repr=False)
    mission_time_h: float | None = None
    horizon_h: float | None = None

    @classmethod
    def of(cls, course: TimeCourse, source: Result) -> "LinkedCurve":
        return replace(course, source=source) if isinstance(course, cls) else cls(course, source)

    def unavailability(self, time_h: Floats) -> Floats:
        return self.curve.unavailability(time_h)

    def frequency(self, time_h: Floats) -> Floats:
        return self.curve.frequency(time_h)

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self.curve.repair_frequency(time_h)

    def jumps(self, mission_time_h: float) -> Floats:
        return self.curve.jumps(mission_time_h)


def curve_of(result: Result) -> LinkedCurve | None:
    """The `course` of any result, a plug-in's too."""
    course = vars(result).get("course")
    return None if course is None else LinkedCurve.of(course, result)


def link_course(result: Result) -> None:
    """Makes the `course` of a result point to that result. Every copy of the result must call this again."""
    object.__setattr__(result, "course", curve_of(result))


def enclosing_curves(result: Result) -> list[TimeCourse] | None:
    """Curves between which the result's true curve lies. It is None if that is not known."""
    if not result.corners:
        linked = curve_of(result)
        return [linked.curve] if linked and result.trust == Trust.EXACT else None
    parts = [enclosing_curves(corner) for corner in result.corners]
    return None if None in parts else [curve for part in parts for curve in part or ()]
