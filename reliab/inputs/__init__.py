"""Laws of random inputs, their dependence, and the map to standard normal space."""

from reliab.inputs.bounded import Beta, Triangular, Uniform
from reliab.inputs.discrete import Bernoulli, Binomial, Discrete, Empirical, Poisson
from reliab.inputs.extremes import GEV, Frechet, Gumbel, Weibull
from reliab.inputs.fitting import LawFit, fit_law
from reliab.inputs.joint import Inputs
from reliab.inputs.law import Law
from reliab.inputs.laws import Exponential, Gamma, Lognormal, Normal, Rayleigh, Student
from reliab.inputs.max_entropy import MaxEntropy
from reliab.inputs.processes import GaussMarkovProcess, Process, PulseProcess, SquaredExponentialProcess

__all__ = [
    "GEV",
    "Bernoulli",
    "Beta",
    "Binomial",
    "Discrete",
    "Empirical",
    "Exponential",
    "Frechet",
    "Gamma",
    "GaussMarkovProcess",
    "Gumbel",
    "Inputs",
    "Law",
    "LawFit",
    "Lognormal",
    "MaxEntropy",
    "Normal",
    "Poisson",
    "Process",
    "PulseProcess",
    "Rayleigh",
    "SquaredExponentialProcess",
    "Student",
    "Triangular",
    "Uniform",
    "Weibull",
    "fit_law",
]
