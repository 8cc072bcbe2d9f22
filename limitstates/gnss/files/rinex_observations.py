"""GPS and Galileo ranges and phases from RINEX 2, 3 and 4 observation files."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from limitstates.gnss.files.rinex_header import Header, label
from limitstates.gnss.files.source import FilePath, Source
from limitstates.gnss.gps_time import calendar, from_fields, gps_seconds
from reliab.extend import Flags, Floats, Ints

_BLOCK_EPOCHS = 256
# Version 2.12 has letters for the civil signals: A for C/A, B for L1C and C for L2C.
_CIVIL_CODES = {kind + letter: kind + code for kind in "CL" for letter, code in (("A", "1C"), ("B", "1X"), ("C", "2X"))}
_VERSION_2_CODES = {
    "G": {"C1": "C1C", "P1": "C1W", "C2": "C2X", "P2": "C2W", "C5": "C5X", "L1": "L1C", "L2": "L2W", "L5": "L5X"}
    | _CIVIL_CODES,
    "E": {f"{kind}{band}": f"{kind}{band}X" for kind in "CL" for band in "15678"} | _CIVIL_CODES,
}


@dataclass(frozen=True, eq=False)
class Observations:
    """Arrays by epoch and satellite, under their RINEX 3 code; NaN where there is no measurement."""

    time_s: Floats  # GPS seconds, by the receiver's clock
    satellites: tuple[str, ...]
    values: dict[str, Floats]  # ranges in metres, phases in cycles
    lost_lock: dict[str, Flags]
    skipped: dict[str, int]


@dataclass(frozen=True)
class _Block:
    """Records of one system, each with its epoch and satellite."""

    epochs: Ints
    satellites: np.ndarray
    values: dict[str, Floats]
    lost_lock: dict[str, np.ndarray]


class _Reader:
    def __init__(self, source: Source, codes: Collection[str] | None) -> None:
        self.source, self.header, self.codes = source, Header.of(source), codes
        if self.header.file_type != "O":
            raise source.error(0, "is not an observation file. Navigation data goes under navigation.")
        self.types: dict[str, tuple[str, ...]] = {}
        self.scales: dict[tuple[str, str], float] = {}
        self.time_system = "GPS"
        self.times: list[float] = []
        # Epoch, first line, satellite and text of each record, by system and list of types.
        self.records: dict[tuple[str, tuple[str, ...]], list[tuple[int, int, str, str]]] = defaultdict(list)
        self.blocks: list[_Block] = []
        self.skipped = Counter[str]()
        self.take_header(range(self.header.end))
        if not self.types:
            raise source.error(self.header.end - 1, "the header lists no observation types.")

    def take_header(self, rows: range) -> None:
        announced, system, factor = dict[str, tuple[int, float]](), "", 1.0
        for index in rows:
            line = self.source.lines[index]
            if label(line) == ("SYS / # / OBS TYPES" if self.header.version > 2 else "# / TYPES OF OBSERV"):
                if line[:6].strip() or system not in announced:
                    system = line[0] if self.header.version > 2 else ""
                    announced[system] = index, self.source.number(index, line[1:6], "the number of types")
                    self.types[system] = ()
                self.types[system] += tuple(line[6:60].split())
            elif label(line) == "SYS / SCALE FACTOR":
                if line[0] != " ":
                    system, factor = line[0], max(self.source.number(index, line[1:6]), 1.0)
                self.scales |= {(system, code): factor for code in line[10:60].split() or [""]}
            elif label(line) == "TIME OF FIRST OBS":
                self.time_system = line[48:51].strip() or "GPS"
        for system, (index, count) in announced.items():
            if count != len(self.types[system]) or not count:
                raise self.source.error(index, f"announces {count:g} types, and lists {len(self.types[system])}.")

    def take_epoch(self, index: int) -> int:
        """Returns the line after the epoch."""
        source, line, is_old = self.source, self.source.lines[index], self.header.version == 2
        at = 28 if is_old else 31
        flag, written = line[at : at + 1].replace(" ", "0"), line[at + 1 : at + 4]
        if not ((is_old or line[0] == ">") and len(written) == 3 and flag in "0123456" and written.strip().isdecimal()):
            raise source.error(index, "expected the line that starts an epoch. The file may be truncated or spliced.")
        count, is_event = int(written), flag in "2345"
        listing, per_record = 1, 1
        if is_old and not is_event:
            listing, per_record = max(-(-count // 12), 1), -(-len(self.types[""]) // 5)
        end = index + listing + count * per_record
        if end > len(source.lines):
            message = f"the file ends within the epoch of line {index + 1}, which announces {count} records."
            raise source.error(end, f"{message} It is truncated.")
        if is_event or flag == "6":
            self.skipped["event records"] += 1
            self.convert_records()  # under the scale factors that held for them
            self.take_header(range(index + 1, end if is_event else index))
            return end
        try:
            time_s = self.to_gps(from_fields(line[0 if is_old else 1 : at - 2].split()))
        except (ValueError, OverflowError):
            raise source.error(index, "expected the date and time of the epoch.") from None
        if self.times and time_s <= self.times[-1]:
            self.skipped["epochs that repeat or go back in time"] += 1
            return end
        if len(self.times) % _BLOCK_EPOCHS == 0:
            self.convert_records()
        self.times.append(time_s)
        if is_old:
            names = "".join(row[32:68].ljust(36) for row in source.lines[index : index + listing])
            for k, row in enumerate(range(index + listing, end, per_record)):
                text = "".join(part[:80].ljust(80) for part in source.lines[row : row + per_record])
                self.take_record(row, names[3 * k].replace(" ", "G") + names[3 * k + 1 : 3 * k + 3], text)
        else:
            for row in range(index + 1, end):
                self.take_record(row, source.lines[row][:3], source.lines[row][3:])
        if end == len(source.lines) and source.ends_in_mid_line and count:
            width = len(source.lines[-1].rstrip()) - (0 if is_old else 3)
            if width < 0 or 0 < width % 16 < 14:
                raise source.error(end, "the file ends in the middle of a number. It is truncated.")
        return end

    def take_record(self, row: int, name: str, text: str) -> None:
        system = name[:1]
        if not (len(name) == 3 and system.isupper() and name[1:].strip().isdecimal()):
            raise self.source.error(row, "expected a satellite's record. The epoch is truncated or damaged.")
        if system not in "GE":
            self.skipped[f"observations of system {system}"] += 1
        elif (types := self.types.get(system) or self.types.get("")) is None:
            raise self.source.error(row, f"the header lists no observation types for system {system}.")
        else:
            self.records[system, types].append((len(self.times) - 1, row, name.replace(" ", "0"), text))

    def to_gps(self, seconds: float) -> float:
        if self.time_system in ("GLO", "UTC"):
            return gps_seconds(calendar(seconds), scale="UTC")
        return seconds + 14 if self.time_system == "BDT" else seconds

    def column(self, characters: np.ndarray, place: int, rows: tuple[int, ...]) -> Floats:
        written = characters[:, 16 * place : 16 * place + 14].copy().view("S14")[:, 0]
        written[written == b" " * 14] = b"0"
        try:
            values = written.astype(float)
        except ValueError:
            values = np.full(len(rows), np.nan)
        if not (np.abs(values) < 1e11).all():
            below = place // 5 if self.header.version == 2 else 0
            for k, (row, text) in enumerate(zip(rows, written, strict=True)):
                values[k] = self.source.number(row + below, text.decode())
                if abs(values[k]) >= 1e11:
                    raise self.source.error(row + below, f"{values[k]:g} is too large for a measurement.")
        return np.where(values == 0, np.nan, values)

    def convert_records(self) -> None:
        """Turn the waiting text into numbers, which take a fraction of its memory."""
        for (system, types), records in self.records.items():
            epochs, rows, names, texts = zip(*records, strict=True)
            width, block = 16 * len(types), _Block(np.array(epochs), np.array(names), {}, {})
            joined = "".join(text[:width].ljust(width) for text in texts).encode("ascii", "replace")
            characters = np.frombuffer(joined, dtype=np.uint8).reshape(len(texts), width)
            for place, written in enumerate(types):
                code = _VERSION_2_CODES[system].get(written, written)
                code = "L1W" if system == "G" and written == "L1" and "LA" in types else code
                if code[0] in "CL" and (self.codes is None or code in self.codes):
                    scale = self.scales.get((system, code)) or self.scales.get((system, ""), 1.0)
                    column = self.column(characters, place, rows) / scale
                    # Two names of version 2 may stand for one code.
                    block.values[code] = np.where(np.isnan(column), block.values.get(code, column), column)
                    if code[0] == "L":
                        block.lost_lock[code] = block.lost_lock.get(code, 0) | characters[:, 16 * place + 14] & 1
            self.blocks.append(block)
        self.records.clear()

    def observations(self) -> Observations:
        self.convert_records()
        satellites = sorted({name for block in self.blocks for name in np.unique(block.satellites).tolist()})
        shape = (len(self.times), len(satellites))
        values: dict[str, Floats] = defaultdict(lambda: np.full(shape, np.nan))
        lost_lock: dict[str, Flags] = defaultdict(lambda: np.zeros(shape, dtype=bool))
        for block in self.blocks:
            where = (block.epochs, np.searchsorted(satellites, block.satellites))
            for code, column in block.values.items():
                values[code][where] = column
            for code, flags in block.lost_lock.items():
                lost_lock[code][where] = flags
        return Observations(np.array(self.times), tuple(satellites), dict(values), dict(lost_lock), dict(self.skipped))


def read_observations(path: FilePath, *, codes: Collection[str] | None = None) -> Observations:
    """Read these RINEX 3 codes, or all ranges and phases. What is passed over is counted in `skipped`."""
    reader = _Reader(Source.read(path), codes)
    index, lines = reader.header.end, reader.source.lines
    while index < len(lines):
        index = reader.take_epoch(index) if lines[index].strip() else index + 1
    if not reader.times:
        raise reader.source.error(len(lines), "the file ends before its first epoch.")
    return reader.observations()
