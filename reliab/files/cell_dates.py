"""Dates and times of day in table cells, as seconds since 1970. A time without a zone counts as UTC."""

import math
import re
from datetime import date
from functools import lru_cache

from reliab.errors import InputError, quoted

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:^|[T\s,_]+)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*"
    r"(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_EPOCH = date(1970, 1, 1).toordinal()


def seconds(cell: str) -> tuple[float, float]:
    """The instant if the day comes first, and if the month does; NaN where that reading gives no date."""
    text = " ".join(cell.split()).removeprefix("'")
    time_s = 0.0
    if clock := _CLOCK.search(text):
        hour, minute, second, half, sign, zone_hours, zone_minutes = clock.groups()
        hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
        zone_s = (3600 * int(zone_hours) + 60 * int(zone_minutes or 0)) * int(f"{sign}1") if sign else 0
        time_s = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", ".")) - zone_s
        text = text[: clock.start()]
        if int(minute) > 59 or (text and hours > 24):
            time_s = math.nan
    first, second_reading = (86400 * days + time_s for days in (_days(text) if text or not clock else (0, 0)))
    if math.isnan(first) and math.isnan(second_reading):
        raise InputError(f"cannot read {quoted(cell)} as a time. Write seconds, or a date as in 2024-04-03 14:30:00.")
    return first, second_reading


@lru_cache(maxsize=256)
def _days(text: str) -> tuple[float, float]:
    words = re.findall(r"[^\W\d_]+", text.lower())
    numbers = re.findall(r"[0-9]{1,4}", text)
    months = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    if len(months) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return (_ordinal(year, months[0], day),) * 2
    if len(numbers) != 3 or words:
        return math.nan, math.nan
    if len(numbers[0]) == 4:
        return (_ordinal(*numbers),) * 2
    day_first = _ordinal(numbers[2], numbers[1], numbers[0])
    return day_first, day_first if "." in text else _ordinal(numbers[2], numbers[0], numbers[1])


def _ordinal(year: str, month: str | int, day: str) -> float:
    full_year = int(year) if len(year) > 2 else int(year) + (2000 if int(year) < 69 else 1900)
    try:
        return date(full_year, int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return math.nan
