"""Whether an effect is the same for the first event as for later ones."""
