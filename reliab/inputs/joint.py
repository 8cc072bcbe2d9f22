"""All inputs of a problem together."""

import copy
import itertools
import math
import numbers
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliab.errors import InputError, Problems, quoted, under
from reliab.inputs.conditional import ConditionalLaw, parents_first
from reliab.inputs.copulas import Copula, read_copulas
from reliab.inputs.discrete import DiscreteLaw
from reliab.inputs.foreign import as_law, is_openturns
from reliab.inputs.law import Law, normal_draws
from reliab.inputs.nataf import Pairs, cholesky_factor, read_correlation
from reliab.inputs.processes import Process
from reliab.inputs.steps import Steps
from reliab.quantities.arrays import Floats

_DRAWS_FOR_MOMENTS, _TRIAL_ROWS = 20_000, 20


class Inputs:
    """Named inputs: a law for each random one, a number for each constant.

    They stand in the attributes `laws` and `constants`. The other members are internal, but for `from_standard` and
    `sample`.

    Parameters
    ----------
    inputs : mapping, or a joint `openturns` distribution
        A law is one of reliab's, a frozen `scipy.stats` law or an `openturns` distribution. A joint distribution
        brings its dependence, and its description names the inputs.
    correlation : list of [name, name, value], or a matrix
        Pearson's coefficient, with a Gaussian copula. A fourth item, "spearman" or "normal", makes the value a rank
        correlation, or the copula's own parameter. A matrix holds Pearson's coefficients of all random inputs, in
        their order. A DataFrame holds those of the inputs that its columns name.
    copulas : list of mappings
        Such as ``{"family": "clayton", "theta": 2, "inputs": ["a", "b"]}``. The family may be an `openturns` copula.
    """

    def __init__(
        self,
        inputs: Mapping[str, Any] | Any,
        *,
        correlation: Sequence[Sequence[Any]] | ArrayLike | None = None,
        copulas: Sequence[Mapping[str, Any]] | None = None,
    ) -> None:
        if is_openturns(inputs):
            if copulas or (correlation is not None and np.size(correlation)):
                raise InputError("a joint distribution brings its own dependence. Give no other.", "correlation")
            inputs, correlation, copulas = _take_apart(inputs)
        if not isinstance(inputs, Mapping):
            raise InputError(f"expected a mapping of names to laws, got {quoted(inputs)}.", "inputs")
        self.laws: dict[str, Law] = {}
        self.constants: dict[str, float] = {}
        self.processes: dict[str, Process] = {}
        self.normal_correlation: Pairs = {}
        self.copulas: list[Copula] = []
        problems = Problems()
        for name, value in inputs.items():
            with problems.under(name):
                if isinstance(value, numbers.Real) and math.isfinite(value):
                    self.constants[name] = float(value)
                elif isinstance(value, Process):
                    self.processes[name] = value
                elif (law := as_law(value)) is not None:
                    self.laws[name] = law
                else:
                    raise InputError(f"expected a law or a finite number, got {quoted(value)}.")
        problems.raise_any()
        self._check_processes_stand_alone(correlation, copulas)
        # The conditional inputs, each after those that it names.
        self.conditional = self._bind_constants()
        # The staircase that stands for a discrete input in a search, if it is not the law's own.
        self.rearranged: dict[str, Steps] = {}
        with problems.under("correlation"):
            if correlation is not None:
                self.normal_correlation = read_correlation(correlation, self.laws, self.constants)
            self._factorise()
        if copulas is not None:
            with problems.under("copulas"):
                correlated = {name for pair in self.normal_correlation for name in pair}
                self.copulas = read_copulas(copulas, self.laws, self.constants, correlated)
        problems.raise_any()
        if self.conditional:
            self._check_conditional_laws()
        if any(isinstance(process.law, ConditionalLaw) for process in self.processes.values()):
            self.at_one_instant()  # checks the inputs that these laws name

    def _check_processes_stand_alone(self, correlation: object, copulas: object) -> None:
        """A process changes in time, so no law can depend on it, and nothing can be correlated with it."""
        problems = Problems()
        for name, law in (self.laws | {name: process.law for name, process in self.processes.items()}).items():
            for parent in self.processes.keys() & (law.parents if isinstance(law, ConditionalLaw) else ()):
                problems.add(f"a law cannot depend on the process {quoted(parent)}. Combine both in g.", name)
        rows = (
            [row[:2] for row in correlation if isinstance(row, list | tuple)] if isinstance(correlation, list) else []
        )
        tied = [c.get("inputs") for c in copulas if isinstance(c, Mapping)] if isinstance(copulas, list) else []
        for key, groups in (("correlation", rows), ("copulas", tied)):
            for name in self.processes:
                if any(isinstance(group, list | tuple) and name in group for group in groups):
                    advice = "Let its mean name a random input, or let g add a process that both share."
                    problems.add(f"the process {quoted(name)} cannot be tied to another input. {advice}", key)
        problems.raise_any()

    def at_one_instant(self) -> "Inputs":
        """The same inputs, with each process as its law at one instant."""
        if not self.processes:
            return self
        instant = copy.copy(self)
        instant.laws = dict(self.laws) | {name: process.law for name, process in self.processes.items()}
        instant.processes = {}
        instant.conditional = instant._bind_constants()
        instant._factorise()
        if instant.conditional != self.conditional:
            instant._check_conditional_laws()
        return instant

    def refuse_processes(self, names: Collection[str]) -> None:
        for name in (name for name in self.processes if name in names):
            raise InputError(
                f"{quoted(name)} is a process, and only a limit state with a duration can read one. Give the limit "
                "state a duration and a step, or give the input a law.",
                code="wrong_type",
            )

    def _bind_constants(self) -> list[str]:
        problems = Problems()
        for name in parents_first(self.laws, self.constants):
            with problems.under(name):
                self.laws[name] = self._conditional_law(name).at(self.constants)
        problems.raise_any()
        return parents_first(self.laws, self.constants)

    def _conditional_law(self, name: str) -> ConditionalLaw:
        law = self.laws[name]
        assert isinstance(law, ConditionalLaw)
        return law

    def _check_conditional_laws(self) -> None:
        """Each must be a law at likely values of its parents. A fixed sample gives its mean and std."""
        z = self.couple(np.random.default_rng(0).standard_normal((_DRAWS_FOR_MOMENTS, len(self.laws))))
        images = dict(zip(self.laws, z.T, strict=True))
        values: dict[str, Floats] = {}
        for name in self.conditional:
            law = self._conditional_law(name)
            for parent in (parent for parent in law.parents if parent not in values):
                values[parent] = self.laws[parent].from_standard(images[parent])
            errors = []
            for row in range(_TRIAL_ROWS):
                try:
                    law.at({parent: float(values[parent][row]) for parent in law.parents})
                    break
                except InputError as error:
                    errors.append(error)
            else:
                with under(name):
                    raise errors[0]
            count = len(z) if law.is_fast else _TRIAL_ROWS * 10
            values[name] = np.resize(
                law.given(images[name][:count], {parent: values[parent][:count] for parent in law.parents}), len(z)
            )
            self.laws[name] = law.with_moments_of(values[name])

    def _factorise(self) -> None:
        pairs = self.normal_correlation
        self.cholesky: Floats | None = cholesky_factor(list(self.laws), pairs) if pairs else None

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.laws, *self.processes, *self.constants)

    @property
    def reaches(self) -> list[float]:
        """For each random input, the largest ``|z|`` up to which its map is known to be accurate."""
        coupled = {name: copula.reach for copula in self.copulas for name in copula.inputs}
        return [min(law.reach, coupled.get(name, math.inf)) for name, law in self.laws.items()]

    def only(self, names: Collection[str]) -> "Inputs":
        """The joint law of some of the inputs, in their order here, with those that their laws name.

        Searches work on this. So a rare value of an independent discrete input is moved to a tail, where they look.
        """
        self.refuse_processes(names)
        names = self.with_parents(names)
        discrete = {name: law.steps for name, law in self.laws.items() if isinstance(law, DiscreteLaw)}
        if names.issuperset(self.names) and not discrete:
            return self
        part = copy.copy(self)
        part.laws = {name: law for name, law in self.laws.items() if name in names}
        part.constants = {name: value for name, value in self.constants.items() if name in names}
        part.processes = {}
        part.normal_correlation = {pair: rho for pair, rho in self.normal_correlation.items() if names.issuperset(pair)}
        part.copulas = [kept for copula in self.copulas if (kept := copula.only(names))]
        part._factorise()
        part.conditional = [name for name in self.conditional if name in names]
        tied = {name for group in part._tied_groups for name in group}
        part.rearranged = {
            name: steps.with_rare_values_outside
            for name, steps in discrete.items()
            if name in names and name not in tied and steps.thin.any()
        }
        return part

    @property
    def staircases(self) -> dict[int, Steps]:
        """For each independent discrete input, by its column of u, the steps that it takes along that axis."""
        tied = {name for group in self._tied_groups for name in group}
        return {
            column: self.rearranged.get(name, law.steps)
            for column, (name, law) in enumerate(self.laws.items())
            if isinstance(law, DiscreteLaw) and name not in tied
        }

    def with_parents(self, names: Collection[str]) -> set[str]:
        """These inputs, and all that their laws name, directly or through others."""
        needed = set(names)
        for name in reversed(self.conditional):
            if name in needed:
                needed.update(self._conditional_law(name).parents)
        return needed

    @property
    def _tied_groups(self) -> list[tuple[str, ...]]:
        return [*self.normal_correlation, *(copula.inputs for copula in self.copulas)]

    def dependent(self, first: Collection[str], second: Collection[str]) -> list[str]:
        """The random inputs in `first` that are not independent of those in `second`."""
        roots = self.with_parents(second)
        tied = roots.union(*(group for group in self._tied_groups if not roots.isdisjoint(group)))
        return [name for name in self.laws if name in first and not tied.isdisjoint(self.with_parents([name]))]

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
        images = dict(zip(self.laws, np.ascontiguousarray(self.couple(u).T), strict=True))
        values = {
            name: images[name]
            if name in self.conditional
            else self.rearranged.get(name, law).from_standard(images[name])
            for name, law in self.laws.items()
        }
        for name in self.conditional:
            values[name] = self._conditional_law(name).given(images[name], values)
        return values

    def point(self, u: Floats) -> dict[str, float]:
        """`from_standard` for one point."""
        if self.conditional or self.rearranged:
            return {name: float(x[0]) for name, x in self.from_standard(u[None]).items()}
        z = self.couple(u[None])[0].tolist()
        return {name: law.tangent(each)[0] for (name, law), each in zip(self.laws.items(), z, strict=True)}

    def sample(self, count: int, rng: int | np.random.Generator = 0) -> dict[str, Floats]:
        """Draw points from the joint law.

        Parameters
        ----------
        count : int
            The number of independent points.
        rng : int or numpy.random.Generator
            The same seed gives the same points.

        Returns
        -------
        dict of str to ndarray
            `count` values of each input, in SI units. A constant is repeated.

        Examples
        --------
        >>> from reliab import Normal
        >>> Inputs({"load": Normal(mean=5, std=1), "area": 2}).sample(3, rng=1)["area"]
        array([2., 2., 2.])
        """
        if self.processes:
            return self.at_one_instant().sample(count, rng)
        u = normal_draws(count, len(self.laws), rng)
        values = self.from_standard(u)
        for name in self.conditional:
            if (undefined := np.isnan(values[name])).any():
                raise InputError(self.why_undefined(name, values, int(undefined.argmax())), name)
        return values | {name: np.full(len(u), value) for name, value in self.constants.items()}

    def why_undefined(self, name: str, values: Mapping[str, Floats], row: int) -> str:
        """The message for a point at which a conditional input has no law."""
        law = self._conditional_law(name)
        point = ", ".join(f"{parent} = {values[parent][row]:.6g}" for parent in law.parents)
        return f"the law {law!r} does not exist at {point}. Truncate the inputs that it names, so that it always does."

    def __repr__(self) -> str:
        tied = ", dependent" if self.normal_correlation or self.copulas else ""
        return f"Inputs({self.laws | self.processes | self.constants!r}{tied})"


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
