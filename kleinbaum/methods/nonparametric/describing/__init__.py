"""First descriptions of survival data: follow-up, averages, hazards and the effect of losses."""
