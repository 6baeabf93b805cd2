"""Score tests whose scores are sums of residuals: by period of time, or by band of a covariate."""
