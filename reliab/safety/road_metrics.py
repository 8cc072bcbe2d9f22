"""The hardware metrics of ISO 26262-5: SPFM, LFM and an estimate of PMHF."""

from collections.abc import Mapping
from dataclasses import dataclass

from reliab.errors import InputError
from reliab.quantities import HardwareLimits, Notice, Rate, Result, Trust
from reliab.quantities.ranges import require


@dataclass(frozen=True, kw_only=True)
class FailureMode:
    """A row of an FMEDA, for a safety-related part.

    The share `direct` of its rate would violate the safety goal by itself, and a mechanism covers `coverage` of that.
    The share `indirect` does so only with a second fault; the rest is safe. `latent_coverage` is the share of all its
    multiple-point faults that is detected or perceived.
    """

    rate_per_h: float
    direct: float = 1.0
    coverage: float = 0.0
    indirect: float = 0.0
    latent_coverage: float = 0.0

    def __post_init__(self) -> None:
        require("rate_per_h", self.rate_per_h)
        for name in ("direct", "coverage", "indirect", "latent_coverage"):
            require(name, getattr(self, name), most=1)
        if self.direct + self.indirect > 1 + 1e-12:
            raise InputError(f"with direct: {self.direct:g}, the shares exceed 1. Lower one of them.", "indirect")

    @property
    def residual_per_h(self) -> float:
        """Single-point and residual faults."""
        return self.rate_per_h * self.direct * (1 - self.coverage)

    @property
    def multiple_per_h(self) -> float:
        return self.rate_per_h * (self.direct * self.coverage + self.indirect)

    @property
    def latent_per_h(self) -> float:
        return self.multiple_per_h * (1 - self.latent_coverage)


@dataclass(frozen=True, kw_only=True)
class HardwareMetricsResult(Result):
    """`rate` is the PMHF. `lfm` is None if every fault is single-point or residual."""

    rate: Rate
    spfm: float
    lfm: float | None
    residual_rate_per_h: float
    latent_rate_per_h: float


def hardware_metrics(modes: Mapping[str, FailureMode], *, lifetime_h: float) -> HardwareMetricsResult:
    """PMHF = λ_residual + λ_multiple λ_latent T: any latent fault is taken to combine with any multiple-point fault."""
    require("lifetime_h", lifetime_h, above_zero=True)
    total, residual, multiple, latent = (
        sum(getattr(mode, f"{part}_per_h") for mode in modes.values())
        for part in ("rate", "residual", "multiple", "latent")
    )
    if not total:
        raise InputError("no failure mode has a rate. List the safety-related ones.", "failure_modes")
    pmhf, is_rough = residual + multiple * latent * lifetime_h, latent * lifetime_h > 0.1
    message = "The latent rate times the lifetime is not small, so the PMHF is overstated. Use a fault tree."
    # Rounded, so that a metric that is 99 % on paper does not fall below that limit.
    spfm = round(1 - residual / total, 14)
    lfm = round(1 - latent / (total - residual), 14) if total - residual > 1e-14 * total else None
    return HardwareMetricsResult(
        trust=Trust.APPROXIMATE if is_rough else Trust.EXACT,
        warnings=(Notice("pmhf_out_of_range", message),) if is_rough else (),
        assumptions=(
            f"A latent fault stays for the lifetime of {lifetime_h:g} h, and combines with any multiple-point fault.",
            "Faults are independent, and a detected one is repaired at once.",
        ),
        rate=Rate(pmhf) if is_rough else Rate.exact(pmhf),
        hardware_limits=HardwareLimits(spfm=spfm, lfm=lfm),
        spfm=spfm,
        lfm=lfm,
        residual_rate_per_h=residual,
        latent_rate_per_h=latent,
    )
