"""A parametric fit's curves and quantiles, with confidence intervals by the delta method."""
