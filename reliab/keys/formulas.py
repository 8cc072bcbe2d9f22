"""Formulas over constants, such as ``0.1 * base_rate + 5 FIT``. They carry dimensions, and are never executed."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from reliab.errors import InputError, quoted, suggest
from reliab.quantities.units import ANGLE, NUMBER, Dimension, Quantity, is_unit, parse_quantity, parse_unit

_LONGEST = 1000
_WORD = r"[^\W\d]\w*"
_UNIT_WORD = rf"(?:{_WORD}|[%‰°])(?:\^-?\d)?"
_TOKEN = re.compile(rf"({_WORD})|((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{{1,3}})?)")
_NEXT_UNIT = re.compile(rf"(\s*)(/?)(\s*)({_UNIT_WORD})")
_OF_NUMBERS: dict[str, Callable[[float], float]] = {"exp": math.exp, "log": math.log, "log10": math.log10}
_OF_NUMBERS |= {"expm1": math.expm1, "log1p": math.log1p, "floor": math.floor, "ceil": math.ceil}
_OF_ANGLES: dict[str, Callable[[float], float]] = {"sin": math.sin, "cos": math.cos, "tan": math.tan}
_TO_ANGLES: dict[str, Callable[[float], float]] = {"asin": math.asin, "acos": math.acos, "atan": math.atan}
FUNCTIONS = (*_OF_NUMBERS, *_OF_ANGLES, *_TO_ANGLES, "sqrt", "abs", "min", "max")


class _Amount(NamedTuple):
    """Sums and products are exact, so a tenth of 1e-6 /h is the same float as 1e-7 /h."""

    si: Fraction
    dimension: Dimension


@dataclass(frozen=True, eq=False)
class ValueFormula:
    """Operand k of `tree` is called ``_k``. It is a quantity, or the name of a constant."""

    text: str
    tree: ast.expr
    operands: tuple[Quantity | str, ...]

    @property
    def names(self) -> list[str]:
        return [operand for operand in self.operands if isinstance(operand, str)]

    def evaluate(self, constants: Mapping[str, Quantity]) -> Quantity:
        """The result has the unit of its first operand of the same dimension, or else the SI unit."""
        quantities = [constants[operand] if isinstance(operand, str) else operand for operand in self.operands]
        amounts = [_Amount(q.number * parse_unit(q.unit)[0], q.dimension) for q in quantities]
        try:
            si, dimension = _evaluate(self.tree, amounts)
            float(si)
        except (ArithmeticError, ValueError):
            message = f"the formula {quoted(self.text)} has no finite value. Check its divisors, roots and logarithms."
            raise InputError(message, code="out_of_range") from None
        except InputError as error:
            raise InputError(f"in the formula {quoted(self.text)}, {error}", code="wrong_dimension") from None
        alike = (q.unit for q in quantities if q.dimension == dimension != NUMBER)
        unit = next(alike, "/h" if dimension.si_unit == "/s" else dimension.si_unit)
        if not is_unit(unit):
            raise InputError(
                f"the formula {quoted(self.text)} gives {dimension.noun}. Check it.", code="wrong_dimension"
            )
        return Quantity(si / parse_unit(unit)[0], unit)


def words_of(text: str) -> list[str]:
    """The words in a text, without the exponents of its numbers."""
    return [word for word, _ in _TOKEN.findall(text[:_LONGEST]) if word]


def parse_formula(text: str, inputs: Collection[str]) -> ValueFormula:
    """`inputs` tell ``2 / d``, a division by the input d, from ``2 /d``, which is twice a day."""
    return _parsed(text, frozenset(word for word in words_of(text) if word in inputs))


@lru_cache(maxsize=4096)
def _parsed(text: str, inputs: frozenset[str]) -> ValueFormula:
    if len(text) > _LONGEST:
        raise InputError(f"the formula has more than {_LONGEST} characters. Give its parts names under inputs.")
    source, operands = _with_operands_named(re.sub("[×·⋅]", "*", text).replace("−", "-"), inputs)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(source.replace("^", "**").split()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f'cannot read the formula {quoted(text)}. Write it as in "0.1 * base_rate".') from None
    for node in ast.walk(tree):
        _check_node(node, text)
    return ValueFormula(text, tree, tuple(operands))


def _with_operands_named(text: str, inputs: Collection[str]) -> tuple[str, list[Quantity | str]]:
    parts: list[str] = []
    operands: list[Quantity | str] = []
    done = 0
    while token := _TOKEN.search(text, done):
        parts.append(text[done : token.start()])
        done = token.end()
        if token[1] and text[done:].lstrip().startswith("("):
            if token[1] not in FUNCTIONS:
                raise InputError(f"a formula cannot call {quoted(token[1])}. {suggest(token[1], FUNCTIONS)}")
            parts.append(token[1])
            continue
        if token[2]:
            done = _end_of_unit(text, done, inputs)
            operands.append(parse_quantity(text[token.start() : done]))
        else:
            operands.append(parse_quantity(math.pi) if token[1] == "pi" and "pi" not in inputs else token[1])
        parts.append(f" _{len(operands) - 1} ")
    return "".join([*parts, text[done:]]), operands


def _end_of_unit(text: str, start: int, inputs: Collection[str]) -> int:
    """A word right after a number is its unit. After a slash, an input's name is a unit only as in "2 /h" or "m/s"."""
    end = start
    while (match := _NEXT_UNIT.match(text, end)) and (is_unit(match[4]) or match[4] == "per"):
        before, slash, after, word = match.groups()
        is_divisor = slash and word.partition("^")[0] in inputs and (after or (end == start and not before))
        if is_divisor or text[match.end() :].lstrip().startswith("("):
            break
        end = match.end()
    return end


