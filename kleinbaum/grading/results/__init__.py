"""Marks, and the folder in which they accumulate."""
