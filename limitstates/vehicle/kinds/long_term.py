"""The kind ``vehicle.long_term``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from limitstates.vehicle.kinds.on_truck import OnTruck
from limitstates.vehicle.long_term import THRESHOLDS, BetaByThreshold, beta_by_threshold
from reliab import InputError
from reliab.extend import BLUE
from reliab.keys import Measure
from reliab.study import Block, Plot, Scope, Table, Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class LongTermKind(OnTruck):
    """FORM's β of the whole manoeuvre, for several thresholds of LTR."""

    thresholds: list[Annotated[float, Measure(above=0, most=1)]] = Field(default=list(THRESHOLDS), min_length=1)
    """The load transfer ratios for which to compute the reliability index."""

    def prepare(self, scope: Scope) -> Task:
        if not (inputs := self.inputs(scope)).laws:
            raise InputError("names no random input, so there is no reliability index. Name one.", "with")
        return Task(
            run=lambda run: beta_by_threshold(self.model, inputs, thresholds=self.thresholds), describe=_describe
        )


def _describe(result: BetaByThreshold) -> Iterator[Block]:
    yield Plot("β against the threshold", partial(_draw, result), (7.0, 2.8))
    yield Table("Reliability indices", ("Threshold", "β"), list(zip(result.thresholds, result.beta, strict=True)))


def _draw(result: BetaByThreshold, figure: Figure) -> None:
    axes = figure.subplots()
    axes.plot(result.thresholds, np.array(result.beta, dtype=float), "o-", color=BLUE)
    axes.set(xlabel="threshold of |LTR|", ylabel="β")
