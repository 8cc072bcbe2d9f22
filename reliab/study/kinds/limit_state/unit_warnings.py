"""Warnings for a formula whose units are probably not what the user thinks."""

import ast
import itertools
from collections.abc import Iterator

from reliab.inputs.joint import Inputs
from reliab.keys.names import Names
from reliab.margins.formula import Formula
from reliab.margins.formula_syntax import parse
from reliab.margins.margin import Margin
from reliab.quantities.result import Notice
from reliab.quantities.units import NUMBER, counts_hours, parse_unit

# Two terms of a sum are of one size if they lie within this factor. Empirical.
_ALIKE = 10.0


def unit_warnings(margin: Margin, used: tuple[str, ...], names: Names, inputs: Inputs) -> Iterator[Notice]:
    for name in used:
        if counts_hours((given := names.look_up(name)).unit):
            yield Notice(
                "formula_sees_si",
                f'"{name}" was given in {given.unit}, but the formula sees it in {given.dimension.si_unit}. '
                "Check that the formula's own numbers are SI too.",
            )
    if isinstance(margin, Formula):
        sums = (_summed_names(node) for node in ast.walk(parse(margin.text)[0]))
        pairs = {pair for terms in sums for pair in itertools.permutations(terms & set(used), 2)}
        for bare, other in sorted(pairs):
            if _seems_in_the_unit_of(bare, other, names, inputs):
                given = names.look_up(other)
                yield Notice(
                    "bare_beside_unit",
                    f'"{bare}" has no unit, so it is read in {given.dimension.si_unit}. But its size suggests '
                    f'{given.unit}, the unit of "{other}". If so, the result is wrong. Give it a unit, or convert its '
                    "numbers to SI.",
                )


def _summed_names(node: ast.AST) -> set[str]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        return _summed_names(node.left) | _summed_names(node.right)
    return {node.id} if isinstance(node, ast.Name) else set()


def _seems_in_the_unit_of(bare: str, other: str, names: Names, inputs: Inputs) -> bool:
    """Whether the two are of one size if `bare` has the unit of `other`, and not if it is SI."""
    scale, dimension = parse_unit(names.look_up(other).unit)
    if names.look_up(bare).unit or dimension == NUMBER:
        return False
    size, other_size = _size(bare, inputs), _size(other, inputs)
    if not (size and other_size):
        return False
    as_si, in_the_unit = size / other_size, size * float(scale) / other_size
    return 1 / _ALIKE < in_the_unit < _ALIKE and not 1 / _ALIKE**2 < as_si < _ALIKE**2


def _size(name: str, inputs: Inputs) -> float:
    if name in inputs.laws and name not in inputs.conditional:
        return abs(float(inputs.laws[name].ppf(0.5)))
    return abs(inputs.constants.get(name, 0.0))
