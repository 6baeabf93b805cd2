"""A hazard ratio as a function of time."""
