"""A margin given as a formula."""

import ast
import math
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from reliab.margins.derivatives import differentiate
from reliab.margins.formula_syntax import parse, segment
from reliab.margins.margin import Margin, System, Values, require_inputs
from reliab.margins.program import OPERATIONS, ROUGH_OPERATIONS, Operations, translate
from reliab.margins.symbolic import formula_text, to_expression
from reliab.quantities.arrays import Floats

if TYPE_CHECKING:
    import sympy


class Formula(Margin):
    """A margin as a formula over SI values. A notebook shows it typeset.

    Parameters
    ----------
    text : str or sympy expression
        Text in Python's syntax. It is parsed against an allow-list and never executed. A sympy expression is
        written out as such text, so a saved study can run it again.

    Examples
    --------
    >>> Formula("R - 2*S^2").to_sympy()
    R - 2*S**2
    """

    def __init__(self, text: "str | sympy.Expr") -> None:
        self.text = text = text if isinstance(text, str) else formula_text(text)
        tree, self.names = parse(text)
        self.program = translate(tree, self.names)

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        return require_inputs([name for name in self.names if name != "pi" or name in available], available, "g")

    def evaluate(self, values: Values, count: int, operations: Operations = OPERATIONS) -> Floats:
        with np.errstate(all="ignore"):
            g = self.program([values.get(name, math.pi) for name in self.names], operations)
        return np.array(g, dtype=float) if np.ndim(g) else np.full(count, g)

    def gradient(self, point: Mapping[str, float]) -> tuple[float, dict[str, float]] | None:
        try:
            g, slopes = self._slopes(*[point.get(name, math.pi) for name in self.names])
        except (ArithmeticError, ValueError):
            return None
        return (g, dict(zip(self.names, slopes, strict=True))) if math.isfinite(g + sum(slopes)) else None

    def is_smooth(self) -> bool:
        return not any(name in ROUGH_OPERATIONS for name, _ in self.program.steps)

    def system(self) -> System | None:
        match parse(self.text)[0]:
            case ast.Call(func=ast.Name(id="min" | "max" as name), args=parts):
                kind: Any = "series" if name == "min" else "parallel"
                return System(kind, tuple(Formula(segment(self.text, part)) for part in parts))
        return None

    def to_sympy(self) -> "sympy.Expr":
        """The formula as a sympy expression. Each input is the plain ``sympy.Symbol`` of its name."""
        return to_expression(parse(self.text)[0])

    def _repr_latex_(self) -> str:
        import sympy

        return f"$\\displaystyle {sympy.latex(self.to_sympy())}$"

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"

    def is_cheap(self) -> bool:
        return True

    @cached_property
    def _slopes(self) -> Callable[..., tuple[float, list[float]]]:
        return differentiate(self.program)

    def __getstate__(self) -> dict[str, Any]:
        return {"text": self.text, "names": self.names, "program": self.program}
