"""Compiles equations that are written with NumPy into vector instructions that work on several runs at once.

The function is called once, with a `Vector` in the place of each array. Every operation on a `Vector` is written down
as an LLVM instruction, and LLVM turns the list into machine code. Python's own loops and conditions run during that
one call. So the machine code is made for one layout of vehicle and driver, and holds nothing that this layout does not
need. numba cannot do this: it does not vectorise across runs that each choose their own time step.
"""

from limitstates.vehicle.simd.elementary import sin_cos
from limitstates.vehicle.simd.vectors import Number, Rows, gathering, repeat

__all__ = ["Number", "Rows", "gathering", "repeat", "sin_cos"]
