"""A centre-line, and how its pieces are put in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from limitstates.gnss.orbits import local_axes, to_geodetic
from limitstates.rail.tracks.places import Places
from reliab import InputError
from reliab.extend import Floats
from reliab.quantities import Notice

LONGEST_JOIN_M = 10.0
# The cosine of the sharpest turn of one route. A road may turn a corner, but only a reversal turns further.
_SHARPEST_TURN = -0.5
# A join that steps further to the side may lead to the neighbouring track.
_WIDEST_SIDE_STEP_M = 2.0
_STRIDE_M = 10.0


@dataclass(frozen=True, eq=False)
class Track:
    """`points` are as `Places.points` gives them. Chainage runs from the first, and ignores height."""

    points: Floats
    on_grid: bool
    pieces: tuple[str, ...]
    warnings: tuple[Notice, ...] = ()

    @cached_property
    def chainage_m(self) -> Floats:
        return np.append(0, np.cumsum(np.linalg.norm(np.diff(self.points, axis=0), axis=1)))

    @property
    def length_m(self) -> float:
        return float(self.chainage_m[-1])

    def axes_at(self, points: Floats) -> Floats:
        """Rows east, north and up at each point."""
        return np.broadcast_to(np.eye(3), (len(points), 3, 3)) if self.on_grid else local_axes(*to_geodetic(points)[:2])

    def on_map(self, points: Floats) -> Floats:
        """East and north of the track's start, in metres."""
        return (points - self.points[0]) @ self.axes_at(self.points[:1])[0, :2].T


def _outwards(line: Floats) -> Floats:
    """The direction in which a line runs out at its first point, over its first metres. It is 0 for a mere point."""
    reach = np.linalg.norm(line - line[0], axis=1)
    inner = int(np.argmax(reach >= min(_WIDEST_SIDE_STEP_M, reach.max())))
    return (line[0] - line[inner]) / (reach[inner] or 1.0)


def _chain(ends: Floats, outwards: Floats, names: Sequence[str], *, may_reverse: bool) -> list[int]:
    """The end by which each piece is entered, in order. Piece i has the ends 2 i and 2 i + 1.

    The nearest ends are joined first, but those at which the route would reverse come last.
    """
    from scipy.spatial import KDTree

    pairs = KDTree(ends).query_pairs(LONGEST_JOIN_M, output_type="ndarray")
    far_end, joined = {end: end ^ 1 for end in range(len(ends))}, {}
    reverses = -np.einsum("pa,pa->p", *outwards[pairs.T]) < _SHARPEST_TURN
    gaps = np.linalg.norm(np.subtract(*ends[pairs.T]), axis=1)
    for is_reversal, _, (a, b) in sorted(zip(reverses.tolist(), gaps.tolist(), pairs.tolist(), strict=True)):
        if a in far_end and b in far_end and far_end[a] != b:
            if is_reversal and not may_reverse:
                raise InputError(
                    f"the pieces {names[a // 2]} and {names[b // 2]} are no route: they run side by side, or branch, "
                    "so a train would have to reverse between them. Name the route's pieces."
                )
            joined[a], joined[b] = b, a
            one, other = far_end.pop(a), far_end.pop(b)
            far_end[one], far_end[other] = other, one
    if len(far_end) > 2:
        loose = list(dict.fromkeys(names[end // 2] for end in sorted(far_end)))
        raise InputError(
            f"the {len(names)} pieces form {len(far_end) // 2} lines, not one: they branch, or lie over "
            f"{LONGEST_JOIN_M:g} m apart. Name the route's pieces. Loose ends: {', '.join(loose[:8])}"
            f"{', ...' if len(loose) > 8 else '.'}"
        )
    entries = [min(far_end)]
    while entries[-1] ^ 1 in joined:
        entries.append(joined[entries[-1] ^ 1])
    return entries


def join_pieces(pieces: Sequence[Places], names: Sequence[str] | None = None, *, in_order: bool = False) -> Track:
    """One line from pieces in any order and direction.

    It runs as the first piece does; with `in_order`, from the first piece towards the last.
    """
    names = names or [str(index) for index in range(1, len(pieces) + 1)]
    if not pieces or len({piece.on_grid for piece in pieces}) > 1:
        raise InputError("expected at least one line, and all in the same kind of coordinates.")
    lines = [piece.points() for piece in pieces]
    for name, line in zip(names, lines, strict=True):
        if not np.isfinite(line).all() or len(line) < 2:
            raise InputError(f"the piece {name} needs at least two points, each with both coordinates.")
    ends = np.concatenate([line[[0, -1]] for line in lines])
    outwards = np.array([_outwards(line[::step]) for line in lines for step in (1, -1)])
    entries = _chain(ends, outwards, names, may_reverse=in_order)
    order = [entry // 2 for entry in entries]
    if order.index(0) > order.index(len(lines) - 1) if in_order else 1 in entries:
        entries = [entry ^ 1 for entry in reversed(entries)]
    points = np.concatenate([lines[entry // 2][:: -1 if entry % 2 else 1] for entry in entries])
    points = points[np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-6)]
    if len(points) < 2:
        raise InputError("the track has no length: all its points are the same.")
    track = Track(points, pieces[0].on_grid, tuple(names[entry // 2] for entry in entries))
    warnings = [*dict.fromkeys(notice for piece in pieces for notice in piece.warnings), *_reversals(track)]
    for before, entry in pairwise(entries):
        aside = float(np.linalg.norm(np.cross(ends[entry] - ends[before ^ 1], outwards[before ^ 1])))
        if aside > _WIDEST_SIDE_STEP_M:
            message = (
                f"The route steps {aside:.1f} m to the side between the pieces {names[before // 2]} and "
                f"{names[entry // 2]}. Check that they belong to one track."
            )
            warnings.append(Notice("side_step", message))
    return replace(track, warnings=tuple(warnings))


def _reversals(track: Track) -> list[Notice]:
    """Compares each stride of the line with the next but one, so that a turn through a short link is seen too."""
    chainage = np.arange(0, track.length_m, max(_STRIDE_M, track.length_m / 1e6))
    steps = np.diff([np.interp(chainage, track.chainage_m, axis) for axis in track.points.T]).T
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9)
    if not len(turns := np.flatnonzero(np.einsum("sa,sa->s", steps[:-2], steps[2:]) < _SHARPEST_TURN)):
        return []
    message = (
        f"The line turns back on itself about {chainage[turns[0] + 1]:,.0f} m from its start, so it may hold more than "
        "one track. Each fix is measured to the nearest part, which can hide its error."
    )
    return [Notice("track_reverses", message)]
