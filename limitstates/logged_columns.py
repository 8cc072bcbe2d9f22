"""Times and lengths as loggers write them: with a unit that ends the heading, and on clocks that start again."""

import re

import numpy as np

from reliab.extend import DataTable, Floats

_DAY_S, _WEEK_S = 86_400.0, 604_800.0
# A step this near a whole turn of the clock is one across its restart.
_NEAR_S = 600.0
_TIME_ENDINGS = {"ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "hours": 3600}
_LENGTH_ENDINGS = {"mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048}


def _scale(table: DataTable, name: str | int, endings: dict[str, float]) -> float:
    """For a heading such as ``time_ms``, ``TIME MS`` or ``timeMs``."""
    ending = re.search(r"(?:[_ /.-]|(?<=[a-z])(?=[A-Z]))([A-Z]?[a-z]+|[A-Z]+)$", table.names[table.index(name)])
    factor = endings.get(ending[1].lower()) if ending else None
    has_unit = table.unit(name) or re.search(r"\d\s*[^\d\s.,eE+-]", table.first_cell(name))
    return factor if factor and not has_unit else 1.0


def in_metres(table: DataTable, name: str | int, lengths: Floats) -> Floats:
    """Applies the heading's unit, in place, to lengths as `Numbers` read them."""
    lengths *= _scale(table, name, _LENGTH_ENDINGS)
    return lengths


def in_seconds(table: DataTable, name: str | int, times: Floats, *, may_restart: bool = True) -> Floats:
    """Times as `Times` read them, with the heading's unit applied, and carried over the end of a day or a week."""
    times *= _scale(table, name, _TIME_ENDINGS)
    if np.abs(times).max(initial=0) > 1e11:
        heading = table.names[table.index(name)]
        raise table.error(
            f'is too large for seconds. Put its unit in the heading, as in "{heading} (ms)".', column=name
        )
    if not may_restart:
        return times
    if ":" in table.first_cell(name) and times.max() <= _DAY_S + 1:
        return _past_midnight(times)
    return _past_restart(times)


def _past_midnight(times: Floats) -> Floats:
    steps = np.diff(times)
    days = (steps < -_DAY_S / 2).astype(np.int8) - (steps > _DAY_S - _NEAR_S)
    if np.count_nonzero(steps < 0) <= len(times) / 4:
        times[1:] += _DAY_S * np.cumsum(days)
    elif np.ptp(after_noon := (times + _DAY_S / 2) % _DAY_S) < np.ptp(times) - 3600:  # shuffled, around midnight
        return after_noon + _DAY_S / 2
    return times


def _past_restart(times: Floats) -> Floats:
    """Seconds of the day or of the GPS week that start again once. Sorting would tear the log apart there.

    Rows that overlap in time stay as they are, since they may be a copy.
    """
    if len(back := np.flatnonzero(times[1:] < times[:-1])) == 1 and times[-1] < times[0]:
        for turn_s in (_DAY_S, _WEEK_S):
            if 0 < times[back[0] + 1] + turn_s - times[back[0]] < _NEAR_S:
                times[back[0] + 1 :] += turn_s
    return times
