"""Failure as a union of half-spaces: finding their planes in batches, and sampling behind them."""
