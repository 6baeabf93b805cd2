"""One-number summaries of each group: mean time, mean hazard, median and covariate means."""
