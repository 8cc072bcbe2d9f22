"""A margin as a caller may give it."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Protocol

from reliab.errors import InputError, quoted
from reliab.margins.formula import Formula
from reliab.margins.function import Function
from reliab.margins.margin import Margin
from reliab.margins.symbolic import formula_text, is_symbolic


class Symbolic(Protocol):
    """A sympy expression, named so that sympy need not be imported."""

    @property
    def free_symbols(self) -> Any: ...


GivenMargin = str | Callable[..., Any] | Margin | Symbolic
# A loop over one formula reads it once.
_formula = lru_cache(maxsize=32)(Formula)


def as_margin(g: object) -> Margin:
    """Make a `Margin` from anything that `reliab.solve` takes as one.

    Parameters
    ----------
    g : str, sympy expression, callable or Margin

    Examples
    --------
    >>> as_margin("strength - load").text
    'strength - load'
    """
    if isinstance(g, Margin):
        return g
    if isinstance(g, str):
        return _formula(g)
    if is_symbolic(g):
        return _formula(formula_text(g))
    if callable(g):
        return Function(g)
    raise InputError(f"expected a formula, a function or a model, got {quoted(g)}.", "g")
