"""Describing and comparing survival with no model: tables, curves and rank tests."""
