"""Interpretations to write, and then to mark against a model answer."""

import math

from kleinbaum.exercises.authoring import (
    Problem,
    Rng,
    between,
    exercise,
)
from kleinbaum.exercises.meaning import (
    in_words,
)


@exercise(
    "appendix.say_ties", "In words: two printouts that differ", section="3", objective="O3", kind="written"
)
def say_ties(rng: Rng) -> Problem:
    breslow = between(rng, 1.5, 2.6)
    efron = breslow ** between(rng, 1.03, 1.07)
    return in_words(
        [
            "Two colleagues fit the same Cox model to the same data, with times in whole months. Stata "
            f"gives a hazard ratio of {breslow:.2f}, and R gives {efron:.2f}. Each thinks that the other has "
            "made a mistake."
        ],
        "Explain the likely cause, how to confirm it, and what to report.",
        "Times in whole months have many ties. By default Stata uses Breslow's approximation for ties, and R "
        "uses Efron's, so neither colleague need be wrong. To confirm it, check that the numbers of subjects "
        "and events agree, and refit with the same method in both programs. Efron's is the more accurate, "
        "since Breslow's pulls the ratio towards 1. The paper should name the method used.",
        [
            "Names tied times, and the different defaults (Breslow and Efron).",
            "Proposes refitting with the same method in both.",
            "Prefers Efron's method, or says that the method must be reported.",
        ],
        "What happens to event times when they are rounded to months?",
        "Look at the line of each printout that names a method.",
    )


@exercise(
    "appendix.say_sign",
    "In words: a coefficient with the other sign",
    section="8",
    objective="O7",
    kind="written",
)
def say_sign(rng: Rng) -> Problem:
    coefficient, shape = between(rng, 0.3, 0.8), between(rng, 1.2, 1.8)
    return in_words(
        [
            f"For the same Weibull model, R's `survreg` gives treatment a coefficient of {coefficient:.2f}, "
            f"and Stata's `streg` gives −{coefficient * shape:.2f}. The shape is $p$ = {shape:.2f}. A "
            "colleague asks whether treatment helps or harms."
        ],
        "Explain the two coefficients, and answer the question.",
        "R reports the accelerated failure time form: treatment multiplies survival time by "
        f"exp({coefficient:.2f}) = {math.exp(coefficient):.2f}. Stata reports the proportional hazards form: "
        f"it multiplies the hazard by {math.exp(-coefficient * shape):.2f}. They are the same model, since "
        "the second coefficient is $-p$ times the first. Longer times and a lower hazard both mean that "
        "treatment is estimated to help.",
        [
            "Says that one is a log time ratio and the other a log hazard ratio.",
            "Links them: the hazard coefficient is minus the shape times the time coefficient.",
            "Concludes that both point to a benefit.",
        ],
        "A Weibull model has two forms. What does each one multiply?",
        "Divide one coefficient by the other, and compare the result with the shape.",
    )
