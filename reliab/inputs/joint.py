"""All inputs of a problem together."""

import copy
import itertools
import math
import numbers
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from reliab.errors import InputError, Problems, quoted
from reliab.inputs.copulas import Copula, read_copulas
from reliab.inputs.foreign import OPENTURNS_REACH, as_law, is_openturns
from reliab.inputs.law import Law
from reliab.inputs.nataf import Pairs, cholesky_factor, read_correlation
from reliab.quantities.arrays import Floats


class Inputs:
    """Named inputs: a law for each random one, a number for each constant.

    They stand in the attributes `laws` and `constants`. The other members are internal, but for `from_standard`.

    Parameters
    ----------
    inputs : mapping, or a joint `openturns` distribution
        A law is one of reliab's, a frozen `scipy.stats` law or an `openturns` distribution. A joint distribution
        brings its dependence, and its description names the inputs.
    correlation : list of [name, name, value]
        Pearson's coefficient, with a Gaussian copula. A fourth item, "spearman" or "normal", makes the value a rank
        correlation, or the copula's own parameter.
    copulas : list of mappings
        Such as ``{"family": "clayton", "theta": 2, "inputs": ["a", "b"]}``. The family may be an `openturns` copula.
    """

    def __init__(
        self,
        inputs: Mapping[str, Any] | Any,
        *,
        correlation: Sequence[Sequence[Any]] | None = None,
        copulas: Sequence[Mapping[str, Any]] | None = None,
    ) -> None:
        if is_openturns(inputs):
            if correlation or copulas:
                raise InputError("a joint distribution brings its own dependence. Give no other.", "correlation")
            inputs, correlation, copulas = _take_apart(inputs)
        if not isinstance(inputs, Mapping):
            raise InputError(f"expected a mapping of names to laws, got {quoted(inputs)}.", "inputs")
        self.laws: dict[str, Law] = {}
        self.constants: dict[str, float] = {}
        self.normal_correlation: Pairs = {}
        self.copulas: list[Copula] = []
        problems = Problems()
        for name, value in inputs.items():
            with problems.under(name):
                if isinstance(value, numbers.Real) and math.isfinite(value):
                    self.constants[name] = float(value)
                elif (law := as_law(value)) is not None:
                    self.laws[name] = law
                else:
                    raise InputError(f"expected a law or a finite number, got {quoted(value)}.")
        problems.raise_any()
        with problems.under("correlation"):
            if correlation is not None:
                self.normal_correlation = read_correlation(correlation, self.laws, self.constants)
            self._factorise()
        if copulas is not None:
            with problems.under("copulas"):
                correlated = {name for pair in self.normal_correlation for name in pair}
                self.copulas = read_copulas(copulas, self.laws, self.constants, correlated)
        problems.raise_any()

    def _factorise(self) -> None:
        pairs = self.normal_correlation
        self.cholesky: Floats | None = cholesky_factor(list(self.laws), pairs) if pairs else None

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.laws, *self.constants)

    @property
    def reaches(self) -> list[float]:
        """For each random input, the largest ``|z|`` up to which its map is known to be accurate."""
        coupled = {name for copula in self.copulas for name in copula.inputs}
        return [min(law.reach, OPENTURNS_REACH) if name in coupled else law.reach for name, law in self.laws.items()]

    def only(self, names: Collection[str]) -> "Inputs":
        """The joint law of some of the inputs, in their order here."""
        names = set(names)
        if names.issuperset(self.names):
            return self
        part = copy.copy(self)
        part.laws = {name: law for name, law in self.laws.items() if name in names}
        part.constants = {name: value for name, value in self.constants.items() if name in names}
        part.normal_correlation = {pair: rho for pair, rho in self.normal_correlation.items() if names.issuperset(pair)}
        part.copulas = [kept for copula in self.copulas if (kept := copula.only(names))]
        part._factorise()
        return part

    def dependent(self, first: Collection[str], second: Collection[str]) -> list[str]:
        """The random inputs in `first` that are not independent of those in `second`."""
        groups = [*self.normal_correlation, *(copula.inputs for copula in self.copulas)]
        tied = set(second).union(*(group for group in groups if any(name in second for name in group)))
        return [name for name in self.laws if name in first and name in tied]

    def couple(self, u: Floats) -> Floats:
        """z, the standard normal image of each input, from independent u. Both have shape (points, len(laws))."""
        z = u if self.cholesky is None else u @ self.cholesky.T
        if self.copulas:
            z, order = np.array(z, dtype=float), list(self.laws)
            for copula in self.copulas:
                columns = [order.index(name) for name in copula.inputs]
                z[:, columns] = copula.couple(z[:, columns])
        return z

    def from_standard(self, u: Floats) -> dict[str, Floats]:
        """The random inputs at points of standard normal space, given with shape (points, len(laws))."""
        z = np.ascontiguousarray(self.couple(u).T)
        return {name: law.from_standard(row) for row, (name, law) in zip(z, self.laws.items(), strict=True)}

    def __repr__(self) -> str:
        tied = ", dependent" if self.normal_correlation or self.copulas else ""
        return f"Inputs({self.laws | self.constants!r}{tied})"


def _take_apart(joint: Any) -> tuple[dict[str, Any], list[list[Any]], list[dict[str, Any]]]:
    names = list(joint.getDescription())
    if len(set(names)) < len(names):
        raise InputError("the distribution's description repeats a name. Set one name for each input.", "inputs")
    laws = {name: joint.getMarginal(i) for i, name in enumerate(names)}
    if joint.hasIndependentCopula():
        return laws, [], []
    copula = joint.getCopula()
    if copula.getImplementation().getClassName() != "NormalCopula":
        return laws, [], [{"family": copula, "inputs": names}]
    matrix, places = copula.getShapeMatrix(), itertools.combinations(range(len(names)), 2)
    return laws, [[names[i], names[j], matrix[i, j], "normal"] for i, j in places], []
