"""Integrity monitors: their tests and their protection levels."""
