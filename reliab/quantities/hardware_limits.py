"""What the hardware allows, whatever its failure rate is."""

from collections.abc import Iterable
from dataclasses import dataclass

# The least SPFM and LFM of each ASIL, from ISO 26262-5.
ASIL_METRICS = {"B": (0.90, 0.60), "C": (0.97, 0.80), "D": (0.99, 0.90)}


@dataclass(frozen=True)
class HardwareLimits:
    """The highest SIL that an architecture allows, and the SPFM and LFM of ISO 26262. None means not known."""

    sil_cap: int | None = None
    spfm: float | None = None
    lfm: float | None = None

    @classmethod
    def lowest(cls, limits: Iterable["HardwareLimits | None"]) -> "HardwareLimits | None":
        """The limits of parts in series. It is None if no part has any."""
        known = [limit for limit in limits if limit is not None]
        if not known:
            return None
        return cls(
            min((limit.sil_cap for limit in known if limit.sil_cap is not None), default=None),
            min((limit.spfm for limit in known if limit.spfm is not None), default=None),
            min((limit.lfm for limit in known if limit.lfm is not None), default=None),
        )

    def short_metrics(self, asil: str) -> list[tuple[str, float, float]]:
        """The name, the value and the least value of each metric that is too low for this ASIL."""
        metrics = zip(("SPFM", "LFM"), (self.spfm, self.lfm), ASIL_METRICS[asil], strict=True)
        return [(name, value, least) for name, value, least in metrics if value is not None and value < least]

    @property
    def grade(self) -> tuple[int | None, int]:
        """Limits of the same grade give the same verdict on every target."""
        return self.sil_cap, sum(not self.short_metrics(asil) for asil in ASIL_METRICS)
