"""Poisson regression on events and person-time: the exponential model, reached from counts."""
