"""GNSS integrity: RAIM after Martineau (2008), ARAIM, their availability, and real receivers' files."""

from limitstates.gnss.budget.range_errors import RangeErrors
from limitstates.gnss.constellations import Constellation, nominal_constellation
from limitstates.gnss.coverage.availability import AvailabilityResult, availability
from limitstates.gnss.demonstrations import FaultInjectionResult, ToneResult, inject_faults, tone_interference
from limitstates.gnss.errors.reference import Reference
from limitstates.gnss.errors.series import ErrorSeries, SeriesResult
from limitstates.gnss.files.almanac import read_almanac
from limitstates.gnss.files.position_log import PositionLog
from limitstates.gnss.files.positions import read_positions, read_reference
from limitstates.gnss.geometry import Geometry
from limitstates.gnss.gps_time import gps_seconds
from limitstates.gnss.logs import LogResult, score_log
from limitstates.gnss.monitors.detection import Detection, detect
from limitstates.gnss.monitors.exposure import Exposure
from limitstates.gnss.monitors.faults import critical_biases
from limitstates.gnss.monitors.glr import Glr, GlrScores, GlrThreshold
from limitstates.gnss.monitors.levels import ProtectionLevels, protection_levels
from limitstates.gnss.monitors.monitor import AraimBudget, Monitor
from limitstates.gnss.receiver.replay import RangeFault, ReplayResult, replay
from limitstates.gnss.requirements import OPERATIONS, Operation, false_alert_per_test, missed_detection_allocation
from limitstates.gnss.stanford_regions import Stanford, stanford

__all__ = [
    "OPERATIONS",
    "AraimBudget",
    "AvailabilityResult",
    "Constellation",
    "Detection",
    "ErrorSeries",
    "Exposure",
    "FaultInjectionResult",
    "Geometry",
    "Glr",
    "GlrScores",
    "GlrThreshold",
    "LogResult",
    "Monitor",
    "Operation",
    "PositionLog",
    "ProtectionLevels",
    "RangeErrors",
    "RangeFault",
    "Reference",
    "ReplayResult",
    "SeriesResult",
    "Stanford",
    "ToneResult",
    "availability",
    "critical_biases",
    "detect",
    "false_alert_per_test",
    "gps_seconds",
    "inject_faults",
    "missed_detection_allocation",
    "nominal_constellation",
    "protection_levels",
    "read_almanac",
    "read_positions",
    "read_reference",
    "replay",
    "score_log",
    "stanford",
    "tone_interference",
]
