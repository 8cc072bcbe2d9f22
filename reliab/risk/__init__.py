"""What spans solvers, trees and targets: dependent hazards, uncertainty, sweeps, design limits, apportionment."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reliab.risk.apportionment import apportion
    from reliab.risk.dependence import quantify_dependent
    from reliab.risk.design_limit import design
    from reliab.risk.deviates import propagate_deviates
    from reliab.risk.slopes import elasticities
    from reliab.risk.sweeps import sweep
    from reliab.risk.trial import Trial
    from reliab.risk.uncertainty import propagate

__all__ = [
    "Trial",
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
    "Trial": "trial",
    "apportion": "apportionment",
    "design": "design_limit",
    "elasticities": "slopes",
    "propagate": "uncertainty",
    "propagate_deviates": "deviates",
    "quantify_dependent": "dependence",
    "sweep": "sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
