"""Numbers that record what is done to them, as LLVM instructions."""

from __future__ import annotations

import operator
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from limitstates.vehicle.simd import elementary
from limitstates.vehicle.simd.trees import Tree, leaves, map_leaves
from reliab.extend import Floats

# A float, an array with one value for each run, or the `Vector` that stands for such an array. NumPy's type stubs
# cannot say that its functions accept all three.
Number: TypeAlias = Any

# The runs that one instruction works on. LLVM splits them where the processor's registers are narrower.
WIDTH = 8
NUMBERS, FLAGS, INDICES, _ADDRESSES = (f"<{WIDTH} x {element}>" for element in ("double", "i1", "i32", "double*"))


class Program:
    """The instructions of one function, in order."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.declarations: set[str] = set()
        self.block = "block"
        self.gathers = False
        self._names = 0
        self._results: dict[str, str] = {}

    def new_name(self) -> str:
        self._names += 1
        return f"v{self._names}"

    def emit(self, instruction: str) -> str:
        """Add an instruction, and return the name of its result.

        An instruction that was added before is used again. That is sound because every loop runs at least once, and no
        table is both read and written.
        """
        if instruction not in self._results:
            self._results[instruction] = name = f"%{self.new_name()}"
            self.lines.append(f"{name} = {instruction}")
        return self._results[instruction]

    def begin(self, block: str) -> None:
        self.lines.append(f"{block}:")
        self.block = block


recording: ContextVar[Program] = ContextVar("recording")


class Vector(NDArrayOperatorsMixin):
    """One number, or one truth value, for each of `WIDTH` runs."""

    def __init__(self, name: str, element_type: str = NUMBERS) -> None:
        self.name, self.type = name, element_type

    def __bool__(self) -> bool:
        raise TypeError("The runs of a Vector may disagree. Use np.where in the place of a condition.")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Number, **options: Any) -> Number:
        # `x += y` asks for the result in x. A Vector never changes, so the name is bound to a new one.
        return _OPERATIONS[ufunc](*operands)

    def __array_function__(self, function: Callable[..., Any], types: Any, operands: Any, options: Any) -> Number:
        return _OPERATIONS[function](*operands)


def operand(x: Number, element_type: str = NUMBERS) -> str:
    """How a Vector or a constant is written in an instruction."""
    if isinstance(x, Vector):
        return x.name
    element = f"i1 {int(x)}" if element_type == FLAGS else f"double 0x{struct.pack('>d', float(x)).hex()}"
    return f"<{', '.join([element] * WIDTH)}>"


def _emit(instruction: str, element_type: str = NUMBERS) -> Vector:
    return Vector(recording.get().emit(instruction), element_type)


def _equals(x: Number, constant: float) -> bool:
    return not isinstance(x, Vector) and x == constant


def _arithmetic(opcode: str, a: Number, b: Number) -> Vector:
    # LLVM may fuse a product with a sum. It may not reorder, or a run's result could depend on its place in the batch.
    return _emit(f"{opcode} contract nsz {NUMBERS} {operand(a)}, {operand(b)}")


def _add(a: Number, b: Number) -> Number:
    return b if _equals(a, 0) else a if _equals(b, 0) else _arithmetic("fadd", a, b)


def _multiply(a: Number, b: Number) -> Number:
    """A constant 0 removes the term, so an equation costs nothing for an effect that is absent."""
    if _equals(a, 0) or _equals(b, 0):
        return 0.0
    return b if _equals(a, 1) else a if _equals(b, 1) else _arithmetic("fmul", a, b)


def _divide(a: Number, b: Number) -> Number:
    """By the reciprocal, which LLVM shares between divisions and moves out of loops."""
    return _multiply(a, _arithmetic("fdiv", 1.0, b) if isinstance(b, Vector) else 1 / b)


def _intrinsic(name: str, *operands: Number) -> Vector:
    function = f"{NUMBERS} @llvm.{name}.v{WIDTH}f64"
    recording.get().declarations.add(f"declare {function}({', '.join([NUMBERS] * len(operands))})")
    return _emit(f"call {function}({', '.join(f'{NUMBERS} {operand(x)}' for x in operands)})")


def _power(base: Number, exponent: Number) -> Number:
    return base if _equals(exponent, 1) else base * base if _equals(exponent, 2) else _intrinsic("pow", base, exponent)


def _compare(condition: str, a: Number, b: Number) -> Vector:
    return _emit(f"fcmp {condition} {NUMBERS} {operand(a)}, {operand(b)}", FLAGS)


def _logic(opcode: str, a: Number, b: Number) -> Vector:
    return _emit(f"{opcode} {FLAGS} {operand(a, FLAGS)}, {operand(b, FLAGS)}", FLAGS)


def _where(condition: Number, a: Number, b: Number) -> Number:
    if not isinstance(condition, Vector):
        return a if condition else b
    return _emit(f"select {FLAGS} {condition.name}, {NUMBERS} {operand(a)}, {NUMBERS} {operand(b)}")


_OPERATIONS: dict[Callable[..., Any], Callable[..., Number]] = {
    np.add: _add,
    np.subtract: lambda a, b: a if _equals(b, 0) else _arithmetic("fsub", a, b),
    np.multiply: _multiply,
    np.divide: _divide,
    np.negative: lambda x: _emit(f"fneg {NUMBERS} {x.name}"),
    np.power: _power,
    np.absolute: partial(_intrinsic, "fabs"),
    np.sqrt: partial(_intrinsic, "sqrt"),
    np.floor: partial(_intrinsic, "floor"),
    np.copysign: partial(_intrinsic, "copysign"),
    np.less: partial(_compare, "olt"),
    np.less_equal: partial(_compare, "ole"),
    np.greater: partial(_compare, "ogt"),
    np.greater_equal: partial(_compare, "oge"),
    np.isnan: lambda x: _compare("uno", x, x),
    np.bitwise_and: partial(_logic, "and"),
    np.bitwise_or: partial(_logic, "or"),
    np.invert: partial(_logic, "xor", True),
    np.where: _where,
    # These three pass on a NaN in their first operand only.
    np.minimum: lambda a, b: _where(operator.lt(b, a), b, a),
    np.maximum: lambda a, b: _where(operator.gt(b, a), b, a),
    np.clip: lambda x, low, high: np.minimum(np.maximum(x, low), high),
    np.sin: lambda x: elementary.sin_cos(x)[0],
    np.cos: lambda x: elementary.sin_cos(x)[1],
    np.arctan: lambda x: elementary.arctan2(x, 1.0),
    np.arctan2: elementary.arctan2,
    np.tanh: elementary.tanh,
}


def repeat(body: Callable[[Tree], tuple[Tree, Number]], start: Tree, *, in_step: bool = False) -> Tree:
    """A loop in the compiled code: ``numbers, again = body(numbers)``, at least once, and until `again` is false.

    Each run keeps the numbers with which it left the loop, while the other runs go on. `in_step` promises that all runs
    leave together, which saves that work.
    """
    program = recording.get()
    before, head, after = program.block, program.new_name(), program.new_name()
    program.lines.append(f"br label %{head}")
    program.begin(head)
    head_line = len(program.lines)
    current = map_leaves(lambda _: Vector(f"%{program.new_name()}"), start)
    is_active = Vector(f"%{program.new_name()}", FLAGS)
    following, again = body(current)
    if not in_step:
        old = leaves(current)
        following, again = map_leaves(lambda new: _where(is_active, new, next(old)), following), again & is_active
    carried = zip(leaves((current, is_active)), leaves((start, True)), leaves((following, again)), strict=True)
    program.lines[head_line:head_line] = [
        f"{x.name} = phi {x.type} [{operand(first, x.type)}, %{before}], [{operand(new, x.type)}, %{program.block}]"
        for x, first, new in carried
    ]
    bits = program.emit(f"bitcast {FLAGS} {again.name} to i{WIDTH}")
    any_again = program.emit(f"icmp ne i{WIDTH} {bits}, 0")
    program.lines.append(f"br i1 {any_again}, label %{head}, label %{after}")
    program.begin(after)
    return following


class Rows:
    """A table in memory, of which each run reads or writes a row of its own choice."""

    def __init__(self, array: Floats) -> None:
        self.array = np.ascontiguousarray(array, dtype=float)
        if self.array.ndim != 2 or not 0 < len(self.array) < 2**31:
            raise ValueError(f"Rows needs a table of 1 to 2³¹ rows, not an array of the shape {self.array.shape}.")

    def row(self, index: Number) -> Row:
        raise TypeError("Only compiled code can choose a row for each run.")


class RecordedRows(Rows):
    """What compiled code sees of `Rows`."""

    def __init__(self, address: str, last_row: Number, columns: int) -> None:
        self._address, self._last_row, self._columns = address, last_row, columns

    def row(self, index: Number) -> Row:
        """An index beyond the table, or a NaN, gives its first or last row. So no run can reach other memory."""
        emit = recording.get().emit
        inside = np.minimum(np.where(index > 0, index, 0.0), self._last_row)
        whole = emit(f"fptosi {NUMBERS} {operand(inside)} to {INDICES}")
        row_type = f"[{self._columns} x double]"
        return Row(f"{row_type}, {row_type}* {emit(f'bitcast double* {self._address} to {row_type}*')}", whole)


@contextmanager
def gathering() -> Iterator[None]:
    """Within this, one instruction reads a table for all runs.

    That compiles several times as fast as a read for each run, but its result comes later. So it suits many reads that
    do not wait for each other.
    """
    program = recording.get()
    before, program.gathers = program.gathers, True
    try:
        yield
    finally:
        program.gathers = before


class Row:
    """One row of a table for each run. `table` is its type and address in LLVM's words."""

    def __init__(self, table: str, indices: str) -> None:
        self._table, self._indices = table, indices

    def __getitem__(self, column: int) -> Number:
        program = recording.get()
        if program.gathers:
            function = f"{NUMBERS} @llvm.masked.gather.v{WIDTH}f64.v{WIDTH}p0f64"
            program.declarations.add(f"declare {function}({_ADDRESSES}, i32, {FLAGS}, {NUMBERS})")
            return _emit(f"call {function}({self._cells(column)}, {NUMBERS} undef)")
        emit, gathered = program.emit, "undef"
        for run in range(WIDTH):
            index = emit(f"zext i32 {emit(f'extractelement {INDICES} {self._indices}, i32 {run}')} to i64")
            element = emit(f"load double, double* {emit(f'getelementptr {self._table}, i64 {index}, i32 {column}')}")
            gathered = emit(f"insertelement {NUMBERS} {gathered}, double {element}, i32 {run}")
        return Vector(gathered)

    def __setitem__(self, column: int, value: Number) -> None:
        program, function = recording.get(), f"void @llvm.masked.scatter.v{WIDTH}f64.v{WIDTH}p0f64"
        program.declarations.add(f"declare {function}({NUMBERS}, {_ADDRESSES}, i32, {FLAGS})")
        cells = self._cells(column)
        program.lines.append(f"call {function}({NUMBERS} {operand(value)}, {cells})")

    def _cells(self, column: int) -> str:
        """The addresses of this column, their alignment, and the mask that lets every run take part."""
        addresses = recording.get().emit(f"getelementptr {self._table}, {INDICES} {self._indices}, i32 {column}")
        return f"{_ADDRESSES} {addresses}, i32 8, {FLAGS} {operand(True, FLAGS)}"
