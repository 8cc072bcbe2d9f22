"""Heavy-vehicle hazards, after Sellami (2008).

The functions take a truck and its manoeuvre as ``reliab.model("vehicle.rollover", ...)`` describes them.
"""

from limitstates.vehicle.articulated import hitch_margin, jackknife_demand, rearward_amplification
from limitstates.vehicle.drive import Drive, predict, simulate_drive
from limitstates.vehicle.long_term import beta_by_threshold
from limitstates.vehicle.ltr_statistics import ltr_statistics
from limitstates.vehicle.prediction import Predictor
from limitstates.vehicle.road import estimate_spectrum, simulate_profile
from limitstates.vehicle.sensitivity import ltr_sensitivity
from limitstates.vehicle.simulation import simulate

__all__ = [
    "Drive",
    "Predictor",
    "beta_by_threshold",
    "estimate_spectrum",
    "hitch_margin",
    "jackknife_demand",
    "ltr_sensitivity",
    "ltr_statistics",
    "predict",
    "rearward_amplification",
    "simulate",
    "simulate_drive",
    "simulate_profile",
]
