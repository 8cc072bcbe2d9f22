"""Sizes past which a rail analysis refuses its input."""

from reliab.extend import SizeLimit

RAIL_EPOCHS = SizeLimit("rail_epochs", 5_000_000, "simulated epochs")
RAIL_GRID = SizeLimit("rail_grid", 50_000_000, "epochs in a log, with those of its gaps")
RAIL_SECTION_EPOCHS = SizeLimit("rail_section_epochs", 100_000, "epochs between two balises")
RAIL_SECTION_TESTS = SizeLimit("rail_section_tests", 60_000_000, "tests of fused filters between two balises")
RAIL_NODES = SizeLimit("rail_nodes", 200_000, "quadrature nodes for this correlation time and period")
RAIL_RUN_WORK = SizeLimit("rail_run_work", 20_000_000, "quadrature nodes times fixes in the time to alert")
RAIL_WINDOW = SizeLimit("rail_window", 200, "fixes in the time to alert of a sampled path")
