"""Aalen's additive hazards model: one least-squares regression at every event."""
