"""Harrell's concordance: how often the model ranks two subjects in the order in which they fail."""
