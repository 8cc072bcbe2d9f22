"""Runs a plan."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reliab.errors import AnalysisError, InputError, Problems, quoted, require_type
from reliab.files.access import confined
from reliab.progress import Listener, Signal, stop_if_cancelled
from reliab.risk.model.analysis import RunOptions, Solved
from reliab.risk.model.refinement import Looks, refine_undecided
from reliab.safety import Verdict
from reliab.study.document import Document, HasDocument, load
from reliab.study.plan import Plan, make_plan
from reliab.study.project.notes import Note
from reliab.study.project.variants import unmoved
from reliab.study.provenance import provenance
from reliab.study.results import StudyResult
from reliab.workers import Workers, using


def run(
    study: str | os.PathLike[str] | Mapping[str, Any] | Document | HasDocument,
    *,
    seed: int | None = None,
    constants: Mapping[str, str | float] | None = None,
    variant: str | None = None,
    allow_code: bool = False,
    root: str | os.PathLike[str] | None = None,
    workers: Workers | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: Listener | None = None,
    cancel: Signal | None = None,
) -> StudyResult:
    """Run a study and its variants, and judge its targets. This prints nothing and writes no file.

    Parameters
    ----------
    study : path, dict or Study
        A study file, a dict with the keys of such a file, or a study that a script has built.
    seed : int, optional
        Replaces the study's seed.
    constants : mapping, optional
        Other values for constants, written as in a study: ``{"advised_speed": "14 m/s"}``.
    variant : str, optional
        Runs only this variant, as if it were the study.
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

    Returns
    -------
    StudyResult
        The result of each analysis, the verdict on each target, and the same for each variant.

    Raises
    ------
    InputError
        If the study has mistakes. Its `problems` list all of them, each with its place.
    AnalysisError
        If an analysis could not finish.

    Examples
    --------
    >>> import reliab
    >>> valve = {"rate": "2e-6 /h", "test_interval": "interval"}
    >>> study = {
    ...     "reliab": 1,
    ...     "inputs": {"interval": "1 year"},
    ...     "analyses": {"stuck": {"kind": "fault_tree", "events": {"valve": valve}}},
    ...     "targets": {"PFD-1": {"of": "stuck", "pfd": 5e-3}},
    ...     "variants": {"tested_often": {"interval": "3 months"}},
    ... }
    >>> result = reliab.run(study)
    >>> print(result.verdict, result.variants["tested_often"].verdict)
    not_met met
    """
    if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
        raise InputError(f"got {quoted(seed)}. Write a whole number of at least 0.", "seed")
    if variant is not None:
        require_type(variant, str, "variant", "Give the name of a variant.")
    with confined(root), using(workers, cache, cancel):
        stop_if_cancelled()
        plan = make_plan(load(study), constants=constants, allow_code=allow_code, variant=variant)
        return run_plan(plan, seed, progress)


def run_plan(plan: Plan, seed: int | None = None, progress: Listener | None = None) -> StudyResult:
    runner = _Runner(RunOptions(seed=plan.keys.seed if seed is None else int(seed)), progress)
    result, solved = runner.run(plan, {})
    model, variants = plan.model.with_reads(solved), {}
    for name, varied in plan.variants.items():
        assert varied.variant is not None
        known = {analysis: solved[analysis] for analysis in unmoved(model, solved, varied.model, varied.variant.inputs)}
        try:
            variants[name] = runner.run(varied, known)[0]
        except AnalysisError as error:
            raise type(error)(f"In the variant {quoted(name)}: {error}") from error
    return replace(result, variants=variants)


@dataclass(frozen=True)
class _Runner:
    options: RunOptions
    progress: Listener | None
    looks: Looks = field(default_factory=dict)

    def run(self, plan: Plan, known: Mapping[str, Solved]) -> tuple[StudyResult, dict[str, Solved]]:
        """Also gives the results as they were before any target asked for more samples. A variant starts from those."""
        origin, problems, targets = provenance(plan, self.options.seed), Problems(), {}
        keys, notes = plan.keys, plan.scope.notes
        with plan.locating():
            first = plan.model.run(self.options, known=known, progress=self.progress)
            model = plan.model.with_reads(first)
            solved = refine_undecided(model, self.options, first, self.progress, self.looks)
            for name in model.requirements:
                with problems.under():
                    judgement, note = model.judge(name, solved), notes.get(("targets", name), Note())
                    targets[name] = replace(
                        judgement,
                        is_safety_function=plan.terms[judgement.of].is_safety_function,
                        description=note.description or None,
                        source=note.source or None,
                    )
            problems.raise_any()
        result = StudyResult(
            title=keys.title or (plan.document.path.stem if plan.document.path else "Study"),
            verdict=Verdict.worst(*(judgement.verdict for judgement in targets.values())),
            analyses={name: solved[name].result for name in keys.analyses},
            targets=targets,
            warnings=plan.warnings,
            kinds={name: plan.kinds[name].kind for name in keys.analyses},
            rests_on={
                name: tuple(dict.fromkeys((*plan.rests_on[name], *sorted(solved[name].read.analyses))))
                for name in keys.analyses
            },
            inputs=dict(plan.inputs),
            provenance=origin,
            description=keys.description,
            author=keys.author,
            revision=keys.revision,
            notes=dict(notes),
            _plan=plan,
            _study=plan.document.identity,
            _analyses={name: one.analysis for name, one in solved.items()},
        )
        return result, first
