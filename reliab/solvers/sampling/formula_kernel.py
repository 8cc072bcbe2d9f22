"""A formula's arithmetic on short strips of a block, which stay in the processor's first cache from step to step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reliab.compiled import kernel
from reliab.margins.program import Operand, Program
from reliab.quantities.arrays import Floats, Ints

STRIP = 256
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _MIN, _MAX, _ABS, _ROOT = range(8)
_BINARY = {"Add": _ADD, "Sub": _SUBTRACT, "Mult": _MULTIPLY, "Div": _DIVIDE, "min": _MIN, "max": _MAX}
_UNARY = {"abs": _ABS, "sqrt": _ROOT}


@dataclass(frozen=True, eq=False)
class StripProgram:
    """Each of the `steps` is an operation, the rows of its two operands, and the row of its result.

    The first rows hold the random inputs. `start` gives each row's constant, if it has one.
    """

    steps: Ints
    start: Floats

    def __call__(self, rows: Floats, scales: Floats, shifts: Floats, out: Floats) -> Floats:
        """g, where input i is ``scales[i] * rows[i] + shifts[i]``. The length of `out` is a multiple of `STRIP`."""
        _run(self.steps, self.start, rows, scales, shifts, out)
        return out


def on_strips(
    program: Program, names: Sequence[str], random: Sequence[str], constants: Mapping[str, float]
) -> StripProgram | None:
    """None if the program has any other step than arithmetic, `min`, `max`, `abs` and `sqrt`."""
    start, steps = [0.0] * len(random), list[tuple[int, int, int, int]]()
    free: list[int] = []

    def constant(value: float) -> int:
        start.append(value)
        return len(start) - 1

    def step(operation: int, first: int, second: int) -> int:
        steps.append((operation, first, second, row := free.pop() if free else constant(0.0)))
        return row

    def row_of(operand: Operand) -> int:
        return rows[operand] if type(operand) is int else constant(operand)

    rows = [random.index(name) if name in random else constant(constants.get(name, np.pi)) for name in names]
    for (name, operands), spent in zip(program.steps, program.spent, strict=True):
        first = row_of(operands[0])
        if name in _BINARY:
            rows.append(step(_BINARY[name], first, row_of(operands[1])))
        elif name in _UNARY:
            rows.append(step(_UNARY[name], first, first))
        elif name in ("USub", "UAdd"):
            rows.append(step(_MULTIPLY, first, constant(-1.0 if name == "USub" else 1.0)))
        elif name == "Pow" and type(operands[1]) is float and operands[1] in (2, 3, 4):
            square = step(_MULTIPLY, first, first)
            rows.append(square if operands[1] == 2 else step(_MULTIPLY, square, first if operands[1] == 3 else square))
        else:
            return None
        # Only now, so that no step writes to a row that it reads: the compiler would not use vector instructions.
        free += [rows[slot] for slot in set(spent) if slot >= program.input_count]
    if not steps or program.result != len(rows) - 1:
        return None
    return StripProgram(np.array(steps), np.array(start))


@kernel
def _run(steps: Ints, start: Floats, rows: Floats, scales: Floats, shifts: Floats, out: Floats) -> None:
    work = np.empty((len(start), STRIP))
    for row in range(len(start)):
        work[row] = start[row]
    for begin in range(0, len(out), STRIP):
        for row in range(len(rows)):
            source, c, scale, shift = rows[row, begin : begin + STRIP], work[row], scales[row], shifts[row]
            for i in range(len(source)):
                c[i] = scale * source[i] + shift
        for index in range(len(steps)):
            operation, a, b = steps[index, 0], work[steps[index, 1]], work[steps[index, 2]]
            c = work[steps[index, 3]] if index < len(steps) - 1 else out[begin : begin + STRIP]
            if operation == _ADD:
                for i in range(len(c)):
                    c[i] = a[i] + b[i]
            elif operation == _SUBTRACT:
                for i in range(len(c)):
                    c[i] = a[i] - b[i]
            elif operation == _MULTIPLY:
                for i in range(len(c)):
                    c[i] = a[i] * b[i]
            elif operation == _DIVIDE:
                for i in range(len(c)):
                    c[i] = a[i] / b[i]
            elif operation == _MIN:  # a NaN on either side stays, as in NumPy
                for i in range(len(c)):
                    x, y = a[i], b[i]
                    c[i] = x if (x < y) | (x != x) else y
            elif operation == _MAX:
                for i in range(len(c)):
                    x, y = a[i], b[i]
                    c[i] = x if (x > y) | (x != x) else y
            elif operation == _ABS:
                for i in range(len(c)):
                    c[i] = abs(a[i])
            else:
                for i in range(len(c)):
                    c[i] = np.sqrt(a[i])
