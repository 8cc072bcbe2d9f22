"""Times as counts of epochs, guarded against rounding: 0.6 s at 0.2 s is three periods."""

import math

HOUR_S = 3600.0
_ROUNDING = 1e-9


def epochs_within(duration_s: float, period_s: float) -> int:
    """The most fixes that can fall into a half-open interval."""
    return max(math.ceil(duration_s / period_s * (1 - _ROUNDING)), 1)


def epochs_to_alert(time_to_alert_s: float, period_s: float) -> int:
    """floor(TTA / Te) + 1: the run of epochs that outlasts the time to alert."""
    return math.floor(time_to_alert_s / period_s * (1 + _ROUNDING)) + 1
