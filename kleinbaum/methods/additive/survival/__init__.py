"""Survival curves predicted by an additive model."""
