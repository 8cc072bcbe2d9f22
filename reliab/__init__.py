"""Reliability and probabilistic risk assessment: one chain from physics to verdict."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0.dev0"

if TYPE_CHECKING:
    from reliab.errors import AnalysisError, Cancelled, InputError, ReliabError
    from reliab.evidence import diff, export, load, save, validate, verify
    from reliab.inputs import (
        GEV,
        Bernoulli,
        Beta,
        Binomial,
        Discrete,
        Empirical,
        Exponential,
        Frechet,
        Gamma,
        GaussMarkovProcess,
        Gumbel,
        Inputs,
        Law,
        LawFit,
        Lognormal,
        MaxEntropy,
        Normal,
        Poisson,
        PulseProcess,
        Rayleigh,
        SquaredExponentialProcess,
        Student,
        Triangular,
        Uniform,
        Weibull,
        fit_law,
    )
    from reliab.margins import model, simulator
    from reliab.quantities import Probability, Rate, Trust
    from reliab.solvers import solve
    from reliab.study import Study, at_least, run

__all__ = [
    "GEV",
    "AnalysisError",
    "Bernoulli",
    "Beta",
    "Binomial",
    "Cancelled",
    "Discrete",
    "Empirical",
    "Exponential",
    "Frechet",
    "Gamma",
    "GaussMarkovProcess",
    "Gumbel",
    "InputError",
    "Inputs",
    "Law",
    "LawFit",
    "Lognormal",
    "MaxEntropy",
    "Normal",
    "Poisson",
    "Probability",
    "PulseProcess",
    "Rate",
    "Rayleigh",
    "ReliabError",
    "SquaredExponentialProcess",
    "Student",
    "Study",
    "Triangular",
    "Trust",
    "Uniform",
    "Weibull",
    "at_least",
    "diff",
    "export",
    "fit_law",
    "load",
    "model",
    "run",
    "save",
    "simulator",
    "solve",
    "validate",
    "verify",
]

# Searched in this order on first use of a name, so that `import reliab` loads no numerical library.
_HOMES = ("errors", "quantities", "inputs", "margins", "solvers", "study", "evidence")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES:
            module = importlib.import_module(f"{__name__}.{home}")
            if name in module.__all__:
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
