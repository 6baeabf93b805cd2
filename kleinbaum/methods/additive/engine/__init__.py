"""What both additive models are computed from: cross-products, increments and their running sums."""
