"""What spans solvers, trees and targets: dependent hazards, uncertainty, sweeps, design limits, apportionment."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reliab.risk.apportionment import Allotment, ApportionmentResult, apportion
    from reliab.risk.dependence.joint_quantifier import quantify_dependent
    from reliab.risk.dependence.joint_tree import DependentTreeResult
    from reliab.risk.design_limit import DesignResult, ScanPoint, design
    from reliab.risk.sensitivity import SensitivityResult, elasticities
    from reliab.risk.sweeps import SweepPoint, SweepResult, sweep
    from reliab.risk.trial import Trial
    from reliab.risk.uncertainty.deviates import propagate_deviates
    from reliab.risk.uncertainty.propagation import propagate
    from reliab.risk.uncertainty.result import UncertaintyResult

__all__ = [
    "Allotment",
    "ApportionmentResult",
    "DependentTreeResult",
    "DesignResult",
    "ScanPoint",
    "SensitivityResult",
    "SweepPoint",
    "SweepResult",
    "Trial",
    "UncertaintyResult",
    "apportion",
    "design",
    "elasticities",
    "propagate",
    "propagate_deviates",
    "quantify_dependent",
    "sweep",
]

# Every study imports this package, so each module waits until it is used.
_MODULES = {
    "apportionment": ("Allotment", "ApportionmentResult", "apportion"),
    "dependence.joint_tree": ("DependentTreeResult",),
    "dependence.joint_quantifier": ("quantify_dependent",),
    "design_limit": ("DesignResult", "ScanPoint", "design"),
    "uncertainty.deviates": ("propagate_deviates",),
    "sensitivity": ("SensitivityResult", "elasticities"),
    "sweeps": ("SweepPoint", "SweepResult", "sweep"),
    "trial": ("Trial",),
    "uncertainty.propagation": ("propagate",),
    "uncertainty.result": ("UncertaintyResult",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
