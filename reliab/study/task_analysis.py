"""Makes an analysis of the task of a plug-in."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, get_args

from reliab.errors import AnalysisError, InputError, quoted, suggest
from reliab.inputs.lineage import lineage_of
from reliab.keys.names import Usage
from reliab.quantities import Estimate, HardwareLimits, Notice, Result
from reliab.risk.logic.offers import AsCurve, AsEnabler, AsInitiator, Offer
from reliab.risk.model.analysis import Analysis, Context
from reliab.risk.model.graph import Model
from reliab.risk.model.values import Values
from reliab.study.kind import Feeds, Kind, Run, Task
from reliab.study.recorded_inputs import RecordedInputs

_OFFERS: dict[Feeds, Offer] = {"enabler": AsEnabler(), "initiator": AsInitiator(), "course": AsCurve()}
# The fields by which a result tells the limits of its hardware, in the order of `HardwareLimits`.
_LIMIT_FIELDS = ("architectural_sil", "spfm", "lfm")


@dataclass(frozen=True, eq=False)
class TaskAnalysis(Analysis):
    """A task may hold anything, so `prepared` is left out of a pickle. It is then made again from the keys."""

    reads_any_input: ClassVar[bool] = True

    kind: str
    prepared: tuple[Task, RecordedInputs] | None
    measures: frozenset[str]
    feeds: Feeds | None
    linked: tuple[str, ...]
    inputs: frozenset[str]
    warnings: tuple[Notice, ...] = ()
    provides: frozenset[str] = frozenset()
    covered_links: frozenset[str] = frozenset()

    @classmethod
    def of(cls, kind: Kind, task: object, inputs: RecordedInputs) -> "TaskAnalysis":
        owner = f"the kind {quoted(kind.kind)}"
        if not isinstance(task, Task):
            raise InputError(f"{owner} must prepare a Task, but gave an object of the type {type(task).__name__}.")
        if task.feeds is not None and task.feeds not in get_args(Feeds):
            raise InputError(f"{owner} says that it feeds {quoted(task.feeds)}. {suggest(task.feeds, get_args(Feeds))}")
        if isinstance(task.gives, str) or isinstance(task.random_inputs, str):
            raise InputError(f"{owner} must give sets of names as gives and random_inputs, and not one text.")
        links = tuple(dict.fromkeys(link.analysis for link in kind.links()))
        named = frozenset(inputs.noted).union(task.random_inputs)
        covered = frozenset(links).difference(link.analysis for link in kind.links() if not link.covers_interval)
        gives, warnings, provides = frozenset(task.gives), tuple(task.warnings), frozenset(task.provides)
        return cls(kind.kind, (task, inputs), gives, task.feeds, links, named, warnings, provides, covered)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"prepared": None}

    @property
    def gives(self) -> frozenset[str]:
        return self.measures

    @property
    def offer(self) -> Offer | None:
        return None if self.feeds is None else _OFFERS[self.feeds]

    @property
    def links(self) -> tuple[str, ...]:
        return self.linked

    @property
    def named_inputs(self) -> frozenset[str]:
        return self.inputs

    @property
    def has_unseen_reads(self) -> bool:
        return self.prepared is None or self.prepared[1].was_copied

    def task(self, model: Model, name: str, linked: Values) -> tuple[Task, RecordedInputs]:
        if self.prepared is None:
            node = model.nodes[name]
            again = node.recipe.prepare(model.inputs.at({**model.values, **linked}, node.usage.inputs), model.analyses)
            assert isinstance(again, TaskAnalysis)
            object.__setattr__(self, "prepared", again.prepared)
        assert self.prepared is not None
        return self.prepared

    def run(self, context: Context) -> Result:
        task, inputs = self.task(context.model, context.name, context.values)
        result = self._checked(task.run(Run(context.rng, context.results)))
        context.read.inputs |= (read := self.inputs | inputs.noted)
        known = context.model.nodes[context.name].usage.values
        for link in sorted(context.model.inputs.closed(Usage(inputs=set(read))).values - known):
            raise InputError(
                f"the kind {quoted(self.kind)} reads an input that comes from {quoted(link.analysis)}, but only while "
                "it runs. It must read that input in prepare, or take it by one of its keys."
            )
        mine, lineage = lineage_of(inputs.plain, read), result.lineage
        limits = HardwareLimits(*(_number(result, name) for name in _LIMIT_FIELDS))
        return replace(
            result,
            corners=(),
            hardware_limits=HardwareLimits.lowest([result.hardware_limits, *[limits] * (limits != HardwareLimits())]),
            lineage=replace(
                lineage,
                random_inputs=lineage.random_inputs | mine.random_inputs,
                correlated_inputs=lineage.correlated_inputs | mine.correlated_inputs,
            ),
        )

    def _checked(self, result: object) -> Result:
        owner = f"The kind {quoted(self.kind)}"
        if not isinstance(result, Result):
            raise AnalysisError(
                f"{owner} must return a Result, but gave an object of the type {type(result).__name__}."
            )
        for name in sorted(self.measures):
            # The fields of a plug-in's result are known only by their names.
            if not isinstance(getattr(result, name, ""), Estimate | None):
                raise AnalysisError(f"{owner} says that it gives the {name}, but its result has no such estimate.")
        return result


def _number(result: Result, name: str) -> Any:
    value = vars(result).get(name)
    return value if isinstance(value, int | float) else None
