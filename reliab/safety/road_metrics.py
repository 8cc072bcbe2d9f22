"""The hardware metrics of ISO 26262-5: SPFM, LFM and an estimate of PMHF."""

from collections.abc import Mapping
from dataclasses import dataclass

from reliab.errors import InputError
from reliab.quantities import HardwareLimits, Notice, Rate, Result, Trust
from reliab.quantities.ranges import require


@dataclass(frozen=True, kw_only=True)
class FailureMode:
    """One failure mode of a safety-related part, as a row of an FMEDA gives it.

    Parameters
    ----------
    rate_per_h : float
    direct : float, optional
        The share of the rate that would violate the safety goal by itself.
    coverage : float, optional
        The share of `direct` that a safety mechanism covers.
    indirect : float, optional
        The share that violates the goal only together with a second fault. What is neither direct nor indirect is safe.
    latent_coverage : float, optional
        The share of all its multiple-point faults that is detected or perceived.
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
    """The result of `hardware_metrics`.

    Attributes
    ----------
    rate : Rate
        The probabilistic metric for random hardware failures (PMHF), per hour.
    spfm : float
        The single-point fault metric.
    lfm : float or None
        The latent fault metric. It is None if every fault is a single-point or residual one.
    residual_rate_per_h, latent_rate_per_h : float
    """

    rate: Rate
    spfm: float
    lfm: float | None
    residual_rate_per_h: float
    latent_rate_per_h: float


def hardware_metrics(modes: Mapping[str, FailureMode], *, lifetime_h: float) -> HardwareMetricsResult:
    """Compute the hardware metrics SPFM, LFM and PMHF of [1]_.

    PMHF = λ_residual + λ_multiple λ_latent T. So any latent fault is taken to combine with any multiple-point fault.

    Parameters
    ----------
    modes : mapping of str to FailureMode
    lifetime_h : float
        The operating time T over the life of the vehicle, in hours.

    Returns
    -------
    HardwareMetricsResult

    References
    ----------
    .. [1] ISO 26262-5, Road vehicles: functional safety. Product development at the hardware level.

    Examples
    --------
    >>> mode = FailureMode(rate_per_h=1e-7, coverage=0.99, latent_coverage=0.9)
    >>> result = hardware_metrics({"core": mode}, lifetime_h=1e4)
    >>> round(result.spfm, 6), round(result.lfm, 6)
    (0.99, 0.9)
    """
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
