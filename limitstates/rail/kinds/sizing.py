"""The kind rail.sizing."""

from collections.abc import Iterator
from typing import Annotated

from limitstates.rail.kinds.keys import Delay, Distance, Duration
from limitstates.rail.sizing import Sizing, size_spacing
from reliab.keys import Chance, Measure
from reliab.study import Block, Kind, Scope, Table, Task


class SizingKind(Kind):
    """Alert limit, time to alert and train spacing for ERTMS level 3."""

    train_length: Distance
    """The length of the train."""
    speed: Annotated[float, Measure("m/s", above=0, most=1000)] = 300 / 3.6
    """The speed of the line."""
    braking: Distance | None = None
    """The distance of emergency braking. By default it is 3212 m."""
    data_age: Delay = 18.0
    """The greatest age of a position report when it is used."""
    report_cycle: Duration = 5.0
    """The time between position reports."""
    position_lead: Delay = 1.0
    """How long before its report a position is determined."""
    gnss_share: Distance = 10.0
    """The part of the alert limit that is allowed to GNSS."""
    odometry_offset: Distance = 5.0
    """The error of odometry just after a reset."""
    odometry_slope: Chance = 0.05
    """The growth of that error, as a share of the distance."""
    distance_since_reset: Distance = 0.0
    """The distance since odometry was last reset."""

    def prepare(self, scope: Scope) -> Task:
        result = size_spacing(
            train_length_m=self.train_length,
            speed_m_s=self.speed,
            braking_m=self.braking,
            data_age_s=self.data_age,
            report_cycle_s=self.report_cycle,
            position_lead_s=self.position_lead,
            gnss_share_m=self.gnss_share,
            odometry_offset_m=self.odometry_offset,
            odometry_slope=self.odometry_slope,
            distance_since_reset_m=self.distance_since_reset,
        )
        return Task(run=lambda run: result, describe=_describe)


def _describe(result: Sizing) -> Iterator[Block]:
    rows = {
        "Train length (m)": result.train_length_m,
        "Emergency braking (m)": result.braking_m,
        "Buffer for the age of data (m)": result.buffer_m,
        "Alert limit (m)": result.alert_limit_m,
        "Least spacing, the sum (m)": result.spacing_m,
        "Headway (s)": result.headway_s,
        "Time to alert (s)": result.time_to_alert_s,
    }
    yield Table("Sizing", ("Quantity", "Value"), [*rows.items()])
