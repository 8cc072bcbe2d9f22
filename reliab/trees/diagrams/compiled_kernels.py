"""The kernels under numba."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.extending import register_jitable

from reliab.compiled import kernel_with
from reliab.trees.diagrams import kernels

# No kernel allocates, so none needs to count references to its arrays.
for _inner in (kernels.bucket_of, kernels.find, kernels.decision, kernels.cache_place):
    register_jitable(_nrt=False, forceinline=True)(_inner)
for _outer in (kernels.conjoin, kernels.without, kernels.probabilities, kernels.slopes):
    register_jitable(_nrt=False)(_outer)


@cache
def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    return kernel_with(_nrt=False)(function)
