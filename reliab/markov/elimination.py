"""The stationary law without a subtraction, so that 1e-15 keeps all its digits.

Grassmann, Taksar and Heyman (1985), Operations Research 33(5), 1107-1116.
"""

import numpy as np

from reliab.errors import AnalysisError
from reliab.markov.chain import Sparse
from reliab.quantities.arrays import Floats

_PANEL = 48
_RESCALE_ABOVE = 1e100


def eliminate(rates: Sparse, bandwidth: int | None = None) -> Floats:
    """π of an irreducible chain in which no transition joins states more than `bandwidth` apart.

    States are folded away from the last, a panel at a time, in a dense window that slides along the band.
    """
    size = rates.shape[0]
    bandwidth = size if bandwidth is None else bandwidth
    panels = []
    window, end = np.zeros((0, 0)), size
    while end > 1:
        first = max(end - _PANEL, 1)
        start = max(first - bandwidth, 0)
        if len(window) < end - start:
            carried, window = window, rates[start:end, start:end].toarray()
            if len(carried):
                window[-len(carried) :, -len(carried) :] = carried
        kept = first - start
        rows, columns = window[kept:].copy(), window[:, kept:].T.copy()
        for i in range(end - first - 1, -1, -1):
            k = kept + i
            rows[i, :k] += columns[i + 1 :, k] @ rows[i + 1 :, :k]
            columns[i, :k] += rows[i + 1 :, k] @ columns[i + 1 :, :k]
            if not (leaving := rows[i, :k].sum()) > 1e-290:
                raise AnalysisError(
                    "The chain's probabilities span more than floating point holds. Drop its rarest states."
                )
            columns[i, :k] /= leaving
        window = window[:kept, :kept] + columns[:, :kept].T @ rows[:, :kept]
        panels.append((start, first, columns))
        end = first
    law = np.ones(size)
    for start, first, columns in reversed(panels):
        for k, column in enumerate(columns, first):
            law[k] = law[start:k] @ column[: k - start]
            if law[k] > _RESCALE_ABOVE:
                law[: k + 1] /= law[k]
    return law / law.sum()
