"""What an analysis kind provides, and what it is given."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from reliab.errors import KeyPath
from reliab.inputs import Inputs
from reliab.keys import Keys
from reliab.keys.names import Names
from reliab.quantities import Notice, Result
from reliab.report import Block
from reliab.risk.limit_state import LimitStateAnalysis

# How a result enters a fault tree. A "course" has an unstored field `course`, a TimeCourse; "logic" is a tree.
Feeds = Literal["enabler", "initiator", "course", "logic"]


@dataclass(frozen=True)
class Link:
    """The name of another analysis that this one needs, and the key that names it."""

    analysis: str
    path: KeyPath


@dataclass(frozen=True)
class Run:
    """What a task runs with: its own random stream, and the results that it links to."""

    rng: np.random.Generator
    results: Mapping[str, Result]
    # The whole plan and the analysis' place in it, for kinds that run others again.
    plan: Any = None
    name: str = ""
    seed: int = 0
    # When it is run again: its results at nearby constants, and a factor on the error of its sampling;
    earlier: tuple[Any, ...] = ()
    precision: float = 1.0
    # its own result, whose samples it keeps; and a change to a fault tree, given with its mission in hours.
    kept: Result | None = None
    edit: Callable[[Any, float], Any] | None = None


@dataclass(frozen=True, kw_only=True)
class Task:
    """A checked analysis, ready to run."""

    run: Callable[[Run], Result]
    # The fields of the result that a target can judge.
    gives: frozenset[str] = frozenset()
    feeds: Feeds | None = None
    # The report section, beyond the estimates, warnings and assumptions that every result shows.
    describe: Callable[[Any], Iterable[Block]] = lambda result: ()
    # All random inputs that the result rests on, through links too.
    random_inputs: frozenset[str] = frozenset()
    warnings: tuple[Notice, ...] = ()
    # What was prepared (a margin, a tree), for kinds that build on this one.
    subject: Any = None
    # A limit state, for analyses that solve it again.
    hazard: LimitStateAnalysis | None = None
    # Gives `Run.kept` a narrower interval, from fresh samples; None if it cannot.
    sharpen: Callable[[Run], Result | None] | None = None
    # Only for kinds that run others again: the checks that need the whole plan.
    check: Callable[[Any], None] | None = None


@dataclass(frozen=True)
class Scope:
    """The study as a kind sees it."""

    names: Names
    inputs: Inputs
    allow_code: bool = False
    # At least the analyses that it links to.
    tasks: dict[str, Task] = field(default_factory=dict)
    target_names: Collection[str] = ()
    # The inputs that each input, analysis and target names, by its section and its name.
    uses: dict[tuple[str, str], set[str]] = field(default_factory=dict)


class Kind(Keys):
    """Base of analysis kinds. The fields are the study keys; the science lives in a function that `prepare` calls."""

    kind: str

    def links(self) -> Iterable[Link]:
        return ()

    @abstractmethod
    def prepare(self, scope: Scope) -> Task:
        """Make every check that needs no long computation; raise `InputError` with paths inside this analysis.

        `reliab check` stops here, so import numba, scikit-learn, OpenTURNS and matplotlib only later.
        """
