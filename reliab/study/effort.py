"""While a verdict is undecided, spends more calls on the link that widens its interval most."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from reliab.progress import Listener, listening
from reliab.quantities import Estimate, Result, Trust
from reliab.risk.refinement import sharpen
from reliab.safety import Target
from reliab.study.kind import Run
from reliab.study.plan import Plan
from reliab.study.tasks import random_stream, run_task

_WORTH_A_LOOK = 0.02


def settle(plan: Plan, seed: int, results: dict[str, Result], progress: Listener | None = None) -> dict[str, Result]:
    """The results, once every target is decided or no budget is left that could narrow its interval."""
    first, looks = results, Counter[str]()
    spent: set[str] = set()
    # For each analysis that was sampled afresh, the targets that asked for it.
    causes: dict[str, list[str]] = {}
    while link := _widest_link(plan, seed, results, spent):
        target, name = link
        looks[name] += 1
        task, rng = plan.scope.tasks[name], random_stream(seed, name, looks[name])
        before: Any = results[name]
        with listening(progress, name):
            if task.hazard is not None:
                sharper: Result | None = sharpen(task.hazard, before, looks[name], rng)
            else:
                sharper = task.sharpen and task.sharpen(Run(rng, results, kept=before))
                sharper = sharper and replace(sharper, warnings=(*task.warnings, *sharper.warnings))
        if sharper is None:
            spent.add(name)
        else:
            causes.setdefault(name, []).append(target)
            sharper = replace(sharper, assumptions=tuple(dict.fromkeys((*sharper.assumptions, *before.assumptions))))
            results = _carried(plan, seed, results, {name: sharper}, plan.scope.tasks)
    return {name: own if own is first[name] else _noted(own, plan.under(name), causes) for name, own in results.items()}


def _noted(result: Result, links: Collection[str], causes: Mapping[str, list[str]]) -> Result:
    """A target can move a result that it does not judge, through a link that they share. The result says which."""
    notes = (
        f"{name} was sampled afresh because {' and '.join(dict.fromkeys(causes[name]))} was undecided; "
        "its interval is widened for the repeated looks."
        for name in links
        if name in causes
    )
    return replace(result, assumptions=(*result.assumptions, *notes))


def _straddles(result: Result, target: Target) -> bool:
    estimate = getattr(result, target.measure, None)
    if result.trust != Trust.ESTIMATED or estimate is None or estimate.low is None or estimate.high is None:
        return False
    return target.allows(estimate.low) != target.allows(estimate.high)


def _widest_link(plan: Plan, seed: int, results: dict[str, Result], spent: set[str]) -> tuple[str, str] | None:
    """An undecided target, and the analysis to sample afresh for it."""
    for key, (analysis, target) in plan.targets.items():
        if plan.scope.tasks[analysis].check is None and _straddles(results[analysis], target):
            gains = _gains(plan, seed, results, analysis, target.measure)
            if open_gains := {name: gain for name, gain in gains.items() if name not in spent and gain > _WORTH_A_LOOK}:
                return key, max(open_gains, key=open_gains.__getitem__)
    return None


def _gains(plan: Plan, seed: int, results: dict[str, Result], analysis: str, measure: str) -> dict[str, float]:
    """For each sampled analysis, the share of the interval that would go if it were known exactly."""
    below, tasks = plan.under(analysis), plan.scope.tasks
    sampled = [n for n in below if (tasks[n].hazard or tasks[n].sharpen) and results[n].trust == Trust.ESTIMATED]
    links = [name for name in sampled if name != analysis]

    def width(exact: Collection[str]) -> float:
        changed = _carried(plan, seed, results, {name: _pinned(results[name]) for name in exact}, below)
        estimate = getattr(changed[analysis], measure)
        return estimate.high - estimate.low

    whole = width(())
    return {name: width(links) / whole if name == analysis else 1 - width([name]) / whole for name in sampled}


def _pinned(result: Result) -> Result:
    """Almost exact: it still counts among the intervals that must hold at once."""
    pinned: dict[str, Any] = {
        name: replace(own, low=math.nextafter(own.value, 0), high=own.value)
        for name, own in vars(result).items()
        if isinstance(own, Estimate) and own.value
    }
    return replace(result, **pinned)


def _carried(
    plan: Plan, seed: int, results: dict[str, Result], changed: Mapping[str, Result], among: Collection[str]
) -> dict[str, Result]:
    """The results with some changed, and those `among` that link to them worked out again on their own samples."""
    results, moved = {**results, **changed}, set(changed)
    for name, task in plan.scope.tasks.items():
        is_due = name in among and name not in changed and task.check is None
        if is_due and any(link.analysis in moved for link in plan.kinds[name].links()):
            results[name] = run_task(plan, name, seed, results, kept=results[name])
            moved.add(name)
    return results
