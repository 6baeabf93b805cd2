"""A covariate that is measured again and again, and the ways in which its past can enter a model."""
