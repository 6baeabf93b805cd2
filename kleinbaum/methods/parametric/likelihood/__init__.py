"""A parametric model's likelihood, open to inspection at any parameter values."""
