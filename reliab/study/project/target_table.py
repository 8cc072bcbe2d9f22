"""Targets from a table, such as a hazard log: one in each row."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, get_args

from numpy.typing import NDArray
from pydantic import Field

from reliab.errors import InputError, KeyPath, Problem, Problems, quoted
from reliab.files.cell_numbers import MISSING
from reliab.files.columns import Spelling
from reliab.files.tables import TOTAL, Column, DataTable, Truths
from reliab.keys.names import Names
from reliab.keys.schema import read_keys
from reliab.keys.table import TableKeys
from reliab.quantities import Notice
from reliab.quantities.units import RATE, Quantity, parse_unit
from reliab.risk.analyses.trees import TreeAnalysis
from reliab.risk.model.analysis import Analysis
from reliab.safety.targets import Named
from reliab.study.document import Document
from reliab.study.logic.value_cells import ValueCells
from reliab.study.project.includes import Project
from reliab.trees.events import TIMELESS

Role = Literal[
    "id",
    "analysis",
    "limit",
    "description",
    "source",
    "unit",
    "thr",
    "pfd",
    "probability",
    "availability",
    "unavailability",
    "sil",
    "asil",
    "mode",
    "matrix",
    "severity",
    "confidence",
    "accept_approximate",
]

# The headings that are understood without being told, the most usual first.
_HEADINGS: dict[Role, tuple[str, ...]] = {role: (role,) for role in get_args(Role)} | {
    "id": ("id", "target id", "hazard id", "name", "target", "hazard"),
    "analysis": ("analysis", "of"),
    "description": ("description", "hazard description", "hazard", "text", "title"),
    "source": ("source", "reference"),
    "unit": ("unit", "units"),
    "thr": ("thr", "tolerable hazard rate", "pfh"),
    "pfd": ("pfd", "pfdavg"),
    "mode": ("mode", "demand mode"),
}
_MEASURES: tuple[Role, ...] = ("thr", "pfd", "probability", "availability", "unavailability")
_LIMITS: tuple[Role, ...] = ("limit", *_MEASURES, "sil", "asil", "matrix")
_MEASURE_WORD = re.compile(
    r"(?i)\s*(?:(thr|pfh|pfdavg|pfd|probability|availability|unavailability)\b(?=\s*[\d.:<>≤≥=]))?\s*([<>]=?|[≤≥:=])?"
)
_SIL = re.compile(r"(?i)(?:SIL)?[ -]*([1-4])(?:\.0)?(?:[ ,(]+((?:low|high)[ _-]demand|continuous)\)?)?")
_ASIL = re.compile(r"(?i)(?:ASIL)?[ -]*([A-D])")
_MODES = {"low": "low_demand", "high": "high_demand", "continuous": "high_demand"}
_LOOKS_LIKE_A_LIMIT = re.compile(r"(?i)limit|\bthr\b|pfd|pfh|tolerable|\ba?sil\b")
_HOW_TO_WRITE = (
    'Write a rate with its unit, as in "1e-7 /h", or name the measure, as in "PFD 1e-3" or "probability 1e-3".'
)
_MOST_PROBLEMS = 30


@dataclass(frozen=True)
class _LimitCells(ValueCells):
    """Gives the value alone, without a measure or a sign before it. A cell such as "SIL 2" has none."""

    def convert(self, cells: Sequence[str], spelling: Spelling) -> NDArray[Any]:
        return super().convert(["" if _level(cell.strip()) else _split(cell)[2] for cell in cells], spelling)


def _split(cell: str) -> tuple[str, str, str]:
    """The measure, the sign and the value of a cell such as "PFD < 1e-3"."""
    found = _MEASURE_WORD.match(cell)
    assert found is not None
    word = (found[1] or "").lower()
    return {"pfh": "thr", "pfdavg": "pfd"}.get(word, word), found[2] or "", cell[found.end() :].strip()


def _level(text: str, role: Role = "limit") -> dict[str, Any]:
    """The keys of a limit that is no number."""
    if (role == "sil" or text.upper().startswith("SIL")) and (sil := _SIL.fullmatch(text)):
        return {"sil": int(sil[1])} | ({"mode": _mode(sil[2])} if sil[2] else {})
    if (role == "asil" or text.upper().startswith("ASIL")) and (asil := _ASIL.fullmatch(text)):
        return {"asil": asil[1].upper()}
    return {"named": text} if text in get_args(Named) else {}


def _mode(text: str) -> str:
    return _MODES.get(re.split(r"[ _-]", text.lower())[0], text)


class TargetTableKeys(TableKeys):
    """One target in each row, as in a hazard log. The usual columns are ID, analysis, limit and description."""

    columns: dict[Role, str] = Field(default_factory=dict)
    """The headings that differ from the usual ones, as in `{id: No., limit: THR}`."""

    def open(self) -> tuple[DataTable, dict[Role, str]]:
        """The table, and the heading of each column that is read."""
        told = list(self.columns.values())
        table = self.table(told)
        if "analysis" not in self.columns and not any(map(table.has, _HEADINGS["analysis"])):
            with suppress(InputError):  # a title above the table looks like its headings
                table = self.table([*told, "analysis"])
        headings, taken = dict(self.columns), {table.index(heading) for heading in told}
        is_limit_told = any(role in self.columns for role in _LIMITS)
        for role, usual in _HEADINGS.items():
            free = [heading for heading in usual if table.has(heading) and table.index(heading) not in taken]
            if free and role not in headings and not (is_limit_told and role in _LIMITS):
                headings[role] = free[0]
                taken.add(table.index(free[0]))
        if not ({"id", "analysis"} <= headings.keys() and headings.keys() & _LIMITS):
            raise table.error(
                'needs the columns "ID", "analysis" and "limit". '
                "Give other headings with columns: {id: No., analysis: Model, limit: THR}."
            )
        return table, headings


def add_tabled_targets(project: Project) -> list[str]:
    """Add the rows of all target tables to the targets. Returns those whose limit is a number without a measure."""
    inputs, names, bare = project.data.get("inputs"), project.names, list[str]()
    constants = Names(inputs=dict.fromkeys(inputs) if isinstance(inputs, dict) else {})
    files = set()
    for place, written in project.tables_of("target_table").items():
        with project.problems.under(*place), names.reading(*place):
            keys = read_keys(TargetTableKeys, written, names)
            if (file := (keys.file.resolve(), keys.sheet, *keys.columns.items())) not in files:
                files.add(file)
                bare += _Rows(project, keys, constants).add_all()
    return bare


class _Rows:
    def __init__(self, project: Project, keys: TargetTableKeys, constants: Names) -> None:
        self.project, self.constants = project, constants
        self.table, self.headings = keys.open()
        self.document = Document(None, keys.file)
        self.bare: list[str] = []
        read = {self.table.index(heading) for heading in self.headings.values()}
        for index, heading in enumerate(self.table.names):
            if index not in read and _LOOKS_LIKE_A_LIMIT.search(heading) and not keys.columns.keys() & _LIMITS:
                message = f"The column {quoted(heading)} was not read. If it holds the limits, name it under columns."
                project.warnings.append(Notice("column_not_read", message))
            elif index not in read and "confidence" in heading.lower() and "confidence" not in self.headings:
                message = (
                    f"The column {quoted(heading)} was not read. If it holds the confidence that the targets need, "
                    "name it under columns."
                )
                project.warnings.append(Notice("column_not_read", message))

    def add_all(self) -> list[str]:
        problems, first_lines = Problems(), dict[str, int]()
        for line, texts, values in self._cells():
            if "analysis" not in texts and TOTAL.fullmatch(texts.get("id", "")):
                continue
            try:
                if not (name := texts.get("id")):
                    raise InputError("the ID is missing. Give each target one.", "id", code="missing_key")
                if first_lines.setdefault(name, line) != line:
                    message = f"{quoted(name)} stands on line {first_lines[name]} too. Remove one, or rename one."
                    raise InputError(message, "id", code="duplicate_name")
                self._add(name, line, texts, values)
            except InputError as error:
                [problem] = error.problems
                role = next(role for role in self.headings if role == problem.path[0])
                place = (str(self.table.path), *self._place(line, role))
                problems.append(Problem(problem.message, (self.headings[role],), *place, code=problem.code))
                if len(problems) >= _MOST_PROBLEMS:
                    break
        problems.raise_any()
        return self.bare

    def _cells(self) -> Iterator[tuple[int, dict[Role, str], dict[Role, Any]]]:
        """For each row its line, the text of each cell that holds something, and the values among them."""
        valued: dict[Role, Column] = {
            role: Truths(heading) if role == "accept_approximate" else _LimitCells(heading, self.constants)
            for role, heading in self.headings.items()
            if role in ("limit", *_MEASURES, "confidence", "accept_approximate")
        }
        columns = self.table.read(*map(Column, self.headings.values()), *valued.values())
        for line, row in zip(self.table.lines(), zip(*columns, strict=True), strict=True):
            texts = dict(zip(self.headings, row, strict=False))
            filled = {role: text for role, text in texts.items() if text.lower() not in MISSING}
            filled |= {role: texts[role] for role in ("id", "analysis") if texts[role]}
            yield line, filled, dict(zip(valued, row[len(self.headings) :], strict=True))

    def _place(self, line: int, role: Role) -> tuple[int, int]:
        return line, self.table.index(self.headings[role]) + 1

    def _add(self, name: str, line: int, texts: dict[Role, str], values: dict[Role, Any]) -> None:
        if "analysis" not in texts:
            raise InputError("the analysis is missing. Name the one that this target judges.", "analysis")
        if len(limits := [role for role in _LIMITS if role in texts]) != 1:
            columns = [role for role in _LIMITS if role in self.headings]
            message = "the limit is missing. Fill the cell, or remove the row."
            if limits:
                given, choice = (quoted(self.headings[role]) for role in limits), self.headings[limits[0]]
                message = f"the row gives {' and '.join(given)}. Choose one with columns: {{{limits[0]}: {choice}}}."
            raise InputError(message, (limits or columns)[0])
        keys: dict[str, Any] = {"of": texts["analysis"], **self._limit(name, limits[0], texts, values)}
        roles: dict[str, Role] = dict.fromkeys(keys, limits[0]) | {"of": "analysis"}
        further: dict[Role, Any] = {role: texts[role] for role in ("description", "source") if role in texts}
        if "sil" in keys and "mode" in texts and keys.setdefault("mode", _mode(texts["mode"])) != _mode(texts["mode"]):
            raise InputError("the row gives two modes. Remove one.", "mode")
        further |= {"mode": keys["mode"]} if "sil" in keys and "mode" in texts else {}
        further |= {"severity": texts["severity"]} if "matrix" in keys and "severity" in texts else {}
        further |= {"confidence": values["confidence"]} if "confidence" in texts else {}
        further |= {"accept_approximate": True} if values.get("accept_approximate") else {}
        place: KeyPath = ("targets", name)
        self.document.places[place, True] = self._place(line, "id")
        self.document.places[place, False] = self._place(line, limits[0])
        for key, role in (*roles.items(), *zip(further, further, strict=True)):
            self.document.places[(*place, key), False] = self._place(line, role)
        if isinstance(self.project.data.get("targets") or {}, dict):
            self.project.define("targets", name, keys | {str(role): x for role, x in further.items()}, self.document)

    def _limit(self, name: str, role: Role, texts: dict[Role, str], values: dict[Role, Any]) -> dict[str, Any]:
        if role == "matrix":
            return {"matrix": texts[role]}
        if level := _level(texts[role], role):
            return level
        if (value := values.get(role)) is None:
            advice = {"sil": "Write 1, 2, 3 or 4.", "asil": "Write B, C or D."}.get(role, _HOW_TO_WRITE)
            raise InputError(f"got {quoted(texts[role])}. {advice}", role)
        measure, sign, _ = _split(texts[role])
        if role != "limit" and measure not in ("", role):
            raise InputError(f"the cell and its column name different measures, {measure} and {role}.", role)
        value = self._with_unit(value, texts.get("unit", ""))
        measure = measure or (role if role != "limit" else self._measure_of(name, value, texts["analysis"]))
        if sign.strip(":=") and (sign[0] in ">≥") != (measure == "availability"):
            raise InputError(f"got {quoted(texts[role])}. Only an availability has a lower limit.", role)
        return {measure: value}

    def _with_unit(self, value: Any, unit: str) -> Any:
        if not unit:
            return value
        if not isinstance(value, Quantity):
            message = f"got {quoted(unit)}, but the limit of this row is no plain number, and has its own unit."
            raise InputError(f"{message} Leave this cell empty.", "unit")
        try:
            if value.unit and parse_unit(value.unit) != parse_unit(unit):
                raise InputError(f"the row gives the units {quoted(value.unit)} and {quoted(unit)}. Remove one.")
            parse_unit(unit)
        except InputError as error:
            raise InputError(error.problems[0].message, "unit", code=error.problems[0].code) from None
        return Quantity(value.number, unit)

    def _measure_of(self, name: str, value: Any, analysis: str) -> str:
        """Of a limit that does not name it. A constant or a link is checked for its dimension later."""
        if not isinstance(value, Quantity) or value.dimension == RATE:
            return "thr"
        analyses = self.project.data.get("analyses")
        keys = analyses.get(analysis) if isinstance(analyses, dict) else None
        if isinstance(keys, dict) and keys.get("kind") == "safety_function":
            return "pfd"
        self.bare.append(name)
        return "probability"


def unclear_limits(bare: Sequence[str], targets: Mapping[str, Any], analyses: Mapping[str, Analysis]) -> Problems:
    """A plain number is a probability only if the analysis gives nothing else that it could limit."""
    problems = Problems()
    for name in bare:
        if (analysis := analyses.get(of := targets[name]["of"])) is not None and not _has_one_measure(analysis):
            message = f"this number could limit several measures of {quoted(of)}. {_HOW_TO_WRITE}"
            problems.add(message, "targets", name, code="wrong_dimension")
    return problems


def _has_one_measure(analysis: Analysis) -> bool:
    if isinstance(analysis, TreeAnalysis) and "rate" not in analysis.gives:
        return all(isinstance(event, TIMELESS) for event in analysis.first.tree.leaves().values())
    return analysis.gives <= {"probability"}
