"""One analysis of a model: what it tells the others, and what it runs with."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from reliab.errors import KeyPath
from reliab.inputs import Inputs
from reliab.keys.names import Usage
from reliab.quantities import Notice, Result
from reliab.quantities.result import OpenQuestion
from reliab.risk.model.value_links import values_of
from reliab.risk.model.values import Parameter, Setting, Values

if TYPE_CHECKING:
    from reliab.risk.dependence.joint_quantifier import JointSolution
    from reliab.risk.dependence.joint_sample import JointSample
    from reliab.risk.logic.offers import Offer
    from reliab.risk.model.graph import Model
    from reliab.solvers import LimitStateResult
    from reliab.trees.expressions import Evaluator

    # Where a sampled analysis found its failures. A run at nearby values starts from there.
    Regions = LimitStateResult | JointSample


class Analysis(ABC):
    """A checked analysis, ready to run. Subclasses are frozen dataclasses.

    An analysis that says nothing about its links is safe: the model runs it again at the ends of their intervals and
    with the other answer to each of their open questions.
    """

    # Whether `run` itself carries the intervals, the limits and the reservations of its links to its result.
    inherits_from_links: ClassVar[bool] = False
    # Whether it runs other analyses again at other values.
    varies_others: ClassVar[bool] = False
    # Whether it draws the uncertain parameters of its links.
    draws_parameters: ClassVar[bool] = False
    # Whether it may read inputs that it did not name when it was checked.
    reads_any_input: ClassVar[bool] = False

    # What is known before it runs. They join the warnings of its result.
    warnings: tuple[Notice, ...] = ()
    # What its result holds for other analyses besides its estimates, such as "an error series".
    provides: frozenset[str] = frozenset()
    # The links whose uncertainty its own intervals already allow for.
    covered_links: frozenset[str] = frozenset()

    @abstractmethod
    def run(self, context: Context) -> Result: ...

    @property
    def gives(self) -> frozenset[str]:
        """The fields of its result that a target can judge."""
        return frozenset()

    @property
    def units(self) -> Mapping[str, str]:
        """The units of those fields of its result whose name does not tell it."""
        return {}

    @property
    def offer(self) -> Offer | None:
        """How it enters a tree."""
        return None

    @property
    def links(self) -> tuple[str, ...]:
        """The analyses whose results it reads."""
        return ()

    @property
    def includes(self) -> tuple[str, ...]:
        """The analyses whose logic or margin is a part of this one."""
        return ()

    @property
    def targets(self) -> tuple[str, ...]:
        """The targets that it judges."""
        return ()

    @property
    def named_inputs(self) -> frozenset[str]:
        """The inputs that it reads, besides those that its keys name."""
        return frozenset()

    @property
    def readings(self) -> Mapping[OpenQuestion, KeyPath]:
        """Its own open questions, each with the place of the value that switches to the other answer."""
        return {}

    @property
    def places(self) -> frozenset[KeyPath]:
        """The first two keys of the places, outside its own keys, whose numbers it holds."""
        return frozenset()

    @property
    def has_deviates(self) -> bool:
        """Whether it holds uncertain expressions from an Open-PSA file."""
        return False

    def parameters(self) -> Iterable[Parameter] | None:
        """The numbers that it holds. None means that its keys tell them."""
        return None

    def at(self, setting: Setting) -> Analysis | None:
        """The same analysis at other values. None means that its keys must be read again."""
        return None

    def check(self, model: Model, name: str) -> None:
        """The checks that need the whole model."""
        return

    def settled(self, result: Result) -> Result:
        """The result, with the verdicts that it holds made to agree with its corners and its reservations."""
        return result

    def refine(self, context: Context, before: Solved, look: int) -> Solved | None:
        """A narrower interval, from fresh samples. It is None if that cannot be had."""
        return None

    def is_refinable(self, solved: Solved) -> bool:
        return False

    def regions(self, solved: Solved) -> Regions | None:
        return None


@dataclass(frozen=True)
class Solved:
    """A result, with the analysis as it was at its linked values. `read` is what it read while it ran.

    `joint` holds the joint solution of its dependent limit states, for each phase.
    """

    result: Result
    analysis: Analysis
    joint: Mapping[str, JointSolution] = field(default_factory=dict)
    read: Usage = field(default_factory=Usage)


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """What holds for all analyses of one run."""

    seed: int
    # A factor on the error of sampling.
    precision: float = 1.0
    # For each analysis, its regions of failure at nearby values.
    earlier: Mapping[str, tuple[Regions, ...]] = field(default_factory=dict)
    # Leaves out all that no target judges, such as cut sets.
    measures_only: bool = False
    # Leaves out intervals of linked values, and open questions. That serves only slopes.
    values_only: bool = False
    # Holds one draw of the deviates of Open-PSA files.
    deviates: Evaluator | None = None


@dataclass(kw_only=True)
class Context:
    """What one analysis runs with. It leaves its joint solution in `joint`, and notes in `read` what it reads."""

    model: Model
    name: str
    options: RunOptions
    rng: np.random.Generator
    solved: Mapping[str, Solved]
    results: Mapping[str, Result]
    values: Values = field(default_factory=dict)
    earlier: tuple[Regions, ...] = ()
    joint: dict[str, JointSolution] = field(default_factory=dict)
    # Whether the samples in `joint` are to be used even if the limit states have moved.
    keeps_samples: bool = False
    read: Usage = field(default_factory=Usage)

    def analysis(self, name: str) -> Analysis:
        """An analysis that this one includes, at the values of this run."""
        return self.model.prepared(name, self._linked_values([name]))

    def inputs(self, analyses: Sequence[str]) -> Inputs:
        """The joint law of the inputs of these analyses, at the values of this run."""
        return self.model.joint_law(analyses, self._linked_values(analyses))

    def _linked_values(self, analyses: Sequence[str]) -> Values:
        links = (link for name in analyses for link in self.model.nodes[name].usage.values)
        return {**values_of(links, lambda source: self.solved[source].result), **self.values}


def random_stream(seed: int, analysis: str, *further: int) -> np.random.Generator:
    """A stream made of the seed and the name alone, so that adding an analysis moves no other."""
    digest = hashlib.sha256(analysis.encode("utf-8", "surrogatepass")).digest()
    return np.random.default_rng([seed, int.from_bytes(digest, "little"), *further])
