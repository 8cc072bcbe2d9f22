"""Runs the tasks of a plan."""

import hashlib
import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reliab.errors import AnalysisError, Problems
from reliab.progress import Listener, listening
from reliab.quantities import Result
from reliab.study.kind import Run
from reliab.study.plan import Plan

_log = logging.getLogger("reliab")


def run_tasks(plan: Plan, seed: int, progress: Listener | None = None) -> dict[str, Result]:
    results: dict[str, Result] = {}
    for name in plan.scope.tasks:
        _log.info("%r: started", name)
        with listening(progress, name):
            results[name] = run_task(plan, name, seed, results)
        _log.info("%r: done, %s", name, results[name].trust)
    return results


def run_task(plan: Plan, name: str, seed: int, results: Mapping[str, Result], **how: Any) -> Result:
    """`how` holds further fields of `Run`."""
    task, problems = plan.scope.tasks[name], Problems()
    run = Run(random_stream(seed, name), results, plan=plan, name=name, seed=seed, **how)
    try:
        with problems.under("analyses", name):
            if task.hazard is not None and (run.earlier or run.precision != 1):
                result: Result = task.hazard.solve_near(run.earlier, run.rng, precision=run.precision)
            else:
                result = task.run(run)
    except AnalysisError as error:
        raise type(error)(f"{name}: {error}") from error
    raise_located(problems, plan)
    notes: tuple[str, ...] = ()
    if task.check is None and (uncertain := plan.uncertain_under(name)):
        notes = (f"These uncertain parameters stand at their means: {', '.join(uncertain)}.",)
    return replace(result, warnings=(*task.warnings, *result.warnings), assumptions=(*result.assumptions, *notes))


def random_stream(seed: int, analysis: str, *further: int) -> np.random.Generator:
    """A stream made of the seed and the name alone, so that adding an analysis moves no other."""
    digest = hashlib.sha256(analysis.encode("utf-8", "surrogatepass")).digest()
    return np.random.default_rng([seed, int.from_bytes(digest, "little"), *further])


def raise_located(problems: Problems, plan: Plan) -> None:
    Problems(map(plan.document.locate, problems)).raise_any()
