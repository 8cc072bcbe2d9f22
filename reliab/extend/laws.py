"""The laws that every kind of analysis obeys, as a check that the author of a plug-in can run."""

import copy
import json
import math
import os
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from reliab.errors import InputError, KeyPath, quoted, suggest
from reliab.evidence.differences import changes
from reliab.evidence.run_folder import as_stored
from reliab.evidence.stored import load
from reliab.extend.consumers import consumers_of, targets_around, with_a_further_part
from reliab.quantities import Estimate, Result, Trust
from reliab.quantities.result import estimates_of
from reliab.quantities.units import Quantity
from reliab.risk.model.values import Parameter
from reliab.safety import Verdict, judge
from reliab.study import Study, StudyResult, document, run
from reliab.study.plan import make_plan
from reliab.study.written_values import with_values
from reliab.workers import using

_SAME = 1e-7
_PROBE = "law_probe"
# For each unit, another one, and how many of that make one of this.
_OTHER_UNITS = {"h": ("min", 60), "/h": ("/d", 24), "s": ("ms", 1000), "m": ("mm", 1000), "kg": ("g", 1000)}
_TOP_LEVEL = ("inputs", "correlation", "copulas", "events", "gates", "common_causes", "event_table")


def check_kind(
    study: str | os.PathLike[str] | Mapping[str, Any] | Study,
    analysis: str,
    *,
    draws: bool = True,
    allow_code: bool = False,
) -> None:
    """Check that one analysis of an example study obeys the laws of all kinds. Call it from a test of your plug-in.

    1. Passing its result through a tree, an event tree or a value link turns no verdict to `met`, and raises no trust.
    2. Splitting a tree above it, renaming it, reordering the study and changing units change no result.
    3. Making one of its numbers uncertain, with a tiny spread, changes no result.
    4. A point of a sweep equals the study with that constant set.
    5. A script gives what the file gives. A pickled result, and a saved one, give the same verdicts.
    6. A worse part beside it never turns a verdict to `met`.

    Parameters
    ----------
    study : path, dict or Study
        A small example. The analysis runs about 40 times.
    analysis : str
        The name of the analysis to check.
    draws : bool
        With False, law 3 is left out. That saves 34 of the runs.
    allow_code : bool
        Lets the study run the code that it names.

    Raises
    ------
    AssertionError
        It lists each law that is broken, with the figures.

    Examples
    --------
    >>> example = {"kind": "observed_rate", "events": 2, "exposure": "1e5 h"}
    >>> check_kind({"reliab": 1, "analyses": {"field": example}}, "field")
    """
    example = _Example(document.load(study), analysis, allow_code)
    checks = [example.passing_on, example.rewriting, example.tiny_spread, example.sweeping, example.keeping]
    broken = [
        f"Law {number}: {finding}"
        for number, check in enumerate([*checks, example.worse_part], 1)
        if draws or check != example.tiny_spread
        for finding in check()
    ]
    if broken:
        raise AssertionError("\n".join([f"The analysis {quoted(analysis)} breaks these laws:", *broken]))


