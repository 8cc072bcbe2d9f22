"""Study keys of a safety function."""

from collections.abc import Iterable
from typing import Annotated, Literal

from reliab.errors import Problems
from reliab.keys import Chance, Hours, Keys, Measure, PerHour
from reliab.report import Block
from reliab.risk.analyses.parts import SafetyFunctionAnalysis
from reliab.safety import SafetyFunctionResult, Subsystem
from reliab.safety.function import Formulas, OnDetection, check_function
from reliab.study.kind import EngineKind, Scope
from reliab.study.kinds.safety_function.section import describe

Duration = Annotated[float, Measure("h", least=0)]


class SubsystemKeys(Keys):
    """Like channels under one vote."""

    architecture: str
    """MooN, such as 2oo3, in which M of N like channels must work. Or 1oo2D."""
    lambda_d: PerHour
    """The rate of dangerous failures of one channel."""
    proof_test_interval: Hours
    """The time T1 between proof tests."""
    mttr: Duration
    """The mean time to restore a channel after its diagnostics have detected a failure."""
    dc: Chance = 0.0
    """The diagnostic coverage: the share of the dangerous failures that is detected."""
    beta: Chance | None = None
    """The share of the undetected failures that have a common cause. It is required with redundancy."""
    beta_d: Chance | None = None
    """The share of the detected failures that have a common cause."""
    mrt: Duration | None = None
    """The mean time to repair a failure that a proof test found. By default it is `mttr`."""
    proof_test_coverage: Chance = 1.0
    """The share of the undetected failures that a proof test finds."""
    renewal_interval: Hours | None = None
    """The time T2 after which the failures that proof tests miss are found too."""
    element_type: Literal["A", "B"] | None = None
    """The type of the element in IEC 61508-2. With `sff` or `lambda_s`, it gives the highest SIL that the architecture
    allows.
    """
    sff: Chance | None = None
    """The safe failure fraction."""
    lambda_s: PerHour | None = None
    """The rate of safe failures of one channel, in the place of `sff`."""
    variant: Literal["with_k", "without_k"] | None = None
    """For 1oo2D: which of the two published forms of its formulas to use."""
    lambda_sd: PerHour | None = None
    """For 1oo2D: the rate of safe detected failures of one channel."""
    k: Chance | None = None
    """For 1oo2D: the probability that the switch to the other channel succeeds. The default is 0.98."""

    def subsystem(self) -> Subsystem:
        """Its fields are these keys, with the unit in the name."""
        fields = {name.removesuffix("_per_h").removesuffix("_h"): name for name in Subsystem.__dataclass_fields__}
        return Subsystem(**{fields[key]: value for key, value in self})


class SafetyFunctionKind(EngineKind):
    """PFDavg and PFH of subsystems in series, by IEC 61508."""

    subsystems: dict[str, SubsystemKeys]
    """The subsystems, each by its name. The function fails if any of them fails."""
    formulas: Formulas = "annex_b"
    """annex_b uses the simplified formulas of IEC 61508-6. exact takes means over time of a Markov model."""
    on_detection: OnDetection | None = None
    """What follows when the last channel's failure is detected: a shutdown, or further operation. If you leave it out,
    a target must hold in both cases.
    """
    mission_time: Hours | None = None
    """For exact: the time over which the means are taken. The default is one whole cycle of all tests and renewals."""

    def prepare(self, scope: Scope) -> SafetyFunctionAnalysis:
        problems, subsystems = Problems(), {}
        for name, keys in self.subsystems.items():
            with problems.under("subsystems", name):
                subsystems[name] = keys.subsystem()
        problems.raise_any()
        check_function(subsystems, self.formulas, self.mission_time)
        return SafetyFunctionAnalysis(subsystems, self.formulas, self.on_detection, self.mission_time)

    def section(self, result: SafetyFunctionResult, analysis: SafetyFunctionAnalysis, scope: Scope) -> Iterable[Block]:
        return describe(result, subsystems=analysis.subsystems)
