"""The Nelson–Aalen cumulative hazard, which for repeated events is the mean cumulative function."""
