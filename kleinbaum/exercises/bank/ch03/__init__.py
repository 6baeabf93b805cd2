"""Chapter 3: the Cox proportional hazards model."""

OBJECTIVES = {
    "O1": "Use the general form of the Cox model",
    "O2": "Write down a Cox model for a study",
    "O3": "Say what the baseline hazard is, and what is assumed of it",
    "O4": "Explain why the Cox model is so widely used",
    "O5": "Find a hazard ratio, with or without interaction terms",
    "O6": "Say what proportional hazards means",
    "O7": "Recognise what crossing hazards imply",
    "O8": "Work out an adjusted survival curve",
    "O9": "Read and compare adjusted survival curves",
    "O10": "Take tests, intervals, interaction and confounding from a printout",
    "O11": "Build the Cox likelihood",
    "O12": "Recognise left truncation, and choose a time scale",
    "O13": "Set up a Cox model with age as the time scale",
    "O14": "Tell an open cohort from a closed one",
}
