"""Exact derivatives of a formula: the chain rule, run backwards over its steps and written out as plain code."""

import math
from collections.abc import Callable

from reliab.margins.program import RELATIONS, Operand, Program

# step: (its value, then its derivative by each operand), in terms of the operands a, b, c and the value y
_RULES: dict[str, tuple[str, ...]] = {
    "Add": ("{a} + {b}", "1", "1"),
    "Sub": ("{a} - {b}", "1", "-1"),
    "Mult": ("{a} * {b}", "{b}", "{a}"),
    "Div": ("{a} / {b}", "1 / {b}", "-{y} / {b}"),
    "Pow": ("pow({a}, {b})", "{b} * pow({a}, {b} - 1)", "{y} * log({a})"),
    "UAdd": ("{a}", "1"),
    "USub": ("-{a}", "-1"),
    "sqrt": ("sqrt({a})", "0.5 / {y}"),
    "exp": ("exp({a})", "{y}"),
    "expm1": ("expm1({a})", "exp({a})"),
    "log": ("log({a})", "1 / {a}"),
    "log10": ("log10({a})", "1 / ({a} * log(10))"),
    "log1p": ("log1p({a})", "1 / (1 + {a})"),
    "abs": ("fabs({a})", "({a} > 0) - ({a} < 0)"),
    "sign": ("({a} > 0) - ({a} < 0)",),
    "floor": ("floor({a})",),
    "ceil": ("ceil({a})",),
    "sin": ("sin({a})", "cos({a})"),
    "cos": ("cos({a})", "-sin({a})"),
    "tan": ("tan({a})", "1 + {y} * {y}"),
    "asin": ("asin({a})", "1 / sqrt(1 - {a} * {a})"),
    "acos": ("acos({a})", "-1 / sqrt(1 - {a} * {a})"),
    "atan": ("atan({a})", "1 / (1 + {a} * {a})"),
    "atan2": ("atan2({a}, {b})", "{b} / ({a} * {a} + {b} * {b})", "-{a} / ({a} * {a} + {b} * {b})"),
    "hypot": ("hypot({a}, {b})", "{a} / {y}", "{b} / {y}"),
    "sinh": ("sinh({a})", "cosh({a})"),
    "cosh": ("cosh({a})", "sinh({a})"),
    "tanh": ("tanh({a})", "1 - {y} * {y}"),
    "erf": ("erf({a})", "2 / sqrt(pi) * exp(-{a} * {a})"),
    "erfc": ("erfc({a})", "-2 / sqrt(pi) * exp(-{a} * {a})"),
    # A tie shares the slope, as a central difference would.
    "min": ("{a} if {a} < {b} else {b}", "({a} < {b}) + ({a} == {b}) / 2", "({b} < {a}) + ({a} == {b}) / 2"),
    "max": ("{a} if {a} > {b} else {b}", "({a} > {b}) + ({a} == {b}) / 2", "({b} > {a}) + ({a} == {b}) / 2"),
    "where": ("{b} if {a} else {c}", "0", "{a} != 0", "{a} == 0"),
    "And": ("{a} != 0 and {b} != 0",),
    "Or": ("{a} != 0 or {b} != 0",),
    "Not": ("{a} == 0",),
    **{name: (f"{{a}} {sign} {{b}}",) for name, sign in RELATIONS.items()},
}


def differentiate(program: Program) -> Callable[..., tuple[float, list[float]]]:
    """A function of the inputs' values that gives g and its gradient.

    It raises `ArithmeticError` or `ValueError` where any step is undefined. The code holds only slot numbers,
    floats and the rules above: no text of the user's.
    """

    def text(operand: Operand) -> str:
        return f"v{operand}" if type(operand) is int else f"({operand!r})"

    inputs, slots = range(program.input_count), range(program.input_count + len(program.steps))
    forward, backward = [], []
    for slot, (name, operands) in enumerate(program.steps, program.input_count):
        terms = dict(zip("abc", map(text, operands), strict=False), y=f"v{slot}")
        value, *slopes = (rule.format(**terms) for rule in _RULES[name])
        if name in ("min", "max", "sign", *RELATIONS):  # a comparison would swallow a NaN
            forward += [f"if {text(each)} != {text(each)}: raise ValueError" for each in operands if type(each) is int]
        forward.append(f"v{slot} = {value}")
        pairs = zip(operands, slopes, strict=False)
        backward += [f"d{each} += d{slot} * ({slope})" for each, slope in pairs if type(each) is int]
    lines = [
        f"def slopes({', '.join(f'v{i}' for i in inputs)}):",
        *forward,
        *(f"d{slot} = {float(type(program.result) is int and slot == program.result)}" for slot in slots),
        *reversed(backward),
        f"return {text(program.result)}, [{', '.join(f'd{i}' for i in inputs)}]",
    ]
    scope = {name: value for name, value in vars(math).items() if name[0] != "_"}
    scope["__builtins__"] = {"ValueError": ValueError}
    exec("\n    ".join(lines), scope)
    return scope["slopes"]
