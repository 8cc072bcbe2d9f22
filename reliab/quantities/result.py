"""What every result has, and its strict JSON form."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from enum import Enum
from typing import Any, Literal, NamedTuple, Self, get_args

from reliab.errors import AnalysisError, InputError, quoted, suggest
from reliab.quantities.estimates import Estimate, Probability
from reliab.quantities.hardware_limits import HardwareLimits
from reliab.quantities.lineage import Lineage
from reliab.quantities.trust import Trust
from reliab.quantities.wording import estimate_text, html_table, interval_text, number_text

# The fields of a result that a target of a study can judge.
MeasureName = Literal["rate", "probability", "probability_mean", "unavailability", "availability", "continuity"]
MEASURES: tuple[MeasureName, ...] = get_args(MeasureName)
# The measures that count events per hour. `continuity` counts the alarms that interrupt a service.
RATE_MEASURES = ("rate", "continuity")

# Field metadata for what plots and other analyses need, but result.json does not hold.
UNSTORED = {"stored": False}


@dataclass(frozen=True)
class Notice:
    """A warning: a stable `code` for programs, and a `message` that says what to do."""

    code: str
    message: str


class OpenQuestion(NamedTuple):
    """What a reservation is about. Results that have the same question share one answer to it."""

    code: str
    advice: str


@dataclass(frozen=True)
class Reservation:
    """An open question that could change a verdict.

    Attributes
    ----------
    code : str
        A stable name for programs, such as "on_detection".
    advice : str
        What is open, and what settles it.
    worse : Result or None
        The result with the other answer. It is None if that cannot be computed. Then no target is met.
    """

    code: str
    advice: str
    worse: "Result | None" = None

    @property
    def question(self) -> OpenQuestion:
        return OpenQuestion(self.code, self.advice)


@dataclass(frozen=True, kw_only=True)
class Result:
    """Base of every analysis result.

    Attributes
    ----------
    trust : Trust
        How far the numbers can be trusted.
    warnings, assumptions : tuple
        What the reader should know.
    reservations : tuple of Reservation
        The open questions. A target is met only if it is met with either answer to each.
    hardware_limits : HardwareLimits or None
        The highest SIL that the architecture allows, and the SPFM and LFM.
    """

    trust: Trust
    warnings: tuple[Notice, ...] = ()
    assumptions: tuple[str, ...] = ()
    reservations: tuple[Reservation, ...] = ()
    hardware_limits: HardwareLimits | None = None
    lineage: Lineage = field(default_factory=Lineage, metadata=UNSTORED, repr=False, compare=False)
    # The same result at the ends of the intervals that it rests on. They tell how uncertain its curve in time is.
    corners: tuple["Result", ...] = field(default=(), metadata=UNSTORED, repr=False, compare=False)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A dataclass writes its own long repr, unless the class itself has one.
        if "__repr__" not in vars(cls):
            type.__setattr__(cls, "__repr__", Result.__repr__)

    def __repr__(self) -> str:
        shown = [f"{name}={estimate_text(estimate)}" for name, estimate in estimates_of(self).items()]
        shown += [f"trust={self.trust}", *[f"warnings={len(self.warnings)}"] * bool(self.warnings)]
        return f"<{type(self).__name__} {', '.join(shown)}>"

    def resting_on(self, *links: "Result") -> Self:
        """This result, never more trusted than its links, and with their lineage."""
        trust = Trust.worst(self.trust, *(link.trust for link in links))
        reservations = tuple(
            replace(reservation, worse=reservation.worse and reservation.worse.resting_on(*links))
            for reservation in self.reservations
        )
        lineage = self.lineage.joined(link.lineage for link in links)
        return replace(self, trust=trust, lineage=lineage, reservations=reservations)

    def at_confidence(self, level: float, allows: Callable[[HardwareLimits | None], bool]) -> "Result":
        """The result that holds with this probability over its uncertain parameters.

        `allows` tells whether hardware limits are enough for the target that asks.
        """
        raise InputError("a confidence level needs the result of an uncertainty analysis.", "confidence")

    def number(self, name: str) -> Estimate:
        """A field as another analysis takes it, such as "rate" or "subsystems.valve.rate_per_h".

        A plain number gets its interval from the corners of the result. Without them it has one only if it is exact.
        """
        value = _field(self, name)
        if isinstance(value, Estimate):
            return value
        if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
            numbers = [key for key, item in self._fields().items() if isinstance(item, Estimate | float)]
            if value is None and name in self._fields():
                raise InputError(f"the result has no value for {quoted(name)}.{why_missing(self)}")
            raise InputError(f"the result has no number called {quoted(name)}. {suggest(name, numbers)}")
        ends = [corner.number(name) for corner in self.corners]
        bounds = [bound for end in ends for bound in (end.low, end.high) if bound is not None]
        if ends and len(bounds) == 2 * len(ends) and self.trust.has_interval:
            return Estimate(value, min(value, *bounds), max(value, *bounds))
        return Estimate.exact(value) if self.trust == Trust.EXACT else Estimate(value)

    def condition_of_rate(self) -> str | None:
        """The condition under which the rate holds: that of the probability from which it was made."""
        probability = estimates_of(self).get("probability")
        return probability.given if isinstance(probability, Probability) else None

    def to_dict(self) -> dict[str, Any]:
        """The result as result.json holds it."""
        return to_plain(self)

    def _fields(self) -> dict[str, Any]:
        """The stored fields, as objects."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.metadata.get("stored", True)}

    def _repr_html_(self) -> str:
        estimates = [(name, x) for name, x in self._fields().items() if isinstance(x, Estimate)]
        rows = [(name, estimate_text(x), interval_text(x.low, x.high)) for name, x in estimates]
        rows += [(name, number_text(x), "") for name, x in self._fields().items() if isinstance(x, float)]
        rows += [("warning", warning.message, "") for warning in self.warnings]
        return html_table(f"Trust: {self.trust}", ("Measure", "Value", "95 % interval"), rows)


