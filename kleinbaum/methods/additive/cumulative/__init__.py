"""What both additive models offer: cumulative coefficients with their confidence intervals."""
