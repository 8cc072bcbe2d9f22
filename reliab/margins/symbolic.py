"""Between sympy expressions and formulas. Both ways walk a tree: no text is ever evaluated."""

import ast
import math
import operator
import sys
import unicodedata
from functools import reduce
from typing import Any

from reliab.errors import InputError, quoted
from reliab.margins.formula_syntax import FUNCTIONS, fold

# Our functions that sympy spells in another way. The others have one name in both.
_SYMPY_NAMES = {"abs": "Abs", "ceil": "ceiling", "min": "Min", "max": "Max"}
_OUR_NAMES = {_SYMPY_NAMES.get(name, name): name for name in FUNCTIONS}
# Functions that a formula writes with others. {0} stands for the argument.
_REWRITTEN = {
    "cot": "(1/tan({0}))",
    "sec": "(1/cos({0}))",
    "csc": "(1/sin({0}))",
    "coth": "(1/tanh({0}))",
    "sech": "(1/cosh({0}))",
    "csch": "(1/sinh({0}))",
    "acot": "atan(1/({0}))",
    "asinh": "(sign({0})*log(abs({0}) + hypot({0}, 1)))",
    "acosh": "log(({0}) + sqrt(({0})**2 - 1))",
    "atanh": "((log1p({0}) - log1p(-({0})))/2)",
    "Heaviside": "where(({0}) == 0, {1}, where(({0}) > 0, 1, 0))",
    "Mod": "(({0}) - ({1})*floor(({0})/({1})))",
    "Not": "(not {0})",
    "ITE": "where({0}, {1}, {2})",
    "UnevaluatedExpr": "({0})",
}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def is_symbolic(candidate: object) -> bool:
    """Whether it is an object of sympy. Then sympy is loaded already."""
    return "sympy" in sys.modules and isinstance(candidate, sys.modules["sympy"].Basic)


def formula_text(expression: Any) -> str:
    """A sympy expression as the text of a formula."""
    if not is_symbolic(expression):
        raise InputError(f"expected a formula or a sympy expression, got {quoted(expression)}.")
    if type(expression).__name__ == "Lambda":
        expression = expression.expr
    names = [getattr(symbol, "name", "") for symbol in expression.free_symbols]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two different symbols are called {quoted(twice[0])}. Use one symbol for one input.")
    try:
        return _Writer(has_input_pi="pi" in names).text(expression)
    except RecursionError:
        raise InputError("the expression is nested too deeply. Pass a function, from sympy.lambdify.") from None


class _Writer:
    def __init__(self, *, has_input_pi: bool) -> None:
        self.has_input_pi = has_input_pi

    def text(self, node: Any, least: int = _SUM) -> str:
        """In brackets, if it binds less tightly than `least`."""
        text, binding = self._written(node)
        return text if binding >= least else f"({text})"

    def _written(self, node: Any) -> tuple[str, int]:
        kind = type(node).__name__
        if kind in ("Symbol", "Dummy"):
            return _input_name(node.name), _ATOM
        if kind in ("BooleanTrue", "BooleanFalse"):
            return str(int(bool(node))), _ATOM
        if kind == "Pi" and not self.has_input_pi:
            return "pi", _ATOM
        if node.is_Atom and node.is_number:
            return _number(node)
        if kind == "Add":
            terms = (self.text(term) for term in node.as_ordered_terms())
            return " + ".join(terms).replace(" + -", " - "), _SUM
        if kind == "Mul":
            return self._product(node)
        if kind == "Pow":
            if node.exp.is_Rational and 2 * node.exp == 1:
                return f"sqrt({self.text(node.base)})", _ATOM
            return f"{self.text(node.base, _ATOM)}**{self.text(node.exp, _ATOM)}", _POWER
        if kind == "Piecewise":
            return self._piecewise(node), _ATOM
        if node.is_Relational:
            return f"({self.text(node.lhs)} {node.rel_op} {self.text(node.rhs)})", _ATOM
        if kind in ("And", "Or"):
            return "(" + f" {kind.lower()} ".join(map(self.text, node.args)) + ")", _ATOM
        # A user's own Function("sin") has the name of the sine, and is none.
        is_defined = type(type(node)).__name__ != "UndefinedFunction"
        if is_defined and kind == "log" and len(node.args) == 2:
            return "(log({})/log({}))".format(*map(self.text, node.args)), _ATOM
        if is_defined and kind in _REWRITTEN:
            return _REWRITTEN[kind].format(*map(self.text, node.args)), _ATOM
        if is_defined and kind in _OUR_NAMES:
            return f"{_OUR_NAMES[kind]}({', '.join(map(self.text, node.args))})", _ATOM
        raise InputError(
            f"a formula cannot hold {quoted(kind)}. Work it out with doit() or rewrite(), "
            "or pass a function, from sympy.lambdify."
        )

    def _product(self, node: Any) -> tuple[str, int]:
        above, below, sign = [], [], ""
        for factor in node.args:
            if factor.is_Number and factor.is_negative:
                sign, factor = "" if sign else "-", -factor
                if factor == 1:
                    continue
            if factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative:
                inverse = factor.base if factor.exp == -1 else factor.func(factor.base, -factor.exp, evaluate=False)
                below.append(self.text(inverse, _POWER))
            else:
                above.append(self.text(factor, _PRODUCT))
        return sign + "/".join(["*".join(above) or "1", *below]), _SUM if sign else _PRODUCT

    def _piecewise(self, node: Any) -> str:
        *pieces, (last, condition) = node.args
        if type(condition).__name__ != "BooleanTrue":
            raise InputError("a Piecewise has no value where all its conditions are false. End it with (value, True).")
        text = self.text(last)
        for value, condition in reversed(pieces):
            text = f"where({self.text(condition)}, {self.text(value)}, {text})"
        return text


