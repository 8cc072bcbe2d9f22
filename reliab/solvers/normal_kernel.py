"""Normal draws in bulk: the ziggurat of Marsaglia and Tsang (2000) on xoshiro256++ (Blackman and Vigna, 2021)."""

import math

import numpy as np
from numpy.typing import NDArray

from reliab.compiled import kernel, kernel_with
from reliab.quantities.arrays import Floats

Words = NDArray[np.uint64]
_LAYERS = 1024
_BASE = 4.038849846109504  # the start of the tail at which layers of equal area close at the top


def _edges() -> Floats:
    area = _BASE * math.exp(-(_BASE**2) / 2) + math.sqrt(math.pi / 2) * math.erfc(_BASE / math.sqrt(2))
    edges = [area / math.exp(-(_BASE**2) / 2), _BASE]
    while len(edges) < _LAYERS:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-(edges[-1] ** 2) / 2))))
    return np.array([*edges, 0.0])


_EDGES = _edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)
_WIDTHS, _INNER = _EDGES[:-1] * 2.0**-52, _EDGES[1:].copy()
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


@kernel
def fill_normal(state: Words, bits: Words, out: Floats) -> None:
    _fill_bits(state, bits)
    spare, used = np.empty(LANES, np.uint64), LANES
    # Scalar and without a branch: vector gathers from the tables are slow, and so is a mispredicted jump.
    rejected, count = np.empty(len(out), np.uint32), np.uint64(0)
    for i in range(len(out)):
        layer = bits[i] & np.uint64(_LAYERS - 1)
        out[i] = x = (np.int64(bits[i]) >> 11) * _WIDTHS[layer]
        rejected[count] = i
        count += np.uint64(abs(x) >= _INNER[layer])
    for i in rejected[:count]:
        word = bits[i]
        layer = word & np.uint64(_LAYERS - 1)
        x = (np.int64(word) >> 11) * _WIDTHS[layer]
        while abs(x) >= _INNER[layer]:  # rare: outside the layer's inner rectangle
            if used == LANES:
                _fill_bits(state, spare)
                used = 0
            level, word, used = _uniform(spare[used]), spare[used + 1], used + 2
            if layer == 0:
                beyond = -math.log(_uniform(word)) / _BASE
                if -2 * math.log(level) > beyond**2:
                    x = math.copysign(_BASE + beyond, x)
                    break
            elif _HEIGHTS[layer] + level * (_HEIGHTS[layer + np.uint64(1)] - _HEIGHTS[layer]) < math.exp(-x * x / 2):
                break
            else:
                layer = word & np.uint64(_LAYERS - 1)
                x = (np.int64(word) >> 11) * _WIDTHS[layer]
        out[i] = x
