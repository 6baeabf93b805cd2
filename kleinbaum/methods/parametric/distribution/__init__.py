"""One distribution of survival time, with its density, survival function, hazard and quantiles."""
