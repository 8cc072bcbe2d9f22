"""What the kinds that simulate a truck share."""

from typing import Annotated

from pydantic import Field

from limitstates.vehicle.draws import at_means, used_inputs
from limitstates.vehicle.hazards import Rollover
from reliab import Inputs
from reliab.extend import under
from reliab.study import Kind, Scope

LINE_STYLES = ("-", "--", ":", "-.")


class OnTruck(Kind):
    """``with`` takes the keys of the model ``vehicle.rollover``."""

    model: Annotated[Rollover, Field(alias="with")]
    """The vehicle and its manoeuvre, with the keys of the model vehicle.rollover."""

    def inputs(self, scope: Scope) -> Inputs:
        with under("with"):
            inputs = used_inputs(self.model, scope.inputs)
            at_means(self.model, inputs)
        return inputs
