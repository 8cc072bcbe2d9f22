"""The kind ``risk_matrix``."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import Field

from reliab.errors import InputError, Problems, quoted
from reliab.keys import Keys, PerHour
from reliab.report import GREY, Block, Table
from reliab.report.drawing import Box, Drawing, Group, Label, Shape
from reliab.report.terms import Terms
from reliab.report.text_fitting import fitted, wrapped
from reliab.risk.analyses.risk_matrix import Hazard, RiskMatrixAnalysis
from reliab.safety import RiskMatrix, RiskMatrixResult
from reliab.study.kind import EngineKind, Link, Scope
from reliab.study.logic.logic_keys import RateNumber
from reliab.study.written_values import written_rate_unit

_CELL_WIDTH, _CELL_HEIGHT = 130, 54


class HazardKeys(Keys):
    """A severity, with a rate or the analysis that gives one."""

    severity: str
    """The column of the matrix."""
    rate: PerHour | None = None
    """The rate of the hazard."""
    from_: Annotated[str | None, Field(alias="from")] = None
    """The name of the analysis that gives the rate."""


class RiskMatrixKind(EngineKind):
    """A calibrated risk matrix, and hazards placed on it."""

    frequencies: dict[str, RateNumber]
    """Each row by its name, with its lowest rate. That rate belongs to the row. The rarest row has 0."""
    severities: list[str]
    """The names of the columns."""
    risks: dict[str, list[str]]
    """For each row, the risk class in each column."""
    accepted: list[str]
    """The risk classes that are accepted."""
    hazards: dict[str, HazardKeys] = Field(default_factory=dict)
    """The hazards to place on the matrix, each by its name."""

    def links(self) -> Iterator[Link]:
        return (Link(own.from_, ("hazards", name, "from")) for name, own in self.hazards.items() if own.from_)

    def prepare(self, scope: Scope) -> RiskMatrixAnalysis:
        limits = {row: number.value for row, number in self.frequencies.items()}
        matrix = RiskMatrix(
            frequencies_per_h=limits, severities=self.severities, risks=self.risks, accepted=self.accepted
        )
        problems = Problems()
        for name, hazard in self.hazards.items():
            with problems.under("hazards", name):
                matrix.tolerable_rate_per_h(hazard.severity)
                if (hazard.rate is None) == (not hazard.from_):
                    raise InputError("give either rate or from.")
                if hazard.from_ and "rate" not in scope.needs([hazard.from_])[hazard.from_].gives:
                    raise InputError(f"{quoted(hazard.from_)} gives no rate. A probability needs demands.", "from")
        problems.raise_any()
        hazards = {name: Hazard(keys.severity, keys.rate, keys.from_) for name, keys in self.hazards.items()}
        units = {x.value: written_rate_unit(x.expression, scope.names) for x in self.frequencies.values() if x.value}
        return RiskMatrixAnalysis(matrix, hazards, units)

    def section(self, result: RiskMatrixResult, analysis: RiskMatrixAnalysis, scope: Scope) -> Iterator[Block]:
        return _describe(result, analysis)


def _describe(result: RiskMatrixResult, analysis: RiskMatrixAnalysis) -> Iterator[Block]:
    yield _drawing(result, analysis.matrix, analysis.rate_units).plot("The matrix; cells that are not accepted are red")
    if result.hazards:
        rows = [(name, h.rate_per_h, h.frequency, h.severity, h.risk) for name, h in result.hazards.items()]
        yield Table("Hazards", ("Hazard", "Rate, upper bound (/h)", "Frequency", "Severity", "Risk"), rows)


def _drawing(result: RiskMatrixResult, matrix: RiskMatrix, units: Mapping[float, str]) -> Drawing:
    shapes: list[Shape] = []
    for y, row in enumerate(matrix.rows):
        top, least = y * _CELL_HEIGHT, matrix.frequencies_per_h[row]
        start = f"from {Terms(rate_unit=units[least]).rate_text(least) if least in units else 0}"
        shapes.append(Label(_CELL_WIDTH - 8, top + 20, fitted(row, _CELL_WIDTH - 10, 11), anchor="end"))
        shapes.append(Label(_CELL_WIDTH - 8, top + 35, start, 10, "end", GREY))
        for x, severity in enumerate(matrix.severities, 1):
            risk, middle = matrix.risk(row, severity), (x + 0.5) * _CELL_WIDTH
            names = ", ".join(n for n, h in result.hazards.items() if (h.frequency, h.severity) == (row, severity))
            fill = "#e3f1e4" if risk in matrix.accepted else "#f6d9d6"
            cell: list[Shape] = [Box(x * _CELL_WIDTH + 1, top + 1, _CELL_WIDTH - 2, _CELL_HEIGHT - 2, fill, "")]
            cell.append(Label(middle, top + 11, fitted(risk, _CELL_WIDTH - 6, 10), 10, colour=GREY))
            lines = wrapped(names, _CELL_WIDTH - 6, 10.5, 2, is_bold=True)
            cell += [Label(middle, top + 28 + 13 * k, line, 10.5, is_bold=True) for k, line in enumerate(lines)]
            shapes.append(Group(cell, f"{row}, {severity}: {risk}\n{names}".strip()))
    bottom = _CELL_HEIGHT * len(matrix.rows)
    for x, severity in enumerate(matrix.severities, 1):
        shapes.append(Label((x + 0.5) * _CELL_WIDTH, bottom + 10, fitted(severity, _CELL_WIDTH - 4, 11)))
    return Drawing(_CELL_WIDTH * (len(matrix.severities) + 1), bottom + 22, shapes)
