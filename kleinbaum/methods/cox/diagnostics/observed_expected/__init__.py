"""Survival curves that assume proportional hazards, beside curves that do not."""
