"""Chains of units with yaw and roll: tractors, trucks, semitrailers and dollies."""
