"""Ways to give the margin g(x). Failure is g <= 0."""

from reliab.margins.formula import Formula
from reliab.margins.function import Function
from reliab.margins.margin import Margin, Values
from reliab.margins.named_model import Model, model
from reliab.margins.simulators import simulator

__all__ = ["Formula", "Function", "Margin", "Model", "Values", "model", "simulator"]
