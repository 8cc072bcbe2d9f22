"""Several limit states in one standard normal space, and sets of their joint states as margins."""

from collections.abc import Callable, Sequence

import numpy as np

from reliab.inputs import Inputs
from reliab.margins import Margin
from reliab.quantities.arrays import Flags, Floats, Ints
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.solvers.limit_state import LimitState
from reliab.solvers.sampling.mixture import Gaussian, Mixture

_FAR = 1e100


class _Within(LimitState):
    """A limit state in the standard normal space of more inputs than its own. Its margin still sees only those."""

    def __init__(self, margin: Margin, whole: Inputs) -> None:
        super().__init__(margin, whole)
        self.inputs, self.dimension = whole, len(whole.laws)


class JointSpace:
    """`calls` counts points, at each of which every margin is evaluated."""

    def __init__(self, hazards: Sequence[LimitStateAnalysis]) -> None:
        self.hazards, self.calls = hazards, 0
        inputs = hazards[0].inputs
        self.inputs = inputs.only({name for hazard in hazards for name in hazard.margin.input_names(inputs.names)})
        self.dimension = len(self.inputs.laws)
        self.parts = [_Within(hazard.margin, self.inputs) for hazard in hazards]

    def margin(self, index: int, u: Floats) -> Floats:
        """NaN is left only where `on_nan` makes it an error."""
        g, rule = self.parts[index](u, trial=True), self.hazards[index].settings.get("on_nan", "error")
        return np.where(np.isnan(g), {"fail": -_FAR, "safe": _FAR, "error": np.nan}[rule], g.clip(-_FAR, _FAR))

    def margins(self, u: Floats) -> Floats:
        """A column for each limit state."""
        self.calls += len(u)
        return np.column_stack([self.margin(index, u) for index in range(len(self.parts))])

    def scales(self, rng: np.random.Generator) -> Floats:
        """The spread of each margin, by which margins in different units can be compared."""
        g = np.nan_to_num(self.margins(rng.standard_normal((64, self.dimension))))
        low, middle, high = np.quantile(g, [0.16, 0.5, 0.84], axis=0)
        return np.where(high > low, (high - low) / 2, np.where(middle != 0, abs(middle), 1.0))

    def lifted(self, index: int, proposal: Mixture) -> Mixture:
        """A proposal of one limit state alone, with the inputs' own law in all further directions."""
        own = self.hazards[index].limit_state().inputs
        rows = [list(self.inputs.laws).index(name) for name in own.laws]
        whole = np.eye(self.dimension) if self.inputs.cholesky is None else self.inputs.cholesky
        frame = whole[rows] if own.cholesky is None else np.linalg.solve(own.cholesky, whole[rows])
        parts = []
        for part in proposal.components:
            axes, scales = part.axes, part.scales
            if part.rest != 1:
                shape = part.rest * np.eye(len(rows)) + (axes.T * (scales - part.rest)) @ axes
                scales, columns = np.linalg.eigh(shape)
                axes = columns.T
            parts.append(Gaussian(part.mean @ frame, axes @ frame, scales))
        return Mixture(tuple(parts), proposal.shares)


def distinct(states: Flags) -> tuple[Flags, Ints]:
    """The distinct rows, and for each row its place among them."""
    packed = np.packbits(states, axis=1)
    if packed.shape[1] <= 7:
        keys = packed @ 256 ** np.arange(packed.shape[1], dtype=np.int64)
    else:
        keys = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    return states[first], places


def margin_of_set(g: Floats, holds: Callable[[Flags], Flags], signs: Floats) -> Floats:
    """A margin that fails where the joint state lies in a set: the least shift of all margins that changes that.

    `signs` is 1 for an event that can only bring the set about, -1 for one that can only end it, else 0. For AND this
    is the largest margin, for OR the least, and for a vote the one of that rank.
    """
    states = g <= 0
    inside = holds(states)
    helps = np.where(states, -signs, signs) * np.where(inside, -1, 1)[:, None] >= 0
    costs = np.where(helps, abs(g), np.inf)
    order, distances, rows = np.argsort(costs, axis=1), abs(g).max(axis=1), np.arange(len(g))
    for rank in range(g.shape[1]):
        if not len(rows := rows[np.isfinite(costs[rows, order[rows, rank]])]):
            break
        states[rows, order[rows, rank]] ^= True
        changed = holds(states[rows]) != inside[rows]
        done, rows = rows[changed], rows[~changed]
        distances[done] = costs[done, order[done, rank]]
    return np.where(inside, -distances, np.maximum(distances, 1e-300))
