"""McKeague and Sasieni's partly parametric additive model."""
