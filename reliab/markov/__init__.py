"""Markov chains and statecharts."""
