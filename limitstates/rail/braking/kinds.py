"""The kinds rail.braking_curve and rail.brake_confidence."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

from pydantic import Field

from limitstates.rail.braking.confidence import MOST_UNITS, STANDARD_TAILS, BrakeConfidence, brake_confidence
from limitstates.rail.braking.keys import Speed, SupervisionKeys
from limitstates.rail.braking.plots import plot_curves, plot_kdry
from limitstates.rail.braking.supervision import BrakingCurve, supervised
from limitstates.rail.braking.train import KM_H
from reliab.keys import Measure
from reliab.study import Block, Kind, Plot, Run, Scope, Table, Task


class BrakingCurveKind(Kind, SupervisionKeys):
    """The distances at which a train supervises its emergency brake, for a stop."""

    speed: Speed
    """The speed that the train measures."""
    acceleration: Annotated[float, Measure("m/s^2", least=-10, most=10)] = 0.0
    """Its present acceleration. A negative one counts as 0."""

    def prepare(self, scope: Scope) -> Task:
        result = supervised(self.supervision, self.speed, self.acceleration)
        return Task(run=lambda run: result, describe=self._describe)

    def _describe(self, result: BrakingCurve) -> Iterator[Block]:
        rows = {
            "Speed (km/h)": self.speed / KM_H,
            "Allowance for its error (km/h)": result.speed_allowance_m_s / KM_H,
            "Distance to stop under the safe deceleration, EBD (m)": result.ebd_m,
            "Distance at which the brake is commanded, EBI (m)": result.ebi_m,
        }
        yield Table("Supervised distances", ("Quantity", "Value"), [*rows.items()])
        draw = partial(
            plot_curves, supervision=self.supervision, speed_m_s=self.speed, acceleration_m_s2=self.acceleration
        )
        yield Plot("Supervised braking curves", draw)


class BrakeConfidenceKind(Kind):
    """Kdry, the safe share of the nominal deceleration, for a brake of equal units."""

    units: Annotated[int, Field(ge=1, le=MOST_UNITS)]
    """The number of brake units that can be lost independently."""
    loss_probability: Annotated[float, Measure(least=0, below=1)]
    """The probability that one unit gives no force in one emergency braking."""
    scatter: Annotated[float, Measure(least=0, most=1)]
    """The standard deviation of a normal factor on the deceleration, which all units share."""
    tails: (
        Annotated[list[Annotated[float, Measure(least=1e-100, most=0.5, is_setting=True)]], Field(min_length=1)] | None
    ) = None
    """The probabilities of doing worse than Kdry. The default is 0.5, and 0.1 down to 1e-9."""

    def prepare(self, scope: Scope) -> Task:
        def run(run: Run) -> BrakeConfidence:
            return brake_confidence(
                units=self.units,
                loss_probability=self.loss_probability,
                scatter=self.scatter,
                tails=self.tails or STANDARD_TAILS,
            )

        return Task(run=run, describe=_describe_confidence)


def _describe_confidence(result: BrakeConfidence) -> Iterator[Block]:
    rows = [(tail, kdry, f"kdry.{i}") for i, (tail, kdry) in enumerate(zip(result.tails, result.kdry, strict=True))]
    yield Table("Kdry", ("Probability of doing worse", "Kdry", "Field for a link"), rows)
    if len(rows) > 1:
        yield Plot("Kdry against the confidence level", partial(plot_kdry, result=result), (7.0, 2.6))
