"""Chapter 6: the extended Cox model."""

OBJECTIVES = {
    "O1": "Recognise time-dependent variables, and the extended Cox model",
    "O2": "Write the model, and lay out the data, for a given study",
    "O3": "Find a hazard ratio from an extended Cox model",
    "O4": "Check proportional hazards with an interaction term",
    "O5": "Write a model with Heaviside steps",
    "O6": "Find the hazard ratio in each interval of time",
    "O7": "Draw conclusions from the printout of an extended Cox model",
}
