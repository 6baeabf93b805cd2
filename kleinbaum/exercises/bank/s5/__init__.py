"""Supplement 5: from analysis to paper."""

OBJECTIVES = {
    "O1": "Define the outcome, and describe a cohort and its follow-up",
    "O2": "Read and report unadjusted curves, and test for a trend",
    "O3": "Estimate and compare restricted mean survival times",
    "O4": "Report hazard ratios, and model a continuous variable with a spline",
    "O5": "Check a model, and act on a check that fails",
    "O6": "Standardise survival, and report what the results show",
}
