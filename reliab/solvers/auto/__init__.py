"""The default method. It searches for every failure region, samples them, and checks the estimate."""
