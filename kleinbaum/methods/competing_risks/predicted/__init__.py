"""Cumulative incidence that a model predicts for chosen covariate patterns."""
