"""Heavy-vehicle hazards, after Sellami (2008).

The functions take a truck and its manoeuvre as ``reliab.model("vehicle.rollover", ...)`` describes them.
"""

from limitstates.vehicle.articulated import hitch_margin, jackknife_demand, rearward_amplification
from limitstates.vehicle.capped_search import ReliabilityIndex
from limitstates.vehicle.drive import DrivePrediction, Measurements, predict, simulate_drive
from limitstates.vehicle.lanes.rate import LaneKeeping, lane_keeping
from limitstates.vehicle.long_term import BetaByThreshold, beta_by_threshold
from limitstates.vehicle.ltr_statistics import LtrStatistics, ltr_statistics
from limitstates.vehicle.prediction import MeasurementStd, Predictor, StateEstimate
from limitstates.vehicle.road import RoadSpectrum, estimate_spectrum, simulate_profile
from limitstates.vehicle.sensitivity import LtrSensitivity, ltr_sensitivity
from limitstates.vehicle.simulation import ManoeuvreResult, simulate

__all__ = [
    "BetaByThreshold",
    "DrivePrediction",
    "LaneKeeping",
    "LtrSensitivity",
    "LtrStatistics",
    "ManoeuvreResult",
    "MeasurementStd",
    "Measurements",
    "Predictor",
    "ReliabilityIndex",
    "RoadSpectrum",
    "StateEstimate",
    "beta_by_threshold",
    "estimate_spectrum",
    "hitch_margin",
    "jackknife_demand",
    "lane_keeping",
    "ltr_sensitivity",
    "ltr_statistics",
    "predict",
    "rearward_amplification",
    "simulate",
    "simulate_drive",
    "simulate_profile",
]
