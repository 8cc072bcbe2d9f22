"""Paths from a table: of distance and curvature, or of station, radius, superelevation and grade."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np

from limitstates.vehicle import layout
from limitstates.vehicle.paths.alignment import JOIN_M, Alignment
from reliab import InputError
from reliab.extend import Column, DataTable, Flags, Floats, Numbers, quoted
from reliab.quantities import Notice

BetweenRows = Literal["linear", "hold"]

# The headings that each quantity may have. If a table has several of them, the first counts.
_HEADINGS = {
    "distance": ("distance", "station", "chainage"),
    "bend": ("curvature", "radius"),
    "bank": ("bank", "superelevation"),
    "grade": ("grade", "gradient"),
    "speed": ("speed",),
    "turn": ("turn", "direction", "hand", "side"),
    "lane_width": ("lane width",),
}
# Left unread, such a column would make a banked road flat, or a varying speed constant.
_LOOK_ALIKES = {
    "bank": (r"bank|super.?elev|camber|cross.?(slope|fall)|^cant\b", '"superelevation (%)" or "bank (deg)"'),
    "speed": (r"speed|velocity", '"speed (km/h)"'),
}
_LIKE_A_GRADE = re.compile(r"grad|incline|^(long\w*.?)?slope", re.I)
_TURNS = {"left": 1.0, "l": 1.0, "right": -1.0, "r": -1.0, "": 0.0, "-": 0.0, "straight": 0.0}
_KILOMETRES_PLUS_METRES = re.compile(r"(\d+)\+(\d{3}(?:[.,]\d+)?)")
# No road bends more sharply than this, in 1/m.
_SHARPEST = 1.0
# Rows that are further apart than this are a list of elements, and not samples of a survey.
_SURVEY_SPACING_M = 25.0


def from_table(table: DataTable, between_rows: BetweenRows | None) -> Alignment:
    """Read the columns that `_HEADINGS` names."""
    names = {role: name for role, known in _HEADINGS.items() if (name := next(filter(table.has, known), None))}
    for role in ("distance", "bend"):
        table.index(names.get(role, _HEADINGS[role][0]))
    by_radius = names["bend"] == "radius"
    if not by_radius:  # a curvature has its own sign, and its table may come from a log with many other columns
        names = {role: name for role, name in names.items() if role not in ("turn", "lane_width")}
    for role, (pattern, example) in _LOOK_ALIKES.items():
        if role not in names and (like := next(filter(re.compile(pattern, re.I).search, table.names), None)):
            raise table.error(f"{quoted(like)} would not be read as the {role}. Head it {example}, or remove it.")
    distance = _distances(table, names["distance"], may_repeat=by_radius)
    curvature = (
        _curvatures_by_radius(table, names.get("turn")) if by_radius else table.read(Numbers("curvature", "/m"))[0]
    )
    bank = _angles(table, names["bank"], layout.STEEPEST_BANK) if "bank" in names else np.zeros_like(distance)
    if names.get("bank") == "superelevation":
        bank = -bank * _side_of_nearest_bend(table, distance, curvature, bank)
    grade, caveats = _grades(table, names.get("grade"), is_needed=by_radius)
    if by_radius and between_rows is None:
        caveats += _doubts_about_the_shape(distance, curvature)
    read = {table.index(name) for name in names.values()}
    unread = [quoted(name) for index, name in enumerate(table.names) if name and index not in read]
    how = "keeps its value until the next row" if between_rows == "hold" else "changes linearly from row to row"
    alignment = Alignment(
        distance=distance,
        curvature=curvature,
        bank=bank,
        grade=grade,
        speed=_speeds(table) if "speed" in names else None,
        lane_width=_lane_widths(table) if "lane_width" in names else None,
        has_signed_bank=names.get("bank") == "bank" and bool((bank * curvature > 0).any()),
        assumptions=(
            *([f"In the path's table, the curvature {how}."] if by_radius or between_rows else []),
            *([] if bank.any() else ["The path's table gives no bank."]),
            *([f"These columns of the path's table are not read: {', '.join(unread)}."] if unread else []),
        ),
        caveats=caveats,
    )
    return _in_steps(alignment) if between_rows == "hold" else alignment


def _refuse_first(table: DataTable, column: str, wrong: Flags, message: str) -> None:
    if wrong.any():
        raise table.error(message, row=int(wrong.argmax()), column=column)


def _distances(table: DataTable, name: str, *, may_repeat: bool) -> Floats:
    """A station that stands twice is a step, as from a straight into an arc."""
    if re.match(r"\d+\+", table.first_cell(name)):
        parts = [_KILOMETRES_PLUS_METRES.fullmatch(cell.replace(" ", "")) for cell in table.read(Column(name))[0]]
        message = "write a station in metres, or as kilometres + metres with three digits, as in 1+050.00."
        _refuse_first(table, name, np.array([part is None for part in parts]), message)
        distance = np.array([1000 * float(part[1]) + float(part[2].replace(",", ".")) for part in parts if part])
    else:
        [distance] = table.read(Numbers(name, "m"))
    if may_repeat:
        distance = distance + JOIN_M * np.append(False, np.diff(distance) == 0)
    _refuse_first(table, name, np.append(False, np.diff(distance) <= 0), "must rise from row to row. Sort the rows.")
    return distance


def _curvatures_by_radius(table: DataTable, turn: str | None) -> Floats:
    """A straight has no radius, or one that is 0 or infinite."""
    [radius] = table.read(Numbers("radius", "m", missing=True))
    curvature = 1 / np.where(np.isnan(radius) | (radius == 0), np.inf, radius)
    _refuse_first(table, "radius", np.abs(curvature) > _SHARPEST, "is sharper than any road. Check its unit.")
    if turn is None:
        return curvature
    side = np.array([_TURNS.get(cell.lower(), np.nan) for cell in table.read(Column(turn))[0]])
    _refuse_first(table, turn, (curvature != 0) & (np.abs(side) != 1), 'write "left" or "right" for each bend.')
    _refuse_first(table, turn, (curvature < 0) & (side > 0), "a negative radius turns right. Correct one of the two.")
    return np.abs(curvature) * np.nan_to_num(side)


def _angles(table: DataTable, name: str, steepest: float) -> Floats:
    """From a slope in % or ‰, or from an angle."""
    written = table.unit(name) + table.first_cell(name)
    if re.search(r"%|‰|m/m", written):
        angle = np.arctan(table.read(Numbers(name, ""))[0])
    elif name == "bank" or re.search(r"deg|rad|°", written) or not table.read(Numbers(name))[0].any():
        [angle] = table.read(Numbers(name, "rad", bare=False))
    else:
        role = "grade" if name in _HEADINGS["grade"] else "bank"
        raise table.error(f'{quoted(name)} has no unit, so it would not be read as the {role}. Head it "{name} (%)".')
    _refuse_first(table, name, np.abs(angle) >= steepest, "is steeper than any road. Check its unit.")
    return angle


def _side_of_nearest_bend(table: DataTable, distance: Floats, curvature: Floats, superelevation: Floats) -> Floats:
    """A road starts to lean on the straight before its bend, and ends on the straight after it."""
    if not (bent := curvature != 0).any():
        message = 'a path without a bend has no inside. Head the column "bank", which raises the left edge.'
        _refuse_first(table, "superelevation", superelevation != 0, message)
        return np.zeros_like(distance)
    return np.where(np.interp(distance, distance[bent], np.sign(curvature[bent])) < 0, -1.0, 1.0)


def _grades(table: DataTable, name: str | None, *, is_needed: bool) -> tuple[Floats | None, tuple[Notice, ...]]:
    """A table of curvatures stays usable with a grade that cannot be read, but its result is then in doubt."""
    try:
        if name:
            return _angles(table, name, np.arctan(layout.STEEPEST_GRADE)), ()
        if like := next(filter(_LIKE_A_GRADE.search, table.names), None):
            raise table.error(f'{quoted(like)} would not be read as the grade. Head it "grade (%)", or remove it.')
    except InputError as error:
        if is_needed:
            raise
        return None, (Notice("grade_ignored", f"The path is taken as level: {error.problems[0].message}"),)
    return None, ()


def _speeds(table: DataTable) -> Floats:
    [speed] = table.read(Numbers("speed", "m/s", bare=False))
    _refuse_first(table, "speed", speed < layout.LOWEST_SPEED_M_S, "the model needs at least 1 m/s.")
    return speed


def _lane_widths(table: DataTable) -> Floats:
    [width] = table.read(Numbers("lane width", "m"))
    _refuse_first(table, "lane width", width <= 0, "a lane needs a width above 0.")
    return width


def _doubts_about_the_shape(distance: Floats, curvature: Floats) -> tuple[Notice, ...]:
    """A bend that has a single row may be meant as an arc up to the next row, which is worse than a peak at the row."""
    size = np.pad(np.abs(curvature), 1)
    is_single = ((size[1:-1] > size[:-2]) & (size[1:-1] > size[2:]))[:-1] & (np.diff(distance) > _SURVEY_SPACING_M)
    if not is_single.any():
        return ()
    message = (
        f"The bend at {distance[is_single.argmax()]:g} m has its radius in one row only, so it is read as two "
        "clothoids with no arc. Write between_rows: hold if each row starts an arc or a straight, or else linear."
    )
    return (Notice("ambiguous_path", message),)


def _in_steps(rows: Alignment) -> Alignment:
    """Each row's shape holds until the next row. The speed still changes linearly, since no vehicle can step it."""
    ends = rows.distance[1:] - np.minimum(JOIN_M, np.diff(rows.distance) / 2)
    distance = np.sort(np.append(rows.distance, ends))

    def held(values: Floats) -> Floats:
        return values.repeat(2)[:-1]

    return replace(
        rows,
        distance=distance,
        curvature=held(rows.curvature),
        bank=held(rows.bank),
        grade=None if rows.grade is None else held(rows.grade),
        lane_width=None if rows.lane_width is None else held(rows.lane_width),
        speed=None if rows.speed is None else np.interp(distance, rows.distance, rows.speed),
    )
