"""Surrogate models of limit states, announced to reliab as methods."""
