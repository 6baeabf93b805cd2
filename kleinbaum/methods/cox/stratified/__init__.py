"""The strata of a Cox model, and whether they share their coefficients."""
