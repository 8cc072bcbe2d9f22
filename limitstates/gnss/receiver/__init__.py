"""Single-point positioning from recorded ranges, under a monitor."""
