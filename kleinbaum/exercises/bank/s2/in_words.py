"""Interpretations to write, and then to mark against a model answer."""

import math

from kleinbaum.exercises.authoring import (
    Problem,
    Rng,
    between,
    exercise,
    pick,
    whole,
)
from kleinbaum.exercises.meaning import (
    in_words,
)


@exercise("s2.say_drift", "In words: an interaction with time", section="IV", objective="O3", kind="written")
def say_drift(rng: Rng) -> Problem:
    start, slope, last = between(rng, 0.8, 1.3), between(rng, 0.15, 0.25), pick(rng, [3, 4])
    return in_words(
        [
            f"A Cox model for relapse has a coefficient of {start:.2f} for high tumour grade, and of "
            f"−{slope:.2f} for grade × $t$, with $t$ in years ($P < 0.01$). Follow-up lasts {last} years."
        ],
        "Describe the effect of grade. Does a high grade protect patients after ten years?",
        f"The hazard ratio for a high grade is about {math.exp(start):.2f} at the start, and falls to "
        f"{math.exp(start - slope * last):.2f} at {last} years, among those still in remission. The "
        "interaction term is evidence that the hazards are not proportional. The formula falls below 1 by "
        f"ten years, but that is extrapolation: there are no data after {last} years, and the straight line "
        "was our own choice.",
        [
            "Gives the hazard ratio at the start and at a later time.",
            "Says that the effect weakens, so that the hazards are not proportional.",
            "Refuses to extrapolate beyond follow-up.",
        ],
        "Work out the hazard ratio at time 0 and at the end of follow-up.",
        "Which times did the data cover?",
    )


@exercise("s2.say_form", "In words: the form of a covariate", section="VI", objective="O5", kind="written")
def say_form(rng: Rng) -> Problem:
    low, p, form = whole(rng, 45, 58), between(rng, 0.3, 0.8), between(rng, 0.001, 0.009, 3)
    return in_words(
        [
            f"A linear term for age has $P = {p}$. The smoothed martingale residuals are positive for the "
            f"youngest and oldest patients, and negative near age {low}. Adding categories of age gives $P = "
            f'{form}$. A colleague writes: "Age is unrelated to the outcome."'
        ],
        "Say what the results show, and what you would do next.",
        "A positive martingale residual means more events than the model expects. So the hazard is higher "
        f"at both ends of the age range, and lowest near {low}. A straight line through this U shape has a "
        "slope near 0, which explains the large P-value. Age is related to the outcome, but not linearly. I "
        "would model it with a spline or a quadratic term, and plot the hazard ratio against age.",
        [
            "Reads a positive residual as more events than expected.",
            "Describes the U shape, and explains why a linear term misses it.",
            "Proposes a flexible form, such as a spline.",
        ],
        "A martingale residual is observed minus expected.",
        "Sketch the log hazard against age, and fit a straight line to your sketch.",
    )
