"""A limit state in time as an analysis."""

from dataclasses import dataclass, replace

from reliab.errors import AnalysisError, Cancelled
from reliab.quantities import Notice, Trust
from reliab.risk import looks
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.risk.logic.offers import AsCurve, AsInitiator, Offer
from reliab.risk.model.analysis import Analysis, Context, Solved
from reliab.solvers import FirstPassageResult, Stage
from reliab.solvers.in_time.instants import HOUR_S, Instants, inputs_read_in_time
from reliab.solvers.in_time.result import BETWEEN_INSTANTS, completed
from reliab.trees import Unrepaired

# Paths are costly, so neither a further look nor a design asks for less than this share of the stated cov.
_SHARPEST = 0.25


@dataclass(frozen=True)
class FirstPassageAnalysis(Analysis):
    """`limit_state` holds the margin, its inputs and the settings. A tree does not solve it jointly with others."""

    limit_state: LimitStateAnalysis
    instants: Instants
    warnings: tuple[Notice, ...] = ()

    @property
    def gives(self) -> frozenset[str]:
        return frozenset({"probability", "rate"})

    @property
    def offer(self) -> Offer:
        if self.limit_state.demands_per_h is not None:
            return AsInitiator()
        duration_h = self.instants.duration_s / HOUR_S
        return AsCurve(stand_in=Unrepaired(1), mission_time_h=duration_h, lends_mission=True, can_start=True)

    @property
    def named_inputs(self) -> frozenset[str]:
        return frozenset(inputs_read_in_time(self.limit_state.margin, self.limit_state.inputs.names)[0])

    def run(self, context: Context) -> FirstPassageResult:
        return self._solve(context, cov=self.limit_state.cov * max(context.options.precision, _SHARPEST))

    def _solve(self, context: Context, *, cov: float, spent: int = 0) -> FirstPassageResult:
        most = self.limit_state.max_calls
        result = self.limit_state.solve(
            context.rng,
            cov=min(cov, 0.5),
            max_calls=most and most - spent,
            duration_s=self.instants.duration_s,
            step_s=self.instants.step_s,
        )
        assert isinstance(result, FirstPassageResult)
        return result

    def is_refinable(self, solved: Solved) -> bool:
        return True

    def refine(self, context: Context, before: Solved, look: int) -> Solved | None:
        """One further look, on fresh paths. `looks` explains why its interval is wider than it would be alone."""
        result, most = before.result, self.limit_state.max_calls
        assert isinstance(result, FirstPassageResult)
        is_affordable = self.limit_state.margin.is_cheap() if most is None else most >= 5 * result.calls
        if look > 1 or result.trust != Trust.ESTIMATED or result.stopped_by != "cov" or not is_affordable:
            return None
        has_inherited = any(r.question != BETWEEN_INSTANTS for r in result.reservations)
        if has_inherited or context.model.nodes[context.name].usage.values:  # fresh paths would lose these doubts
            return None
        try:
            fresh = self._solve(context, cov=self.limit_state.cov * _SHARPEST, spent=result.calls)
        except Cancelled:
            raise
        except AnalysisError:
            return None
        curve = tuple(replace(point, probability=looks.widened(point.probability, look)) for point in fresh.curve)
        stage = Stage(f"look {look + 1}", fresh.calls, f"{fresh.probability.value:.4g} on fresh paths")
        sharper = replace(
            result,
            trust=Trust.worst(result.trust, fresh.trust),
            warnings=tuple(dict.fromkeys((*result.warnings, *fresh.warnings))),
            curve=curve,
            calls=result.calls + fresh.calls,
            stages=(*result.stages, stage),
        )
        return replace(before, result=completed(sharper))
