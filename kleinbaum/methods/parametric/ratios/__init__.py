"""Comparing two covariate patterns by their hazards, their survival times or their odds of failure."""
