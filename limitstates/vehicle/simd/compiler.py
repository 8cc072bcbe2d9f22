"""Turns a function of nested tuples into machine code, and calls it on a batch of runs."""

import ctypes
import itertools
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import llvmlite.binding as llvm
import numpy as np

from limitstates.vehicle.simd.trees import Tree, leaves, map_leaves
from limitstates.vehicle.simd.vectors import NUMBERS, WIDTH, Program, RecordedRows, Rows, Vector, operand, recording
from reliab.extend import Floats, in_threads

Result = TypeVar("Result")

_RUNS_PER_CALL = 2048
_LEAST_RUNS_PER_THREAD = 128
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64)
# One call works through `blocks` blocks of runs. A block holds one vector for each array, or for each result.
_FUNCTION = """
define void @run({numbers}* noalias %arrays, {numbers}* noalias %results, double** noalias %tables,
                 {numbers}* noalias %last_rows, i64 %blocks) nounwind {{
entry:
br label %block
block:
%index = phi i64 [0, %entry], [%next, %{last_block}]
{body}
%next = add i64 %index, 1
%more = icmp slt i64 %next, %blocks
br i1 %more, label %block, label %exit
exit:
ret void
}}
"""
_compiling = threading.Lock()
# Stands for an array in the layout for which a function is compiled.
_ARRAY = object()


@dataclass(frozen=True)
class _TableSlot:
    """Stands for `Rows` of so many columns in a layout."""

    columns: int


@dataclass(frozen=True)
class _Compiled:
    """`engine` owns the machine code. `results` has the shape of what the function returns."""

    call: Callable[..., None]
    engine: object
    results: Any
    result_count: int


def run_compiled(function: Callable[[Tree], Result], arguments: Tree, count: int) -> Result:
    """What ``function(arguments)`` gives for `count` runs, computed by machine code and in threads.

    Parameters
    ----------
    function : callable
        Takes and returns nested tuples. It may use the NumPy functions that `Vector` knows, and `repeat`.
    arguments : nested tuples
        An array holds one value for each run, or one for all. `Rows` are shared by the runs. Anything else, a float
        too, becomes part of the machine code: the function is compiled again for each other value of it.
    count : int
        The number of runs.

    Returns
    -------
    nested tuples
        An array of `count` values in the place of each number that `function` returns.
    """
    layout, arrays, tables = _split(arguments)
    with _compiling:
        compiled = _compile(function, layout)
    addresses = np.array([table.ctypes.data for table in tables], dtype=np.uintp)
    last_rows = np.repeat([len(table) - 1.0 for table in tables], WIDTH)
    results = np.empty((compiled.result_count, count))

    def work(part: slice) -> None:
        for first in range(part.start, part.stop, _RUNS_PER_CALL):
            size = min(_RUNS_PER_CALL, part.stop - first)
            blocks = -(-size // WIDTH)
            given = np.empty((len(arrays), blocks * WIDTH))
            for row, array in zip(given, arrays, strict=True):
                row[:size] = array if len(array) == 1 else array[first : first + size]
            given[:, size:] = given[:, size - 1, None]  # copies of the last run fill its block
            given = np.ascontiguousarray(given.reshape(len(arrays), blocks, WIDTH).swapaxes(0, 1))
            taken = np.empty((blocks, len(results), WIDTH))
            compiled.call(given.ctypes.data, taken.ctypes.data, addresses.ctypes.data, last_rows.ctypes.data, blocks)
            results[:, first : first + size] = taken.swapaxes(0, 1).reshape(len(results), -1)[:, :size]

    if count < 2 * _LEAST_RUNS_PER_THREAD:  # a pool of threads costs more to set up than a few runs do
        work(slice(0, count))
    else:
        in_threads(work, count, least_per_thread=_LEAST_RUNS_PER_THREAD)
    rows = iter(results)
    return map_leaves(lambda _: next(rows), compiled.results)


def shape_of_result(function: Callable[[Tree], Result], arguments: Tree) -> Result:
    """What ``function(arguments)`` returns, with None in the place of each number. No machine code is made."""
    return _shape(function, _split(arguments)[0])


def _split(arguments: object) -> tuple[Hashable, list[Floats], list[Floats]]:
    """The layout, with a slot for each array and each table; and those arrays and tables, in order."""
    arrays: list[Floats] = []
    tables: list[Floats] = []

    def slot(leaf: object) -> object:
        if isinstance(leaf, np.ndarray):
            arrays.append(leaf)
            return _ARRAY
        if isinstance(leaf, Rows):
            tables.append(leaf.array)
            return _TableSlot(leaf.array.shape[1])
        return leaf

    return map_leaves(slot, arguments), arrays, tables


def _record(function: Callable[[Any], Any], layout: Hashable) -> tuple[Program, Any]:
    program = Program()
    token = recording.set(program)
    try:
        return program, function(_load_arguments(program, layout))
    finally:
        recording.reset(token)


@lru_cache(maxsize=256)
def _shape(function: Callable[[Any], Any], layout: Hashable) -> Any:
    return map_leaves(lambda _: None, _record(function, layout)[1])


@lru_cache(maxsize=256)
def _compile(function: Callable[[Any], Any], layout: Hashable) -> _Compiled:
    program, results = _record(function, layout)
    returned = list(leaves(results))
    for position, value in enumerate(returned):
        address = _address_in_block(program, "%results", position, len(returned))
        program.lines.append(f"store {NUMBERS} {operand(value)}, {NUMBERS}* {address}, align 8")
    source = _FUNCTION.format(numbers=NUMBERS, last_block=program.block, body="\n".join(program.lines))
    engine = _machine_code("\n".join([*sorted(program.declarations), source]))
    call = _SIGNATURE(engine.get_function_address("run"))
    return _Compiled(call, engine, map_leaves(lambda _: None, results), len(returned))


def _address_in_block(program: Program, start: str, position: int, per_block: int) -> str:
    offset = program.emit(f"add i64 {program.emit(f'mul i64 %index, {per_block}')}, {position}")
    return program.emit(f"getelementptr {NUMBERS}, {NUMBERS}* {start}, i64 {offset}")


def _load_arguments(program: Program, layout: Hashable) -> Any:
    """The layout, with a `Vector` in the place of each array."""
    array_count = sum(leaf is _ARRAY for leaf in leaves(layout))
    array_positions, table_positions = itertools.count(), itertools.count()

    def vector_at(address: str) -> Vector:
        return Vector(program.emit(f"load {NUMBERS}, {NUMBERS}* {address}, align 8"))

    def load(leaf: Hashable) -> object:
        if leaf is _ARRAY:
            return vector_at(_address_in_block(program, "%arrays", next(array_positions), array_count))
        if not isinstance(leaf, _TableSlot):
            return leaf
        position = next(table_positions)
        address = program.emit(f"getelementptr double*, double** %tables, i64 {position}")
        last_row = vector_at(program.emit(f"getelementptr {NUMBERS}, {NUMBERS}* %last_rows, i64 {position}"))
        return RecordedRows(program.emit(f"load double*, double** {address}"), last_row, leaf.columns)

    return map_leaves(load, layout)


def _machine_code(source: str) -> llvm.ExecutionEngine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system; the processor's name then implies them
        features = ""
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=features, opt=2, jit=True
    )
    # A context of its own, since numba may be compiling in the global one.
    module = llvm.parse_assembly(source, llvm.create_context())
    module.verify()
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    builder.getModulePassManager().run(module, builder)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine
