"""The time over which ARAIM's budgets hold, and the number of tests within it.

Milner et al. (2020), Methods of integrity risk computation for ARAIM FDE, ION ITM; cited second-hand.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from limitstates.arguments import choice, number
from limitstates.gnss.requirements import Operation
from limitstates.gnss.skies import SYSTEMS
from reliab import InputError
from reliab.extend import under

_USUAL_FAULT_S = 3600.0
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Exposure:
    """Makes ARAIM's budgets hold over a whole operation, and not for one sample.

    Parameters
    ----------
    time_s : float, optional
        By default 1 h for an operation that is stated per hour, and 150 s for an approach.
    period_s : float
        Between fixes.
    samples, false_alert_samples : float, optional
        The numbers of independent samples in that time, for integrity and for false alerts. The defaults hold under
        any correlation: every fix for false alerts, and one fix in each time to alert for integrity.
    satellite_fault_duration_s, constellation_fault_duration_s : float or mapping
        The mean time until users are warned of a fault, once or by system. A system that is not named has 1 h.

    Examples
    --------
    >>> from limitstates.gnss import Monitor
    >>> monitor = Monitor(algorithm="araim", operation="NPA", exposure=Exposure(time_s=3600))
    """

    time_s: float | None = None
    period_s: float = 1.0
    samples: float | None = None
    false_alert_samples: float | None = None
    satellite_fault_duration_s: float | Mapping[str, float] = field(default=_USUAL_FAULT_S, hash=False)
    constellation_fault_duration_s: float | Mapping[str, float] = field(default=_USUAL_FAULT_S, hash=False)

    def __post_init__(self) -> None:
        number("time", self.time_s or 0.0, least=0, most=1e9)
        number("period", self.period_s, least=1e-3)
        for name, count in (("samples", self.samples), ("false_alert_samples", self.false_alert_samples)):
            number(name, 1 if count is None else count, least=1, most=1e12)
        for name, given in (
            ("satellite_fault_duration", self.satellite_fault_duration_s),
            ("constellation_fault_duration", self.constellation_fault_duration_s),
        ):
            with under(name):
                for system, duration in given.items() if isinstance(given, Mapping) else ():
                    number(choice(system, system, SYSTEMS), duration, above=0)
            if not isinstance(given, Mapping):
                number(name, given, above=0)

    def seconds(self, operation: Operation) -> float:
        return operation.duration_s if self.time_s is None else float(self.time_s)

    def safe_counts(self, operation: Operation) -> tuple[int, int]:
        """For integrity and for false alerts. An error that outlasts the time to alert spans one of every r-th fix."""
        fixes = self.seconds(operation) / self.period_s * (1 - _ROUNDING)
        run = math.floor(operation.time_to_alert_s / self.period_s * (1 + _ROUNDING)) + 1
        return max(math.ceil(fixes / run), 1), max(math.ceil(fixes), 1)

    def counts(self, operation: Operation) -> tuple[float, float]:
        integrity, false_alerts = self.safe_counts(operation)
        return self.samples or integrity, self.false_alert_samples or false_alerts

    def growth(self, operation: Operation, system: str) -> tuple[float, float]:
        """For a satellite and for its system: a fault may be there at the start, or begin during the exposure."""
        satellite, constellation = (
            given.get(system, _USUAL_FAULT_S) if isinstance(given, Mapping) else given
            for given in (self.satellite_fault_duration_s, self.constellation_fault_duration_s)
        )
        return 1 + self.seconds(operation) / satellite, 1 + self.seconds(operation) / constellation

    def assumptions(self, operation: Operation) -> tuple[str, ...]:
        names = ("integrity", "false alerts")
        return tuple(
            f"The exposure holds {count:g} independent samples for {name}. "
            + ("That holds under any correlation." if count >= safe else f"Only {safe:,} hold under any correlation.")
            for name, count, safe in zip(names, self.counts(operation), self.safe_counts(operation), strict=True)
        )


def require_araim(algorithm: str, exposure: Exposure | None) -> None:
    if exposure is not None and algorithm != "araim":
        raise InputError(f"only araim has an exposure, and {algorithm} has none. Remove it, or use araim.", "exposure")
