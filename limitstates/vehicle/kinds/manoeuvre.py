"""The kind ``vehicle.manoeuvre``."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

from limitstates.vehicle.hazards import VEHICLE_WIDTH_M
from limitstates.vehicle.kinds import manoeuvre_plots as plots
from limitstates.vehicle.kinds.on_truck import OnTruck
from limitstates.vehicle.simulation import ManoeuvreResult, simulate
from reliab import InputError
from reliab.keys import Measure
from reliab.study import Block, Plot, Scope, Table, Task, Text

_Width = Annotated[float, Measure("m", above=0)]


class ManoeuvreKind(OnTruck):
    """One run of a manoeuvre, with every input at its mean."""

    lane_width: _Width | None = None
    """The width of the lane. By default it is that of the road's file, or 3.5 m."""
    vehicle_width: _Width = VEHICLE_WIDTH_M
    """The width of the vehicle."""

    def prepare(self, scope: Scope) -> Task:
        inputs = self.inputs(scope)
        if self.lane_width is not None and not self.model.follows_path:
            raise InputError("a lane needs a driver who follows it. Give a path, or remove this key.", "lane_width")
        return Task(
            run=lambda run: simulate(
                self.model, inputs, lane_width_m=self.lane_width, vehicle_width_m=self.vehicle_width
            ),
            describe=_describe,
        )


def _describe(result: ManoeuvreResult) -> Iterator[Block]:
    where = "along the road" if "path_x_m" in result.signals else "in time"
    yield Plot(f"Load transfer of each axle {where}", partial(plots.draw_load_transfer, result), (7.0, 3.2))
    yield Table(
        "The axles",
        ("Axle", "Load at rest (kN)", "Peak |LTR|", "Peak friction needed", "A wheel lifts at (g)"),
        [(a.name, a.static_load_n / 1000, a.peak_ltr, a.peak_friction_demand, a.lift_g) for a in result.axles],
    )
    if result.peak_articulation_rad is not None:
        yield Plot("The angle at each coupling", partial(plots.draw_articulation, result), (7.0, 2.4))
    if swept := result.swept_path:
        yield Plot("The swept path, seen from above", partial(plots.draw_plan, result, swept))
        if swept.lane:
            yield Plot("The swept path in the lane", partial(plots.draw_lane_use, swept.lane), (7.0, 2.6))
    if limits := result.speed_limits:
        yield Plot("The safe speed along the route", partial(plots.draw_speed_limits, result, limits), (7.0, 3.0))
        yield Text(
            f"In a steady turn with every input at its mean, the vehicle lifts a wheel or slides above "
            f"{3.6 * limits.least_m_s:.0f} km/h at the worst point of the route. This holds no margin for scatter, "
            "for braking, for the overshoot on entering a bend, or for the axles of a group that push against each "
            "other in a tight bend. The kind design finds a speed with a margin."
        )
