"""A margin as a caller may give it."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from reliab.errors import InputError, quoted
from reliab.margins.formula import Formula
from reliab.margins.function import Function
from reliab.margins.margin import Margin

GivenMargin = str | Callable[..., Any] | Margin
# A loop over one formula reads it once.
_formula = lru_cache(maxsize=32)(Formula)


def as_margin(g: object) -> Margin:
    if isinstance(g, Margin):
        return g
    if isinstance(g, str):
        return _formula(g)
    if callable(g):
        return Function(g)
    raise InputError(f"expected a formula, a function or a model, got {quoted(g)}.", "g")
