"""What differs between two runs."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from reliab.errors import InputError, Problems
from reliab.evidence.run_folder import Manifest, as_stored
from reliab.evidence.stored import load, result_path
from reliab.quantities import Estimate, Result
from reliab.quantities.result import to_plain
from reliab.quantities.wording import number_text
from reliab.safety import Judgement
from reliab.study import StudyResult
from reliab.study.plan import StudyKeys
from reliab.study.project.includes import assemble
from reliab.study.project.notes import without_notes
from reliab.study.project.target_table import add_tabled_targets
from reliab.study.python_objects import recorded

# What rounding on another platform may do.
ROUNDING = 1e-9

Run = str | os.PathLike[str] | StudyResult


@dataclass(frozen=True)
class Change:
    """`before` is the value in the first run, and `after` that in the last. It is None in a run that lacks it.

    `between` holds the values in the other runs, if there are more than two.
    """

    path: str
    before: Any
    after: Any
    between: tuple[Any, ...] = ()

    def __str__(self) -> str:
        return f"{self.path}: {' -> '.join(map(_short, (self.before, *self.between, self.after)))}"


@dataclass(frozen=True, kw_only=True)
class RunDiff:
    """`results` holds what moved by more than its intervals explain, and changes of trust.

    `targets` holds each target's judgement in every run, whether or not it changed. It is None in a run that lacks it.
    """

    inputs: tuple[Change, ...]
    versions: tuple[Change, ...]
    results: tuple[Change, ...]
    verdicts: tuple[Change, ...]
    targets: dict[str, tuple[Judgement | None, ...]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {"reliab": 1, **to_plain(self)}


def _short(value: Any) -> str:
    if isinstance(value, Estimate):
        interval = "" if value.low == value.high else f" ({_short(value.low)} to {_short(value.high)})"
        return _short(value.value) + interval
    text = number_text(value, digits=10) if isinstance(value, float) else "none" if value is None else str(value)
    return text if len(text) <= 70 else text[:67] + "..."


def changes(before: Any, after: Any, *, rtol: float = 0.0) -> Iterator[Change]:
    """Every place at which two pieces of JSON data differ."""
    return _differences([before, after], rtol=rtol)


def _differences(values: Sequence[Any], path: str = "", *, rtol: float = 0.0) -> Iterator[Change]:
    if all(isinstance(value, list) for value in values) and len(set(map(len, values))) == 1:
        values = [dict(enumerate(value)) for value in values]
    if all(isinstance(value, dict) for value in values):
        for key in _keys(values):
            yield from _differences(
                [value.get(key) for value in values], f"{path}.{key}" if path else str(key), rtol=rtol
            )
    elif not all(_is_same(values[0], value, rtol) for value in values[1:]):
        yield _change(path, values)


def _is_same(x: Any, y: Any, rtol: float) -> bool:
    return bool(x == y) or (type(x) is type(y) is float and math.isclose(x, y, rel_tol=rtol))


def environment(study: StudyResult) -> dict[str, str]:
    return {**study.provenance["versions"], "platform": study.provenance["platform"]}


def diff(first: Run, second: Run, *more: Run) -> RunDiff:
    """Compare two or more runs.

    Parameters
    ----------
    first, second, *more : path or StudyResult
        Each is the folder of a run, its ``result.json``, or the result of a study or of a variant.

    Returns
    -------
    RunDiff
        The `verdicts`, `results`, `inputs` and `versions` that differ between any two of the runs. Each change has
        a `path`, and the values `before`, `between` and `after`. A sampled result counts only if its intervals do not
        overlap. `targets` gives every target's judgement in each run.

    Examples
    --------
    >>> import reliab
    >>> study = reliab.Study()
    >>> study.inputs(q=1e-3)
    >>> target = study.target("H-1", study.fault_tree("leak", study.event("seal", probability="q")), probability=5e-3)
    >>> runs = [study.run(constants={"q": q}) for q in (1e-3, 1e-2, 2e-3)]
    >>> print(*reliab.diff(*runs).verdicts)
    H-1: met -> not_met -> met
    """
    studies, written = [], []
    for run in (first, second, *more):
        with as_stored(run) as folder:
            studies.append(load(folder))
            written.append(_written(studies[-1], folder))
    common = [{key: one[key] for key in written[0] if all(key in other for other in written)} for one in written]
    cases = [{"": study, **{f"variants.{name}.": one for name, one in study.variants.items()}} for study in studies]
    cases = [{prefix: one[prefix] for prefix in one if all(prefix in other for other in cases)} for one in cases]
    verdicts = [{p + n: t.verdict.value for p, case in one.items() for n, t in case.targets.items()} for one in cases]
    results = [{p + name: result for p, case in one.items() for name, result in case.analyses.items()} for one in cases]
    return RunDiff(
        inputs=tuple(_differences(common)),
        versions=tuple(_differences([environment(study) for study in studies])),
        results=tuple(change for name in _keys(results) for change in _moves(name, [one.get(name) for one in results])),
        verdicts=tuple(_differences(verdicts)),
        targets={
            name: tuple(study.targets.get(name) for study in studies) for name in _keys([s.targets for s in studies])
        },
    )


def _keys(mappings: Sequence[Mapping[Any, Any]]) -> list[Any]:
    return list(dict.fromkeys(key for mapping in mappings for key in mapping))


def _change(path: str, values: Sequence[Any]) -> Change:
    return Change(path, values[0], values[-1], tuple(values[1:-1]))


def _written(study: StudyResult, run: str | os.PathLike[str]) -> dict[str, Any]:
    """What went into a run. The first hash is the study's, whose name does not matter."""
    (_, study_hash), *files = [*study.provenance["sha256"].items()] or [("", "")]
    inputs = without_notes("inputs", study.inputs, {}, Problems())
    written = {"inputs": inputs, "seed": study.provenance["seed"], "files": dict(files), "study file": study_hash}
    with suppress(InputError):
        folder = result_path(run).parent
        manifest = Manifest.of(folder)
        with manifest.only_copies(folder):
            project = assemble(manifest.document(folder))
            add_tabled_targets(project)
        return dict.fromkeys(StudyKeys.model_fields) | to_plain(recorded(project.data)) | written
    return written


