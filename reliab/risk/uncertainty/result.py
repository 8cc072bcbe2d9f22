"""What a sample of results says about their law."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from reliab.errors import InputError
from reliab.quantities import UNSTORED, Estimate, HardwareLimits, Notice, Probability, Rate, Result, Trust
from reliab.quantities.reservations import combined, with_open_questions, with_reading
from reliab.quantities.result import OpenQuestion, estimates_of
from reliab.risk.trial import estimate_of
from reliab.risk.uncertainty.draws import Draws
from reliab.safety import Target

SampledMeasure = Literal["rate", "probability", "probability_mean", "unavailability", "continuity"]
Indices = dict[str, dict[str, float | None]]
Allows = Callable[[HardwareLimits | None], bool]

UNCERTAIN_HARDWARE = OpenQuestion(
    "uncertain_hardware",
    "For some values of the uncertain parameters, the hardware allows a lower SIL or ASIL than at their means. "
    "Narrow these parameters, or give the target a confidence.",
)
_HARDWARE_AT_THE_LEVEL = OpenQuestion(
    "uncertain_hardware",
    "The share of the draws whose hardware allows this SIL or ASIL is close to the confidence. Raise samples.",
)
# Stands for the result of a draw whose hardware is not enough. It misses every limit.
_NEVER_MET = 1e300
# The fields that show the mean with the other answer to a question.
_VIEWS = {"on_detection": ("rate", "rate_if_continued"), "first_cycle": ("probability_mean", "probability_mean_later")}


@dataclass(frozen=True, kw_only=True)
class UncertaintyResult(Result):
    """The law of a result under its uncertain parameters. Every interval is that of the sampling.

    Attributes
    ----------
    measure : str
        The name of the field that holds the mean over the parameters.
    at_the_means : float
        The result when each parameter stands at its mean.
    quantiles : dict
        They tell the uncertainty itself.
    targets : dict
        The probability that each target is met, with the worse answer to every open question.
    indices : dict or None
        The share of the variance that each parameter explains alone (`first_order`) and with others (`total`).
    rate_if_continued, probability_mean_later
        The means of these fields of a safety function.
    """

    measure: str
    rate: Rate | None = None
    probability: Probability | None = None
    probability_mean: Probability | None = None
    unavailability: Estimate | None = None
    continuity: Rate | None = None
    rate_if_continued: Rate | None = None
    probability_mean_later: Probability | None = None
    at_the_means: float
    quantiles: dict[str, Estimate]
    targets: dict[str, Estimate] = field(default_factory=dict)
    indices: Indices | None
    method: str
    samples: int
    runs: int
    calls: int
    draws: Draws = field(metadata=UNSTORED, repr=False, compare=False)
    # The hardware limits of each draw, if they differ.
    drawn_limits: Sequence[HardwareLimits | None] = field(default=(), metadata=UNSTORED, repr=False, compare=False)
    # The limit of each target in `targets`, on the measure that was sampled.
    limits: dict[str, float] = field(default_factory=dict, metadata=UNSTORED, repr=False, compare=False)
    point: Result = field(metadata=UNSTORED, repr=False, compare=False)

    def quantile(self, level: float) -> Estimate:
        """The value that the result stays within with this probability."""
        return _spanning([case.draws.quantile(level) for case in self._cases()], self.trust)

    def probability_met(self, target: Target) -> Estimate:
        """The probability that the parameters are such that the result meets the target.

        The value holds with the worse answer to every open question. The interval reaches up to the better answer.
        """
        if target.measure != self.measure and {target.measure, self.measure} != {"availability", "unavailability"}:
            raise InputError(f"this target judges the {target.measure}, but the {self.measure} was sampled.", "target")
        best = self._share_met(target)
        shares = [worse._share_met(target) for worse in self._answers()]
        worst = min([best, *shares], key=lambda share: share.value)
        is_open = any(reservation.worse is None for reservation in self.reservations)
        return replace(
            worst, low=0.0 if is_open and worst.low else worst.low, high=best.high and max(best.high, worst.value)
        )

    def at_confidence(self, level: float, allows: Allows) -> Result:
        plain = replace(self, reservations=tuple(r for r in self.reservations if r.question != UNCERTAIN_HARDWARE))
        result = combined([plain], lambda read: read(plain)._at_level(level, allows))
        is_close = any(answer._masked_quantile(level, allows)[1] is None for answer in (self, *self._answers()))
        return with_open_questions(result, [_HARDWARE_AT_THE_LEVEL] * is_close)

    def with_views(self) -> Self:
        """With the means under the worse answer, in the fields that show them."""
        views: dict[str, Any] = {}
        for reservation in self.reservations:
            measure, view = _VIEWS.get(reservation.code, ("", ""))
            if measure == self.measure and reservation.worse is not None:
                views[view] = estimates_of(reservation.worse)[measure]
        return replace(self, **views)

    def _answers(self) -> list["UncertaintyResult"]:
        kept = (r.worse for r in self.reservations if r.question != UNCERTAIN_HARDWARE)
        return [worse for worse in kept if isinstance(worse, UncertaintyResult)]

    def _cases(self) -> list["UncertaintyResult"]:
        """This result, and the same at the ends of the linked values on which the laws of its parameters rest."""
        return [self, *(corner for corner in self.corners if isinstance(corner, UncertaintyResult))]

    def _allowed_draws(self, allows: Allows) -> Draws:
        if not self.drawn_limits:
            return self.draws
        return self.draws.replaced(np.array([not allows(limits) for limits in self.drawn_limits]), _NEVER_MET)

    def _share_met(self, target: Target) -> Estimate:
        if not self.drawn_limits and target.shortfalls(self.hardware_limits):
            return Estimate.exact(0.0)
        is_floor = target.measure == "availability"
        limit, inclusive = (1 - target.limit, True) if is_floor else (target.limit, target.met_at_limit)
        allowed = (case._allowed_draws(lambda limits: not target.shortfalls(limits)) for case in self._cases())
        return _spanning([draws.share_within(limit, inclusive=inclusive) for draws in allowed], self.trust)

    def _masked_quantile(self, level: float, allows: Allows) -> tuple[Estimate, bool | None]:
        """The quantile, and whether the hardware is enough at this level. None means that the sample cannot tell."""
        if not self.drawn_limits:
            return self.quantile(level), True
        masked = _spanning([case._allowed_draws(allows).quantile(level) for case in self._cases()], self.trust)
        is_beyond = [bound is not None and bound > _NEVER_MET**0.5 for bound in (masked.low, masked.value, masked.high)]
        return (self.quantile(level), False if is_beyond[0] else None) if any(is_beyond) else (masked, True)

    def _at_level(self, level: float, allows: Allows) -> "UncertaintyResult":
        quantile, is_enough = self._masked_quantile(level, allows)
        change: dict[str, Any] = {
            self.measure: replace(
                estimate_of(self, self.measure), value=quantile.value, low=quantile.low, high=quantile.high
            )
        }
        if self.drawn_limits:
            kept = [limits for limits in self.drawn_limits if allows(limits) == (is_enough is not False)]
            change["hardware_limits"] = HardwareLimits.lowest(kept or self.drawn_limits)
        return replace(self, **change)


def _spanning(estimates: Sequence[Estimate], trust: Trust) -> Estimate:
    """The first estimate, with an interval that covers all of them."""
    lows, highs = (
        [bound for bound in bounds if bound is not None]
        for bounds in zip(*((e.low, e.high) for e in estimates), strict=True)
    )
    if trust == Trust.APPROXIMATE:
        return Estimate(estimates[0].value)
    return Estimate(
        estimates[0].value,
        min(lows) if len(lows) == len(estimates) else None,
        max(highs) if len(highs) == len(estimates) else None,
    )


def summarise(draws: Draws, point: Result, measure: str, levels: Sequence[float], **fields: Any) -> UncertaintyResult:
    """`point` is the result at the parameters' means."""
    like, mean = estimate_of(point, measure), draws.mean()
    fields[measure] = replace(like, value=mean.value, low=mean.low, high=mean.high)
    warnings = fields.pop("warnings", ())
    if mean.low is not None and mean.high is None:
        warnings += (Notice("mean_unsettled", "A few draws carry the mean, so it has no upper bound. Raise samples."),)
    return UncertaintyResult(
        trust=Trust.worst(Trust.ESTIMATED, point.trust, *fields.pop("trusts", ())),
        warnings=warnings,
        assumptions=("The uncertain parameters are independent of each other.", *fields.pop("assumptions", ())),
        hardware_limits=point.hardware_limits,
        lineage=point.lineage.renewed(),
        measure=measure,
        at_the_means=like.value,
        quantiles={f"{level:.12g}": draws.quantile(level) for level in levels},
        samples=len(draws.values),
        draws=draws,
        point=point,
        **fields,
    )


def with_lowest_hardware(result: UncertaintyResult) -> UncertaintyResult:
    """A mean has no hardware limits of its own. So a target on it must hold with those of every draw."""

    def lowest(read: UncertaintyResult) -> UncertaintyResult:
        return replace(read, hardware_limits=HardwareLimits.lowest([read.hardware_limits, *read.drawn_limits]))

    return with_reading(result, UNCERTAIN_HARDWARE, lowest) if result.drawn_limits else result
