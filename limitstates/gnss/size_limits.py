"""Sizes past which a GNSS analysis refuses its input."""

from reliab.extend import SizeLimit

FAULT_MODES = SizeLimit("fault_modes", 100_000, "combinations of faults for ARAIM to monitor")
GNSS_DRAWS = SizeLimit("gnss_draws", 10**8, "simulated windows")
GNSS_GEOMETRIES = SizeLimit("gnss_geometries", 10**10, "geometries in an availability map")
GNSS_SITES = SizeLimit("gnss_sites", 10**6, "sites in an availability map")
TEXT_LINES = SizeLimit("text_lines", 20_000_000, "lines in a GNSS file")
