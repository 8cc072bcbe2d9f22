"""Whether the rows of a log lie so far apart that hazards between them may have been missed."""

# Receivers make at least one fix in a second. So longer steps suggest that the log holds only some of the fixes.
_USUAL_PERIOD_S = 1.0


def shortest_hazard_s(time_to_alert_s: float) -> float:
    """Without a time to alert, one fix is a hazard."""
    return time_to_alert_s or _USUAL_PERIOD_S


def coarseness(period_s: float, time_to_alert_s: float) -> str | None:
    """A sentence that says why the log is too coarse, or None if it is not."""
    if round(period_s, 6) <= shortest_hazard_s(time_to_alert_s):
        return None
    reason = "longer than the time to alert" if time_to_alert_s else "and a single fix can be a hazard"
    return f"The rows of the log are {period_s:.6g} s apart, {reason}."
