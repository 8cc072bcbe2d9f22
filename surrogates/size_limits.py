"""Sizes past which a surrogate refuses its input."""

from reliab.extend import SizeLimit

KRIGING_RUNS = SizeLimit("kriging_runs", 5000, "runs in a kriging surrogate")
