"""The Cox likelihood, one risk set, the fit and its residuals, written out."""
