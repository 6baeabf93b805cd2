"""Who is in each risk set, under each approach to recurrent events."""
