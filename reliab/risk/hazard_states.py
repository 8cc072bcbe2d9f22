"""Several limit states in one standard normal space, and sets of their joint states as margins."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from reliab.margins import Margin, Values
from reliab.quantities.arrays import Flags, Floats, Ints
from reliab.risk.hazard import Hazard
from reliab.solvers.limit_state import LimitState
from reliab.solvers.mixture import Gaussian, Mixture

_FAR = 1e100


class _AllInputs(Margin):
    def __init__(self, margins: Sequence[Margin]) -> None:
        self.margins = margins

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for margin in self.margins for name in margin.input_names(available)))

    def evaluate(self, values: Values, count: int) -> Floats:
        return np.min([margin.evaluate(values, count) for margin in self.margins], axis=0)


class JointSpace:
    """`calls` counts points, at each of which every margin is evaluated."""

    def __init__(self, hazards: Sequence[Hazard]) -> None:
        self.hazards, self.calls = hazards, 0
        whole = LimitState(_AllInputs([hazard.margin for hazard in hazards]), hazards[0].inputs)
        self.inputs, self.dimension = whole.inputs, whole.dimension
        self.parts = [whole.of(hazard.margin) for hazard in hazards]

    def margins(self, u: Floats) -> Floats:
        """A column for each limit state. NaN is left only where `on_nan` makes it an error."""
        self.calls += len(u)
        g = np.column_stack([part(u, trial=True) for part in self.parts])
        rules = [hazard.settings.get("on_nan", "error") for hazard in self.hazards]
        undefined = np.array([{"fail": -_FAR, "safe": _FAR, "error": np.nan}[rule] for rule in rules])
        return np.where(np.isnan(g), undefined, g.clip(-_FAR, _FAR))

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
