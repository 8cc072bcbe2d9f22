"""Sizes past which a rail analysis refuses its input."""

from reliab.extend import SizeLimit

RAIL_EPOCHS = SizeLimit("rail_epochs", 5_000_000, "simulated epochs")
RAIL_NODES = SizeLimit("rail_nodes", 200_000, "quadrature nodes for this correlation time and period")
RAIL_RUN_WORK = SizeLimit("rail_run_work", 20_000_000, "quadrature nodes times fixes in the time to alert")
RAIL_WINDOW = SizeLimit("rail_window", 200, "fixes in the time to alert of a sampled path")
