"""What the headers of RINEX observation and navigation files share."""

from dataclasses import dataclass

from limitstates.gnss.files.source import Source

LETTERS = {"GPS": "G", "GAL": "E"}


def label(line: str) -> str:
    return line[60:].strip().upper()


@dataclass(frozen=True)
class Header:
    version: int
    file_type: str  # O for observations
    end: int  # the index of the first line of data
    system: str  # of a navigation file of version 2, which holds only one

    @classmethod
    def of(cls, source: Source) -> "Header":
        first = next(index for index, line in enumerate(source.lines) if line.strip())
        line = source.lines[first]
        if not label(line).startswith("RINEX VERSION"):
            message = 'expected "RINEX VERSION / TYPE" from column 61. For .pos and NMEA files use the kind gnss.log.'
            raise source.error(first, message)
        if not 2 <= (version := source.number(first, line[:9], "the RINEX version")) < 5:
            raise source.error(first, f"RINEX {version:g} cannot be read. Convert it to version 2, 3 or 4.")
        for index, later in enumerate(source.lines):
            if later.rstrip().upper().endswith("END OF HEADER"):
                # Version 2.12 may name the system in a column of its own, and the earlier ones by the type of file.
                system = line[40] if line[40] in "ERSJ" and line[41] in ": " else "G"
                by_type = {"G": "R", "H": "S", "E": "E", "L": "E", "J": "J"}.get(line[20].upper(), system)
                return cls(int(version), line[20].upper(), index + 1, by_type)
        raise source.error(len(source.lines), 'the file ends before "END OF HEADER". It may be truncated.')
