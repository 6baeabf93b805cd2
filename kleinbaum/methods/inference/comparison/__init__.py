"""One effect as several models estimate it, for judging confounding and precision."""
