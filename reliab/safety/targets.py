"""Targets: the limits that a result must meet."""

import math
from dataclasses import dataclass
from typing import Literal

from reliab.errors import InputError, quoted, suggest
from reliab.quantities import HardwareLimits
from reliab.quantities.sil_bands import SIL_LIMITS
from reliab.quantities.wording import number_text
from reliab.safety.risk_matrix import RiskMatrix

Asil = Literal["A", "B", "C", "D"]
Named = Literal["csm_catastrophic", "csm_critical", "etcs_onboard", "etcs_trackside", "etcs_subset_091"]

RANDOM_ONLY = "The verdict covers random failures as modelled, not systematic ones."
# Per hour, with what each is.
_NAMED = {
    "csm_catastrophic": (1e-9, "The CSM design target for a catastrophic accident, Regulation (EU) 2015/1136."),
    "csm_critical": (1e-7, "The CSM design target for a critical accident, Regulation (EU) 2015/1136."),
    "etcs_onboard": (1e-9, "The ETCS target for one on-board assembly."),
    "etcs_trackside": (1e-9, "The ETCS target for one trackside assembly."),
    "etcs_subset_091": (0.67e-9, "The ETCS share of on-board, trackside or transmission in Subset-091."),
}
# The PMHF per hour.
_ASIL_RATES = {"B": 1e-7, "C": 1e-7, "D": 1e-8}
ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True)
class Target:
    """A limit on one field of a result.

    `Target.for_sil` and `Target.for_asil` make targets that also check what the hardware allows.

    Parameters
    ----------
    measure : {"rate", "probability", "probability_mean", "unavailability", "availability"}
    limit : float
        The lowest accepted availability, or the highest accepted value of another measure. A rate is per hour.
    accept_approximate : bool, optional
        Judge the value of an approximate result, although it has no error bound.
    confidence : float, optional
        Judge this quantile of an uncertain result, and not its mean.
    """

    measure: str
    limit: float
    met_at_limit: bool = True
    accept_approximate: bool = False
    note: str | None = None
    sil: int | None = None
    asil: Asil | None = None
    confidence: float | None = None
    # The unit in which texts give a rate. `limit` is always per hour.
    rate_unit: str = "/h"

    def __post_init__(self) -> None:
        if not self.limit >= 0:
            raise InputError(f"got {self.limit:g}. Write a number of at least 0.", "limit")
        if self.confidence is not None and not 0 < self.confidence < 1:
            raise InputError(f"got {self.confidence:g}. Write a number between 0 and 1.", "confidence")

    @classmethod
    def for_sil(
        cls, sil: int, mode: Literal["low_demand", "high_demand"], *, accept_approximate: bool = False
    ) -> "Target":
        if sil not in (1, 2, 3, 4) or mode not in ("low_demand", "high_demand"):
            raise InputError(f"got SIL {sil}, {mode}. Write 1 to 4, and low_demand or high_demand.", "sil")
        measure = "probability_mean" if mode == "low_demand" else "rate"
        return cls(
            measure=measure,
            limit=SIL_LIMITS[measure][sil - 1],
            met_at_limit=False,
            accept_approximate=accept_approximate,
            note=f"Only the numeric band of SIL {sil} is judged: random hardware failures, not systematic capability.",
            sil=sil,
        )

    @classmethod
    def for_asil(cls, asil: Asil, *, accept_approximate: bool = False) -> "Target":
        if asil not in _ASIL_RATES:
            raise InputError(f"ISO 26262 sets no numeric target for ASIL {asil}. Write B, C or D, or a thr.", "asil")
        return cls(
            measure="rate",
            limit=_ASIL_RATES[asil],
            met_at_limit=False,
            accept_approximate=accept_approximate,
            note=f"Only the numeric band of ASIL {asil} is judged: random hardware failures, not the process.",
            asil=asil,
        )

    @classmethod
    def named(cls, name: Named, *, accept_approximate: bool = False) -> "Target":
        if name not in _NAMED:
            raise InputError(f"no target is called {quoted(name)}. {suggest(name, _NAMED)}", "named")
        limit, note = _NAMED[name]
        return cls(measure="rate", limit=limit, accept_approximate=accept_approximate, note=f"{note} {RANDOM_ONLY}")

    @classmethod
    def for_risk(cls, matrix: RiskMatrix, severity: str, *, accept_approximate: bool = False) -> "Target":
        return cls(
            measure="rate",
            limit=matrix.tolerable_rate_per_h(severity),
            met_at_limit=False,
            accept_approximate=accept_approximate,
            note=f"The limit of the accepted cells for the severity {quoted(severity)}. {RANDOM_ONLY}",
        )

    @property
    def ceiling(self) -> tuple[str, float]:
        """The measure that must stay low, and its limit. For an availability, that is the unavailability."""
        return ("unavailability", 1 - self.limit) if self.measure == "availability" else (self.measure, self.limit)

    def is_near(self, value: float) -> bool:
        """Within rounding of the limit; for an availability, of what it lacks."""
        if self.measure == "availability":
            return abs(value - self.limit) <= min(2e-16, 1e-3 * (1 - self.limit)) + ROUNDING * (1 - self.limit)
        return math.isclose(value, self.limit, rel_tol=ROUNDING)

    def allows(self, value: float) -> bool:
        """A value that differs from the limit by rounding alone counts as equal to it."""
        if self.is_near(value):
            return self.met_at_limit
        return value > self.limit if self.measure == "availability" else value < self.limit

    def shortfalls(self, limits: HardwareLimits | None) -> list[str]:
        """What a SIL or an ASIL asks besides the band, and the hardware does not give. Each is a sentence."""
        if limits is None:
            return []
        sentences = []
        if self.sil and limits.sil_cap is not None and limits.sil_cap < self.sil:
            sentences.append(f"The architecture allows {f'only SIL {limits.sil_cap}' if limits.sil_cap else 'no SIL'}.")
        for name, value, least in limits.short_metrics(self.asil) if self.asil else ():
            sentences.append(f"The {name} of {number_text(value, apart_from=[least])} is below {least}.")
        return sentences
