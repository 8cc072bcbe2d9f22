"""GPS and Galileo ephemerides from RINEX 2, 3 and 4 navigation files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from limitstates.gnss.files.rinex_header import Header, label
from limitstates.gnss.files.source import FilePath, Source
from limitstates.gnss.gps_time import WEEK_S, from_fields
from reliab.quantities import Notice

# The numbers of a record, line by line. GPS has its TGD in "delay", Galileo its E1/E5a group delay.
_LINES = (
    "af0 af1 af2",
    "issue crs delta_n anomaly",
    "cuc e cus sqrt_a",
    "toe cic node cis",
    "inclination crc perigee node_rate",
    "inclination_rate source",
    "accuracy health delay delay_e5b",
)
_OPTIONAL = ("source", "delay_e5b")
_NUMBERS = [name for line in _LINES for name in line.split()]
_SMALL = ("af0", "af1", "af2", "delta_n", "cuc", "cus", "cic", "cis", "node_rate", "inclination_rate", "delay")
EPHEMERIS = np.dtype([("satellite", "U3"), ("toc", float), ("sent", float), *((name, float) for name in _NUMBERS)])
# A GPS record is broadcast in the two hours before its time of ephemeris, and a Galileo record after it.
_USUAL_LEAD_S = {"G": 7200.0, "E": 0.0}
_LONGEST_LEAD_S = 6 * 3600.0
# The metres that each URA index stands for (IS-GPS-200, 20.3.3.3.1.3). The last one is "no prediction".
_URA_M = np.array([2.0, 2.8, 4.0, 5.7, 8.0, 11.3, *(2.0 ** np.arange(4, 14))])
# Galileo's SISA index is linear in metres between these points (OS SIS ICD, 5.1.12).
_SISA_INDICES, _SISA_M = (0, 50, 75, 100, 125), (0.0, 0.5, 1.0, 2.0, 6.0)


@dataclass(frozen=True, eq=False)
class Navigation:
    """`records` has the fields of `EPHEMERIS`: `toc`, `toe` and `sent` in GPS seconds, and `accuracy` in metres."""

    records: np.ndarray
    # The eight coefficients of the GPS ionosphere model, each set with its time.
    klobuchar: tuple[tuple[float, tuple[float, ...]], ...] = ()
    skipped: dict[str, int] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()


def _fields(source: Source, index: int, start: int, names: Sequence[str]) -> list[float]:
    line, values = source.lines[index], []
    for place, name in enumerate(names):
        written = line[start + 19 * place : start + 19 * place + 19]
        if written.strip() and len(written) < 19 and source.ends_in_mid_line and index == len(source.lines) - 1:
            raise source.error(index, "the file ends in the middle of a number. It is truncated.")
        is_spare = name in _OPTIONAL and not written.strip()
        values.append(0.0 if is_spare else source.number(index, written, f"the number {name}"))
    return values


def _ephemeris(source: Source, rows: list[int], satellite: str, indent: int) -> tuple | None:
    """None for numbers that no satellite can have."""
    if len(rows) < 8:
        message = f"the record of {satellite} ends after {len(rows)} of its 8 lines. The file may be truncated."
        raise source.error(rows[-1], message)
    if len(rows) > 8:
        raise source.error(rows[8], f"expected a new record after the 8 lines of {satellite}.")
    try:
        toc = from_fields(source.lines[rows[0]][indent - 1 : indent + 19].split())
    except ValueError:
        raise source.error(rows[0], "expected the date and time of the record.") from None
    values = _fields(source, rows[0], indent + 19, _LINES[0].split())
    for index, names in zip(rows[1:], _LINES[1:], strict=False):
        values += _fields(source, index, indent, names.split())
    [sent] = _fields(source, rows[7], indent, ["of the transmission time"])
    r = dict(zip(_NUMBERS, values, strict=True))
    bounded = all(abs(r[name]) < 0.1 for name in _SMALL) and max(map(abs, values)) < 1e6
    # The week field is modulo 1024 in some files; the clock's date is not.
    r["toe"] = toc + (r["toe"] - toc + WEEK_S / 2) % WEEK_S - WEEK_S / 2
    lead = (r["toe"] - sent + WEEK_S / 2) % WEEK_S - WEEK_S / 2
    # A file that does not know the transmission time has 0, 0.9999e9 or the time of ephemeris in its place.
    if not sent or abs(sent) > 2 * WEEK_S or not 0 < abs(lead) < _LONGEST_LEAD_S:
        lead = _USUAL_LEAD_S[satellite[0]]
    return (
        (satellite, toc, r["toe"] - lead, *r.values())
        if bounded and 0 <= r["e"] < 0.5 and 4000 < r["sqrt_a"] < 7000
        else None
    )


def _records(source: Source, header: Header) -> Iterator[list[int]]:
    """The lines of each record."""
    rows: list[int] = []
    for index in range(header.end, len(source.lines)):
        line = source.lines[index]
        starts = line.startswith(">") if header.version == 4 else bool(line[:2].strip())
        if starts and rows:
            yield rows
            rows = []
        if line.strip():
            rows.append(index)
    if rows:
        yield rows


def _header_klobuchar(source: Source, header: Header) -> tuple[float, ...]:
    halves = {}
    if header.version == 2 and header.system != "G":  # Galileo's files use the same labels for another model
        return ()
    for index, line in enumerate(source.lines[: header.end]):
        name, start = (line[:4], 5) if label(line) == "IONOSPHERIC CORR" else (label(line), 2)
        if name in ("GPSA", "ION ALPHA", "GPSB", "ION BETA"):
            values = [source.number(index, line[start + 12 * k : start + 12 * k + 12]) for k in range(4)]
            halves[name in ("GPSB", "ION BETA")] = values
    return (*halves[False], *halves[True]) if len(halves) == 2 else ()


def _record_klobuchar(source: Source, rows: list[int]) -> tuple[float, tuple[float, ...]]:
    try:
        time_s = from_fields(source.lines[rows[1]][:23].split())
        places = zip(rows[1:4], (23, 4, 4), (3, 4, 1), strict=True)
        lines = [_fields(source, row, start, ["of the ionosphere"] * count) for row, start, count in places]
    except ValueError:
        raise source.error(rows[-1], "the ionosphere record is incomplete. The file may be truncated.") from None
    return time_s, tuple(value for line in lines for value in line)


def _check_skipped_end(source: Source, rows: list[int], least: int) -> None:
    """A cut in a record that is not used has lost the records after it all the same."""
    if rows[-1] == len(source.lines) - 1:
        cut_in_number = source.ends_in_mid_line and len(source.lines[-1].rstrip()) % 19 not in (3, 4)
        if len(rows) < least or cut_in_number:
            raise source.error(rows[-1], "the file ends in the middle of a record. It is truncated.")


def _least_lines(record: str, system: str) -> int:
    """Of a record of RINEX 4, with its first line."""
    if record == "EPH":
        return 5 if system in "RS" else 9
    return 3 if record in ("STO", "EOP", "ION") and (record, system) != ("ION", "R") else 2


def _accuracies_in_metres(records: np.ndarray, name: str) -> Iterator[Notice]:
    """Changes the records of one file in place, if they hold the index of the accuracy where RINEX wants metres."""
    is_gps, accuracy = np.char.startswith(records["satellite"], "G"), records["accuracy"]
    is_whole = (accuracy % 1 == 0) & (accuracy >= 0)
    may_be_index = is_gps & is_whole & (accuracy < len(_URA_M))
    is_index = may_be_index & ~np.isin(accuracy, _URA_M)
    # 2, 4 and 8 may be either. They are indices too, unless the file holds a value that can only be metres.
    if is_index.any() and not (is_gps & ~may_be_index & (accuracy >= 0) & (accuracy < 48)).any():
        is_index = may_be_index
    accuracy[is_index] = _URA_M[accuracy[is_index].astype(int)]
    is_sisa_index = ~is_gps & is_whole & (accuracy > _SISA_M[-1])
    if 2 * is_sisa_index.sum() > (~is_gps).sum():
        accuracy[is_sisa_index] = np.interp(accuracy[is_sisa_index], _SISA_INDICES, _SISA_M, right=-1.0)
        is_index |= is_sisa_index
    if is_index.any():
        message = f"{name} holds the index of the broadcast accuracy in place of metres. It was converted."
        yield Notice("accuracy_index", message)


def read_navigation(*paths: FilePath) -> Navigation:
    """Merge these files. Records of other systems and other messages are counted in `skipped`."""
    tables, klobuchar, skipped, warnings = [np.empty(0, dtype=EPHEMERIS)], [], Counter[str](), list[Notice]()
    for path in paths:
        source, records = Source.read(path), list[tuple]()
        header = Header.of(source)
        if header.file_type not in "NGHELJ":
            raise source.error(0, "is not a navigation file. Observations go under observations.")
        for rows in _records(source, header):
            line = source.lines[rows[0]]
            if header.version == 4:
                words = line[1:].split()
                if len(words) < 3 or len(rows) < 2:
                    raise source.error(rows[-1], 'expected a record such as "> EPH G01 LNAV". It may be truncated.')
                message = f"{words[0]} {words[1][0]} {words[2]}"
                if message == "ION G LNAV":
                    klobuchar.append(_record_klobuchar(source, rows))
                    continue
                if message not in ("EPH G LNAV", "EPH E INAV", "EPH E FNAV"):
                    skipped[f"navigation records {message}"] += 1
                    _check_skipped_end(source, rows, _least_lines(words[0], words[1][0]))
                    continue
                rows, line = rows[1:], source.lines[rows[1]]
            if header.version == 2:
                line = header.system + line
            if line[0] not in "GERCJIS" or not line[1:3].strip().isdecimal():
                raise source.error(rows[0], 'expected a record that starts with a satellite, such as "G01".')
            if line[0] not in "GE":
                skipped[f"ephemerides of system {line[0]}"] += 1
                _check_skipped_end(source, rows, 4 if line[0] in "RS" else 8)
            elif record := _ephemeris(source, rows, f"{line[0]}{int(line[1:3]):02}", 3 if header.version == 2 else 4):
                records.append(record)
            else:
                skipped["ephemerides of impossible orbits"] += 1
        tables.append(table := np.array(records, dtype=EPHEMERIS))
        warnings += _accuracies_in_metres(table, Path(path).name)
        if coefficients := _header_klobuchar(source, header):
            klobuchar.append((float(np.median(table["toc"])) if records else 0.0, coefficients))
    return Navigation(np.concatenate(tables), tuple(klobuchar), dict(skipped), tuple(warnings))
