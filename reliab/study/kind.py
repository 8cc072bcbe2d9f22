"""What an analysis kind provides, and what it is given."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from reliab.errors import InputError, KeyPath, Problem
from reliab.inputs import Inputs
from reliab.keys import Keys
from reliab.keys.names import FOLLOW_ON, Names
from reliab.quantities import Notice, Result
from reliab.report import Block
from reliab.report.terms import Terms
from reliab.risk.model.analysis import Analysis
from reliab.study.project.notes import Notes

if TYPE_CHECKING:
    from reliab.study.logic.shared import SharedLogic

# How a result enters a fault tree. A "course" has an unstored field `course`, a TimeCourse.
Feeds = Literal["enabler", "initiator", "course"]


@dataclass(frozen=True)
class Link:
    """Another analysis that this one needs.

    Attributes
    ----------
    analysis : str
        Its name.
    path : tuple
        The key that names it.
    needs : str, optional
        What its task must list in `provides`, such as "an error series". Any other link is refused before the run.
    covers_interval : bool
        Says that the intervals of this task already allow for the uncertainty of that result. The study then does not
        run the task at the ends of its intervals. Its trust and its reservations still pass.
    """

    analysis: str
    path: KeyPath
    needs: str | None = None
    covers_interval: bool = False


@dataclass(frozen=True)
class Run:
    """What a task runs with: its own random stream, and the results that it links to."""

    rng: np.random.Generator
    results: Mapping[str, Result]


def _no_section(result: Result) -> Iterable[Block]:
    return ()


@dataclass(frozen=True, kw_only=True)
class Task:
    """A checked analysis, ready to run.

    A task need not pass on the doubts of its links. The study runs it again at the ends of their intervals, and with
    the other answer to each of their open questions.

    Attributes
    ----------
    run : callable
        Takes a `Run`, and returns a result.
    gives : frozenset of str
        The fields of the result that a target can judge.
    feeds : "enabler", "initiator", "course" or None
        How the result enters a tree: by its `probability`, by its `rate`, or by its `course` in time.
    describe : callable
        Gives the report section, beyond the estimates, warnings and assumptions that every result shows.
    random_inputs : frozenset of str
        The random inputs that the result rests on. The study adds those that the task reads from `Scope.inputs`.
    warnings : tuple of Notice
        What is known before the run.
    provides : frozenset of str
        What the result holds for other kinds besides its estimates, in the words that a `Link` `needs`.
    """

    run: Callable[[Run], Result]
    gives: frozenset[str] = frozenset()
    feeds: Feeds | None = None
    describe: Callable[[Any], Iterable[Block]] = _no_section
    random_inputs: frozenset[str] = frozenset()
    warnings: tuple[Notice, ...] = ()
    provides: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Scope:
    """The study as a kind sees it. A plug-in may use `inputs` and `allow_code`."""

    names: Names
    inputs: Inputs
    allow_code: bool = False
    # The name of the analysis that is prepared, and the analyses that are ready.
    name: str = ""
    analyses: Mapping[str, Analysis] = field(default_factory=dict)
    # For each target, the name of the analysis that it judges.
    targets: Mapping[str, object] = field(default_factory=dict)
    shared: SharedLogic | None = None
    # The notes of the study. A tree adds those in the rows of its tables.
    notes: Notes = field(default_factory=dict)
    # For a report section: all results, and the words and the unit that suit the targets of the analysis.
    results: Mapping[str, Result] = field(default_factory=dict)
    terms: Terms = field(default_factory=Terms)

    def needs(self, names: Iterable[str]) -> dict[str, Analysis]:
        """These analyses. If one is not ready, the study prepares it first, and then asks this kind again."""
        self.names.used.analyses.update(names := list(names))
        if not all(name in self.analyses for name in names):
            raise InputError(Problem(FOLLOW_ON))
        return {name: self.analyses[name] for name in names}

    def targets_of(self, *analyses: str) -> tuple[str, ...]:
        return tuple(name for name, of in self.targets.items() if of in analyses)


class Kind(Keys):
    """Base of analysis kinds. The fields are the study keys; the science lives in a function that `prepare` calls."""

    kind: str
    """The kind of the analysis."""

    def links(self) -> Iterable[Link]:
        return ()

    @abstractmethod
    def prepare(self, scope: Scope) -> Task | Analysis:
        """Make every check that needs no long computation; raise `InputError` with paths inside this analysis.

        A plug-in returns a `Task`. `reliab check` stops here, so import numba, scikit-learn, OpenTURNS and matplotlib
        only later.
        """


class EngineKind(Kind):
    """A kind that reliab itself brings. Its keys make one of the analyses of `reliab.risk`."""

    @abstractmethod
    def prepare(self, scope: Scope) -> Analysis: ...

    def section(self, result: Any, analysis: Any, scope: Scope) -> Iterable[Block]:
        """The report section. `analysis` is the one that gave the result, at its linked values."""
        return ()
