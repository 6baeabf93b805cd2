"""Chapter 9: competing risks."""

OBJECTIVES = {
    "O1": "Tell a competing event from a censoring",
    "O2": "Set up a separate Cox model for each cause",
    "O3": "Read the output of a cause-specific model",
    "O4": "Say what the independence assumption means, and what data can show about it",
    "O5": "Carry out a sensitivity analysis, and draw the right conclusion",
    "O6": "Explain why 1 − KM overstates the proportion who fail",
    "O7": "Tell a cause's hazard from its cumulative incidence",
    "O8": "Work out cumulative incidence and conditional probability curves",
    "O9": "Set up a Lunn–McNeil model",
    "O10": "Get hazard ratios and tests from a Lunn–McNeil model",
}
