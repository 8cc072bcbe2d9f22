"""Reads a formula into a checked syntax tree. Nothing here, or after it, evaluates the text."""

import ast
import keyword
import math
import re
import warnings
from collections.abc import Callable
from typing import TypeVar

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.files.limits import FORMULA_NODES

Built = TypeVar("Built")
# name: (least, most) arguments
FUNCTIONS: dict[str, tuple[int, float]] = {
    **dict.fromkeys(("sqrt", "exp", "expm1", "log", "log10", "log1p", "abs", "sign", "floor", "ceil"), (1, 1)),
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "erf", "erfc"), (1, 1)),
    **dict.fromkeys(("atan2", "hypot"), (2, 2)),
    **dict.fromkeys(("min", "max"), (2, math.inf)),
    "where": (3, 3),
}
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.UAdd, ast.USub, ast.Not, ast.And, ast.Or)
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)
_ALLOWED = (*_OPERATORS, *_COMPARISONS, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.Load)
_KEYWORD_MARK = "_keyword_"
_KEYWORD_NAMES = re.compile(rf"\b({'|'.join(set(keyword.kwlist) - {'and', 'or', 'not'})})\b")


def parse(text: str) -> tuple[ast.expr, tuple[str, ...]]:
    """The tree, and the names that it reads in order of appearance."""
    FORMULA_NODES.check(len(text) / 20)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(_as_python(text), mode="eval").body
    except (SyntaxError, ValueError) as error:
        reason = getattr(error, "msg", error)
        raise InputError(f"cannot read the formula {quoted(text)}: {reason}. Write it as in R - 2*S.") from None
    except (RecursionError, MemoryError):
        raise InputError("the formula is nested too deeply. Group its terms with brackets.") from None
    nodes = list(ast.walk(tree))
    FORMULA_NODES.check(sum(isinstance(node, ast.expr) for node in nodes))
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    problems = Problems()
    for message in dict.fromkeys(filter(None, map(_refusal, nodes))):
        problems.add(message)
    if _is_condition(tree):
        problems.add("the formula is a condition. Write a margin that is 0 or less on failure: R - S, not R < S.")
    problems.raise_any()
    names = [node for node in nodes if isinstance(node, ast.Name) and id(node) not in called]
    source = _as_python(text).encode()
    for node in names:  # as written, since Python turns the micro sign into a Greek letter
        node.id = source[node.col_offset : node.end_col_offset].decode().removeprefix(_KEYWORD_MARK)
    return tree, tuple(dict.fromkeys(node.id for node in sorted(names, key=lambda node: node.col_offset)))


def fold(tree: ast.expr, build: Callable[[ast.expr, list[Built]], Built]) -> Built:
    """Build each node from what its parts gave. It uses no recursion, so the formula's length is no limit."""
    order, pending = [], [tree]
    while pending:
        order.append(node := pending.pop())
        pending += _parts(node)
    built: dict[ast.expr, Built] = {}
    for node in reversed(order):
        built[node] = build(node, [built[part] for part in _parts(node)])
    return built[tree]


def _parts(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.Call):
        return node.args
    return [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]


def segment(text: str, node: ast.expr) -> str:
    """The part of a formula that a node of its tree stands for."""
    return _as_python(text).encode()[node.col_offset : node.end_col_offset].decode().replace(_KEYWORD_MARK, "")


def _as_python(text: str) -> str:
    # "^" becomes "**" in the text, since Python would give it the precedence of XOR.
    return _KEYWORD_NAMES.sub(rf"{_KEYWORD_MARK}\1", " ".join(text.split())).replace("^", "**").replace("−", "-")


def _is_condition(node: ast.expr) -> bool:
    return isinstance(node, ast.Compare | ast.BoolOp) or (isinstance(node, ast.UnaryOp) and type(node.op) is ast.Not)


def _refusal(node: ast.AST) -> str | None:
    if isinstance(node, ast.Call):
        name = node.func.id if isinstance(node.func, ast.Name) else None
        if name is None or name not in FUNCTIONS:
            written = name or getattr(node.func, "attr", "")
            return f"a formula cannot call {quoted(written) if name else 'that'}. {suggest(written, FUNCTIONS)}"
        least, most = FUNCTIONS[name]
        if not least <= len(node.args) <= most:
            return f"{name} got {len(node.args)} arguments. Give {least}{' or more' if most > least else ''}."
    elif isinstance(node, ast.Constant):
        if type(node.value) not in (int, float) or not abs(node.value) < 1e308:  # type: ignore[arg-type]
            return "a formula can hold only finite real numbers. Remove the text, or the number that is too large."
    elif not isinstance(node, (*_ALLOWED, ast.Name)):
        return f"a formula cannot hold this ({type(node).__name__}). Use + - * / **, comparisons and functions."
    return None
