"""The ``targets`` of a study."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

from reliab.errors import InputError, quoted, suggest
from reliab.keys import Chance, Measure, PerHour
from reliab.keys.names import Names
from reliab.quantities.units import RATE
from reliab.risk.analyses.risk_matrix import RiskMatrixAnalysis
from reliab.risk.logic.offers import AsCurve
from reliab.risk.model.analysis import Analysis
from reliab.safety import RiskMatrix, Target
from reliab.safety.targets import Asil, Named
from reliab.study.project.notes import NoteKeys
from reliab.study.written_values import written_rate_unit

_MEASURES = {
    "thr": "rate",
    "probability": "probability",
    "pfd": "probability_mean",
    "availability": "availability",
    "unavailability": "unavailability",
}


class TargetKeys(NoteKeys):
    """A limit on the result of one analysis. Give `of`, and one kind of limit."""

    of: str
    """The name of the analysis to judge."""
    thr: PerHour | None = None
    """A tolerable hazard rate. It limits the result's rate."""
    field: Literal["rate", "continuity"] | None = None
    """The rate that `thr` limits. `continuity` is the rate of alarms of a localiser."""
    probability: Chance | None = None
    """The highest probability that is accepted."""
    pfd: Chance | None = None
    """The highest mean probability of failure on demand (PFDavg) that is accepted."""
    availability: Chance | None = None
    """The lowest availability that is accepted."""
    unavailability: Chance | None = None
    """The highest unavailability that is accepted."""
    sil: Literal[1, 2, 3, 4] | None = None
    """A safety integrity level of IEC 61508. It needs `mode`. The architecture must allow it too, where that is known.
    """
    mode: Literal["low_demand", "high_demand"] | None = None
    """With `sil`: low_demand judges PFDavg, and high_demand judges the rate (PFH)."""
    asil: Asil | None = None
    """An automotive safety integrity level of ISO 26262. It limits the rate, and SPFM and LFM where these are known."""
    named: Named | None = None
    """A published limit on the rate, by its name."""
    matrix: str | None = None
    """The name of a risk_matrix analysis, whose accepted cells give the limit. It needs `severity`."""
    severity: str | None = None
    """With `matrix`: the severity of this hazard."""
    accept_approximate: bool = False
    """Judge the value of an approximate result, although it has no error bound."""
    confidence: Annotated[float, Measure(above=0, below=1)] | None = None
    """For an uncertainty analysis: judge this quantile, and not the mean."""

    def target(self, analyses: Mapping[str, Analysis], rate_unit: str = "/h") -> Target:
        target = self._limit(analyses)
        if isinstance(matrix := analyses.get(self.matrix or ""), RiskMatrixAnalysis) and self.matrix is not None:
            rate_unit = matrix.rate_units.get(target.limit, rate_unit)
        return replace(target, confidence=self.confidence, rate_unit=rate_unit)

    def _limit(self, analyses: Mapping[str, Analysis]) -> Target:
        choices = (*_MEASURES, "sil", "asil", "named", "matrix")
        limits = [key for key in choices if getattr(self, key) is not None]
        if len(limits) != 1:
            raise InputError(f"got {' and '.join(limits) or 'no limit'}. Give one of {', '.join(choices)}.")
        for key, owner in (("mode", "sil"), ("severity", "matrix"), ("field", "thr")):
            if getattr(self, key) is not None and limits != [owner]:
                raise InputError(f"{key} belongs to a {owner} target. Remove it.", key)
        accept = self.accept_approximate
        if self.sil is not None:
            if self.mode is None:
                raise InputError("a SIL needs its mode. Add mode: low_demand or mode: high_demand.", "sil")
            return Target.for_sil(self.sil, self.mode, accept_approximate=accept)
        if self.asil is not None:
            return Target.for_asil(self.asil, accept_approximate=accept)
        if self.named is not None:
            return Target.named(self.named, accept_approximate=accept)
        if self.matrix is not None:
            if self.severity is None:
                raise InputError("a risk matrix needs the hazard's severity. Add the key severity.", "matrix")
            return Target.for_risk(_matrix(self.matrix, analyses), self.severity, accept_approximate=accept)
        return Target(
            measure=self.field or _MEASURES[limits[0]], limit=getattr(self, limits[0]), accept_approximate=accept
        )


def rate_unit(written: Mapping[str, Any], names: Names) -> str:
    """The unit in which the user wrote a limit on a rate."""
    if (limit := written.get("thr")) is None:
        return "/h"
    return written_rate_unit(names.expression(limit, RATE), names)


def _matrix(name: str, analyses: Mapping[str, Analysis]) -> RiskMatrix:
    matrices = {key: analysis.matrix for key, analysis in analyses.items() if isinstance(analysis, RiskMatrixAnalysis)}
    if name not in matrices:
        message = f"no risk_matrix is called {quoted(name)}. {suggest(name, matrices)}"
        raise InputError(message, "matrix", code="unknown_name")
    return matrices[name]


def check_judged(keys: TargetKeys, target: Target, analysis: Analysis) -> None:
    """Refuse a target that the analysis gives nothing for."""
    if keys.confidence and not analysis.draws_parameters:
        advice = f"Add one with of: {keys.of}, and make this a target of that."
        raise InputError(f"a confidence level needs an analysis of the kind uncertainty. {advice}", "confidence")
    if target.measure not in analysis.gives:
        advice = ""
        if target.measure == "rate" and "probability" in analysis.gives:
            advice = " A probability becomes a rate only with demands."
        elif target.measure == "rate" and isinstance(analysis.offer, AsCurve):
            advice = " A chain that ends in an absorbing state has a rate only over a mission_time."
        raise InputError(
            f"this target judges the {target.measure}, but {quoted(keys.of)} gives "
            f"{', '.join(sorted(analysis.gives)) or 'nothing to judge'}.{advice}"
        )
