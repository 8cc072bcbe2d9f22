"""The kind ``risk_matrix``."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from reliab.errors import InputError, Problems, quoted
from reliab.keys import Keys, PerHour
from reliab.quantities.wording import number_text, printable
from reliab.report import GREY, INK, Block, Plot, Table
from reliab.risk.analyses.risk_matrix import Hazard, RiskMatrixAnalysis
from reliab.safety import RiskMatrix, RiskMatrixResult
from reliab.study.kind import EngineKind, Link, Scope

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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

    frequencies: dict[str, PerHour]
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
        matrix = RiskMatrix(
            frequencies_per_h=self.frequencies, severities=self.severities, risks=self.risks, accepted=self.accepted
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
        return RiskMatrixAnalysis(matrix, {n: Hazard(h.severity, h.rate, h.from_) for n, h in self.hazards.items()})

    def section(self, result: RiskMatrixResult, analysis: RiskMatrixAnalysis, scope: Scope) -> Iterator[Block]:
        return _describe(result, matrix=analysis.matrix)


def _describe(result: RiskMatrixResult, *, matrix: RiskMatrix) -> Iterator[Block]:
    size = (1.8 + 1.35 * len(matrix.severities), 0.5 + 0.62 * len(matrix.rows))
    yield Plot("The matrix; cells that are not accepted are red", partial(_draw, result=result, matrix=matrix), size)
    if result.hazards:
        rows = [(name, h.rate_per_h, h.frequency, h.severity, h.risk) for name, h in result.hazards.items()]
        yield Table("Hazards", ("Hazard", "Rate, upper bound (/h)", "Frequency", "Severity", "Risk"), rows)


def _draw(figure: Figure, *, result: RiskMatrixResult, matrix: RiskMatrix) -> None:
    axes = figure.subplots()
    for y, row in enumerate(matrix.rows):
        for x, severity in enumerate(matrix.severities):
            risk = matrix.risk(row, severity)
            axes.bar(x, 0.96, 0.98, y - 0.48, color="#e3f1e4" if risk in matrix.accepted else "#f6d9d6")
            axes.text(x, y - 0.3, printable(risk[:22]), ha="center", va="center", fontsize=7, color=GREY)
            names = ", ".join(n for n, h in result.hazards.items() if (h.frequency, h.severity) == (row, severity))
            text = textwrap.fill(printable(names), 20, max_lines=2, placeholder="…")
            axes.text(x, y + 0.13, text, ha="center", va="center", fontsize=8, color=INK, weight="bold")
    limits = [f"{printable(row[:22])}\nfrom {number_text(matrix.frequencies_per_h[row])} /h" for row in matrix.rows]
    axes.set_xticks(range(len(matrix.severities)), [printable(severity[:20]) for severity in matrix.severities])
    axes.set_yticks(range(len(limits)), limits)
    axes.set(xlim=(-0.5, len(matrix.severities) - 0.5), ylim=(len(limits) - 0.5, -0.5))
