"""Normal draws in bulk: the transform of Box and Muller (1958) on xoshiro256++ (Blackman and Vigna, 2021)."""

import math

import numpy as np
from numpy.typing import NDArray

from reliab.compiled import kernel, kernel_with
from reliab.quantities.arrays import Floats
from reliab.solvers.sampling.series_kernel import log, near_cosine, near_sine

Words = NDArray[np.uint64]
# This many streams advance side by side, which lets the compiler use vector instructions.
LANES = 64


@kernel
def _fill_bits(state: Words, bits: Words) -> None:
    """`state` is four rows of `LANES` words; the length of `bits` is a multiple of `LANES`."""
    first, second, third, fourth = state[0], state[1], state[2], state[3]
    for start in range(0, len(bits), LANES):
        row = bits[start : start + LANES]
        for i in range(len(row)):
            a, b, c, d = first[i], second[i], third[i] ^ first[i], fourth[i] ^ second[i]
            total = a + fourth[i]
            row[i] = ((total << np.uint64(23)) | (total >> np.uint64(41))) + a
            first[i], second[i], third[i] = a ^ d, b ^ c, c ^ (b << np.uint64(17))
            fourth[i] = (d << np.uint64(45)) | (d >> np.uint64(19))


@kernel_with(inline="always")
def _uniform(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def fill_uniform(state: Words, bits: Words, out: Floats) -> None:
    """Draws from the open interval (0, 1). `bits` is room to work in, as long as `out`."""
    _fill_bits(state, bits)
    for i in range(len(out)):
        out[i] = _uniform(bits[i])


@kernel_with(fastmath={"contract"})
def fill_normal(state: Words, bits: Words, out: Floats) -> None:
    """Each pair is a radius of at most 8.57 and a direction. The length of `out` is even."""
    _fill_bits(state, bits)
    half = len(out) // 2
    radii, directions, first, second = bits[:half], bits[half:], out[:half], out[half:]
    for i in range(half):
        radius = math.sqrt(-2 * log(_uniform(radii[i])))
        # An angle within 45 degrees of an axis; two further bits choose which of the four.
        angle = (_uniform(directions[i]) - 0.5) * (math.pi / 2)
        along, across = radius * near_cosine(angle), radius * near_sine(angle)
        along = -along if directions[i] & np.uint64(1024) else along
        is_swapped = directions[i] & np.uint64(2048)
        first[i], second[i] = across if is_swapped else along, along if is_swapped else across
