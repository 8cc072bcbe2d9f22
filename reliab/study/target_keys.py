"""The ``targets`` of a study."""

from typing import Literal

from reliab.errors import InputError
from reliab.keys import Chance, Keys, PerHour
from reliab.safety import Target

_MEASURES = {
    "thr": "rate",
    "probability": "probability",
    "pfd": "probability_mean",
    "availability": "availability",
    "unavailability": "unavailability",
}


class TargetKeys(Keys):
    """A limit on the result of the analysis `of`."""

    of: str
    thr: PerHour | None = None
    probability: Chance | None = None
    pfd: Chance | None = None
    availability: Chance | None = None
    unavailability: Chance | None = None
    sil: Literal[1, 2, 3, 4] | None = None
    mode: Literal["low_demand", "high_demand"] | None = None
    accept_approximate: bool = False

    def target(self) -> Target:
        limits = [key for key in (*_MEASURES, "sil") if getattr(self, key) is not None]
        if len(limits) != 1:
            raise InputError(f"got {' and '.join(limits) or 'no limit'}. Give one of {', '.join(_MEASURES)} or sil.")
        if self.sil is not None:
            if self.mode is None:
                raise InputError("a SIL needs its mode. Add mode: low_demand or mode: high_demand.", "sil")
            return Target.for_sil(self.sil, self.mode, accept_approximate=self.accept_approximate)
        if self.mode is not None:
            raise InputError("mode belongs to a sil target. Remove it.", "mode")
        return Target(
            measure=_MEASURES[limits[0]], limit=getattr(self, limits[0]), accept_approximate=self.accept_approximate
        )
