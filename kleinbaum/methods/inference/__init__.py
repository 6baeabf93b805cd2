"""What any fit has: its printout, contrasts, tests of its coefficients, and comparisons with other fits."""
