"""Errors of fixes against a true point or a moving reference."""
