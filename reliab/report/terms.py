"""The words of the field for what reliab computes, in place of the names of its fields."""

from dataclasses import dataclass

from reliab.quantities.result import RATE_MEASURES
from reliab.quantities.sil_bands import SIL_LIMITS
from reliab.quantities.units import per_hour_in
from reliab.quantities.wording import number_text

_OF_SAFETY_FUNCTIONS = {"probability_mean": "PFDavg", "rate": "PFH"}
_MEASURES = {
    "probability_mean": "mean probability",
    "probability_mean_later": "mean probability in later test cycles",
    "rate_if_continued": "rate if the plant runs on after a detected fault",
    "nan_probability": "probability that the margin is undefined",
    "outside_probability": "probability outside the range of the model",
    "continuity": "rate of alarms",
    "checked": "rate with every branch at its share",
    "rest": "rate without the branches",
    "beta": "reliability index β",
}
_ABBREVIATIONS = {"mttf", "mut", "mdt", "mtbf", "spfm", "lfm", "hpl", "vpl", "ltr", "sil", "thr", "rms", "nsse"}
# The units with which the names of fields end.
_UNITS = {
    "_per_h": "/h",
    "_rad_s2_m": "rad s²/m",
    "_m_s2": "m/s²",
    "_m_s": "m/s",
    "_km_h": "km/h",
    "_h": "h",
    "_s": "s",
    "_m": "m",
}
_UNITS |= {"_deg": "°", "_rad": "rad", "_g": "g", "_km": "km", "_hz": "Hz"}


@dataclass(frozen=True)
class Terms:
    """How to speak of one analysis. `judged` names the measures that its targets judge."""

    is_safety_function: bool = False
    rate_unit: str = "/h"
    judged: frozenset[str] = frozenset()

    def name(self, measure: str) -> str:
        """As it stands inside a sentence."""
        if self.is_safety_function and measure in _OF_SAFETY_FUNCTIONS:
            return _OF_SAFETY_FUNCTIONS[measure]
        return _MEASURES.get(measure) or " ".join(w.upper() if w in _ABBREVIATIONS else w for w in measure.split("_"))

    def heading(self, measure: str) -> str:
        """With its unit, for an axis or a column."""
        return capitalized(self.name(measure)) + (f" ({self.rate_unit})" if measure in RATE_MEASURES else "")

    def scale(self, measure: str) -> float:
        """The factor from a stored value to the one that is shown."""
        return per_hour_in(self.rate_unit) if measure in RATE_MEASURES else 1.0

    def rate_text(self, rate_per_h: float, digits: int = 4) -> str:
        return f"{number_text(rate_per_h * self.scale('rate'), digits=digits)} {self.rate_unit}"

    def sil_limits(self, measure: str) -> tuple[float, ...]:
        """The upper ends of the bands of SIL 1 to 4, as they are shown. Only a safety function has any."""
        return tuple(limit * self.scale(measure) for limit in SIL_LIMITS.get(measure, ()) if self.is_safety_function)


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def split_unit(field: str) -> tuple[str, str]:
    """The name of a field without its unit, and that unit."""
    return next(((field.removesuffix(end), unit) for end, unit in _UNITS.items() if field.endswith(end)), (field, ""))
