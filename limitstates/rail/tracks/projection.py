"""Fixes as chainage and distance from the track."""

from dataclasses import dataclass, field, replace

import numpy as np

from limitstates.arguments import number
from limitstates.rail.tracks.centre_line import Track
from limitstates.rail.tracks.places import Places, degrees_warning
from reliab import InputError
from reliab.extend import Floats, Ints
from reliab.quantities import UNSTORED, Notice, Result, Trust

_TOO_FAR_M = 1000.0
_CANDIDATES = 500_000


@dataclass(frozen=True, kw_only=True)
class Projection(Result):
    """The arrays have one value per fix, with NaN where there is none. `cross_track_m` is positive to the left."""

    fixes: int
    track_length_m: float
    pieces: tuple[str, ...]
    median_m: float
    p95_m: float
    max_m: float
    tolerance_m: float
    fixes_beyond_tolerance: int
    median_by_label_m: dict[str, float]
    chainage_m: Floats = field(metadata=UNSTORED, repr=False, compare=False)
    cross_track_m: Floats = field(metadata=UNSTORED, repr=False, compare=False)
    track: Track = field(metadata=UNSTORED, repr=False, compare=False)
    points: Floats = field(metadata=UNSTORED, repr=False, compare=False)

    @property
    def distance_m(self) -> Floats:
        """From the track, on either side."""
        return np.abs(self.cross_track_m)


