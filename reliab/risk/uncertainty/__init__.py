"""The law of a result whose parameters are not known exactly."""
