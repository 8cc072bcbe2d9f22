"""What differs between two runs."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from reliab.errors import InputError
from reliab.evidence.run_folder import Manifest, as_stored
from reliab.evidence.stored import load, result_path
from reliab.quantities import Estimate, Result
from reliab.quantities.result import to_plain
from reliab.quantities.wording import number_text
from reliab.study import StudyResult

# What rounding on another platform may do.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Change:
    """`before` or `after` is None for what only one side has."""

    path: str
    before: Any
    after: Any

    def __str__(self) -> str:
        return f"{self.path}: {_short(self.before)} -> {_short(self.after)}"


@dataclass(frozen=True, kw_only=True)
class RunDiff:
    """`results` holds what moved by more than its intervals explain, and changes of trust."""

    inputs: tuple[Change, ...]
    versions: tuple[Change, ...]
    results: tuple[Change, ...]
    verdicts: tuple[Change, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"reliab": 1, **to_plain(self)}


def _short(value: Any) -> str:
    if isinstance(value, Estimate):
        interval = "" if value.low == value.high else f" ({_short(value.low)} to {_short(value.high)})"
        return _short(value.value) + interval
    text = number_text(value, digits=10) if isinstance(value, float) else "none" if value is None else str(value)
    return text if len(text) <= 70 else text[:67] + "..."


def changes(before: Any, after: Any, path: str = "", *, rtol: float = 0.0) -> Iterator[Change]:
    """Every place at which two pieces of JSON data differ."""
    if isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        before, after = dict(enumerate(before)), dict(enumerate(after))
    if isinstance(before, dict) and isinstance(after, dict):
        for key in before | after:
            yield from changes(before.get(key), after.get(key), f"{path}.{key}" if path else str(key), rtol=rtol)
    elif before != after and not (type(before) is type(after) is float and math.isclose(before, after, rel_tol=rtol)):
        yield Change(path, before, after)


def environment(study: StudyResult) -> dict[str, str]:
    return {**study.provenance["versions"], "platform": study.provenance["platform"]}


def diff(first: str | os.PathLike[str] | StudyResult, second: str | os.PathLike[str] | StudyResult) -> RunDiff:
    """Compare two runs. Give each as its folder, its result.json, or the result of a study."""
    with as_stored(first) as before, as_stored(second) as after:
        a, b = load(before), load(after)
        old, new = _written(a, before), _written(b, after)
    was, now = ({name: target.verdict.value for name, target in study.targets.items()} for study in (a, b))
    return RunDiff(
        inputs=tuple(change for key in old if key in new for change in changes(old[key], new[key], key)),
        versions=tuple(changes(environment(a), environment(b))),
        results=tuple(
            c for name in a.analyses | b.analyses for c in _moves(name, a.analyses.get(name), b.analyses.get(name))
        ),
        verdicts=tuple(changes(was, now)),
    )


def _written(study: StudyResult, run: str | os.PathLike[str]) -> dict[str, Any]:
    """What went into a run. The first hash is the study's, whose name does not matter."""
    (_, study_hash), *files = [*study.provenance["sha256"].items()] or [("", "")]
    written = {"inputs": study.inputs, "seed": study.provenance["seed"], "files": dict(files), "study file": study_hash}
    with suppress(InputError):
        folder = result_path(run).parent
        if isinstance(data := Manifest.of(folder).document(folder).data, dict):
            return dict.fromkeys(("correlation", "copulas", "targets")) | to_plain(data) | written
    return written


def _moves(name: str, before: Result | None, after: Result | None) -> Iterator[Change]:
    if before is None or after is None:
        yield Change(name, before and "present", after and "present")
        return
    old, new = before._fields(), after._fields()
    yield from changes(before.trust.value, after.trust.value, f"{name}.trust")
    # The plain numbers beside an estimate, such as β and the calls, move with every sample.
    is_sampled = any(isinstance(x, Estimate) and x.low != x.high for x in (*old.values(), *new.values()))
    for key in old | new:
        x, y = old.get(key), new.get(key)
        if isinstance(x, Estimate) and isinstance(y, Estimate):
            (x_low, x_high), (y_low, y_high) = _span(x), _span(y)
            if x_low > y_high * (1 + ROUNDING) or y_low > x_high * (1 + ROUNDING):
                yield Change(f"{name}.{key}", x, y)
        elif isinstance(x, Estimate) or isinstance(y, Estimate):
            yield Change(f"{name}.{key}", x, y)
        elif not is_sampled and float in (type(x), type(y)):
            yield from changes(x, y, f"{name}.{key}", rtol=ROUNDING)


def _span(estimate: Estimate) -> tuple[float, float]:
    value = estimate.value
    return value if estimate.low is None else estimate.low, value if estimate.high is None else estimate.high
