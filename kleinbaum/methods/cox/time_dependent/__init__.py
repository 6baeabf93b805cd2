"""Covariates and effects that change with time: what goes into an extended Cox model, and what comes out."""
