"""The kind ``vehicle.sensitivity``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from limitstates.vehicle.kinds.on_truck import OnTruck
from limitstates.vehicle.sensitivity import SHIFTS, LtrSensitivity, ltr_sensitivity
from reliab.extend import BLUE
from reliab.study import Block, Plot, Scope, Table, Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPREAD_MEASURES = ("minus_one_std", "plus_one_std", "variation_if_widened")


class SensitivityKind(OnTruck):
    """How the peak LTR answers to each parameter and to each input's spread."""

    runs: Annotated[int, Field(ge=2)] = 2000
    """The number of simulated runs that tell the scatter of the peak."""

    def prepare(self, scope: Scope) -> Task:
        inputs = self.inputs(scope)
        return Task(
            run=lambda run: ltr_sensitivity(self.model, inputs, runs=self.runs, rng=run.rng), describe=_describe
        )


def _describe(result: LtrSensitivity) -> Iterator[Block]:
    measures = result.importance.items()
    yield Plot("Elasticity of the peak LTR", partial(_draw, result), (7.0, 0.8 + 0.2 * len(measures)))
    rows = [(name, *(changes[key] for key in SHIFTS)) for name, changes in measures]
    yield Table("Relative change of the peak", ("Parameter", "−10 %", "−5 %", "+5 %", "+10 %"), rows)
    if rows := [(name, *map(changes.get, _SPREAD_MEASURES)) for name, changes in measures if "plus_one_std" in changes]:
        columns = ("Input", "Peak at −1 std", "Peak at +1 std", "Its variation at 1.5 std")
        yield Table("Relative changes with the spread of each random input", columns, rows)


def _draw(result: LtrSensitivity, figure: Figure) -> None:
    axes = figure.subplots()
    axes.barh(list(result.importance), [m["elasticity"] or 0 for m in result.importance.values()], color=BLUE)
    axes.set(xlabel="% of peak LTR per % of the parameter", ylim=(len(result.importance) - 0.4, -0.6))
