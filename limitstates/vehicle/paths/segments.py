"""Paths of straights, clothoids and arcs."""

import math
from typing import Annotated

import numpy as np

from limitstates.vehicle.layout import STEEPEST_BANK, STEEPEST_GRADE
from limitstates.vehicle.paths.alignment import JOIN_M, Alignment
from reliab import InputError
from reliab.keys import Keys, Measure

_Length = Annotated[float, Measure("m", above=0)]


class Segment(Keys):
    """One piece of a path. A clothoid runs from the piece before it to the piece after it."""

    straight: _Length | None = None
    """The length of a straight."""
    clothoid: _Length | None = None
    """The length of a transition between its two neighbours."""
    arc: _Length | None = None
    """The length of an arc. It needs `radius`."""
    radius: Annotated[float, Measure("m")] | None = None
    """The radius of the arc. A positive radius turns left."""
    bank: Annotated[float, Measure("rad", above=-STEEPEST_BANK, below=STEEPEST_BANK)] | None = None
    """The angle by which the left edge is raised."""
    superelevation: Annotated[float, Measure(above=-1, below=1)] | None = None
    """The slope by which the road leans into the bend."""
    grade: Annotated[float, Measure(above=-STEEPEST_GRADE, below=STEEPEST_GRADE)] | None = None
    """The slope along the road. A positive grade climbs."""

    def check(self) -> None:
        if sum(length is not None for length in (self.straight, self.clothoid, self.arc)) != 1:
            raise InputError("write {straight: length}, {clothoid: length} or {arc: length, radius: length}.")
        if (self.arc is None) != (self.radius is None) or self.radius == 0:
            raise InputError("an arc, and nothing else, has a radius: positive to the left, negative to the right.")
        for key, value in (("bank", self.bank), ("superelevation", self.superelevation), ("grade", self.grade)):
            if self.clothoid is not None and value is not None:
                raise InputError(f"a clothoid takes its {key} from its neighbours. Remove it.", key)
        if self.superelevation is not None and self.bank is not None:
            raise InputError("bank and superelevation say the same thing. Give one of them.", "superelevation")
        if self.superelevation is not None and self.straight is not None:
            raise InputError("a straight has no inside. Write bank, which raises the left edge.", "superelevation")

    @property
    def shape(self) -> tuple[float, float, float]:
        """The curvature, the bank and the grade."""
        curvature = 1 / self.radius if self.radius else 0.0
        bank = self.bank or -np.sign(curvature) * math.atan(self.superelevation or 0.0)
        return curvature, bank, math.atan(self.grade or 0.0)


def from_segments(segments: list[Segment]) -> Alignment:
    """Without any segment, the path is straight."""
    shapes = [segment.shape for segment in segments if segment.clothoid is None] or [(0.0, 0.0, 0.0)]
    corners = [(0.0, 0.0, 0.0, shapes[0][2])]
    start = 0.0
    for segment in segments:
        length = segment.straight or segment.arc or segment.clothoid or 0.0
        if segment.clothoid is None:
            join = min(JOIN_M, length / 2) if corners[-1][0] == start else 0.0
            corners += [(start + join, *segment.shape), (start + length, *segment.shape)]
        start += length
    if corners[-1][0] < start:
        corners.append((start, 0.0, 0.0, shapes[-1][2]))
    distance, curvature, bank, grade = np.array(corners).T
    is_signed = any(segment.bank and segment.bank * (segment.radius or 0) > 0 for segment in segments)
    return Alignment(distance=distance, curvature=curvature, bank=bank, grade=grade, has_signed_bank=is_signed)
