"""Emergency braking as the train supervises it, after ERA Subset-026, section 3.13."""
