"""The middle of one lane of an OpenDRIVE road, as a path."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from limitstates.vehicle.layout import STEEPEST_BANK, STEEPEST_GRADE
from limitstates.vehicle.paths.alignment import JOIN_M, Alignment
from limitstates.vehicle.paths.opendrive_records import Cubics, OpenDriveFile, children, has_values
from reliab import InputError
from reliab.extend import Floats, quoted
from reliab.quantities import Notice

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

Direction = Literal["along", "against"]

_SPACING_M, _LEAST_SAMPLES = 0.5, 17
_LONGEST_ROAD_M = 1e6
# Files are not exact where two records meet. Beyond these, a step is a corner, or the end of the lane.
_MOST_KINK_RAD, _MOST_SIDESTEP_M = 0.01, 0.25
_DRIVEN_TYPES = ("driving", "entry", "exit", "onRamp", "offRamp", "connectingRamp", "bidirectional", "slipLane")


class _Samples(NamedTuple):
    """The middle of the lane, in the direction of the reference line. `stretch` is its length per station."""

    station: Floats
    stretch: Floats
    curvature: Floats
    bank: Floats
    grade: Floats
    width: Floats
    offset: Floats
    # The lane's heading less that of the reference line.
    drift: Floats


@dataclass(frozen=True)
class _Lane:
    """A lane within one lane section. `widths` go from the centre lane outward, and end with its own."""

    number: int
    element: Element | None
    widths: tuple[Cubics, ...]


def from_opendrive(
    path: Path, road: str | None, lane: int, direction: Direction | None, start: float | None, end: float | None
) -> Alignment:
    """The lane between two stations. Lane 0 is the centre lane. By default the lane is driven as its traffic goes."""
    file = OpenDriveFile(path)
    reader = _Road(file, file.road(road))
    low, high = reader.stations(start, end)
    goes_along = lane >= 0 if reader.element.get("rule") == "LHT" else lane <= 0
    is_along = goes_along if direction is None else direction == "along"
    lanes = reader.follow(lane, low, high, is_along=is_along)
    pieces = [reader.sample(*ends, lanes) for ends in pairwise(reader.breaks(low, high, lanes))]
    for before, after in pairwise(pieces):
        if abs(after.offset[0] - before.offset[-1]) > _MOST_SIDESTEP_M:
            raise _lane_ends(lane, after.station[0], is_along=is_along)
    samples = _Samples(*map(np.concatenate, zip(*pieces, strict=True)))
    _refuse_impossible(samples)
    distance = np.append(0.0, np.cumsum(np.diff(samples.station) * (samples.stretch[1:] + samples.stretch[:-1]) / 2))
    width = samples.width if lane else None
    alignment = Alignment(
        distance=low + distance,
        curvature=samples.curvature,
        bank=samples.bank,
        grade=samples.grade,
        lane_width=width,
        assumptions=_assumptions(reader, lanes, lane, (low, high) if is_along else (high, low)),
        caveats=reader.caveats(pieces),
    )
    if is_along:
        return alignment
    return replace(
        alignment,
        distance=distance[-1] - distance[::-1],
        curvature=-samples.curvature[::-1],
        bank=-samples.bank[::-1],
        grade=-samples.grade[::-1],
        lane_width=None if width is None else width[::-1],
    )


def _lane_ends(lane: int, station: float, *, is_along: bool) -> InputError:
    advice = f"Write {'end' if is_along else 'start'}: {station:.10g} m to stop there, or take another lane."
    return InputError(f"lane {lane} ends, or steps aside, at the station {station:.6g} m. {advice}", "lane")


def _refuse_impossible(samples: _Samples) -> None:
    advice = "Leave that stretch out with start and end."
    for name, angle, most in (
        ("superelevation", samples.bank, STEEPEST_BANK),
        ("grade", samples.grade, STEEPEST_GRADE),
    ):
        if (steep := np.abs(angle) >= most).any():
            found = f"The {name} reaches {np.degrees(np.abs(angle).max()):.0f} deg"
            where = f"from the station {samples.station[steep.argmax()]:.0f} m"
            raise InputError(f"the road is too steep for the model {where}. {found}. {advice}", "file")
    if (folded := np.abs(samples.drift) >= np.pi / 2).any():
        where = f"at the station {samples.station[folded.argmax()]:.0f} m"
        raise InputError(f"the lane lies beyond the centre of its bend {where}. {advice}", "lane")


def _assumptions(road: _Road, lanes: dict[int, _Lane], lane: int, ends: tuple[float, float]) -> tuple[str, ...]:
    line = f"the middle of lane {lane}" if lane else "the centre line"
    notes = [
        f"The path is {line} of road {quoted(road.element.get('id'))}, from station {ends[0]:g} m to {ends[1]:g} m."
    ]
    types = {own.element.get("type") for own in lanes.values() if own.element is not None}
    if others := sorted(quoted(kind) for kind in types if kind not in _DRIVEN_TYPES):
        notes.append(f"The file marks this lane as {' and '.join(others)}, not as one to drive in.")
    return tuple(notes)


class _Road:
    def __init__(self, file: OpenDriveFile, element: Element) -> None:
        self.file, self.element = file, element
        plan = children(element, "planView", "geometry")
        self.geometries = [geometry for geometry in plan if file.number(geometry, "length") > 0]
        if not self.geometries:
            raise file.error("this road has no geometry in its planView.", element)
        self.geometry_starts = file.starts(self.geometries)
        self.geometry_ends = self.geometry_starts + [file.number(geometry, "length") for geometry in self.geometries]
        if len(gaps := np.flatnonzero(np.abs(self.geometry_starts[1:] - self.geometry_ends[:-1]) > _MOST_SIDESTEP_M)):
            raise file.error("this geometry does not start where the one before it ends.", self.geometries[gaps[0] + 1])
        if self.geometry_ends[-1] - self.geometry_starts[0] > _LONGEST_ROAD_M:
            raise file.error(f"this road is longer than {_LONGEST_ROAD_M / 1000:g} km. Check its lengths.", element)
        self.sections = children(element, "lanes", "laneSection")
        self.section_starts = file.starts(self.sections)
        self.lane_offset = file.cubics(children(element, "lanes", "laneOffset"))
        self.superelevation = file.cubics(children(element, "lateralProfile", "superelevation"))
        self.elevation = file.cubics(children(element, "elevationProfile", "elevation"))

    def stations(self, start: float | None, end: float | None) -> tuple[float, float]:
        first, last = float(self.geometry_starts[0]), float(self.geometry_ends[-1])
        for key, station in (("start", start), ("end", end)):
            if station is not None and not first - 0.5 <= station <= last + 0.5:
                raise InputError(f"got {station:g} m. The road's stations go from {first:g} to {last:g} m.", key)
        low, high = first if start is None else max(start, first), last if end is None else min(end, last)
        if not high - low > 4 * JOIN_M:
            raise InputError("start must be a lower station than end, in whichever direction the lane is driven.")
        return low, high

    def _section_at(self, station: float) -> int:
        return max(int(np.searchsorted(self.section_starts, station, side="right")) - 1, 0)

    def follow(self, number: int, low: float, high: float, *, is_along: bool) -> dict[int, _Lane]:
        """The lane in each section, by the links of the file. `number` is its id where the drive starts."""
        indices = range(self._section_at(low + 2 * JOIN_M), self._section_at(high - 2 * JOIN_M) + 1)
        if number == 0:
            return {index: _Lane(0, None, ()) for index in indices}
        lanes: dict[int, _Lane] = {}
        wanted = number
        for index in indices if is_along else reversed(indices):
            known = self._lanes_by_number[index] if self.sections else {}
            if wanted not in known and lanes:
                raise _lane_ends(number, self.section_starts[index + (not is_along)], is_along=is_along)
            if wanted not in known:
                listed = ", ".join(map(str, sorted([0, *known])))
                raise InputError(f"the road has no lane {number} where the drive starts. It has {listed}.", "lane")
            inner = sorted((other for other in known if 0 < other / wanted <= 1), key=abs)
            lanes[index] = _Lane(wanted, known[wanted], tuple(self._width(known[other], index) for other in inner))
            links = children(known[wanted], "link", "successor" if is_along else "predecessor")
            wanted = int(self.file.number(links[0], "id")) if links else wanted
        return lanes

    @cached_property
    def _lanes_by_number(self) -> list[dict[int, Element]]:
        return [
            {
                int(self.file.number(lane, "id")): lane
                for side in ("left", "right")
                for lane in children(own, side, "lane")
            }
            for own in self.sections
        ]

    def _width(self, lane: Element, section: int) -> Cubics:
        if not (records := children(lane, "width")):
            raise self.file.error("this lane has no <width>. Export the road with widths, not with borders.", lane)
        return self.file.cubics(records, "sOffset", self.section_starts[section])

    def breaks(self, low: float, high: float, lanes: dict[int, _Lane]) -> Floats:
        """The stations between which everything is smooth."""
        cubics = [
            self.lane_offset,
            self.superelevation,
            self.elevation,
            *(w for own in lanes.values() for w in own.widths),
        ]
        inside = np.sort(np.concatenate([self.geometry_starts, self.section_starts, *(own.starts for own in cubics)]))
        inside = inside[(inside > low + 2 * JOIN_M) & (inside < high - 2 * JOIN_M)]
        return np.concatenate([[low], inside[np.diff(inside, append=np.inf) > 2 * JOIN_M], [high]])

    def sample(self, low: float, high: float, lanes: dict[int, _Lane]) -> _Samples:
        """Between two breaks. The samples stop just short of the second, where the next records start."""
        station = np.linspace(low, high - JOIN_M / 10, max(math.ceil((high - low) / _SPACING_M) + 1, _LEAST_SAMPLES))
        middle = (low + high) / 2
        record = max(int(np.searchsorted(self.geometry_starts, middle)) - 1, 0)
        curvature = self.file.curvature(self.geometries[record], station - self.geometry_starts[record])
        lane = lanes[min(max(self._section_at(middle), min(lanes)), max(lanes))]
        widths = [width.at(station) for width in lane.widths] or [np.zeros((3, len(station)))]
        offset, slope, bend = self.lane_offset.at(station) + np.sign(lane.number) * (sum(widths) - widths[-1] / 2)
        # The lane's tangent is (ahead, slope) in the axes of the reference line. At a constant offset t, this gives
        # the curvature κ/(1 − κ t).
        ahead = 1 - curvature * offset
        ahead_slope = -np.gradient(curvature, station) * offset - curvature * slope
        stretch = np.maximum(np.hypot(ahead, slope), 1e-9)
        is_level = lane.element is not None and lane.element.get("level") in ("true", "1")
        return _Samples(
            station=station,
            stretch=stretch,
            curvature=(curvature + (ahead * bend - slope * ahead_slope) / stretch**2) / stretch,
            bank=self.superelevation.at(station)[0] * (not is_level),
            grade=np.arctan(self.elevation.at(station)[1] / stretch),
            width=np.maximum(widths[-1][0], 0.0),
            offset=offset,
            drift=np.arctan2(slope, ahead),
        )

    def caveats(self, pieces: list[_Samples]) -> tuple[Notice, ...]:
        notices = []
        if kinks := [kink for kink in self._kinks(pieces) if abs(kink[1]) > _MOST_KINK_RAD]:
            station, angle = max(kinks, key=lambda kink: abs(kink[1]))
            message = (
                f"The road has a corner of {math.degrees(abs(angle)):.2g} deg at the station {station:.0f} m, which "
                "the path leaves out. Smooth it in the file, or leave it out with start and end."
            )
            notices.append(Notice("road_has_corner", message))
        for tag in ("crossfall", "shape", "crossSectionSurface"):
            records = children(self.element, "lateralProfile", tag)
            if has_values(part for record in records for part in record.iter("{*}*")):
                message = f"The road's <{tag}> is not read, only its superelevation. Add its effect with cross_slope."
                notices.append(Notice("cross_section_ignored", message))
        return tuple(notices)

    def _kinks(self, pieces: list[_Samples]) -> list[tuple[float, float]]:
        """At each break, by how much the file's heading differs from the integrated curvature."""
        stated = {}
        for (before, after), station in zip(pairwise(self.geometries), self.geometry_starts[1:], strict=True):
            along = np.linspace(0, self.file.number(before, "length"), 201)
            reached = self.file.first_heading(before) + np.trapezoid(self.file.curvature(before, along), along)
            stated[station] = math.remainder(self.file.first_heading(after) - reached, math.tau)
        return [(after.station[0], after.drift[0] - before.drift[-1]) for before, after in pairwise(pieces)] + [
            kink for kink in stated.items() if pieces[0].station[0] < kink[0] < pieces[-1].station[-1]
        ]
