"""The three tests of a model's coefficients: likelihood ratio, Wald and score."""
