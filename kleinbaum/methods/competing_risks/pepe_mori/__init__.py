"""Pepe and Mori's test that two groups share one conditional probability curve."""
