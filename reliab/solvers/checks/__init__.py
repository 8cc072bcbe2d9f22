"""Checks that `solve` makes around any method."""
