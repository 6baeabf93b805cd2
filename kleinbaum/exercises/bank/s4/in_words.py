"""Interpretations to write, and then to mark against a model answer."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise, pick, whole
from kleinbaum.exercises.meaning import in_words


@exercise("s4.say_excess", "In words: an excess rate", section="I", objective="O2", kind="written")
def say_excess(rng: Rng) -> Problem:
    excess, half = whole(rng, 12, 40), whole(rng, 4, 10)
    return in_words(
        [
            "In an additive model for death, adjusted for age, diabetes has a constant coefficient of "
            f"{excess / 1000:.3f} per year (95% CI {(excess - half) / 1000:.3f} to "
            f"{(excess + half) / 1000:.3f})."
        ],
        "Interpret the coefficient for a health planner.",
        f"Among people of the same age, those with diabetes have an estimated {excess} more deaths per 1,000 "
        f"person-years. The data are compatible with {excess - half} to {excess + half} more. This is a "
        "difference between rates, and not a ratio. The model assumes that it is the same throughout "
        "follow-up, and at every age.",
        [
            "Gives the effect as extra deaths per person-time, at the same age.",
            "Gives the confidence interval in the same unit.",
            "Says that the difference is assumed to be constant over time.",
        ],
        "Multiply by 1,000 to get a number that is easy to say.",
        "Is the coefficient added to the hazard, or does it multiply it? Does it depend on time?",
    )


@exercise(
    "s4.say_scales", "In words: a difference and a ratio", section="VIII", objective="O2", kind="written"
)
def say_scales(rng: Rng) -> Problem:
    young, times, effect = whole(rng, 2, 6), whole(rng, 5, 10), pick(rng, [2, 3])
    old = young * times
    return in_words(
        [
            f"Among the young, the death rate per 1,000 person-years is {young} in non-smokers and "
            f"{young * effect} in smokers. Among the old, it is {old} and {old * effect}. One analyst finds "
            "an interaction between age and smoking, and another finds none."
        ],
        "Explain how both can be right, and what each scale is useful for.",
        f"The rate ratio is {effect} at both ages, so a multiplicative model needs no interaction term. The "
        f"rate difference is {young * (effect - 1)} per 1,000 person-years in the young and "
        f"{old * (effect - 1)} in the old, so an additive model needs one. Interaction depends on the scale. "
        "The ratio is the simpler summary here, and the difference shows where most deaths could be "
        "prevented: among the old.",
        [
            "Finds that the ratios are equal and the differences are not.",
            "Says that interaction depends on the scale of the model.",
            "Says that the difference gives the number of excess deaths.",
        ],
        "Work out the ratio and the difference at each age.",
        "Which of the two does a Cox model hold constant? And an additive model?",
    )
