"""Chapter 1: introduction to survival analysis."""

OBJECTIVES = {
    "O1": "Spot a question that calls for survival analysis",
    "O2": "Say what a censored time tells us, and what we assume about it",
    "O3": "Tell right censoring from left and interval censoring",
    "O4": "Give the reasons for censoring",
    "O5": "Recognise and read a survival function",
    "O6": "Recognise and read a hazard function",
    "O7": "Go from the hazard to survival, and back",
    "O8": "Tell the three aims of a survival analysis apart",
    "O9": "Lay out survival data for a computer",
    "O10": "Build the table of ordered failure times, with its risk sets",
    "O11": "Compare survivor or hazard curves",
    "O12": "Frame a study: outcome, exposure, confounding and interaction",
    "O13": "Work out the mean time and the incidence rate",
    "O14": "Work out and interpret a hazard ratio",
}
