"""Limit states in time: the probability that a margin fails at any instant of a duration."""
