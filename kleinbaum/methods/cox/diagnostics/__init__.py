"""Checks of a Cox model: pictures and tests of proportional hazards, and of the form of a covariate."""
