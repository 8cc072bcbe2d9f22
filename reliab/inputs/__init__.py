"""Laws of random inputs, and the map to standard normal space."""

from reliab.inputs.joint import Inputs
from reliab.inputs.law import Law
from reliab.inputs.laws import LAWS, Exponential, Gumbel, Lognormal, Normal, Uniform, Weibull

__all__ = ["LAWS", "Exponential", "Gumbel", "Inputs", "Law", "Lognormal", "Normal", "Uniform", "Weibull"]
