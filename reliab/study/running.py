"""Runs a plan."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from reliab.errors import InputError, Problems, quoted
from reliab.files.access import confined
from reliab.progress import Listener, Signal
from reliab.risk.model.analysis import RunOptions
from reliab.risk.model.refinement import refine_undecided
from reliab.safety import Verdict
from reliab.study.document import Document, HasDocument, load
from reliab.study.plan import Plan, make_plan
from reliab.study.provenance import provenance
from reliab.study.python_objects import recorded
from reliab.study.results import StudyResult
from reliab.workers import Workers, using


def run(
    study: str | os.PathLike[str] | Mapping[str, Any] | Document | HasDocument,
    *,
    seed: int | None = None,
    constants: Mapping[str, str | float] | None = None,
    allow_code: bool = False,
    root: str | os.PathLike[str] | None = None,
    workers: Workers | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: Listener | None = None,
    cancel: Signal | None = None,
) -> StudyResult:
    """Run a study, given as a path, a dict or a `Study`. Prints nothing and writes no file.

    Parameters
    ----------
    seed : int, optional
        Replaces the study's seed.
    constants : mapping, optional
        Other values for constants, written as in a study: ``{"advised_speed": "14 m/s"}``.
    allow_code : bool
        Lets the study run the code that it names.
    root : path, optional
        A study that reads a file outside this folder is refused. It does not confine code.
    workers : int, str, Dask client or Executor, optional
        A number of processes, or the address of a Dask scheduler. The result does not depend on it.
    cache : path, optional
        A folder that keeps every finished call of a simulator, and replays it in later runs.
    progress : callable, optional
        Called during long work with an object that has `analysis`, `done`, `total`, `unit` and `seconds_left`.
    cancel : threading.Event, optional
        Once it is set, the run raises `reliab.Cancelled`.
    """
    if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
        raise InputError(f"got {quoted(seed)}. Write a whole number of at least 0.", "seed")
    with confined(root), using(workers, cache, cancel):
        return run_plan(make_plan(load(study), constants=constants, allow_code=allow_code), seed, progress)


def run_plan(plan: Plan, seed: int | None = None, progress: Listener | None = None) -> StudyResult:
    seed = plan.keys.seed if seed is None else int(seed)
    origin = provenance(plan, seed)
    options, problems, targets = RunOptions(seed=seed), Problems(), {}
    with plan.locating():
        solved = plan.model.run(options, progress=progress)
        model = plan.model.with_reads(solved)
        solved = refine_undecided(model, options, solved, progress)
        for name in model.requirements:
            with problems.under():
                targets[name] = model.judge(name, solved)
        problems.raise_any()
    return StudyResult(
        title=plan.keys.title or (plan.document.path.stem if plan.document.path else "Study"),
        verdict=Verdict.worst(*(judgement.verdict for judgement in targets.values())),
        analyses={name: solved[name].result for name in plan.keys.analyses},
        targets=targets,
        warnings=plan.warnings,
        kinds={name: plan.kinds[name].kind for name in plan.keys.analyses},
        rests_on={
            name: tuple(dict.fromkeys((*plan.rests_on[name], *sorted(solved[name].read.analyses))))
            for name in plan.keys.analyses
        },
        inputs=recorded({**plan.keys.inputs, **plan.constants}),
        provenance=origin,
        _plan=plan,
        _study=plan.document.identity,
        _analyses={name: one.analysis for name, one in solved.items()},
    )
