"""While a verdict is undecided, spends more calls on the link that widens its interval most."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from reliab.errors import InputError
from reliab.progress import Listener, listening
from reliab.quantities import Estimate, Result, Trust
from reliab.risk.model.analysis import Context, RunOptions, Solved, random_stream
from reliab.risk.model.graph import Model
from reliab.risk.trial import estimate_of
from reliab.safety import Verdict

# A link is solved again only if that promises at least this gain. Empirical.
_WORTH_A_LOOK = 0.02

AllSolved = Mapping[str, Solved]
# By the identity of a result and the number of the look: that result, and what the look made of it.
Looks = dict[tuple[int, int], tuple[Solved, Solved | None]]


def refine_undecided(
    model: Model,
    options: RunOptions,
    solved: AllSolved,
    progress: Listener | None = None,
    taken: Looks | None = None,
) -> dict[str, Solved]:
    """The results, once every target is decided or no budget is left that could narrow its interval.

    Runs with one seed may share `taken`. Then none of them draws the samples again that another has drawn.
    """
    taken = {} if taken is None else taken
    first, looks, refinement = solved, Counter[str](), _Refinement(model, options)
    # For each analysis that was sampled afresh, the targets that asked for it.
    causes: dict[str, list[str]] = {}
    while link := refinement.widest_link(solved):
        target, name = link
        looks[name] += 1
        context = Context(
            model=model,
            name=name,
            options=options,
            rng=random_stream(options.seed, name, looks[name]),
            solved=solved,
            results={other: one.result for other, one in solved.items()},
        )
        if (key := (id(solved[name]), looks[name])) not in taken:
            with listening(progress, name):
                taken[key] = solved[name], solved[name].analysis.refine(context, solved[name], looks[name])
        refined = taken[key][1]
        if refined is None:
            refinement.spent.add(name)
        else:
            causes.setdefault(name, []).append(target)
            solved = refinement.carried(solved, {name: refined}, model.nodes)
    return {
        name: one if one is first[name] else replace(one, result=_noted(one.result, model.under(name), causes))
        for name, one in solved.items()
    }


def _noted(result: Result, links: Collection[str], causes: Mapping[str, list[str]]) -> Result:
    """A target can move a result that it does not judge, through a link that they share. The result says which."""
    notes = (
        f"{name} was sampled afresh because {' and '.join(dict.fromkeys(causes[name]))} was undecided; "
        "its interval is widened for the repeated looks."
        for name in links
        if name in causes
    )
    return replace(result, assumptions=(*result.assumptions, *notes))


class _Refinement:
    def __init__(self, model: Model, options: RunOptions) -> None:
        self.model, self.options = model, options
        # The analyses that have no calls left.
        self.spent: set[str] = set()

    def widest_link(self, solved: AllSolved) -> tuple[str, str] | None:
        """An undecided target, and the analysis to sample afresh for it."""
        for name, requirement in self.model.requirements.items():
            if self._straddles(name, solved):
                gains = self._gains(solved, requirement.of, requirement.target.measure)
                if worthy := {link: gain for link, gain in gains.items() if gain > _WORTH_A_LOOK}:
                    return name, max(worthy, key=worthy.__getitem__)
        return None

    def _straddles(self, name: str, solved: AllSolved) -> bool:
        judged = solved[self.model.requirements[name].of]
        if judged.result.trust != Trust.ESTIMATED or judged.analysis.varies_others:
            return False
        try:
            judgement, target = self.model.judge(name, solved), self.model.central_target(name, solved)
        except InputError:  # it is reported when the targets are judged
            return False
        estimates = (Estimate(judgement.value, judgement.low, judgement.high), judgement.worst)
        return judgement.verdict == Verdict.UNDECIDED and any(
            one and one.low is not None and one.high is not None and target.allows(one.low) != target.allows(one.high)
            for one in estimates
        )

    def _gains(self, solved: AllSolved, analysis: str, measure: str) -> dict[str, float]:
        """For each sampled analysis, the share of the interval that would go if it were known exactly."""
        below = self.model.under(analysis)
        sampled = [
            name
            for name in below
            if (one := solved[name]).result.trust == Trust.ESTIMATED
            and not one.result.corners
            and one.analysis.is_refinable(one)
        ]
        if self.spent.issuperset(sampled):
            return {}

        def width(exact: Collection[str]) -> float:
            pinned = {name: replace(solved[name], result=_pinned(solved[name].result)) for name in exact}
            estimate = estimate_of(self.carried(solved, pinned, below)[analysis].result, measure)
            return (estimate.high or 0.0) - (estimate.low or 0.0)

        if not (whole := width(())):
            return {}
        links = [name for name in sampled if name != analysis]
        return {
            name: width(links) / whole if name == analysis else 1 - width([name]) / whole
            for name in sampled
            if name not in self.spent
        }

    def carried(self, solved: AllSolved, changed: AllSolved, among: Collection[str]) -> dict[str, Solved]:
        """The results with some changed. Those `among` the others that rest on them are computed again."""
        solved, moved = {**solved, **changed}, set(changed)
        for name, node in self.model.nodes.items():
            is_due = name in among and name not in changed and not node.analysis.varies_others
            if is_due and moved.intersection(node.needs):
                # A joint sample holds only for the linked values at which it was drawn.
                is_kept = not any(link.analysis in moved for link in node.usage.values)
                solved[name] = self.model.solve(name, solved, self.options, solved[name].joint if is_kept else None)
                moved.add(name)
        return solved


def _pinned(result: Result) -> Result:
    """Almost exact: it still counts among the intervals that must hold at once."""
    pinned: dict[str, Any] = {
        name: replace(estimate, low=math.nextafter(estimate.value, 0), high=estimate.value)
        for name, estimate in vars(result).items()
        if isinstance(estimate, Estimate) and estimate.value
    }
    return replace(result, **pinned)
