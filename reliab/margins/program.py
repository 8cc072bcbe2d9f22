"""A formula as a flat list of steps, so that its length is no limit. Nothing is simplified: that would hide a NaN."""

import ast
import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from reliab.errors import InputError
from reliab.margins.formula_syntax import fold
from reliab.quantities.arrays import Floats


def _keeping_nan(test: Callable[..., Any]) -> Callable[..., Floats]:
    """A condition as 1 or 0, but NaN on NaN: it must not choose a branch as if it were false."""
    return lambda *args: np.where(reduce(np.logical_or, map(np.isnan, args)), np.nan, test(*args))


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, float) and exponent in (2, 3, 4):  # np.power is some twenty times slower
        square = base * base
        return square if exponent == 2 else square * (base if exponent == 3 else square)
    return np.power(base, exponent)


RELATIONS = {"Lt": "<", "LtE": "<=", "Gt": ">", "GtE": ">=", "Eq": "==", "NotEq": "!="}
_TESTS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
Operations = dict[str, Callable[..., Any]]
OPERATIONS: Operations = {
    "Add": np.add,
    "Sub": np.subtract,
    "Mult": np.multiply,
    "Div": np.divide,
    "Pow": _power,
    "UAdd": np.positive,
    "USub": np.negative,
    **{name: getattr(np, name) for name in ("sqrt", "exp", "expm1", "log", "log10", "log1p", "abs", "sign", "floor")},
    **{name: getattr(np, name) for name in ("ceil", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "hypot")},
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh")},
    **{name: _keeping_nan(test) for name, test in zip(RELATIONS, _TESTS, strict=True)},
    "erf": special.erf,
    "erfc": special.erfc,
    "min": np.minimum,
    "max": np.maximum,
    "where": lambda test, then, otherwise: np.where(np.isnan(test), np.nan, np.where(test, then, otherwise)),
    "And": _keeping_nan(np.logical_and),
    "Or": _keeping_nan(np.logical_or),
    "Not": _keeping_nan(np.logical_not),
}
# Those that can put a corner or a step into g.
ROUGH_OPERATIONS = frozenset({"min", "max", "abs", "sign", "floor", "ceil", "where", "And", "Or", "Not", *RELATIONS})

# A constant, or the number of a slot: the inputs fill the first slots, and each step fills the next.
Operand = int | float


@dataclass(frozen=True)
class Program:
    input_count: int
    steps: tuple[tuple[str, tuple[Operand, ...]], ...]
    # For each step, the slots that nothing reads after it.
    spent: tuple[tuple[int, ...], ...]
    result: Operand

    def __call__(self, inputs: Sequence[Any], operations: Operations = OPERATIONS) -> Any:
        """Each input is a float, or a row of floats as long as the others."""
        slots = list(inputs)
        for (name, operands), spent in zip(self.steps, self.spent, strict=True):
            operation, values = operations[name], [slots[each] if type(each) is int else each for each in operands]
            # Writing over a step's result that nothing reads again keeps the work in the processor's cache.
            free = [slots[slot] for slot in spent if slot >= self.input_count and type(slots[slot]) is np.ndarray]
            if free and type(operation) is np.ufunc and free[0].ndim == 1 and len(free[0]) > 1:
                slots.append(operation(*values, out=free[0]))
            else:
                slots.append(operation(*values))
            for slot in spent:
                slots[slot] = None
        return slots[self.result] if type(self.result) is int else self.result


def translate(tree: ast.expr, names: Sequence[str]) -> Program:
    """Constant parts are folded in floats, which keeps 9**9**9 from running for ever; repeated parts run once."""
    slots = {name: i for i, name in enumerate(names)}
    steps: list[tuple[str, tuple[Operand, ...]]] = []
    known: dict[str, int] = {}

    def apply(node: ast.AST, name: str, *operands: Operand) -> Operand:
        if all(type(operand) is float for operand in operands):
            with np.errstate(all="ignore"):
                if math.isfinite(value := float(OPERATIONS[name](*operands))):
                    return value
        elif not (name == "Div" and type(operands[1]) is float and operands[1] == 0):
            if (key := f"{name}{operands}") not in known:  # as text, since slot 2 equals the constant 2.0
                known[key] = len(names) + len(steps)
                steps.append((name, operands))
            return known[key]
        try:
            part = ast.unparse(node)[:60]
        except RecursionError:
            part = "a long term"
        raise InputError(f"{part} has no finite value. Correct that part of the formula.")

    def chain(node: ast.AST, name: str, operands: list[Operand]) -> Operand:
        return reduce(lambda first, second: apply(node, name, first, second), operands)

    def build(node: ast.expr, parts: list[Operand]) -> Operand:
        match node:
            case ast.Constant(value=int() | float() as value):
                return float(value)
            case ast.Name(id=name):
                return slots[name]
            case ast.BinOp() | ast.UnaryOp():
                return apply(node, type(node.op).__name__, *parts)
            case ast.BoolOp():
                return chain(node, type(node.op).__name__, parts)
            case ast.Compare():
                tests = [apply(node, type(op).__name__, *parts[i : i + 2]) for i, op in enumerate(node.ops)]
                return chain(node, "And", tests)
            case ast.Call(func=ast.Name(id=name)):
                return chain(node, name, parts) if name in ("min", "max") else apply(node, name, *parts)
        raise AssertionError(f"{node} passed the allow-list")

    result = fold(tree, build)
    last_read = {each: i for i, (_, operands) in enumerate(steps) for each in operands if type(each) is int}
    spent = tuple(
        tuple(each for each in operands if type(each) is int and last_read[each] == i)
        for i, (_, operands) in enumerate(steps)
    )
    return Program(len(names), tuple(steps), spent, result)
