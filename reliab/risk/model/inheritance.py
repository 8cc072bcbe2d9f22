"""Runs one analysis so that it inherits every doubt of what it rests on, without its own help.

The analysis runs at the values of its links, at the ends of their intervals, and with the other answer to each open
question. Its result then covers all of these runs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from reliab.errors import AnalysisError, Cancelled, InputError, quoted, under
from reliab.keys.linked_values import LinkedValue
from reliab.keys.names import Usage
from reliab.quantities import HardwareLimits, Notice, Probability, Result, Trust
from reliab.quantities.intervals import at_corners, covering, joint_interval, without_bounds
from reliab.quantities.lineage import Lineage
from reliab.quantities.reservations import (
    ALL_TOGETHER,
    answered,
    computed_questions,
    differs,
    uncomputed_questions,
    with_answers,
    with_open_questions,
    with_reading,
)
from reliab.quantities.result import OpenQuestion, estimates_of
from reliab.risk.model import value_links
from reliab.risk.model.analysis import Context, RunOptions, Solved, random_stream
from reliab.risk.model.values import SWITCHED_ON, Values
from reliab.trees.links import dependence_warning, dependent_pairs

if TYPE_CHECKING:
    from reliab.risk.dependence.joint_quantifier import JointSolution
    from reliab.risk.model.graph import Model


@dataclass(frozen=True)
class _Change:
    """Other values, and other results for some links."""

    values: Values = field(default_factory=dict)
    results: Mapping[str, Result] = field(default_factory=dict)


class _Results(Mapping[str, Result]):
    """The results so far. It notes which of them are read."""

    def __init__(self, solved: Mapping[str, Solved], read: Callable[[str], Result], noted: set[str]) -> None:
        self._solved, self._read, self._noted = solved, read, noted

    def __getitem__(self, name: str) -> Result:
        result = self._read(name)
        self._noted.add(name)
        return result

    def __contains__(self, name: object) -> bool:
        return name in self._solved

    def __iter__(self) -> Iterator[str]:
        return iter(self._solved)

    def __len__(self) -> int:
        return len(self._solved)


class Inheritance:
    def __init__(
        self,
        model: Model,
        name: str,
        solved: Mapping[str, Solved],
        options: RunOptions,
        joint: Mapping[str, JointSolution],
    ) -> None:
        self.model, self.name, self.solved, self.options, self.joint = model, name, solved, options, joint
        self.node = model.nodes[name]
        self.links = sorted(self.node.usage.values)
        self.readings = dict(sorted({**self.node.usage.readings, **self.node.analysis.readings}.items()))
        self.means: dict[OpenQuestion, dict[LinkedValue, LinkedValue]] = {}
        self.first: Solved | None = None
        # The links whose doubts the analysis does not carry by itself.
        self.followed: list[str] = []

    def solve(self) -> Solved:
        with under("analyses", self.name):
            values = value_links.values_of(self.links, self._result)
        try:
            self.first = first = self._run(None, _Change(values))
        except AnalysisError as error:
            raise type(error)(f"{self.name}: {error}") from error
        analysis, result = first.analysis, first.result
        if not analysis.inherits_from_links:
            self.followed = list(dict.fromkeys((*analysis.links, *sorted(first.read.analyses))))
        if not self.options.values_only:
            result = self._with_reservations(self._with_intervals(None, result))
        return replace(first, result=analysis.settled(self._resting_on_links(result, first)))

    def _result(self, name: str) -> Result:
        return self.solved[name].result

    def _run(self, question: OpenQuestion | None, change: _Change) -> Solved:
        analysis, first, read = self.model.prepared(self.name, change.values), self.first, Usage()

        def result_of(name: str) -> Result:
            if analysis.inherits_from_links:
                return self._result(name)
            return change.results.get(name) or answered(self._result(name), question)

        regions = first and first.analysis.regions(first)
        context = Context(
            model=self.model,
            name=self.name,
            options=self.options,
            rng=random_stream(self.options.seed, self.name),
            solved=self.solved,
            results=_Results(self.solved, result_of, read.analyses),
            values=change.values,
            earlier=(regions,) if regions else self.options.earlier.get(self.name, ()),
            joint=dict(first.joint if first else self.joint),
            keeps_samples=first is None,
            read=read,
        )
        with under("analyses", self.name):
            return Solved(analysis.run(context), analysis, context.joint, read)

    def _links_under(self, question: OpenQuestion | None) -> dict[LinkedValue, LinkedValue]:
        """For each linked value, the one that stands in its place with this answer."""
        links = {link: link for link in self.links}
        for asked, others in self.means.items():
            links |= others if question in (asked, ALL_TOGETHER) else {}
        return links

    def _values(self, question: OpenQuestion | None) -> Values:
        values = {path: SWITCHED_ON for asked, path in self.readings.items() if question in (asked, ALL_TOGETHER)}
        for link, other in sorted(self._links_under(question).items(), key=lambda pair: pair[0] != pair[1]):
            [values[link.path]] = value_links.values_of([other], lambda n: answered(self._result(n), question)).values()
        return values

    def _with_intervals(self, question: OpenQuestion | None, centre: Result) -> Result:
        """The result, with intervals that cover those of its linked values and of the links that are followed."""
        if not self.links and not self.followed:
            return centre
        if (ends := self._ends(question, centre)) is None:
            return without_bounds(centre)
        if not ends:
            return centre
        values = self._values(question)

        def run_at(corner: Sequence[_Change]) -> Result:
            moved = {path: value for end in corner for path, value in end.values.items()}
            results = {name: result for end in corner for name, result in end.results.items()}
            return self._run(question, _Change({**values, **moved}, results)).result

        try:
            corners = at_corners([_Change()] * len(ends), ends, run_at)
        except Cancelled:
            raise
        except (InputError, AnalysisError) as error:
            message = f"The result has no error bound, since it fails at an end of a linked interval: {error}"
            return without_bounds(replace(centre, warnings=(*centre.warnings, Notice("linked_interval", message))))
        is_moved = any(differs(*(answered(r, None) for r in (corners[0], corner))) for corner in corners)
        if not is_moved and any(choices[0].results for choices in ends):
            message = "The result does not move with the probabilities or rates of its links, so it has no error bound."
            return without_bounds(replace(centre, warnings=(*centre.warnings, Notice("linked_interval", message))))
        return covering(centre, corners, as_corners=True)

    def _ends(self, question: OpenQuestion | None, centre: Result) -> list[list[_Change]] | None:
        """The two ends of each interval that is not a point. It is None if some link has no interval."""

        def read(name: str) -> Result:
            return answered(self._result(name), question)

        links = {link.path: other for link, other in self._links_under(question).items()}
        followed = [name for name in self.followed if name not in self.node.analysis.covered_links]
        sources = [*(read(link.analysis) for link in links.values()), *map(read, followed)]
        if not all(source.trust.has_interval for source in sources):
            return None
        sampled = sum(result.trust == Trust.ESTIMATED for result in (centre, *sources))
        ends = []
        for path, link in links.items():
            if (values := value_links.ends_of(link, read, sampled)) is None:
                return None
            ends.append([_Change({path: end[link.path]}) for end in values])
        for name in followed:
            if (results := _pinned_to_ends(read(name), sampled)) is None:
                return None
            ends.append([_Change(results={name: result}) for result in results])
        return [choices for choices in ends if choices]

    def _with_reservations(self, result: Result) -> Result:
        names = list(dict.fromkeys((*(link.analysis for link in self.links), *self.followed)))
        sources = {name: self._result(name) for name in names}
        self.means = value_links.higher_means(self.links, self._result)

        def answer(question: OpenQuestion) -> Result | None:
            try:
                return self._with_intervals(question, self._run(question, _Change(self._values(question))).result)
            except Cancelled:
                raise
            except (InputError, AnalysisError):
                return None

        questions = dict.fromkeys((*computed_questions(sources.values()), *self.readings, *self.means))
        result = with_answers(result, {asked: answer(asked) for asked in questions}, lambda: answer(ALL_TOGETHER))
        for name, source in sources.items():
            result = _with_limits_of(result, name, source)
        unknown = [*sorted(self.node.usage.questions), *uncomputed_questions(sources.values())]
        for link in self.links:
            unknown += value_links.lost_labels(link, sources[link.analysis])
        if not self.node.analysis.inherits_from_links:
            unknown += value_links.dependent_values(self.links, sources)
        unknown += _lost_conditions(result, {name: sources[name] for name in self.followed})
        return with_open_questions(result, unknown)

    def _resting_on_links(self, result: Result, first: Solved) -> Result:
        analysis = first.analysis
        named = dict.fromkeys((*analysis.links, *self.followed, *(link.analysis for link in self.links)))
        tied = {*analysis.links, *analysis.includes, *self.followed}
        tied.update(link.analysis for link in self.links if not link.is_independent)
        notes = [f'Rests on "{name}", which is {self._result(name).trust}.' for name in named]
        if not analysis.varies_others and (uncertain := self.model.uncertain_under(self.name)):
            notes.append(f"These uncertain parameters stand at their means: {', '.join(uncertain)}.")
        lineages = {name: self._result(name).lineage for name in self.followed}
        lineages[self.name] = Lineage(
            random_inputs=result.lineage.random_inputs.difference(*(one.random_inputs for one in lineages.values()))
            | {token for token in result.lineage.random_inputs if token.name in first.read.inputs}
        )
        dependent = [dependence_warning(*pair) for pair in dependent_pairs(lineages)] if estimates_of(result) else []
        result = replace(
            result,
            trust=Trust.UNRELIABLE if dependent else result.trust,
            warnings=tuple(dict.fromkeys((*analysis.warnings, *result.warnings, *dependent))),
            assumptions=(*result.assumptions, *notes),
            lineage=result.lineage.renewed(),
        )
        if not named and not tied:
            return result
        lineage = result.lineage.joined(self._result(name).lineage for name in tied)
        return replace(result.resting_on(*map(self._result, {*named, *tied})), lineage=lineage)


def _pinned_to_ends(result: Result, sampled: int) -> list[Result] | None:
    """The result as if its best and its worst bounds were exact. The list is empty if it is exact already."""
    if result.trust == Trust.EXACT:
        return []
    ends: tuple[dict[str, Any], dict[str, Any]] = ({}, {})
    for name, estimate in estimates_of(result).items():
        if estimate.low is None or estimate.high is None:
            return None
        bounds = joint_interval(estimate, result.trust, sampled, 1.0 if isinstance(estimate, Probability) else math.inf)
        for end, bound in zip(ends, bounds[:: -1 if name == "availability" else 1], strict=True):
            end[name] = replace(estimate, value=bound, low=bound, high=bound)
    return [replace(result, **end) for end in ends] if ends[0] else None


def _with_limits_of(result: Result, name: str, source: Result) -> Result:
    """Nothing tells whether the source alone brings the failure about. If it does, its hardware limits hold here."""
    limits = HardwareLimits.lowest(
        [source.hardware_limits, *(r.worse.hardware_limits for r in source.reservations if r.worse)]
    )
    if limits is None or not estimates_of(result):
        return result
    question = OpenQuestion(
        "hardware_limits",
        f"The hardware of {quoted(name)} limits its SIL or ASIL, and nothing tells whether that limit holds here too. "
        "Link it as an event of a fault tree, which tells that.",
    )
    return with_reading(
        result,
        question,
        lambda read: replace(read, hardware_limits=HardwareLimits.lowest([read.hardware_limits, limits])),
    )


def _lost_conditions(result: Result, sources: Mapping[str, Result]) -> Iterator[OpenQuestion]:
    """A condition is allowed for if the result keeps it, or if a link of that name tells how likely it is."""
    kept = {value_links.condition_of(result, name) for name in estimates_of(result)}
    for name, source in sources.items():
        condition = value_links.condition_of(source, "probability")
        if kept and condition is not None and condition not in kept and condition not in sources:
            yield OpenQuestion(
                "condition",
                f"The probability of {quoted(name)} holds only under the condition {quoted(condition)}, and this "
                "result does not keep that condition. Combine both in a fault tree, and link to that tree.",
            )
