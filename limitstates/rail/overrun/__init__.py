"""Overrun: what the train believes against what it does."""
