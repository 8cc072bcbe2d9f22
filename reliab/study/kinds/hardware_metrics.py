"""The kind ``hardware_metrics``."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from reliab.errors import Problems
from reliab.keys import Chance, Hours, Keys, PerHour
from reliab.report import Block, Table
from reliab.risk.analyses.parts import HardwareMetricsAnalysis
from reliab.safety import FailureMode, HardwareMetricsResult, hardware_metrics
from reliab.study.kind import EngineKind, Scope


class FailureModeKeys(Keys):
    """One failure mode of a safety-related part, as a row of an FMEDA gives it."""

    rate: PerHour
    """The failure rate of this mode."""
    direct: Chance | None = None
    """The share that violates the safety goal by itself. By default it is all that is not `indirect`."""
    coverage: Chance = 0.0
    """The share of `direct` that a safety mechanism covers."""
    indirect: Chance = 0.0
    """The share that violates the goal only together with a second fault."""
    latent_coverage: Chance = 0.0
    """The share of the multiple-point faults that is detected or perceived. These are the covered and the indirect
    ones.
    """

    def mode(self) -> FailureMode:
        return FailureMode(
            rate_per_h=self.rate,
            direct=1 - self.indirect if self.direct is None else self.direct,
            coverage=self.coverage,
            indirect=self.indirect,
            latent_coverage=self.latent_coverage,
        )


class HardwareMetricsKind(EngineKind):
    """The hardware metrics of ISO 26262: SPFM, LFM and PMHF."""

    lifetime: Hours
    """The operating time over the life of the vehicle."""
    failure_modes: Annotated[dict[str, FailureModeKeys], Field(min_length=1)]
    """The failure modes, each by its name."""

    def prepare(self, scope: Scope) -> HardwareMetricsAnalysis:
        problems, modes = Problems(), {}
        for name, keys in self.failure_modes.items():
            with problems.under("failure_modes", name):
                modes[name] = keys.mode()
        problems.raise_any()
        hardware_metrics(modes, lifetime_h=self.lifetime)  # it is quick, and refuses what does not fit together
        return HardwareMetricsAnalysis(modes, self.lifetime)

    def section(
        self, result: HardwareMetricsResult, analysis: HardwareMetricsAnalysis, scope: Scope
    ) -> Iterator[Block]:
        yield Table("Metrics", ("SPFM", "LFM", "PMHF (FIT)"), [(result.spfm, result.lfm, 1e9 * result.rate.value)])
        rates = {
            name: (mode.rate_per_h, mode.residual_per_h, mode.multiple_per_h, mode.latent_per_h)
            for name, mode in analysis.modes.items()
        }
        yield Table(
            "Failure modes, in FIT",
            ("Mode", "Rate", "Single-point and residual", "Multiple-point", "Of which latent"),
            [(name, *(1e9 * rate for rate in row)) for name, row in rates.items()],
        )
