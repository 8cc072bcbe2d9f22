"""Curves in time: the unavailability Q(t) and the failure frequency w(t) of a part."""
