"""Log–log curves, which are parallel when hazards are proportional."""
