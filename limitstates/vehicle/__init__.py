"""Heavy-vehicle hazards, after Sellami (2008)."""
