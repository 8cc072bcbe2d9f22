"""A limit state with its settings, so that it can be solved again: nearby, more sharply, or jointly with others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reliab.errors import AnalysisError, Cancelled
from reliab.inputs import Inputs
from reliab.margins import Margin
from reliab.margins.given import GivenMargin, as_margin
from reliab.quantities import Notice
from reliab.risk import looks
from reliab.risk.logic.offers import AsEnabler, AsInitiator, Offer
from reliab.risk.model.analysis import Analysis, Context, Solved, random_stream
from reliab.solvers import LimitStateResult, solve
from reliab.solvers.auto.warm_start import CommonNumbers, follow_regions
from reliab.solvers.checks.batches import check_batches
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.solving import DEFAULT_COV

# With fewer calls, a start from the proposal of a nearby problem leaves too few to check it. Empirical.
_LEAST_TO_FOLLOW = 5000


@dataclass(frozen=True)
class LimitStateAnalysis(Analysis):
    """`settings` are keywords of `solve`. With `stream`, it draws the random numbers of the analysis of that name."""

    margin: Margin
    inputs: Inputs
    settings: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    stream: str | None = None

    @classmethod
    def of(cls, g: GivenMargin, inputs: Inputs | Mapping[str, Any], **settings: Any) -> "LimitStateAnalysis":
        return cls(as_margin(g), inputs if isinstance(inputs, Inputs) else Inputs(inputs), settings)

    @property
    def method(self) -> str:
        return self.settings.get("method", "auto")

    @property
    def cov(self) -> float:
        return self.settings.get("cov", DEFAULT_COV)

    @property
    def max_calls(self) -> int | None:
        return self.settings.get("max_calls")

    @property
    def demands_per_h(self) -> float | None:
        return self.settings.get("demands_per_h")

    @property
    def gives(self) -> frozenset[str]:
        return frozenset({"probability"} if self.demands_per_h is None else {"probability", "rate"})

    @property
    def offer(self) -> Offer:
        return AsEnabler() if self.demands_per_h is None else AsInitiator()

    @property
    def named_inputs(self) -> frozenset[str]:
        return frozenset(self.margin.input_names(self.inputs.names))

    def run(self, context: Context) -> LimitStateResult:
        earlier = [regions for regions in context.earlier if isinstance(regions, LimitStateResult)]
        rng = context.rng if self.stream is None else random_stream(context.options.seed, self.stream)
        if earlier or context.options.precision != 1:
            return self.solve_near(earlier, rng, precision=context.options.precision)
        return self.solve(rng, **({"cross_check": None} if context.options.measures_only else {}))

    def regions(self, solved: Solved) -> LimitStateResult:
        assert isinstance(solved.result, LimitStateResult)
        return replace(solved.result, failures=None, history=(), corners=(), reservations=())

    def is_refinable(self, solved: Solved) -> bool:
        return True

    def refine(self, context: Context, before: Solved, look: int) -> Solved | None:
        assert isinstance(before.result, LimitStateResult)
        result = looks.refine(self, before.result, look, context.rng)
        return None if result is None else replace(before, result=result)

    def budget(self, spent: int) -> int:
        """All the calls that it may take. A margin that may be slow gets a few times what its first answer cost."""
        if self.max_calls is not None:
            return self.max_calls
        return DEFAULT_BUDGET if self.margin.is_cheap() else min(DEFAULT_BUDGET, 10 * spent)

    def limit_state(self, max_calls: int | None = None) -> LimitState:
        return LimitState(self.margin, self.inputs, max_calls=max_calls, on_nan=self.settings.get("on_nan", "error"))

    def solve(self, rng: np.random.Generator, **changes: Any) -> LimitStateResult:
        return solve(self.margin, self.inputs, rng=rng, **{**self.settings, **changes})

    def solve_near(
        self, earlier: Sequence[LimitStateResult], rng: np.random.Generator, *, precision: float = 1.0
    ) -> LimitStateResult:
        """Solve to `precision` times the cov, from results at other constants. Any doubt brings a full search."""
        cov = self.cov * (precision if self.margin.is_cheap() or self.max_calls else max(precision, 0.2))
        limit_state = self.limit_state(self.max_calls)
        proposals = [e.proposal for e in earlier if e.proposal is not None and e.trust.has_interval]
        proposals = [proposal for proposal in proposals if proposal.dimension == limit_state.dimension]
        if self.method == "auto" and proposals and limit_state.calls_left(DEFAULT_BUDGET) >= _LEAST_TO_FOLLOW:
            common = CommonNumbers(rng)
            try:
                check_batches(limit_state, rng)
                if (followed := follow_regions(limit_state, proposals, cov, rng)) is not None:
                    # Under a budget, a third stays for the full search.
                    calls = limit_state.calls_left(DEFAULT_BUDGET) - (self.max_calls or 0) // 3
                    result = self._sample(followed.proposal, common, cov, max(calls, 1))
                    if result.trust.has_interval and followed.bears_out(result.probability):
                        return replace(result, calls=result.calls + limit_state.calls)
                    limit_state.calls += result.calls
            except Cancelled:
                raise
            except AnalysisError:
                pass  # the full search meets the same fault, or gets past it
        left = None if self.max_calls is None else self.max_calls - limit_state.calls
        result = self.solve(rng, cov=cov, max_calls=left, cross_check=None)
        return replace(result, calls=result.calls + limit_state.calls)

    def solve_again(
        self, earlier: LimitStateResult, rng: np.random.Generator, *, cov: float, max_calls: int
    ) -> LimitStateResult:
        """An estimate on fresh samples, from the earlier proposal where the method left one."""
        if earlier.proposal is not None and self.method in ("auto", "importance", "cross_entropy"):
            return self._sample(earlier.proposal, rng, cov, max_calls)
        # A third of the error takes nine times the calls; a surrogate would take all that it is offered.
        return self.solve(rng, cov=cov, max_calls=min(max_calls, 12 * earlier.calls), cross_check=None)

    def _sample(self, proposal: Any, rng: np.random.Generator, cov: float, max_calls: int) -> LimitStateResult:
        on_nan = self.settings.get("on_nan", "error")
        return solve(
            self.margin,
            self.inputs,
            method="importance",
            proposal=proposal,
            scouts=0,
            cov=cov,
            max_calls=max_calls,
            on_nan=on_nan,
            demands_per_h=self.demands_per_h,
            rng=rng,
        )
