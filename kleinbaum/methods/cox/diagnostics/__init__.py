"""Checks of a Cox model: its proportional hazards, and the form of its covariates."""
