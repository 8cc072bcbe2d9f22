"""Rail localisation: from position error to a hazard rate per hour, after Legrand (2016) and Barbu (UIC)."""

from limitstates.rail.hazard.rate import HazardRate, hazard_rate

__all__ = ["HazardRate", "hazard_rate"]
