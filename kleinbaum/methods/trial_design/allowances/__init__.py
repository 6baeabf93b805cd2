"""Extra subjects for losses to follow-up and for crossovers."""
