"""Supplement 3: Aalen's additive model."""

OBJECTIVES = {
    "O1": "Work out an increment of Aalen's estimator, and say when there is none",
    "O2": "Add increments into a cumulative coefficient with confidence intervals",
    "O3": "Read from a plot when a covariate acts, and how strongly",
    "O4": "Predict survival from an additive model",
    "O5": "Test for no effect with a stated weight",
    "O6": "Carry a pattern of effects into a Cox model",
}
