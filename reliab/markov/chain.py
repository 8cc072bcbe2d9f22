"""A Markov chain whose states are grouped into modes."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.markov.reservations import unreachable_failure
from reliab.quantities import Notice
from reliab.quantities.arrays import Flags, Floats, Ints
from reliab.quantities.result import OpenQuestion

Sparse = Any  # scipy.sparse.csr_array, imported when a chain is built
WORKING, FAILED = "working", "failed"


class Chain:
    """Rates between states, where the chain starts, and which states are down.

    Parameters
    ----------
    rates_per_h : (n, n) array or sparse matrix
        From row to column. The diagonal is ignored, so a generator will do.
    down : (n,) booleans
    initial : int or (n,) probabilities
    step_h : float, optional
        Makes time discrete: a transition's probability per step is its rate times the step.
    modes : mapping of names to (n,) booleans, optional
        Groups of states whose share of time is reported; by default working and failed.
    """

    def __init__(
        self,
        rates_per_h: Any,
        *,
        down: Flags | Sequence[bool],
        initial: int | Floats = 0,
        step_h: float | None = None,
        modes: Mapping[str, Flags] | None = None,
    ) -> None:
        self.rates, self.down, self.step_h = off_diagonal(rates_per_h), np.asarray(down), step_h
        size = self.rates.shape[0]
        self.leaving = self.rates.sum(axis=1)
        if self.down.shape != (size,) or self.down.dtype != bool:
            raise InputError(f"expected true or false for each of the {size} states.", "down")
        self.initial = np.asarray(np.arange(size) == initial if np.ndim(initial) == 0 else initial, dtype=float)
        if self.initial.shape != (size,) or (self.initial < 0).any() or not abs(self.initial.sum() - 1) < 1e-9:
            raise InputError("expected one of the states, or probabilities that sum to 1.", "initial")
        if step_h is not None and not (step_h > 0 and self.leaving.max() * step_h <= 1 + 1e-12):
            raise InputError(
                f"a state is left with probability {self.leaving.max() * step_h:g}. Shorten the step.", "step"
            )
        self.modes = {name: np.asarray(x) for name, x in (modes or {WORKING: ~self.down, FAILED: self.down}).items()}
        self.names: Sequence[str] | None = None
        self.warnings: tuple[Notice, ...] = ()
        # For each state, the rate of entries into a down state that is left in no time.
        self.momentary_rates: Floats | None = None
        # The ways to fail that the description holds and the chain cannot reach. None if only the rates are known.
        self.cut_off: list[str] | None = None

    @classmethod
    def from_transitions(
        cls,
        transitions: Iterable[tuple[str, str, float]],
        *,
        down: Collection[str],
        initial: str | Mapping[str, float] | None = None,
        step_h: float | None = None,
        modes: Mapping[str, Collection[str]] | None = None,
    ) -> Chain:
        """From (source, target, rate per hour). Without `initial`, the chain starts in the first source."""
        from scipy.sparse import csr_array

        listed = list(transitions)
        names = list(dict.fromkeys(name for source, target, _ in listed for name in (source, target)))
        number = {name: i for i, name in enumerate(names)}
        start = (
            initial if isinstance(initial, Mapping) else dict.fromkeys(names[:1] if initial is None else [initial], 1)
        )
        problems = _transition_problems(listed, step_h)
        groups = {("initial",): start, ("down",): down} | {
            ("modes", name): group for name, group in (modes or {}).items()
        }
        for path, group in groups.items():
            for i, name in enumerate(group):
                if name not in number:
                    problems.add(
                        f"no transition has a state {quoted(name)}. {suggest(name, map(str, names))}",
                        *path,
                        *([] if group is start else [i]),
                    )
        if not down:
            problems.add("no state is down. List the failed states.", "down")
        problems.raise_any()

        def members(group: Collection[str]) -> Flags:
            return np.isin(np.arange(len(names)), [number[name] for name in group])

        sources, targets, rates = zip(*((number[a], number[b], rate) for a, b, rate in listed), strict=True)
        chain = cls(
            csr_array((rates, (sources, targets)), shape=(len(names),) * 2, dtype=float),
            down=members(down),
            initial=np.array([start.get(name, 0.0) for name in names]),
            step_h=step_h,
            modes=modes and {name: members(group) for name, group in modes.items()},  # type: ignore[arg-type]
        )
        chain.names = names
        chain.warnings = unreachable_warning([names[i] for i in np.flatnonzero(~chain.reached)])
        # A transition with the rate 0 was switched off on purpose, and the first state may lie before the start.
        arrows = csr_array((np.ones(len(listed)), (sources, targets)), shape=chain.rates.shape)
        starts = chain.initial > 0
        from_start, from_first = (reachable(arrows, first) for first in (starts, starts | members(names[:1])))
        is_cut_off = reachable(arrows.T.tocsr(), chain.down) & ~from_first
        if not (from_start & chain.down).any():
            is_cut_off |= chain.down
        chain.cut_off = [str(names[i]) for i in np.flatnonzero(is_cut_off)]
        if len(set(zip(sources, targets, strict=True))) < len(listed):
            chain.warnings += (Notice("repeated_transition", "Some pair of states is listed twice; its rates add."),)
        return chain

    @property
    def open_questions(self) -> list[OpenQuestion]:
        """A result of 0 shows nothing if no failure can be reached."""
        if self.cut_off is None:
            return [] if (self.down & self.reached).any() else [unreachable_failure()]
        return [unreachable_failure(self.cut_off)] if self.cut_off else []

    @cached_property
    def reached(self) -> Flags:
        return reachable(self.rates, self.initial > 0)

    @cached_property
    def failure_rates(self) -> Floats:
        """For each state, the rate at which it leads from up to down."""
        return np.where(self.down, 0.0, self.rates @ self.down.astype(float))

    @cached_property
    def classes(self) -> Ints:
        """For each state, the number of the reachable closed class that it lies in; -1 for the others."""
        from scipy.sparse.csgraph import connected_components

        count, labels = connected_components(self.rates, connection="strong")
        if count == 1:
            return labels
        sources = np.repeat(labels, np.diff(self.rates.indptr))
        is_closed = np.isin(np.arange(count), labels[self.reached])
        is_closed[sources[sources != labels[self.rates.indices]]] = False
        return np.where(is_closed, np.cumsum(is_closed) - 1, -1)[labels]

    @property
    def keeps_failing(self) -> bool:
        """Whether a long-run frequency means anything: false if the chain can fail, and can come to rest."""
        failing = (self.failure_rates > 0) & self.reached
        never_down = not (self.down & self.reached).any()
        return never_down or set(np.unique(self.classes[failing])) >= set(range(self.classes.max() + 1))


def off_diagonal(rates: Any) -> Sparse:
    from scipy.sparse import csr_array

    matrix = csr_array(rates, dtype=float)
    if matrix.ndim != 2 or not matrix.shape[0] == matrix.shape[1] > 0:
        raise InputError(f"expected a square matrix, got shape {matrix.shape}.", "rates_per_h")
    if matrix.diagonal().any() or not matrix.data.all():
        matrix = matrix.copy()
        matrix.data[np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)) == matrix.indices] = 0
        matrix.eliminate_zeros()
    if not (np.isfinite(matrix.data) & (matrix.data > 0)).all():
        raise InputError("a rate is negative or not finite.", "rates_per_h")
    return csr_array(
        (matrix.data, matrix.indices.astype(np.int32, copy=False), matrix.indptr.astype(np.int32, copy=False)),
        matrix.shape,
    )


def reachable(rates: Sparse, starts: Flags) -> Flags:
    from scipy.sparse.csgraph import breadth_first_order

    reached = np.zeros(len(starts), dtype=bool)
    while len(pending := np.flatnonzero(starts & ~reached)):
        reached[breadth_first_order(rates, pending[0], return_predecessors=False)] = True
    return reached


def unreachable_warning(names: Sequence[str]) -> tuple[Notice, ...]:
    listed = ", ".join(map(str, names[:10])) + (", ..." if len(names) > 10 else "")
    return (Notice("unreachable_state", f"Never reached: {listed}. Check the transitions."),) if names else ()


def _transition_problems(transitions: Sequence[tuple[str, str, float]], step_h: float | None) -> Problems:
    problems = Problems()
    leaving: dict[str, float] = {}
    if not transitions:
        problems.add("there is no transition. List them as [from, to, rate].", "transitions")
    for i, (source, target, rate) in enumerate(transitions):
        before = leaving.get(source, 0.0) * (step_h or 0)
        leaving[source] = leaving.get(source, 0.0) + rate
        if not 0 <= rate < math.inf:
            problems.add(f"got the rate {rate:g}. Write one of at least 0.", "transitions", i, 2)
        elif source == target:
            problems.add(f"leads from {quoted(source)} to itself, which changes nothing. Remove it.", "transitions", i)
        elif before <= 1 + 1e-12 < (chance := leaving[source] * (step_h or 0)):
            message = (
                f"rate times step, over all that leaves {quoted(source)}, is {chance:g}, above 1. Shorten the step."
            )
            problems.add(message, "transitions", i, 2)
    return problems
