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
    lambda_d: PerHour
    proof_test_interval: Hours
    mttr: Duration
    dc: Chance = 0.0
    beta: Chance | None = None
    beta_d: Chance | None = None
    mrt: Duration | None = None
    proof_test_coverage: Chance = 1.0
    renewal_interval: Hours | None = None
    element_type: Literal["A", "B"] | None = None
    sff: Chance | None = None
    lambda_s: PerHour | None = None
    variant: Literal["with_k", "without_k"] | None = None
    lambda_sd: PerHour | None = None
    k: Chance | None = None

    def subsystem(self) -> Subsystem:
        """Its fields are these keys, with the unit in the name."""
        fields = {name.removesuffix("_per_h").removesuffix("_h"): name for name in Subsystem.__dataclass_fields__}
        return Subsystem(**{fields[key]: value for key, value in self})


class SafetyFunctionKind(EngineKind):
    """PFDavg and PFH of subsystems in series, by IEC 61508."""

    subsystems: dict[str, SubsystemKeys]
    formulas: Formulas = "annex_b"
    on_detection: OnDetection | None = None
    mission_time: Hours | None = None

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
