"""Limit states that share random inputs, solved together."""
