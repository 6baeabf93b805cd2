"""One-number summaries of each group: mean time, incidence rate, median and covariate means."""
