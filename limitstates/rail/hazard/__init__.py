"""From a correlated position error to a hazard rate per hour."""
