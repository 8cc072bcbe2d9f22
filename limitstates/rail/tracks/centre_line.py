"""A centre-line, and how its pieces are put in order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limitstates.gnss.orbits import local_axes, to_geodetic
from limitstates.rail.tracks.places import Places
from reliab import InputError
from reliab.extend import Floats

LONGEST_JOIN_M = 10.0


@dataclass(frozen=True, eq=False)
class Track:
    """`points` are as `Places.points` gives them. Chainage runs from the first, and ignores height."""

    points: Floats
    on_grid: bool
    pieces: tuple[str, ...]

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


def _chain(ends: Floats, names: Sequence[str]) -> list[int]:
    """The end by which each piece is entered, in order. Piece i has the ends 2 i and 2 i + 1; nearest join first."""
    from scipy.spatial import KDTree

    pairs = KDTree(ends).query_pairs(LONGEST_JOIN_M, output_type="ndarray")
    far_end, joined = {end: end ^ 1 for end in range(len(ends))}, {}
    for a, b in sorted(pairs.tolist(), key=lambda pair: (float(np.linalg.norm(np.subtract(*ends[pair]))), pair)):
        if a in far_end and b in far_end and far_end[a] != b:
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
    entries = _chain(np.concatenate([line[[0, -1]] for line in lines]), names)
    order = [entry // 2 for entry in entries]
    if order.index(0) > order.index(len(lines) - 1) if in_order else 1 in entries:
        entries = [entry ^ 1 for entry in reversed(entries)]
    points = np.concatenate([lines[entry // 2][:: -1 if entry % 2 else 1] for entry in entries])
    points = points[np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-6)]
    if len(points) < 2:
        raise InputError("the track has no length: all its points are the same.")
    return Track(points, pieces[0].on_grid, tuple(names[entry // 2] for entry in entries))