class _Example:
    """Each law yields the ways in which it is broken."""

    def __init__(self, source: document.Document, name: str, allow_code: bool) -> None:
        with using():
            plan = make_plan(source, allow_code=allow_code)
        if name not in plan.kinds:
            raise InputError(f"no analysis is called {quoted(name)}. {suggest(name, plan.kinds)}", code="unknown_name")
        self.name, self.folder, self.allow_code = name, source.home, allow_code
        model = plan.model.only(name)
        data: dict[str, Any] = plan.project.data | {"event_table": list(plan.project.tables_of("event_table").values())}
        self.data = {key: value for key, value in data.items() if key in ("reliab", "seed", *_TOP_LEVEL)}
        self.data["analyses"] = {key: data["analyses"][key] for key in model.nodes}
        self.data["targets"] = {key: data["targets"][key] for key in model.requirements}
        self.analysis = model.analyses[name]
        self.parameters = [] if self.analysis.varies_others else model.parameters(name)
        self.has_uncertainty = model.uncertain_under(name) or any(a.has_deviates for a in model.analyses.values())
        self.is_named_elsewhere = bool(model.requirements)
        self.consumers = consumers_of(name, self.analysis)
        self.beside = with_a_further_part(name, self.analysis)
        self.outcome = self.run(self.data, {key: one.keys for key, one in self.consumers.items()} | self.beside)
        self.result = self.outcome.analyses[name]
        self.measure = next((m for m in estimates_of(self.result) if m in self.analysis.gives - {"availability"}), None)

    def run(self, data: Mapping[str, Any], further: Mapping[str, Any], **options: Any) -> StudyResult:
        whole = {**data, "analyses": {**data["analyses"], **further}}
        return run(document.Document(whole, folder=self.folder), allow_code=self.allow_code, **options)

    def passing_on(self) -> Iterator[str]:
        for name, consumer in self.consumers.items():
            passed = self.outcome.analyses[name]
            if Trust.worst(passed.trust, self.result.trust) != passed.trust:
                yield f"{name} is {passed.trust}, although it rests on a result that is {self.result.trust}."
            for mine, theirs in consumer.measures.items():
                if mine in estimates_of(self.result) and theirs in estimates_of(passed):
                    for target in targets_around(self.result, mine):
                        before = judge(self.result, target).verdict
                        after = judge(passed, replace(target, measure=theirs)).verdict
                        if after == Verdict.MET != before:
                            yield f"a limit of {target.limit:.4g} on the {mine} is {before}, but {name} meets it."

    def rewriting(self) -> Iterator[str]:
        if self.beside:
            whole, split = (self.outcome.analyses[name] for name in ("with a part", "with a part, split"))
            yield from _differences(whole, split, "a split tree")
        # The name picks the random numbers, and without an interval nothing tells how far they may move a result.
        is_unbounded = any(estimate.high is None for estimate in estimates_of(self.result).values())
        name = self.name if self.is_named_elsewhere or is_unbounded else f"{self.name} renamed"
        data = copy.deepcopy(self.data)
        for parameter in self.parameters:
            if parameter.quantity.unit in _OTHER_UNITS and _is_written(data, parameter.path):
                unit, factor = _OTHER_UNITS[parameter.quantity.unit]
                data = with_values(data, (), {parameter.path: Quantity(parameter.quantity.number * factor, unit)})
        data["analyses"] = {name if key == self.name else key: keys for key, keys in reversed(data["analyses"].items())}
        data["inputs"] = dict(reversed((data.get("inputs") or {}).items()))
        yield from _differences(self.result, self.run(data, {}).analyses[name], "other names, order and units")

    def _with_probe(self) -> tuple[dict[str, Any], Quantity] | None:
        """The study with one of its numbers as a constant of its own."""
        candidates = (p for p in reversed(self.parameters) if p.quantity.number > 0 and _is_written(self.data, p.path))
        for parameter in candidates if self.measure else ():
            data = _with_name(self.data, parameter)
            nearby = (_near(parameter.quantity, factor) for factor in (0.99, 1 + 1e-6))
            if not any(self._problems(data, value) for value in nearby):
                return data, parameter.quantity
        return None

    def _problems(self, data: dict[str, Any], value: str) -> bool:
        try:
            with using():
                source = document.Document(data, folder=self.folder)
                make_plan(source, constants={_PROBE: value}, allow_code=self.allow_code)
        except InputError:
            return True
        return False

    def tiny_spread(self) -> Iterator[str]:
        if (probed := self._with_probe()) is None or self.has_uncertainty:
            return
        data, value = probed
        law = {"dist": "uniform", "low": _near(value, 1 - 1e-10), "high": _near(value, 1 + 1e-10), "uncertain": True}
        drawn = {"kind": "uncertainty", "of": self.name, "measure": self.measure, "method": "direct", "samples": 16}
        result = self.run({**data, "inputs": data["inputs"] | {_PROBE: law}}, {"drawn": drawn}).analyses["drawn"]
        yield from _differences(self.result, result, "a tiny spread", is_sampled=self.result.trust != Trust.EXACT)

    def sweeping(self) -> Iterator[str]:
        if (probed := self._with_probe()) is None:
            return
        data, values = probed[0], [_near(probed[1], factor) for factor in (0.99, 1)]
        sweep = {"kind": "sweep", "of": self.name, "measure": self.measure, "vary": {_PROBE: {"values": values}}}
        outcome = self.run(data, {"swept": sweep}, constants={_PROBE: values[0]})
        assert self.measure is not None
        for point, result in zip(outcome["swept"].points, (outcome.analyses[self.name], self.result), strict=True):
            if not _agree(point.estimate, expected := estimates_of(result)[self.measure], result.trust != Trust.EXACT):
                yield f"a sweep gives {point.estimate} where the study with that constant gives {expected}."

    def keeping(self) -> Iterator[str]:
        script = Study.load({key: value for key, value in self.data.items() if key != "analyses"})
        for name, keys in self.data["analyses"].items():
            script.add(name, keys["kind"], **{key: value for key, value in keys.items() if key != "kind"})
        scripted = run(replace(script._document(), folder=self.folder), allow_code=self.allow_code).analyses[self.name]
        for change in changes(*(json.loads(json.dumps(one.to_dict())) for one in (self.result, scripted))):
            yield f"a second run, from a script, differs: {change}."
        with as_stored(self.outcome) as folder:
            kept = {"pickled": pickle.loads(pickle.dumps(self.outcome)), "saved": load(folder)}
        for how, outcome in kept.items():
            for name in (self.name, *self.consumers):
                result = self.outcome.analyses[name]
                for target in (one for measure in estimates_of(result) for one in targets_around(result, measure)):
                    before, after = (judge(one, target).verdict for one in (result, outcome.analyses[name]))
                    if before != after:
                        yield f"{name} is {before} at a limit of {target.limit:.4g}, but {after} once it is {how}."

    def worse_part(self) -> Iterator[str]:
        if not self.beside:
            return
        better, worse = (self.outcome.analyses[name] for name in ("with a part", "with a worse part"))
        for target in (one for measure in estimates_of(better) for one in targets_around(better, measure)):
            if judge(worse, target).verdict == Verdict.MET != (before := judge(better, target).verdict):
                yield f"a limit of {target.limit:.4g} on the {target.measure} is {before}, but met with a worse part."


