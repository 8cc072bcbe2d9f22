"""Ways to give the margin g(x). Failure is g <= 0."""

from reliab.margins.formula import Formula
from reliab.margins.margin import Margin, Values
from reliab.margins.named_model import Model, model
from reliab.margins.simulators import simulator

__all__ = ["Formula", "Margin", "Model", "Values", "model", "simulator"]
