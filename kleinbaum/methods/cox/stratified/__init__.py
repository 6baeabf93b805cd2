"""Whether the strata of a Cox model share their coefficients."""