def _check_node(node: ast.AST, text: str) -> None:
    signs = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.UAdd, ast.USub)
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in FUNCTIONS:
        takes_several = node.func.id in ("min", "max")
        if not node.args or (len(node.args) > 1) != takes_several:
            raise InputError(f"{node.func.id} takes {'two or more values' if takes_several else 'one value'}.")
    elif not isinstance(node, (ast.BinOp, ast.UnaryOp, ast.Name, ast.Load, *signs)):
        raise InputError(f"cannot read the formula {quoted(text)}. Use + - * / ^, brackets and functions.")


def _evaluate(node: ast.expr, operands: Sequence[_Amount]) -> _Amount:
    match node:
        case ast.Name(id=name):
            return operands[int(name[1:])]
        case ast.UnaryOp(op=sign, operand=operand):
            si, dimension = _evaluate(operand, operands)
            return _Amount(-si if isinstance(sign, ast.USub) else si, dimension)
        case ast.BinOp(left=left, op=sign, right=right):
            return _combined(_evaluate(left, operands), sign, _evaluate(right, operands))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _called(name, [_evaluate(argument, operands) for argument in arguments])
    raise AssertionError(node)


def _combined(left: _Amount, sign: ast.operator, right: _Amount) -> _Amount:
    if isinstance(sign, ast.Pow):
        return _power(left, _plain("an exponent", right))
    if isinstance(sign, ast.Add | ast.Sub):
        combine = operator.add if isinstance(sign, ast.Add) else operator.sub
        return _Amount(combine(left.si, right.si), _common_dimension([left, right]))
    exponent = 1 if isinstance(sign, ast.Mult) else -1
    dimension = Dimension(*(a + exponent * b for a, b in zip(left.dimension, right.dimension, strict=True)))
    return _Amount(left.si * right.si**exponent, dimension)


def _power(base: _Amount, exponent: float) -> _Amount:
    powers = [power * exponent for power in base.dimension]
    if any(abs(power - round(power)) > 1e-9 for power in powers):
        raise InputError(f"{base.dimension.noun} has no power {exponent:g}. Divide it by a unit first.")
    is_exact = exponent.is_integer() and abs(exponent) <= 8 and base.si.denominator.bit_length() < 2000
    si = base.si ** int(exponent) if is_exact else Fraction(math.pow(base.si, exponent))
    float(si)  # raises OverflowError before powers of powers can grow without end
    return _Amount(si, Dimension(*map(round, powers)))


def _called(name: str, arguments: Sequence[_Amount]) -> _Amount:
    first = arguments[0]
    if name in ("min", "max"):
        choose = min if name == "min" else max
        return _Amount(choose(amount.si for amount in arguments), _common_dimension(arguments))
    if name in ("sqrt", "abs"):
        return _power(first, 0.5) if name == "sqrt" else _Amount(abs(first.si), first.dimension)
    if name in _OF_ANGLES:
        if first.dimension != ANGLE and first.si:
            raise InputError(f"{name} needs an angle, but got {first.dimension.noun}. Write it in deg or rad.")
        return _Amount(Fraction(_OF_ANGLES[name](float(first.si))), NUMBER)
    value = (_OF_NUMBERS | _TO_ANGLES)[name](_plain(name, first))
    return _Amount(Fraction(value), ANGLE if name in _TO_ANGLES else NUMBER)


def _plain(purpose: str, amount: _Amount) -> float:
    if amount.dimension != NUMBER:
        raise InputError(f"{purpose} needs a plain number, but got {amount.dimension.noun}. Correct the units.")
    return float(amount.si)


def _common_dimension(amounts: Sequence[_Amount]) -> Dimension:
    """A 0 without a unit fits every dimension."""
    dimensions = list(dict.fromkeys(amount.dimension for amount in amounts if amount != (0, NUMBER)))
    if len(dimensions) > 1:
        raise InputError(f"{dimensions[0].noun} meets {dimensions[1].noun}. Give both terms a unit of the same kind.")
    return dimensions[0] if dimensions else NUMBER
