"""YUMA and SEM almanacs."""

import math
import re
from collections.abc import Iterator
from datetime import date as Date
from pathlib import Path

import numpy as np

from limitstates.arguments import choice
from limitstates.gnss.constellations import Constellation
from limitstates.gnss.files.source import FilePath, Source
from limitstates.gnss.gps_time import WEEK_S, gps_seconds, nearest_week
from limitstates.gnss.orbits import EARTH_RATE_RAD_S
from limitstates.gnss.skies import SYSTEMS
from reliab.extend import quoted

Record = dict[str, float]

# How each YUMA label starts, in small letters without spaces or signs.
_LABELS = {
    "id": "id",
    "health": "health",
    "ecc": "e",
    "timeof": "toa",
    "orbitalinc": "inclination",
    "rateof": "node_rate",
    "sqrt": "sqrt_a",
    "rightasc": "node",
    "argument": "perigee",
    "meananom": "anomaly",
    "af0": "af0",
    "af1": "af1",
    "week": "week",
}
_SEM_RECORD = "id svn ura e inclination node_rate sqrt_a node perigee anomaly af0 af1 health configuration"
_SEM = _SEM_RECORD.split()
_ANGLES = ("inclination", "node", "perigee", "anomaly")
# A thousand satellites take a tenth of this.
_MOST_CHARACTERS = 6_000_000
_ROOT_RADII = {"GLO": 5051, "GPS": 5154, "BDS": 5283, "GAL": 5441, "QZS": 6493}


def _yuma(source: Source) -> Iterator[tuple[int, Record]]:
    records: list[tuple[int, int, Record]] = []
    for index, line in enumerate(source.lines):
        if not line.strip() or line.lstrip().startswith(("*", "#")):
            continue
        label, colon, written = line.rpartition(":")
        plain = re.sub(r"[^a-z0-9]", "", label.lower())
        name = next((name for start, name in _LABELS.items() if plain.startswith(start)), None)
        if name is None and not records:
            continue  # a title
        if name is None or not colon:
            raise source.error(index, f'expected a YUMA line such as "Health: 000", got {quoted(line)}.')
        if not records or name in records[-1][2]:
            records.append((index, index, {}))
        records[-1][2][name] = source.number(index, written)
        records[-1] = (records[-1][0], index, records[-1][2])
    for first, last, record in records:
        if missing := [name for name in _LABELS.values() if name not in record]:
            raise source.error(last, f"the record ends without {', '.join(missing)}. The file may be truncated.")
        yield first, record
    if source.ends_in_mid_line and len(records) > 1 and abs(records[-1][2]["week"] - records[-2][2]["week"]) > 1:
        raise source.error(len(source.lines), "the last week differs from the others. The file may be truncated.")
    if banners := [k for k in range(records[-1][1], len(source.lines)) if re.match(r"\*+ *W", source.lines[k])]:
        raise source.error(banners[0], "this banner has no record. The file may be truncated.")


def _sem(source: Source) -> Iterator[tuple[int, Record]]:
    title = next(index for index, line in enumerate(source.lines) if line.strip())
    count = source.number(title, source.lines[title].split()[0], "a YUMA record, or a SEM almanac's count")
    values = [
        (index, source.number(index, word))
        for index in range(title + 1, len(source.lines))
        for word in source.lines[index].split()
    ]
    if len(values) != 2 + len(_SEM) * int(count):
        described = max(len(values) - 2, 0) / len(_SEM)
        message = f"the first line announces {count:g} satellites, but there are numbers for {described:.3g}."
        raise source.error(len(source.lines), f"{message} The file may be truncated.")
    for start in range(2, len(values), len(_SEM)):
        record = {name: value for name, (_, value) in zip(_SEM, values[start : start + len(_SEM)], strict=True)}
        record["inclination"] += 0.30
        record |= {name: record[name] * math.pi for name in (*_ANGLES, "node_rate")}
        yield values[start][0], record | {"week": values[0][1], "toa": values[1][1]}


def _is_possible(r: Record) -> bool:
    in_orbit = 0 <= r["e"] < 1 and 0 < r["sqrt_a"] < 2e4 and r["sqrt_a"] ** 2 * (1 - r["e"]) > 6.5e6
    in_time = 0 <= r["week"] < 1e4 and 0 <= r["toa"] <= WEEK_S and abs(r["node_rate"]) < 1e-3
    return in_orbit and in_time and all(abs(r[name]) < 13 for name in _ANGLES)


def read_almanac(
    path: FilePath, *, system: str | None = None, date: Date | str | None = None, include_unhealthy: bool = False
) -> Constellation:
    """Read the orbits of a constellation from a YUMA or SEM almanac.

    Parameters
    ----------
    path : str or path
        The file.
    system : str, optional
        The system of all satellites. Neither format names it. Without this, each satellite gets the system whose orbits
        have its radius.
    date : date or str, optional
        A date near that of the almanac. It resolves a week that is written modulo 1024.
    include_unhealthy : bool
        Whether to keep the satellites that are marked as unhealthy.

    Returns
    -------
    Constellation
    """
    source = Source.read(path)
    if sum(map(len, source.lines)) > _MOST_CHARACTERS:
        raise source.error(0, "is far too large for an almanac. Give the file of one week.")
    is_yuma = any(re.match(r"\s*id\s*:", line, re.IGNORECASE) for line in source.lines[:50])
    records: dict[int, Record] = {}
    for index, record in (_yuma if is_yuma else _sem)(source):
        if (satellite := int(record["id"])) in records:
            raise source.error(index, f"satellite {satellite} has a second record here. Keep one.")
        if (include_unhealthy or not record["health"]) and not _is_possible(record):
            raise source.error(index, f"satellite {satellite} has no possible orbit. Check its numbers and units.")
        records[satellite] = record
    used = {satellite: record for satellite, record in records.items() if include_unhealthy or not record["health"]}
    if not used:
        raise source.error(0, "holds no healthy satellite.")
    week = int(next(iter(used.values()))["week"])
    for record in used.values():
        record["a"] = record["sqrt_a"] ** 2
        # The node of a record from another week belongs to the start of that week.
        apart_s = ((record["week"] - week + 512) % 1024 - 512) * WEEK_S
        record["toa"] += apart_s
        record["node"] += EARTH_RATE_RAD_S * apart_s
    names = ("a", "e", "inclination", "node", "node_rate", "perigee", "anomaly", "toa")
    return Constellation(
        name=Path(path).name,
        ids=tuple(used),
        systems=(choice("system", system, SYSTEMS),) * len(used) if system else _systems(list(used.values())),
        elements=np.array([[record[name] for record in used.values()] for name in names]),
        week=week if date is None else nearest_week(week, gps_seconds(date)),
        unhealthy=tuple(satellite for satellite in records if satellite not in used),
    )


def _systems(records: list[Record]) -> tuple[str, ...]:
    nearest = [min(_ROOT_RADII, key=lambda name: abs(_ROOT_RADII[name] - record["sqrt_a"])) for record in records]
    # Two Galileo satellites fly eccentric orbits of BeiDou's size, and BeiDou has geosynchronous ones too.
    nearest = ["GAL" if n == "BDS" and r["e"] > 0.1 else n for n, r in zip(nearest, records, strict=True)]
    return tuple("BDS" if name == "QZS" and "BDS" in nearest else name for name in nearest)
