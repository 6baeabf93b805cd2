"""A result's analysis, written out as data and a script for R, Stata or SAS."""
