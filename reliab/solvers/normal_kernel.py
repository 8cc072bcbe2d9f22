"""Normal draws in bulk: the ziggurat of Marsaglia and Tsang (2000) on xoshiro256++ (Blackman and Vigna, 2021)."""

import math

import numpy as np

from reliab.compiled import kernel, kernel_with
from reliab.quantities.arrays import Floats

_LAYERS = 256
_BASE = 3.6541528853610088  # where the tail of 256 layers begins


def _edges() -> Floats:
    area = _BASE * math.exp(-(_BASE**2) / 2) + math.sqrt(math.pi / 2) * math.erfc(_BASE / math.sqrt(2))
    edges = [area / math.exp(-(_BASE**2) / 2), _BASE]
    while len(edges) < _LAYERS:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-(edges[-1] ** 2) / 2))))
    return np.array([*edges, 0.0])


_EDGES = _edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)
_State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


@kernel_with(inline="always")
def _next(state: _State) -> tuple[np.uint64, _State]:
    a, b, c, d = state
    total = a + d
    bits = ((total << np.uint64(23)) | (total >> np.uint64(41))) + a
    c ^= a
    d ^= b
    return bits, (a ^ d, b ^ c, c ^ (b << np.uint64(17)), (d << np.uint64(45)) | (d >> np.uint64(19)))


@kernel_with(inline="always")
def _uniform(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(11)) + 0.5) * 2.0**-53


@kernel
def fill_normal(seed: np.ndarray, out: Floats) -> None:
    """`seed` is four random 64-bit words."""
    state = seed[0], seed[1], seed[2], seed[3]
    for i in range(len(out)):
        while True:
            bits, state = _next(state)
            layer = bits & np.uint64(_LAYERS - 1)
            x = (2 * _uniform(bits) - 1) * _EDGES[layer]
            if abs(x) < _EDGES[layer + np.uint64(1)]:
                break
            bits, state = _next(state)
            if layer == 0:
                while True:
                    beyond = -math.log(_uniform(bits)) / _BASE
                    bits, state = _next(state)
                    if -2 * math.log(_uniform(bits)) > beyond**2:
                        break
                    bits, state = _next(state)
                x = math.copysign(_BASE + beyond, x)
                break
            height = _HEIGHTS[layer] + _uniform(bits) * (_HEIGHTS[layer + np.uint64(1)] - _HEIGHTS[layer])
            if height < math.exp(-x * x / 2):
                break
        out[i] = x
