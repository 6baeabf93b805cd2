"""The ratio of two groups' mean hazards, overall and within strata."""
