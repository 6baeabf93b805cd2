"""The effect of a continuous covariate that enters a Cox model as a natural spline."""
