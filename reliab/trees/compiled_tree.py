"""A tree that is compiled once and evaluated often."""

import numpy as np
from numpy.typing import ArrayLike

from reliab.errors import AnalysisError, InputError
from reliab.quantities.arrays import Floats
from reliab.trees.diagrams.compiling import compile_exactly
from reliab.trees.diagrams.running import DEFAULT_MAX_NODES, Budget, OverBudget
from reliab.trees.logic import FaultTree
from reliab.trees.structure import Structure


class CompiledTree:
    """The exact decision diagram of a tree, which gives its probability for many sets of data at once.

    Each array that you pass has one row for each name in `events`, and one column for each set.

    Parameters
    ----------
    tree : FaultTree
    max_nodes : int, optional
        The largest size of the diagram.

    References
    ----------
    .. [1] Rauzy (1993), New algorithms for fault trees analysis, Reliability Engineering & System Safety 40.

    Examples
    --------
    >>> from reliab.trees import Enabler, FaultTree, Gate
    >>> tree = FaultTree({"top": Gate("and", ("a", "b"))}, {"a": Enabler(0.1), "b": Enabler(0.2)})
    >>> CompiledTree(tree).probability([[0.5, 0.1], [0.5, 0.1]]).round(12).tolist()
    [0.25, 0.01]
    """

    def __init__(self, tree: FaultTree, *, max_nodes: int = DEFAULT_MAX_NODES) -> None:
        structure = Structure(tree, Budget.starting_now(max_nodes, None))
        self.events = tuple(structure.names)
        try:
            self._diagram = compile_exactly(structure.circuit, structure.root, structure.budget)
        except OverBudget:
            raise AnalysisError(f"The tree's diagram does not fit in {max_nodes:,} nodes. Raise max_nodes.") from None

    def probability(self, probabilities: ArrayLike) -> Floats:
        """The top's probability for each column."""
        return self._diagram.probability(self._checked(probabilities))

    def birnbaum(self, probabilities: ArrayLike) -> Floats:
        """The derivative of the top's probability by that of each event, for each column."""
        return self._diagram.evaluate(self._checked(probabilities)).slopes

    def _checked(self, probabilities: ArrayLike) -> Floats:
        p = np.asarray(probabilities, float)
        if p.ndim != 2 or len(p) != len(self.events):
            raise InputError(f"got the shape {p.shape}. Give {len(self.events)} rows of columns.", "probabilities")
        if not ((p >= 0) & (p <= 1)).all():
            raise InputError("some are not from 0 to 1.", "probabilities")
        return p
