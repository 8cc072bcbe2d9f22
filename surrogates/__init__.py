"""Surrogate models of limit states: methods for `reliab.solve`, and surrogates to keep and use again."""

from surrogates import designs
from surrogates.box_learning import RiskMap, learn_boundary, map_risk
from surrogates.fitting import fit_surrogate
from surrogates.storage import load_surrogate
from surrogates.surrogate import Prediction, Surrogate

__all__ = [
    "Prediction",
    "RiskMap",
    "Surrogate",
    "designs",
    "fit_surrogate",
    "learn_boundary",
    "load_surrogate",
    "map_risk",
]
