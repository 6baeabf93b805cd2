"""Chapter 4: checking proportional hazards."""

OBJECTIVES = {
    "O1": "Name the three kinds of check, and say what each is good for",
    "O2": "Make and read a log–log plot",
    "O3": "Compare observed with expected survival curves",
    "O4": "Test for a trend in the Schoenfeld residuals",
    "O5": "Test an interaction with a function of time",
    "O6": "Judge proportional hazards from a plot or a printout",
    "O7": "Write the extended Cox model for a check",
}
