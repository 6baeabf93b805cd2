"""Running a planned trial many times, to see whether it has the power that was promised."""
