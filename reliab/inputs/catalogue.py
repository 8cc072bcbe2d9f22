"""The laws, by their names in a study."""

from reliab.inputs.bounded import Beta, Triangular, Uniform
from reliab.inputs.discrete import Bernoulli, Binomial, Discrete, Empirical, Poisson
from reliab.inputs.extremes import GEV, Frechet, Gumbel, Weibull
from reliab.inputs.law import Law
from reliab.inputs.laws import Exponential, Gamma, Lognormal, Normal, Rayleigh, Student
from reliab.inputs.max_entropy import MaxEntropy

LAWS: dict[str, type[Law]] = {
    "bernoulli": Bernoulli,
    "beta": Beta,
    "binomial": Binomial,
    "discrete": Discrete,
    "empirical": Empirical,
    "exponential": Exponential,
    "frechet": Frechet,
    "gamma": Gamma,
    "gev": GEV,
    "gumbel": Gumbel,
    "lognormal": Lognormal,
    "max_entropy": MaxEntropy,
    "normal": Normal,
    "poisson": Poisson,
    "rayleigh": Rayleigh,
    "student": Student,
    "triangular": Triangular,
    "uniform": Uniform,
    "weibull": Weibull,
}