class _Segments:
    """Finds the nearest segment through markers along the track, no two further than `spacing` apart."""

    def __init__(self, track: Track) -> None:
        from scipy.spatial import KDTree

        self.start, self.step = track.points[:-1], np.diff(track.points, axis=0)
        self.length, self.spacing = np.diff(track.chainage_m), max(20.0, track.length_m / 1e6)
        counts = np.ceil(self.length / self.spacing).astype(int)
        self.owner = np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(self.owner)) - (np.cumsum(counts) - counts)[self.owner] + 0.5) / counts[self.owner]
        self.markers = KDTree(self.start[self.owner] + share[:, None] * self.step[self.owner])

    def foot(self, points: Floats, segment: Ints) -> tuple[Floats, Floats]:
        """The share of the segment at which each point's foot lies, unclipped, and the vector from it to the point."""
        apart = points - self.start[segment]
        share = (apart * self.step[segment]).sum(axis=-1) / self.length[segment] ** 2
        return share, apart - np.clip(share, 0, 1)[..., None] * self.step[segment]

    def nearest(self, points: Floats) -> Ints:
        best, pending, count = np.zeros(len(points), dtype=int), np.arange(len(points)), 8
        while len(pending):
            count, unsure = min(count, self.markers.n), []
            for rows in np.array_split(pending, 1 + len(pending) * count // _CANDIDATES):
                reach, marker = (answer.reshape(len(rows), count) for answer in self.markers.query(points[rows], count))
                distance = np.linalg.norm(self.foot(points[rows, None], self.owner[marker])[1], axis=-1)
                best[rows] = self.owner[marker[np.arange(len(rows)), distance.argmin(axis=1)]]
                # A nearer segment would have a marker within this radius.
                unsure.append(rows[reach[:, -1] < np.hypot(distance.min(axis=1), self.spacing / 2)])
            pending = np.concatenate(unsure) if count < self.markers.n else pending[:0]
            count *= 4
        return best

    def median_distance(self, points: Floats) -> float:
        return float(np.median(self.markers.query(points)[0]))


def _refuse_far(segments: _Segments, fixes: Places, distance_m: float) -> None:
    advice = "The axes may be swapped (GeoJSON has the longitude first), or the datum, the grid or the route differs."
    swapped = fixes.xy[np.isfinite(fixes.xy).all(axis=1), ::-1]
    could_be = fixes.on_grid or np.abs(swapped[:, 1]).max() <= 90
    if could_be and segments.median_distance(Places(swapped, on_grid=fixes.on_grid).points()) < _TOO_FAR_M:
        advice = (
            "With their axes swapped they lie on it, so one file has them in the wrong order. This is no datum shift."
        )
    raise InputError(f"the fixes lie a median of {distance_m / 1000:,.1f} km from the track. {advice}")


def project(track: Track, fixes: Places, *, tolerance_m: float = 5.0) -> Projection:
    """Find the nearest point of a track for each fix, in the horizontal plane.

    Parameters
    ----------
    track : Track
        The centre-line.
    fixes : Places
        The positions.
    tolerance_m : float
        The result counts the fixes that are farther from the track than this.

    Returns
    -------
    Projection
    """
    tolerance = number("tolerance", tolerance_m, above=0)
    if fixes.on_grid and not track.on_grid and fixes.could_be_degrees:
        xy = np.where((fixes.xy == 0).all(axis=1, keepdims=True), np.nan, fixes.xy)  # how receivers write "no fix"
        in_degrees = replace(fixes, xy=xy, on_grid=False, warnings=(*fixes.warnings, degrees_warning("the fixes")))
        points = Places(xy[np.isfinite(xy).all(axis=1)]).points()
        if len(points) and _Segments(track).median_distance(points) < _TOO_FAR_M:
            fixes = in_degrees
    if track.on_grid != fixes.on_grid:
        raise InputError("one of track and fixes is in degrees, and the other on a grid. State that grid's crs.")
    known = np.isfinite(fixes.xy[:, 0] + fixes.xy[:, 1])
    if not known.any():
        raise InputError("no row holds a position.")
    points, segments = np.full((len(known), 3), np.nan), _Segments(track)
    points[known] = Places(fixes.xy[known], on_grid=fixes.on_grid).points()
    if (rough := segments.median_distance(points[known])) > _TOO_FAR_M + segments.spacing:
        _refuse_far(segments, fixes, rough)
    segment = segments.nearest(points[known])
    share, offset = segments.foot(points[known], segment)
    up = track.axes_at(segments.start)[segment, 2]
    up = up if track.on_grid else (up + track.axes_at(points[known])[:, 2]) / 2
    # A long segment is a chord below the surface, which is no distance from the track.
    flat = offset - (offset * up).sum(axis=1, keepdims=True) * up / (up * up).sum(axis=1, keepdims=True)
    distance = np.linalg.norm(flat, axis=1)
    if np.median(distance) > _TOO_FAR_M:
        _refuse_far(segments, fixes, float(np.median(distance)))
    chainage, cross = np.full((2, len(known)), np.nan)
    chainage[known] = track.chainage_m[segment] + np.clip(share, 0, 1) * segments.length[segment]
    cross[known] = np.copysign(distance, (np.cross(segments.step[segment], flat) * up).sum(axis=1))
    # A poor datum shift that both files share moves them alike.
    shared = {notice for notice in track.warnings if notice.code == "datum_shift" and notice in fixes.warnings}
    warnings = [notice for notice in (*track.warnings, *fixes.warnings) if notice not in shared]
    if not known.all():
        warnings.append(Notice("no_fix", f"Rows without a position are left out: {np.count_nonzero(~known):,}."))
    if past := np.count_nonzero(((segment == 0) & (share < 0)) | ((segment == len(segments.step) - 1) & (share > 1))):
        warnings.append(Notice("past_the_end", f"Fixes past an end of the track are measured to it: {past:,}."))
    labels = None if fixes.labels is None else np.asarray(fixes.labels)[known]
    return Projection(
        trust=Trust.EXACT,
        warnings=tuple(warnings),
        assumptions=(
            "The train was on this route. A distance is the error across the track plus that of the map, the datum "
            "and the antenna's offset; it says nothing of the error along the track.",
        ),
        fixes=len(distance),
        track_length_m=track.length_m,
        pieces=track.pieces,
        median_m=float(np.median(distance)),
        p95_m=float(np.percentile(distance, 95)),
        max_m=float(distance.max()),
        tolerance_m=tolerance,
        fixes_beyond_tolerance=int(np.count_nonzero(distance > tolerance)),
        median_by_label_m={} if labels is None else _medians(labels, distance),
        chainage_m=chainage,
        cross_track_m=cross,
        track=track,
        points=points,
    )


def _medians(labels: np.ndarray, distance: Floats) -> dict[str, float]:
    names, group, counts = np.unique(labels.astype(str), return_inverse=True, return_counts=True)
    parts = np.split(distance[np.argsort(group)], np.cumsum(counts)[:-1])
    return {str(name): float(np.median(part)) for name, part in zip(names, parts, strict=True)}
