"""Cumulative incidence curves, with the two other measures of risk that the same counts give."""
