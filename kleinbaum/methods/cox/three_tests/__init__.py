"""The likelihood-ratio, Wald and score tests of one hypothesis, side by side."""