def _is_written(data: Any, path: KeyPath) -> bool:
    """Whether a plain value stands at this place."""
    for key in path:
        if not isinstance(data, dict | list) or (isinstance(data, dict) and key not in data):
            return False
        data = data[key]  # type: ignore[index]
    return not isinstance(data, dict | list)


def _with_name(data: dict[str, Any], parameter: Parameter) -> dict[str, Any]:
    name: Any = _PROBE
    changed: dict[str, Any] = with_values(data, (), {parameter.path: name})
    return changed | {"inputs": {**(changed.get("inputs") or {}), _PROBE: _near(parameter.quantity, 1)}}


def _near(quantity: Quantity, factor: float) -> str:
    return f"{float(quantity.number) * factor!r} {quantity.unit}".strip()


def _differences(first: Result, second: Result, cause: str, *, is_sampled: bool = False) -> Iterator[str]:
    is_sampled = is_sampled or first.trust != Trust.EXACT
    for name, estimate in estimates_of(first).items():
        if (other := estimates_of(second).get(name)) is not None and not _agree(estimate, other, is_sampled):
            yield f"with {cause}, the {name} moves from {estimate} to {other}."
    if first.trust != second.trust and second.trust != Trust.ESTIMATED:
        yield f"with {cause}, the trust moves from {first.trust} to {second.trust}."


def _agree(first: Estimate, second: Estimate, is_sampled: bool) -> bool:
    """Two samples differ by chance, but rarely by more than the widths of both their intervals."""
    if math.isclose(first.value, second.value, rel_tol=_SAME):
        return True
    widths = [one.high - one.low for one in (first, second) if one.low is not None and one.high is not None]
    # An approximation has no interval, and its search may stop elsewhere.
    allowed = sum(widths) if widths else 0.05 * first.value
    return is_sampled and abs(first.value - second.value) <= allowed
