"""Logs of error and protection level: their states, episodes and rate."""
