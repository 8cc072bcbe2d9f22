"""What an operation demands, and how its risks are allocated to one test (Martineau 2008, ch. 2, 5-5 and 5-6)."""

import math
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

from scipy.special import bdtrc

from limitstates.arguments import choice, number
from reliab import InputError

# Three major failures a year among 24 satellites, each lasting an hour (5-4).
MAJOR_FAILURE = 1.43e-5


@dataclass(frozen=True, kw_only=True)
class Operation:
    """What an operation, such as an approach, requires of the position. A limit that does not apply is infinite.

    Parameters
    ----------
    name : str
        The name in the report.
    hal_m, val_m : float
        The horizontal and the vertical alert limit.
    integrity_risk, false_alert_risk : float
        The allowed probabilities of misleading information and of a false alert.
    per : str
        The period for which both risks hold: an approach or an hour.
    time_to_alert_s : float
        The longest time from an unsafe error to the alert.
    horizontal_95_m, vertical_95_m : float
        The required accuracy, at 95 %.
    emt_m, sigma_accuracy_m : float
        For ARAIM: the largest effective monitor threshold, and the largest sigma of the vertical error.
    """

    name: str = "own limits"
    hal_m: float = math.inf
    val_m: float = math.inf
    integrity_risk: float = 1e-7
    false_alert_risk: float = 2e-5
    per: Literal["approach", "hour"] = "approach"
    time_to_alert_s: float = 6.0
    horizontal_95_m: float = math.inf
    vertical_95_m: float = math.inf
    # These two bind ARAIM only.
    emt_m: float = math.inf
    sigma_accuracy_m: float = math.inf

    def __post_init__(self) -> None:
        for name in ("hal_m", "val_m", "horizontal_95_m", "vertical_95_m", "emt_m", "sigma_accuracy_m"):
            if getattr(self, name) != math.inf:
                object.__setattr__(self, name, number(name, getattr(self, name), above=0))
        for name in ("integrity_risk", "false_alert_risk"):
            number(name, getattr(self, name), above=0, below=0.5)
        number("time_to_alert_s", self.time_to_alert_s, least=0)
        choice("per", self.per, ("approach", "hour"))
        if self.hal_m == self.val_m == math.inf:
            raise InputError("an operation needs an alert limit. Give hal_m, val_m or both.")

    @property
    def duration_s(self) -> float:
        """The time for which its risks are stated."""
        return 150.0 if self.per == "approach" else 3600.0

    @property
    def pfa(self) -> float:
        return false_alert_per_test(self.false_alert_risk, self.duration_s)


def _horizontal(name: str, accuracy_m: float, hal_m: float, time_to_alert_s: float) -> Operation:
    return Operation(
        name=name,
        hal_m=hal_m,
        horizontal_95_m=accuracy_m,
        time_to_alert_s=time_to_alert_s,
        false_alert_risk=1e-5,
        per="hour",
    )


def _vertical(name: str, accuracy_m: float, val_m: float, time_to_alert_s: float) -> Operation:
    return Operation(
        name=name,
        hal_m=40,
        val_m=val_m,
        horizontal_95_m=16,
        vertical_95_m=accuracy_m,
        time_to_alert_s=time_to_alert_s,
        integrity_risk=2e-7,
    )


OPERATIONS = MappingProxyType(
    {
        operation.name: operation
        for operation in (
            _horizontal("EN_ROUTE", 3700, 7400, 300),
            _horizontal("TERMINAL", 740, 3700, 15),
            _horizontal("NPA", 220, 556, 10),
            _vertical("APV1", 20, 50, 10),
            _vertical("APV2", 8, 20, 6),
            _vertical("CAT1", 4, 10, 6),  # the strict end of the published ranges
            Operation(
                name="LPV200", hal_m=40, val_m=35, horizontal_95_m=16, vertical_95_m=4, emt_m=15, sigma_accuracy_m=1.87
            ),
        )
    }
)


def false_alert_per_test(risk: float, period_s: float, *, correlation_time_s: float = 120.0) -> float:
    """Share an allowed risk of false alerts among the independent tests of a period.

    Parameters
    ----------
    risk : float
        The allowed probability of a false alert in the period.
    period_s : float
        The length of the period.
    correlation_time_s : float
        The time between two tests that count as independent.

    Returns
    -------
    float
        The probability of a false alert in one test (Pfa).

    Examples
    --------
    >>> from limitstates import gnss
    >>> print(f"{gnss.false_alert_per_test(1e-5, 3600):.3g}")
    3.33e-07
    """
    samples = number("period_s", period_s, above=0) / number("correlation_time_s", correlation_time_s, above=0)
    return number("risk", risk, above=0, below=1) / max(samples, 1.0)


def fault_count_probability(faults: int, in_view: int, *, p_sat: float = MAJOR_FAILURE) -> float:
    """The probability that exactly `faults` of the satellites in view have failed (5-3)."""
    return math.comb(in_view, faults) * p_sat**faults * (1 - p_sat) ** (in_view - faults)


def missed_detection_allocation(
    integrity_risk: float,
    in_view: int,
    *,
    p_sat: float = MAJOR_FAILURE,
    multiple_faults: bool = True,
    p_common_mode: float = 1.3e-8,
) -> float:
    """Give the probability with which a monitor may miss a single fault (Pmd).

    Parameters
    ----------
    integrity_risk : float
        The allowed probability of misleading information.
    in_view : int
        The number of satellites in view.
    p_sat : float
        The probability that one satellite has a fault.
    multiple_faults : bool
        If true, several faults at once count as never detected (equation 5-16 of [1]_). If false, they are left out
        (equation 5-10).
    p_common_mode : float
        The probability of a fault that is common to several satellites.

    Returns
    -------
    float

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.

    Examples
    --------
    >>> from limitstates import gnss
    >>> print(f"{gnss.missed_detection_allocation(2e-7, 8):.3g}")
    0.00158
    """
    number("integrity_risk", integrity_risk, above=0, below=1)
    number("in_view", in_view, least=1)
    number("p_sat", p_sat, above=0, below=1)
    number("p_common_mode", p_common_mode, least=0, below=1)
    multiple = p_common_mode + float(bdtrc(1, in_view, p_sat)) if multiple_faults else 0.0
    if multiple >= integrity_risk:
        raise InputError(
            f"multiple faults among {in_view} satellites have a probability of {multiple:.3g}, which leaves nothing "
            f"of the integrity risk of {integrity_risk:.3g}. Use araim, which monitors them, or state pmd."
        )
    return min(1.0, (integrity_risk - multiple) / fault_count_probability(1, in_view, p_sat=p_sat))
