"""Finds the separator and the heading row of a table."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

from reliab.errors import InputError, Problem, quoted, suggest
from reliab.files.cell_numbers import looks_numeric
from reliab.files.rows import Row, text_encoding, text_rows
from reliab.files.text import reading
from reliab.files.workbooks import is_workbook, sheet_names, workbook_rows
from reliab.quantities.units import is_unit, parse_unit

_SAMPLE_ROWS = 500
_TIME_FORMAT = re.compile(r"(?i)(?=.*(hh:mm|mm:ss|yy))[ymdhs]+([-/.:T ][ymdhsf]+)+")
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[（]([^()\[\]]*)[)\]）]", re.DOTALL)


@dataclass(frozen=True)
class Layout:
    """`headings` is empty text for a table without any. The data start after line `last_heading_line`."""

    rows: Callable[[], Iterator[Row]]
    separator: str | None
    headings: tuple[str, ...]
    last_heading_line: int
    sample: list[Row]
    encoding: str | None = None

    def matches(self, name: str) -> list[int]:
        return _matches(self.headings, name)


def split_heading(heading: str) -> tuple[str, str]:
    """The name, and what follows it in brackets."""
    match = _WITH_UNIT.fullmatch(heading.strip())
    return (match[1], match[2].strip()) if match else (heading.strip(), "")


def heading_unit(heading: str) -> str:
    """A heading may have been put in capitals, unit and all."""
    name, unit = split_heading(heading)
    unit = "" if unit == "-" else unit.removeprefix("in ")
    is_capitalised = name[:1].isupper() and not is_unit(unit) and is_unit(unit.lower()) and unit != "Mm"
    return unit.lower() if is_capitalised else unit


def _plain(name: str) -> str:
    return re.sub(r"[\s_\-#\"\ufeff\u200b]+", "", name).casefold()


def _matches(headings: Sequence[str], name: str) -> list[int]:
    for form in (str.strip, _plain):
        for part in (str, lambda heading: split_heading(heading)[0]):
            if positions := [i for i, heading in enumerate(headings) if heading and form(part(heading)) == form(name)]:
                return positions
    return []


def filled(cells: Sequence[str]) -> list[str]:
    """The cells that hold something. A remark alone on its line counts as an empty row."""
    cells = [cell for cell in cells if cell.strip()]
    return [] if len(cells) == 1 and cells[0].startswith(("# ", "//")) else cells


def find_layout(path: Path, expect: Sequence[str], separator: str | None, sheet: str | None) -> Layout:
    if is_workbook(path):
        names = sheet_names(path) if sheet is None else [sheet]
        with reading(path):
            by_sheet = {name: _layout(partial(workbook_rows, path, name), None, expect) for name in names}
        layouts = [layout for layout in by_sheet.values() if layout.sample]
        if len(fitting := [layout for layout in layouts if all(map(layout.matches, expect))]) > 1:
            raise InputError(Problem(f"has several sheets. Set the key sheet. {suggest('', names)}", file=str(path)))
    else:
        encoding = text_encoding(path)
        tried = [separator] if separator else ["\t", ";", "|", ",", " "]
        layouts, refusals = [], []
        for candidate in [*tried, *([] if separator else [""])]:
            try:
                layout = _layout(partial(text_rows, path, encoding, candidate), candidate, expect)
            except InputError as refusal:
                refusals.append(refusal)
                continue
            if layout.sample and (separator or not candidate or _splits_evenly(layout, expect)):
                layouts.append(replace(layout, encoding=encoding))
        if refusals and not (layouts and layouts[0].separator):
            with reading(path):
                raise refusals[0]
        fitting = [layout for layout in layouts if all(map(layout.matches, expect))]
    if not layouts:
        raise InputError(Problem("holds no rows of data.", file=str(path)))
    layout = (fitting or layouts)[0]
    cells = [cell for _, row in layout.sample for cell in row]
    if not separator and layout.separator == "," and layout.headings == ("", "") and all(map(_is_whole, cells)):
        message = f"{quoted(','.join(cells[:2]))} may be one number or two. Set the key separator to ; or to a comma."
        raise InputError(Problem(message, file=str(path), line=layout.sample[0][0]))
    return layout


def _is_whole(cell: str) -> bool:
    return re.fullmatch(r"-?\d+([eE][-+]?\d+)?", cell) is not None


def _splits_evenly(layout: Layout, expect: Sequence[str]) -> bool:
    widths = [len(cells) for _, cells in layout.sample]
    if any(layout.headings):
        fit = sum(
            width > 1 and len(filled(row)) <= len(layout.headings)
            for width, (_, row) in zip(widths, layout.sample, strict=True)
        )
        return len(layout.headings) > 1 and fit >= len(widths) / 2
    return not expect and sum(width == len(layout.headings) > 1 for width in widths) > len(widths) / 2


def _layout(rows: Callable[[], Iterator[Row]], separator: str | None, expect: Sequence[str]) -> Layout:
    sample = list(islice((row for row in rows() if filled(row[1])), _SAMPLE_ROWS))
    if not sample:
        return Layout(rows, separator, (), 0, [])
    at = next(
        (i for i, (_, cells) in enumerate(sample) if expect and all(_matches(cells, name) for name in expect)), None
    )
    if at is None:
        usual = Counter(len(filled(cells)) for _, cells in reversed(sample)).most_common(1)[0][0]
        numeric = [any(map(looks_numeric, cells)) for _, cells in sample]
        full = [len(filled(cells)) >= usual for _, cells in sample]
        start = next((i for i in range(len(sample)) if numeric[i] and full[i]), 1)
        wordy = [i for i in range(start) if full[i] and not numeric[i]]
        if not wordy:
            while start and numeric[start - 1] and looks_numeric(filled(sample[start - 1][1])[0]):
                start -= 1
            sample = sample[start:] or sample
            width = Counter(len(cells) for _, cells in sample).most_common(1)[0][0]
            return Layout(rows, separator, ("",) * width, sample[0][0] - 1, sample)
        at = wordy[-2] if len(wordy) > 1 and _is_unit_row(sample[wordy[-1]][1]) else wordy[-1]
    headings = [" ".join(cell.split()) for cell in sample[at][1]]
    if separator == " " and all(_matches(headings, name) for name in expect):
        headings = _spaced_headings(headings, sample[at + 1 :], sample[at][0], len(expect) > 1)
    if at + 1 < len(sample) and _is_unit_row(units := sample[at + 1][1]):
        at += 1
        for i, unit in enumerate(units[: len(headings)]):
            headings[i] = _with_unit(headings[i], unit.strip("()[] "), sample[at][0])
    return Layout(rows, separator, tuple(headings), sample[at][0], sample[at + 1 :])


def _spaced_headings(words: list[str], data: list[Row], line: int, has_columns: bool) -> list[str]:
    """Between spaces, a comment mark or a unit in brackets is no column, and would shift all after it."""
    width = max((len(cells) for _, cells in data if cells != words), default=len(words))
    if len(words) <= width:
        return words
    headings: list[str] = []
    for word in words[words[0] in ("#", "%", "//") :]:
        if headings and word[0] in "([":
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    if has_columns and width < len(headings):
        message = f"has {len(headings)} headings over rows of {width} cells. Write each heading without spaces."
        raise InputError(Problem(message, line=line))
    return headings


def _is_unit_row(cells: Sequence[str]) -> bool:
    units = [unit for cell in cells if (unit := cell.strip("()[]- ")) and not _TIME_FORMAT.fullmatch(unit)]
    has_a_value = any(re.match(r"\d(?!/)", cell.strip()) for cell in cells)
    return not has_a_value and not any(map(str.isdigit, units)) and all(map(is_unit, units))


def _with_unit(heading: str, unit: str, line: int) -> str:
    """The heading with what the row of units says of it."""
    if not unit.strip("- ") or _TIME_FORMAT.fullmatch(unit):
        return heading
    if not (stated_unit := heading_unit(heading)) or not is_unit(stated_unit):
        return f"{heading} ({unit})"
    if parse_unit(stated_unit) != parse_unit(unit):
        raise InputError(Problem(f"{quoted(heading)} has the unit {quoted(unit)} below it. Remove one.", line=line))
    return heading
