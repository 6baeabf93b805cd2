"""Standardised survival: every subject's curve with some covariates set, averaged."""
