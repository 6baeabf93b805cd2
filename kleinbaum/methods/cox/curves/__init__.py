"""Baseline hazards and adjusted survival curves of a Cox model."""
