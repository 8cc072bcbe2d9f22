"""Safety functions, the formulas of the railway and road standards, targets and verdicts."""

from reliab.quantities.sil_bands import sil_band
from reliab.safety.channels import Channel, TwoChannelResult, two_channel
from reliab.safety.function import SafetyFunctionResult, safety_function
from reliab.safety.risk_matrix import RiskMatrix, RiskMatrixResult, classify
from reliab.safety.road_metrics import FailureMode, HardwareMetricsResult, hardware_metrics
from reliab.safety.subsystem import Subsystem
from reliab.safety.targets import Target
from reliab.safety.verdicts import Judgement, Verdict, judge

__all__ = [
    "Channel",
    "FailureMode",
    "HardwareMetricsResult",
    "Judgement",
    "RiskMatrix",
    "RiskMatrixResult",
    "SafetyFunctionResult",
    "Subsystem",
    "Target",
    "TwoChannelResult",
    "Verdict",
    "classify",
    "hardware_metrics",
    "judge",
    "safety_function",
    "sil_band",
    "two_channel",
]