def _moves(name: str, results: Sequence[Result | None]) -> Iterator[Change]:
    if None in results:
        yield _change(name, [result and "present" for result in results])
    present = [result for result in results if result is not None]
    stored = [result._fields() if result else {} for result in results]
    if len({result.trust for result in present}) > 1:
        yield _change(f"{name}.trust", [result and result.trust.value for result in results])
    # The plain numbers beside an estimate, such as β and the calls, move with every sample.
    is_sampled = any(isinstance(x, Estimate) and x.low != x.high for one in stored for x in one.values())
    for key in _keys(stored):
        pairs = combinations([one.get(key) for one in stored if one], 2)
        if any(_has_moved(x, y, is_sampled) for x, y in pairs):
            yield _change(f"{name}.{key}", [one.get(key) for one in stored])


def _has_moved(x: Any, y: Any, is_sampled: bool) -> bool:
    if isinstance(x, Estimate) and isinstance(y, Estimate):
        (x_low, x_high), (y_low, y_high) = _span(x), _span(y)
        return x_low > y_high + ROUNDING * abs(y_high) or y_low > x_high + ROUNDING * abs(x_high)
    if isinstance(x, Estimate) or isinstance(y, Estimate):
        return True
    return not is_sampled and float in (type(x), type(y)) and not _is_same(x, y, ROUNDING)


def _span(estimate: Estimate) -> tuple[float, float]:
    value = estimate.value
    return value if estimate.low is None else estimate.low, value if estimate.high is None else estimate.high
