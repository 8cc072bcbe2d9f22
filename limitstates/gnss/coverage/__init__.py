"""Availability over the world and over time."""
