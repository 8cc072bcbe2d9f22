"""Hazards on a risk matrix."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

from reliab.errors import InputError, quoted
from reliab.quantities import Estimate, Notice, Rate, Result, Trust
from reliab.quantities.reservations import answered, at_its_worst, uncomputed_questions, with_open_questions
from reliab.quantities.result import estimates_of
from reliab.risk.model.analysis import Analysis, Context
from reliab.safety import RiskMatrix, RiskMatrixResult, classify
from reliab.safety.function import ON_DETECTION


class Hazard(NamedTuple):
    """A severity, with a rate or with the analysis that gives one."""

    severity: str
    rate_per_h: float | None
    source: str | None


@dataclass(frozen=True)
class RiskMatrixAnalysis(Analysis):
    inherits_from_links: ClassVar[bool] = True

    matrix: RiskMatrix
    hazards: Mapping[str, Hazard]
    # The unit in which each limit of a row was written, by that limit per hour.
    rate_units: Mapping[float, str] = field(default_factory=dict)

    @property
    def links(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(hazard.source for hazard in self.hazards.values() if hazard.source))

    def run(self, context: Context) -> Result:
        sources = {name: context.results[name] for name in self.links}
        rates = {}
        for name, (severity, rate_per_h, source) in self.hazards.items():
            if source and "rate" not in estimates_of(sources[source]):
                raise InputError(f"{quoted(source)} gave no rate.", "hazards", name, "from")
            rates[name] = self._rate_of(sources[source]) if source else Rate.exact(rate_per_h or 0), severity
        result = classify(self.matrix, rates, trust=Trust.worst(*(source.trust for source in sources.values())))
        return with_open_questions(result, uncomputed_questions(sources.values()))

    def _rate_of(self, source: Result) -> Rate:
        """That of the plant that runs on, unless a shutdown is stated; or the worst, if that lies in another row."""
        stated, worst = (
            _bounded(estimates_of(r)["rate"]) for r in (answered(source, ON_DETECTION), at_its_worst(source))
        )
        rows = {self.matrix.row(rate.value if rate.high is None else rate.high) for rate in (stated, worst)}
        return stated if len(rows) == 1 else worst

    def settled(self, result: Result) -> Result:
        assert isinstance(result, RiskMatrixResult)
        cases = [result, *(reservation.worse for reservation in result.reservations)]
        others = [one for case in cases if case for one in (case, *case.corners) if isinstance(one, RiskMatrixResult)]
        hazards = {
            name: max((other.hazards[name] for other in others), key=lambda placing: placing.rate_per_h)
            for name in result.hazards
        }
        doubts = [Notice(*question) for question in uncomputed_questions([result])] if hazards else []
        return replace(result, hazards=hazards, warnings=(*result.warnings, *doubts))


def _bounded(rate: Estimate) -> Rate:
    """A system that is never up has an infinite rate per hour of up time."""
    return Rate(min(rate.value, sys.float_info.max), None, rate.high and min(rate.high, sys.float_info.max))
