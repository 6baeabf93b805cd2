"""What every method is built from: risk sets, the model matrix, the optimiser, the sandwich and tail areas."""
