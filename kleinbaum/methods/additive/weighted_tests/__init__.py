"""Tests of no effect in Aalen's model: weighted sums of the increments."""
