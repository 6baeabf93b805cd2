"""Sums of a fit's coefficients, of which the hazard ratio of two covariate patterns is one."""
