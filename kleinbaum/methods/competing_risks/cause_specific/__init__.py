"""One Cox model for each cause of failure."""
