"""Laws of random inputs, their dependence, and the map to standard normal space."""

from reliab.inputs.bounded import Beta, Triangular, Uniform
from reliab.inputs.extremes import GEV, Frechet, Gumbel, Weibull
from reliab.inputs.fitting import fit_law
from reliab.inputs.joint import Inputs
from reliab.inputs.law import Law
from reliab.inputs.laws import Exponential, Gamma, Lognormal, Normal, Rayleigh, Student
from reliab.inputs.max_entropy import MaxEntropy

LAWS: dict[str, type[Law]] = {
    "beta": Beta,
    "exponential": Exponential,
    "frechet": Frechet,
    "gamma": Gamma,
    "gev": GEV,
    "gumbel": Gumbel,
    "lognormal": Lognormal,
    "max_entropy": MaxEntropy,
    "normal": Normal,
    "rayleigh": Rayleigh,
    "student": Student,
    "triangular": Triangular,
    "uniform": Uniform,
    "weibull": Weibull,
}

__all__ = [
    "GEV",
    "LAWS",
    "Beta",
    "Exponential",
    "Frechet",
    "Gamma",
    "Gumbel",
    "Inputs",
    "Law",
    "Lognormal",
    "MaxEntropy",
    "Normal",
    "Rayleigh",
    "Student",
    "Triangular",
    "Uniform",
    "Weibull",
    "fit_law",
]
