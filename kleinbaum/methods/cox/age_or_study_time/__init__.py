"""One cohort on two time scales: time on study, and age."""