def _field(holder: object, path: str) -> object:
    """The value at a dotted path through fields, mappings and lists. A key may hold dots itself."""
    if isinstance(holder, Result):
        holder = holder._fields()
    elif is_dataclass(holder):
        holder = vars(holder)
    elif isinstance(holder, list | tuple):
        holder = {str(index): item for index, item in enumerate(holder)}
    if not isinstance(holder, Mapping) or path in holder:
        return holder[path] if isinstance(holder, Mapping) else None
    inner = (_field(item, path[len(key) + 1 :]) for key, item in holder.items() if path.startswith(f"{key}."))
    return next((value for value in inner if value is not None), None)


def estimates_of(result: Result) -> dict[str, Estimate]:
    """The measures that the result has."""
    return {name: value for name in MEASURES if isinstance(value := getattr(result, name, None), Estimate)}


def why_missing(result: Result) -> str:
    """The warnings of a result as further sentences of a message. They say why it lacks a measure."""
    return "".join(f" {warning.message}" for warning in result.warnings)


def to_plain(value: Any) -> Any:
    """Turn arrays, dataclasses and other values into strict JSON data.

    Parameters
    ----------
    value : object
        Infinity becomes text. None stays, and means unknown. NaN is refused.

    Examples
    --------
    >>> to_plain({"mttf_h": float("inf")})
    {'mttf_h': 'inf'}
    """
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Reservation):
        worse = value.worse and {
            "trust": value.worse.trust,
            "hardware_limits": value.worse.hardware_limits,
            **estimates_of(value.worse),
        }
        return {"code": value.code, "advice": value.advice, "worse": to_plain(worse)}
    if is_dataclass(value):
        return {f.name: to_plain(getattr(value, f.name)) for f in fields(value) if f.metadata.get("stored", True)}
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return to_plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        if math.isnan(value):
            raise AnalysisError("A result holds NaN; an unknown value must be None.")
        return "inf" if value > 0 else "-inf"
    return value
