"""Three tests of proportional hazards, all of which look for a trend in the Schoenfeld residuals."""
