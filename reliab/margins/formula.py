"""A margin given as a formula."""

import ast
import math
import operator
from collections.abc import Callable, Collection, Mapping
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy import special

from reliab.errors import InputError
from reliab.margins.formula_syntax import parse
from reliab.margins.margin import Margin, Values, require_inputs
from reliab.quantities.arrays import Floats

_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_RELATIONS = {ast.Lt: "Lt", ast.LtE: "Le", ast.Gt: "Gt", ast.GtE: "Ge", ast.Eq: "Eq", ast.NotEq: "Ne"}


def _keeping_nan(test: Callable[..., Any]) -> Callable[..., Floats]:
    """A condition as 1 or 0, but NaN on NaN: it must not choose a branch as if it were false."""
    return lambda *args: np.where(reduce(np.logical_or, map(np.isnan, args)), np.nan, test(*args))


# Functions stay opaque to sympy, whose simplifications (sqrt(x)**2 to x) would hide a NaN.
_NUMERIC: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "expm1", "log", "log10", "log1p", "abs", "sign", "floor")},
    **{name: getattr(np, name) for name in ("ceil", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "hypot")},
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh", "power")},
    **{name: _keeping_nan(getattr(operator, name.lower())) for name in _RELATIONS.values()},
    "erf": special.erf,
    "erfc": special.erfc,
    "min": lambda *args: reduce(np.minimum, args),
    "max": lambda *args: reduce(np.maximum, args),
    "where": lambda test, then, otherwise: np.where(np.isnan(test), np.nan, np.where(test, then, otherwise)),
    "And": _keeping_nan(np.logical_and),
    "Or": _keeping_nan(np.logical_or),
    "Not": _keeping_nan(np.logical_not),
}


class Formula(Margin):
    """g as text in Python syntax, over SI values. The text is parsed against an allow-list and never executed."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tree, self.names = parse(text)
        try:
            _translate(self.tree, dict.fromkeys(self.names, _Unknown()), lambda name: lambda *args: _Unknown())
        except RecursionError:
            raise InputError("the formula is nested too deeply. Group its terms with brackets.") from None

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        return require_inputs([name for name in self.names if name != "pi" or name in available], available, "g")

    def evaluate(self, values: Values, count: int) -> Floats:
        arguments = [np.float64(math.pi) if name not in values else values[name] for name in self.names]
        with np.errstate(all="ignore"):
            return np.broadcast_to(np.asarray(self._compiled(*arguments), dtype=float), count).copy()

    def is_cheap(self) -> bool:
        return True

    @cached_property
    def _compiled(self) -> Callable[..., Any]:
        import sympy

        # Symbols are numbered, so that no user's text reaches the code that sympy writes.
        symbols = [sympy.Symbol(f"x{i}") for i in range(len(self.names))]
        expression = _translate(
            self.tree,
            dict(zip(self.names, symbols, strict=True)),
            lambda name: sympy.Function(f"f_{name}"),
            lambda number: sympy.Float(number, 17),
        )
        functions = {f"f_{name}": function for name, function in _NUMERIC.items()}
        return sympy.lambdify(symbols, expression, [functions, "numpy"], docstring_limit=0)

    def __getstate__(self) -> dict[str, Any]:
        return {"text": self.text, "tree": self.tree, "names": self.names}


class _Unknown:
    """Stands for an input, so that the constant parts of a formula are checked without sympy."""

    def _absorb(self, *others: Any) -> "_Unknown":
        return self

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _absorb
    __truediv__ = __rtruediv__ = __pos__ = __neg__ = _absorb


def _translate(
    tree: ast.expr,
    symbols: Mapping[str, Any],
    function: Callable[[str], Any],
    number: Callable[[float], Any] = float,
) -> Any:
    """Build an expression. Constant parts are folded in floats, which keeps 9**9**9 from running for ever."""

    def apply(node: ast.AST, name: str, *args: Any, arithmetic: Callable[..., Any] | None = None) -> Any:
        if all(isinstance(arg, float) for arg in args):
            with np.errstate(all="ignore"):
                value = float((arithmetic or _NUMERIC[name])(*map(np.float64, args)))
            if math.isfinite(value):
                return value
        elif not (arithmetic is operator.truediv and args[1] == 0):
            return (arithmetic or function(name))(*(number(arg) if isinstance(arg, float) else arg for arg in args))
        raise InputError(f"{ast.unparse(node)[:60]} has no finite value. Correct that part of the formula.")

    def build(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as value):
                return float(value)
            case ast.Name(id=name):
                return symbols[name]
            case ast.BinOp(op=ast.Pow()):
                return apply(node, "power", build(node.left), build(node.right))
            case ast.BinOp():
                return apply(node, "", build(node.left), build(node.right), arithmetic=_ARITHMETIC[type(node.op)])
            case ast.UnaryOp():
                return apply(node, "Not", build(node.operand), arithmetic=_ARITHMETIC.get(type(node.op)))
            case ast.BoolOp():
                return reduce(lambda a, b: apply(node, type(node.op).__name__, a, b), map(build, node.values))
            case ast.Compare():
                sides = [build(side) for side in (node.left, *node.comparators)]
                tests = [apply(node, _RELATIONS[type(op)], *sides[i : i + 2]) for i, op in enumerate(node.ops)]
                return reduce(lambda a, b: apply(node, "And", a, b), tests)
            case ast.Call(func=ast.Name(id=name)):
                return apply(node, name, *map(build, node.args))
        raise AssertionError(f"{node} passed the allow-list")

    built = build(tree)
    return number(built) if isinstance(built, float) else built
