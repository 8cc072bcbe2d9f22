"""Conditions on active states, such as ``pump.down and count(a.down, b.down, c.down) >= 2``. Parsed, never executed."""

import ast
import operator
import re
from collections.abc import Callable
from functools import reduce

import numpy as np

from reliab.errors import InputError, quoted
from reliab.files.limits import FORMULA_NODES
from reliab.markov.chart_structure import State
from reliab.quantities.arrays import Flags, Ints

# Maps configurations, one per column, to whether the condition holds in each.
Guard = Callable[[Ints], Flags]

_COMPARISONS = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_NAME = re.compile(r"'([^']*)'|\"([^\"]*)\"|([\w.\-]+)")


def is_active(state: State) -> Guard:
    row, number = state.region.number, state.number
    return lambda configurations: configurations[row] == number


def parse_guard(text: str, find: Callable[[str], State]) -> Guard:
    FORMULA_NODES.check(len(text) / 20)
    states: list[str] = []

    def number_states(match: re.Match[str]) -> str:
        """A state may be called "in" or "GSM-R", so Python's parser sees only its number."""
        if match[3] and (match[3] in ("and", "or", "not", "count") or match[3].isdecimal()):
            return match[3]
        states.append(match[1] or match[2] or match[3] or "")
        return f"s{len(states) - 1}"

    def build(node: ast.expr) -> Guard:
        match node:
            case ast.Name(id=name) if name != "count":
                return is_active(find(states[int(name[1:])]))
            case ast.UnaryOp(op=ast.Not()):
                inner = build(node.operand)
                return lambda x: ~inner(x)
            case ast.BoolOp():
                parts, join = (
                    list(map(build, node.values)),
                    np.logical_and if isinstance(node.op, ast.And) else np.logical_or,
                )
                return lambda x: reduce(join, (part(x) for part in parts))
            case ast.Compare(
                ast.Call(ast.Name("count"), [_, *_] as counted, []), [op], [ast.Constant(int() as limit)]
            ) if type(op) in _COMPARISONS:
                terms = list(map(build, counted))
                return lambda x: _COMPARISONS[type(op)](sum(term(x) for term in terms), limit)
        raise SyntaxError

    try:
        return build(ast.parse(_NAME.sub(number_states, " ".join(text.split())), mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"cannot read the condition {quoted(text)}. Join states with and, or, not, and count(a, b, c) >= 2."
        ) from None
