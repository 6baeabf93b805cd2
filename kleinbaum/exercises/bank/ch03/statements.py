"""Statements to judge, and methods to choose."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise
from kleinbaum.exercises.meaning import Topic, true_or_false
from kleinbaum.exercises.which_method import which_method

TOPICS = (
    Topic(
        "baseline_assumed",
        "A Cox model can be fitted without choosing a shape for the baseline hazard.",
        "A Cox model assumes that the baseline hazard is constant.",
        "The baseline hazard cancels from each factor of the partial likelihood.",
        "Proportional hazards means that each hazard is constant over time.",
        "The baseline hazard is fixed at 1.",
        "Which is constant in the model: each hazard, or their ratio?",
    ),
    Topic(
        "ratio_scales_linearly",
        "If the hazard ratio is 1.1 for one year of age, it is about 2.6 for ten years.",
        "If the hazard ratio is 1.1 for one year of age, it is 2.0 for ten years.",
        "Effects add on the log scale, so hazard ratios multiply.",
        "Each year adds the same amount to the hazard ratio.",
        "The hazard ratio does not depend on the unit of the covariate.",
        "Write the hazard ratio for ten years in terms of the coefficient.",
    ),
    Topic(
        "confounding_by_p_value",
        "A covariate can be an important confounder though its own P-value is above 0.05.",
        "A covariate whose P-value is above 0.05 cannot be a confounder.",
        "Confounding is about bias in the exposure's estimate, which a test of the covariate does not "
        "measure.",
        "Only statistically significant variables affect the other coefficients.",
        "Every covariate in a model is a confounder.",
        "What would you compare between the models with and without the covariate?",
    ),
    Topic(
        "main_effect_is_overall",
        "With a drug × sex term in the model, the drug's coefficient is its effect when sex is coded 0.",
        "With a drug × sex term in the model, the drug's coefficient is its average effect in both sexes.",
        "The log hazard ratio is the drug's coefficient plus sex times the interaction coefficient.",
        "A main effect means the same with or without an interaction term.",
        "An interaction term changes only the baseline hazard.",
        "Write out the linear predictor with and without the drug, and subtract.",
    ),
    Topic(
        "likelihood_uses_times",
        "Replacing every time by its square leaves a Cox model's coefficients unchanged.",
        "Replacing every time by its square doubles a Cox model's coefficients.",
        "The partial likelihood uses only the order of the times.",
        "The partial likelihood uses the lengths of the gaps between failures.",
        "The partial likelihood ignores censored subjects.",
        "Does squaring the times change any risk set?",
    ),
    Topic(
        "entry_ignored",
        "With age as the time scale, someone who enrols at 60 is not in the risk set at 55.",
        "With age as the time scale, someone who enrols at 60 is in the risk set at 55.",
        "A risk set holds only those whose event could have been observed at that age.",
        "A risk set holds everyone known to have been alive at that age.",
        "A risk set holds only those who later have the event.",
        "Had this person died at 55, would the study have known?",
    ),
)


@exercise("ch03.true_or_false", "True or false, and why", section="Summary", objective="O5", kind="parts")
def statements(rng: Rng) -> Problem:
    return true_or_false(rng, TOPICS)


@exercise("ch03.which_method", "Which method?", section="Summary", objective="O2", kind="parts")
def method(rng: Rng) -> Problem:
    return which_method(rng, 3)
