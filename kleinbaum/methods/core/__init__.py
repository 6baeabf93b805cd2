"""What every method is built from: risk sets, the model matrix, the optimiser and the like."""
