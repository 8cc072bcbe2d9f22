"""A monitor's settings: its algorithm, its probabilities and the operation that it serves."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Literal, Self, TypedDict, get_args

from limitstates.arguments import choice, number
from limitstates.gnss.monitors.exposure import Exposure, require_araim
from limitstates.gnss.requirements import MAJOR_FAILURE, OPERATIONS, Operation, missed_detection_allocation
from limitstates.gnss.skies import SYSTEMS
from reliab import InputError
from reliab.extend import under
from reliab.quantities import Notice, Result, Trust

Algorithm = Literal[
    "mss_classical",
    "mss_exact",
    "lsr_exact",
    "lsr_bound",
    "araim",
    "glr",
    "lsr_sigma_max",
    "lsr_weighted",
    "mss_proposed",
]
Exclusion = bool | Literal["worst_case", "thesis"]

_WITH_NOMINAL_BIAS = ("mss_classical", "lsr_bound", "araim", "lsr_sigma_max")
# The source, the worst excess over Pmd that is known, and the safe form.
_UNSAFE = {
    "lsr_sigma_max": ("section 4-2 and appendix B", 62, "lsr_exact, or lsr_bound with nominal biases"),
    "lsr_weighted": ("section 4-2", 165, "lsr_exact"),
    "mss_proposed": ("appendix C-2", 10, "mss_exact or mss_classical"),
}


@dataclass(frozen=True, kw_only=True)
class AraimBudget:
    """The allowed probabilities of ARAIM. The defaults are those of LPV-200.

    They hold for one sample, or for the `Exposure` of the monitor if it has one.

    Parameters
    ----------
    phmi_vertical, phmi_horizontal : float
        The allowed probability of hazardous misleading information.
    pfa_vertical, pfa_horizontal : float
        The allowed probability of a false alert.
    p_unmonitored : float
        The largest total probability of the faults that are not monitored.
    p_emt : float
        A fault counts for the effective monitor threshold if it is at least this likely.
    """

    phmi_vertical: float = 9.8e-8
    phmi_horizontal: float = 2e-9
    pfa_vertical: float = 3.9e-6
    pfa_horizontal: float = 9e-8
    p_unmonitored: float = 8e-8
    p_emt: float = 1e-5

    def __post_init__(self) -> None:
        for part in fields(self):
            number(part.name, getattr(self, part.name), least=1e-30, below=0.5)

    @classmethod
    def for_operation(cls, operation: Operation) -> Self:
        """The usual shares, scaled down where the operation allows less than 1e-7 in all."""
        scale = min(1.0, operation.integrity_risk / 1e-7)
        if math.isfinite(operation.val_m):
            return cls(phmi_vertical=9.8e-8 * scale, phmi_horizontal=2e-9 * scale, p_unmonitored=8e-8 * scale)
        return cls(
            phmi_vertical=1e-9 * scale,
            phmi_horizontal=9.9e-8 * scale,
            pfa_vertical=1e-9,
            pfa_horizontal=5e-7,
            p_unmonitored=8e-8 * scale,
        )


@dataclass(frozen=True, kw_only=True)
class MonitoredResult(Result):
    """A result of a monitor. The fields tell its `Exposure`, and are None without one."""

    exposure_s: float | None = None
    samples: float | None = None
    false_alert_samples: float | None = None


class ExposureFields(TypedDict, total=False):
    exposure_s: float
    samples: float
    false_alert_samples: float


@dataclass(frozen=True, kw_only=True)
class Monitor:
    """How a receiver checks its ranges. What is left as None follows from the operation or the algorithm.

    Parameters
    ----------
    operation : str or Operation
        Gives the alert limits, and the risks from which `pfa` and `pmd` are allocated.
    pfa, pmd : float, optional
        Of false alert per test, and of a missed single fault per axis. ARAIM has `budget` in their place.
    nominal_bias_m : float, optional
        Bounds the fault-free bias of every range: 0.75 m for ARAIM, otherwise 0.
    exclusion : bool or {"worst_case", "thesis"}
        Whether the levels must hold after a removal: the worst one, or the one of Martineau's equation 5-29.
    p_sat, p_const : float and mapping, optional
        Fault priors of a satellite, and for ARAIM of each system (1e-4).
    exposure : Exposure, optional
        For ARAIM: its budgets then hold over that time.
    """

    algorithm: Algorithm = "mss_classical"
    operation: str | Operation = "LPV200"
    pfa: float | None = None
    pmd: float | None = None
    nominal_bias_m: float | None = None
    exclusion: Exclusion = False
    p_sat: float | None = None
    p_const: Mapping[str, float] | None = field(default=None, hash=False)
    budget: AraimBudget | None = None
    exposure: Exposure | None = None

    def __post_init__(self) -> None:
        choice("algorithm", self.algorithm, get_args(Algorithm))
        require_araim(self.algorithm, self.exposure)
        if not isinstance(self.operation, Operation):
            choice("operation", self.operation, OPERATIONS)
        for name in ("pfa", "pmd"):
            if getattr(self, name) is not None:
                number(name, getattr(self, name), least=1e-30, below=0.5)
        number("p_sat", self.satellite_prior, least=0, below=1)
        with under("p_const"):
            for system, prior in (self.p_const or {}).items():
                number(choice(system, system, SYSTEMS), prior, least=0, below=1)
        if number("nominal_bias", self.bias_m, least=0, most=1e3) and self.algorithm not in _WITH_NOMINAL_BIAS:
            message = f"{self.algorithm} has no form with nominal biases. Use mss_classical, lsr_bound or araim."
            raise InputError(message, "nominal_bias")
        if not isinstance(self.exclusion, bool):
            choice("exclusion", self.exclusion, ("worst_case", "thesis"))
        if self.exclusion == "thesis" and self.algorithm == "araim":
            raise InputError("araim has its own rule of exclusion. Write true.", "exclusion")

    @property
    def limits(self) -> Operation:
        return self.operation if isinstance(self.operation, Operation) else OPERATIONS[self.operation]

    @property
    def bias_m(self) -> float:
        default = 0.75 if self.algorithm == "araim" else 0.0
        return default if self.nominal_bias_m is None else self.nominal_bias_m

    @property
    def satellite_prior(self) -> float:
        default = 1e-5 if self.algorithm == "araim" else MAJOR_FAILURE
        return default if self.p_sat is None else self.p_sat

    @property
    def araim_budget(self) -> AraimBudget:
        return self.budget or AraimBudget.for_operation(self.limits)

    @property
    def probabilities(self) -> tuple[float, float]:
        """Pfa and Pmd, once they are `allocated`."""
        assert self.pfa is not None
        assert self.pmd is not None
        return float(self.pfa), float(self.pmd)

    @property
    def sample_counts(self) -> tuple[float, float]:
        """The numbers of samples that share the budgets of integrity and of false alerts."""
        return self.exposure.counts(self.limits) if self.exposure else (1, 1)

    def prior_growth(self, system: str) -> tuple[float, float]:
        """The priors of a satellite and of its system over the exposure, as multiples of those at one instant."""
        return self.exposure.growth(self.limits, system) if self.exposure else (1.0, 1.0)

    def exposure_fields(self) -> ExposureFields:
        if self.exposure is None:
            return {}
        samples, false_alerts = self.sample_counts
        return ExposureFields(
            exposure_s=self.exposure.seconds(self.limits), samples=samples, false_alert_samples=false_alerts
        )

    def system_prior(self, system: str) -> float:
        return 1e-4 if self.p_const is None else self.p_const[system]

    def allocated(self, in_view: int, systems: Iterable[str] = ()) -> Self:
        """With Pfa and Pmd filled in for this many satellites, and checked against the systems in use."""
        if self.algorithm == "araim":
            if self.p_const is not None and (missing := sorted(set(systems) - set(self.p_const))):
                raise InputError(f"gives no prior for {', '.join(missing)}. Give one for each system.", "p_const")
            return self
        pmd = self.pmd
        if pmd is None:
            pmd = missed_detection_allocation(self.limits.integrity_risk, max(in_view, 1), p_sat=self.satellite_prior)
        return replace(self, pfa=self.pfa or self.limits.pfa, pmd=self.pmd or min(pmd, 0.25))

    def trust(self) -> Trust:
        return Trust.APPROXIMATE if self.algorithm in _UNSAFE or self.exclusion == "thesis" else Trust.EXACT

    def warnings(self) -> tuple[Notice, ...]:
        warnings = []
        if self.algorithm in _UNSAFE:
            source, excess, safe = _UNSAFE[self.algorithm]
            message = (
                f"{self.algorithm} follows Martineau (2008), {source}. The risk at its level can exceed Pmd, on some "
                f"geometries {excess} times. Use {safe}."
            )
            warnings.append(Notice("unsafe_formula", message))
        if self.exclusion == "thesis":
            message = (
                "The exclusion rule of Martineau (2008), equation 5-29, removes the satellite that matters least to "
                "the height, so it overstates availability. Use exclusion: worst_case."
            )
            warnings.append(Notice("unsafe_formula", message))
        if (
            self.algorithm == "araim"
            and self.limits.per == "hour"
            and self.exposure_fields().get("exposure_s", 0) < 3600
        ):
            message = (
                f"{self.limits.name} states its risks per hour, but the budgets hold only per "
                f"{'exposure' if self.exposure else 'sample'}. So the levels are too small for that operation. Give an "
                "exposure of 1 h."
            )
            warnings.append(Notice("per_sample_budget", message))
        unused = ("pfa", "pmd") if self.algorithm == "araim" else ("p_const", "budget")
        if given := [name for name in unused if getattr(self, name) is not None]:
            message = f"{self.algorithm} does not use {' or '.join(given)}. "
            advice = "Its probabilities are under budget." if self.algorithm == "araim" else "Only araim does."
            warnings.append(Notice("unused_setting", message + advice))
        return tuple(warnings)

    def assumptions(self, systems: Iterable[str]) -> tuple[str, ...]:
        biases = f"biases of at most {self.bias_m:g} m" if self.bias_m else "no bias"
        errors = f"Range errors are independent and bounded by normal laws, with {biases}."
        if self.algorithm != "araim":
            pfa, pmd = self.probabilities
            return (
                errors,
                f"{self.algorithm}: Pfa is {pfa:.3g} per test. Pmd is {pmd:.3g} on each axis, given a fault on one "
                "satellite; several faults at once are not monitored.",
            )
        budget, exposure = self.araim_budget, self.exposure
        per = f"exposure of {exposure.seconds(self.limits):g} s" if exposure else "sample, not per hour"
        priors = ", ".join(f"{self.system_prior(name):.3g} for {name}" for name in dict.fromkeys(systems))
        return (
            errors,
            f"araim: faults are independent, with priors of {self.satellite_prior:.3g} per satellite, {priors}.",
            f"Budgets per {per}: integrity {budget.phmi_vertical:.3g} vertical and "
            f"{budget.phmi_horizontal:.3g} horizontal; false alert {budget.pfa_vertical:.3g} and "
            f"{budget.pfa_horizontal:.3g}.",
            *(exposure.assumptions(self.limits) if exposure else ()),
        )
