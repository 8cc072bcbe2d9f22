"""A study that a script builds."""
