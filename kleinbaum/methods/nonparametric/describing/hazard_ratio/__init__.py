"""The ratio of two groups' incidence rates, overall and within strata."""
