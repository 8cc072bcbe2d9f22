"""Finds the numbers of a study that a result may be sensitive to."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from reliab.errors import InputError, KeyPath
from reliab.quantities.units import Quantity, parse_quantity
from reliab.risk.apportionment import scaled_event
from reliab.study.part import Part
from reliab.study.plan import Plan
from reliab.trees import Enabler, FaultTree

# Keys that steer a computation, or whose text is no quantity.
_SETTINGS = frozenset(
    "cov max_calls max_nodes max_time method cut_sets prime_implicants max_order timeout tolerance step samples "  # noqa: SIM905
    "label source fit g gates command event_table from top initial down architecture".split()
)


@dataclass(frozen=True)
class Parameter:
    """A number at `path` in the study. Without a `quantity` it is the event ``path[-1]`` of a file."""

    path: KeyPath
    quantity: Quantity | None = None

    @property
    def name(self) -> str:
        return ".".join(map(str, self.path[self.path[0] != "correlation" :]))

    def moved(self, part: Part, step: float) -> Part:
        if self.quantity is None:
            return part
        written = f"{float(self.quantity.number) * math.exp(step)!r} {self.quantity.unit}".strip()
        if self.path[0] == "inputs" and len(self.path) == 2:
            return replace(part, constants={**part.constants, str(self.path[1]): written})
        return part.with_value(self.path, written)

    def edit(self, step: float, tree: FaultTree, time_h: float) -> FaultTree:
        event = tree.events[name := str(self.path[-1])]
        moved = (
            Enabler(event.value * math.exp(step)) if isinstance(event, Enabler) else scaled_event(event, math.exp(step))
        )
        return replace(tree, events={**tree.events, name: moved})

    def acts_on(self, plan: Plan, analysis: str) -> bool:
        """Directly, not through a link."""
        if self.path[0] == "inputs":
            return self.path[1] in plan.with_their_parameters(plan.scope.uses["analyses", analysis])
        return self.path[1] == analysis if self.path[0] == "analyses" else bool(plan.scope.tasks[analysis].hazard)


def written_parameters(plan: Plan, analysis: str) -> Iterator[Parameter]:
    """Constants, the parameters of laws, correlations, and the numbers written in the analyses; none that is 0."""
    names, used = plan.scope.names, plan.with_their_parameters(plan.inputs_under(analysis))
    for name, written in plan.keys.inputs.items():
        if name not in used:
            continue
        if (constant := names.look_up(name).constant) is None:
            yield from _numbers(plan, written, ("inputs", name))
        elif constant.number and not names.is_name(plan.constants.get(name, written)):
            yield Parameter(("inputs", name), constant)
    for index, row in enumerate(plan.keys.correlation):
        if used.issuperset(row[:2]):
            yield from _numbers(plan, row[2], ("correlation", index, 2))
    for name in plan.under(analysis):
        yield from _numbers(plan, plan.keys.analyses[name], ("analyses", name))


def _numbers(plan: Plan, data: Any, path: KeyPath) -> Iterator[Parameter]:
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            if key not in _SETTINGS or path[-1] in ("events", "subsystems", "channels"):
                yield from _numbers(plan, value, (*path, key))
    elif not plan.scope.names.is_name(data):
        with suppress(InputError):
            if (quantity := parse_quantity(data)).number:
                yield Parameter(path, quantity)
