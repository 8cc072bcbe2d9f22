"""A risk matrix in the manner of EN 50126. Each project calibrates its own, so none is built in."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.quantities import Rate, Result, Trust
from reliab.quantities.ranges import require


@dataclass(frozen=True, kw_only=True)
class RiskMatrix:
    """A calibrated risk matrix.

    Parameters
    ----------
    frequencies_per_h : mapping of str to float
        The lowest rate of each row. That rate belongs to the row. The rarest row has 0.
    severities : sequence of str
        The names of the columns.
    risks : mapping of str to sequence of str
        For each row, the risk class in each column.
    accepted : sequence of str
        The risk classes that are accepted.
    """

    frequencies_per_h: Mapping[str, float]
    severities: Sequence[str]
    risks: Mapping[str, Sequence[str]]
    accepted: Sequence[str]

    def __post_init__(self) -> None:
        problems, limits = Problems(), list(self.frequencies_per_h.values())
        for limit in limits:
            require("frequencies", limit)
        if 0 not in limits or len(set(limits)) < len(limits):
            problems.add("give each row a lower limit of its own, and the rarest one 0.", "frequencies")
        if not self.severities or len(set(self.severities)) < len(self.severities):
            problems.add("list each severity once.", "severities")
        for row in self.risks.keys() - self.frequencies_per_h.keys():
            message = f"no frequency is called {quoted(row)}. {suggest(row, self.frequencies_per_h)}"
            problems.add(message, "risks", row, on_key=True)
        for row in self.frequencies_per_h:
            if len(self.risks.get(row, ())) != len(self.severities):
                problems.add(
                    f"the row {quoted(row)} needs {len(self.severities)} classes, one per severity.", "risks", row
                )
        classes = {risk for row in self.risks.values() for risk in row}
        for index, risk in enumerate(self.accepted):
            if risk not in classes:
                problems.add(f"no cell is {quoted(risk)}. {suggest(risk, classes)}", "accepted", index)
        problems.raise_any()
        for severity in self.severities:
            allowed = [self.risk(row, severity) in self.accepted for row in self.rows]
            if allowed != sorted(allowed):
                raise InputError(f"for {quoted(severity)} a frequent row is accepted, and a rarer one is not.", "risks")

    @property
    def rows(self) -> list[str]:
        """The most frequent first."""
        return sorted(self.frequencies_per_h, key=self.frequencies_per_h.__getitem__, reverse=True)

    def row(self, rate_per_h: float) -> str:
        require("rate_per_h", rate_per_h)
        return next(row for row in self.rows if rate_per_h >= self.frequencies_per_h[row])

    def risk(self, row: str, severity: str) -> str:
        if severity not in self.severities:
            raise InputError(
                f"no severity is called {quoted(severity)}. {suggest(severity, self.severities)}", "severity"
            )
        return self.risks[row][list(self.severities).index(severity)]

    def tolerable_rate_per_h(self, severity: str) -> float:
        """A hazard of this severity is accepted below this rate."""
        refused = [self.frequencies_per_h[row] for row in self.rows if self.risk(row, severity) not in self.accepted]
        return min(refused, default=math.inf)


@dataclass(frozen=True, kw_only=True)
class Placing:
    """By the pessimistic bound of the rate, or by its value if it has none."""

    rate_per_h: float
    frequency: str
    severity: str
    risk: str
    accepted: bool


@dataclass(frozen=True, kw_only=True)
class RiskMatrixResult(Result):
    """The result of `classify`.

    Attributes
    ----------
    tolerable_rates_per_h : mapping
        The highest accepted rate for each severity.
    hazards : mapping
        The cell of each hazard.
    """

    tolerable_rates_per_h: dict[str, float]
    hazards: dict[str, Placing]


def classify(
    matrix: RiskMatrix, hazards: Mapping[str, tuple[Rate, str]], *, trust: Trust | None = None
) -> RiskMatrixResult:
    """Place hazards on a risk matrix, each by the upper end of its interval.

    Parameters
    ----------
    matrix : RiskMatrix
    hazards : mapping of str to (Rate, str)
        The rate and the severity of each hazard.
    trust : Trust, optional
        The lowest trust of the results that gave the rates. By default their intervals tell it.

    Returns
    -------
    RiskMatrixResult
    """
    placed = {}
    for name, (rate, severity) in hazards.items():
        row = matrix.row(worst := rate.value if rate.high is None else rate.high)
        risk = matrix.risk(row, severity)
        placed[name] = Placing(
            rate_per_h=worst, frequency=row, severity=severity, risk=risk, accepted=risk in matrix.accepted
        )
    return RiskMatrixResult(
        trust=trust or Trust.worst(*(rate.apparent_trust for rate, _ in hazards.values())),
        assumptions=("The matrix and its limits are the study's own.",),
        tolerable_rates_per_h={severity: matrix.tolerable_rate_per_h(severity) for severity in matrix.severities},
        hazards=placed,
    )