def _input_name(name: str) -> str:
    if not unicodedata.normalize("NFKC", name).isidentifier() or name in ("and", "or", "not"):
        raise InputError(f"the symbol {quoted(name)} cannot name an input. Use letters, digits and _ only.")
    return name


def _number(node: Any) -> tuple[str, int]:
    if not (node.is_real and math.isfinite(value := float(node))):
        raise InputError(f"a formula can hold only finite real numbers, and this holds {node}.")
    if node.is_Rational and max(abs(node.p), node.q) < 2**53:
        return str(node), _SUM if value < 0 else _ATOM if node.is_Integer else _PRODUCT
    return repr(value), _SUM if value < 0 else _ATOM


def to_expression(tree: ast.expr) -> Any:
    """The checked tree of a formula as a sympy expression."""
    import sympy
    from sympy.logic.boolalg import BooleanAtom, BooleanFunction

    def is_condition(part: Any) -> bool:
        return part.is_Relational or isinstance(part, BooleanAtom | BooleanFunction)

    def number(part: Any) -> Any:
        return sympy.Piecewise((1, part), (0, True)) if is_condition(part) else part

    def condition(part: Any) -> Any:
        return part if is_condition(part) else sympy.Ne(part, 0)

    arithmetic: dict[type, Any] = {
        ast.Add: operator.add,
        ast.Sub: operator.sub,
        ast.Mult: operator.mul,
        ast.Div: operator.truediv,
        # An exact power of two whole numbers can have millions of digits.
        ast.Pow: lambda base, exponent: sympy.Pow(base, exponent, evaluate=not (base.is_Number and exponent.is_Number)),
        ast.UAdd: operator.pos,
        ast.USub: operator.neg,
    }
    relations = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
    composed: dict[str, Any] = {
        "expm1": lambda x: sympy.exp(x) - 1,
        "log1p": lambda x: sympy.log(1 + x),
        "log10": lambda x: sympy.log(x, 10),
        "hypot": lambda x, y: sympy.sqrt(x**2 + y**2),
    }

    def build(node: ast.expr, parts: list[Any]) -> Any:
        match node:
            case ast.Constant(value=value):
                return sympy.Integer(value) if isinstance(value, int) else sympy.Float(value)
            case ast.Name(id=name):
                return sympy.pi if name == "pi" else sympy.Symbol(name)
            case ast.UnaryOp(op=ast.Not()):
                return sympy.Not(condition(parts[0]))
            case ast.BinOp() | ast.UnaryOp():
                return arithmetic[type(node.op)](*map(number, parts))
            case ast.BoolOp():
                return reduce(sympy.And if isinstance(node.op, ast.And) else sympy.Or, map(condition, parts))
            case ast.Compare():
                sides = list(map(number, parts))
                return sympy.And(*(sympy.Rel(*sides[i : i + 2], relations[type(op)]) for i, op in enumerate(node.ops)))
            case ast.Call(func=ast.Name(id="where")):
                return sympy.Piecewise((number(parts[1]), condition(parts[0])), (number(parts[2]), True))
            case ast.Call(func=ast.Name(id=name)):
                return (composed.get(name) or vars(sympy)[_SYMPY_NAMES.get(name, name)])(*map(number, parts))
        raise AssertionError(f"{node} passed the allow-list")

    return number(fold(tree, build))
