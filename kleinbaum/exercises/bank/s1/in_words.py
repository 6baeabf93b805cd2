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


@exercise(
    "s1.say_information", "In words: curvature and precision", section="III", objective="O2", kind="written"
)
def say_information(rng: Rng) -> Problem:
    coefficient, information, times = between(rng, 0.3, 0.9), whole(rng, 4, 12), pick(rng, [4, 9, 16])
    return in_words(
        [
            f"Two studies have the same estimate, {coefficient:.2f}, of a log hazard ratio. The observed "
            f"information is {information} in the first and {information * times} in the second."
        ],
        "Describe how their log likelihoods differ, and what that means for the estimates.",
        f"Both log likelihoods have their maximum at {coefficient:.2f}. The information is the curvature "
        "there, so the second falls away more quickly, and fewer values of the coefficient fit its data "
        f"well. The standard error is 1 over the square root of the information: {information**-0.5:.2f} and "
        f"{(information * times) ** -0.5:.2f}. So the second confidence interval, on the log scale, is "
        f"1/{math.isqrt(times)} as wide. That study probably has more events.",
        [
            "Says that the information is the curvature of the log likelihood at its maximum.",
            "Gives the standard error as 1 over the square root of the information.",
            "Says by what factor the second study is more precise.",
        ],
        "Sketch two curves with their maxima at the same place.",
        "The variance is the reciprocal of the information.",
    )


@exercise(
    "s1.say_three_tests", "In words: three tests that disagree", section="V", objective="O4", kind="written"
)
def say_three_tests(rng: Rng) -> Problem:
    events, wald, likelihood, score = (
        whole(rng, 9, 16),
        between(rng, 0.06, 0.09, 3),
        between(rng, 0.015, 0.03, 3),
        between(rng, 0.032, 0.045, 3),
    )
    return in_words(
        [
            f"In a study with {events} events and a large estimated effect, the Wald test gives $P = "
            f"{wald}$, the score test $P = {score}$ and the likelihood-ratio test $P = {likelihood}$."
        ],
        "Explain why they differ, and say which you would report.",
        "All three test that the coefficient is 0. They would agree if the log likelihood were a parabola, "
        f"but with {events} events it is not. The Wald test uses the curvature at the estimate, the score "
        "test the slope and curvature at 0, and the likelihood-ratio test the difference in height. I would "
        "report the likelihood-ratio test, which is usually the most reliable in small samples. That choice "
        "should be made in advance, and not by the smallest P-value.",
        [
            "Says that all three test the same null hypothesis.",
            "Explains that with few events the log likelihood is not a parabola.",
            "Prefers the likelihood-ratio test, for a reason other than its P-value.",
        ],
        "Each test measures one feature of the same curve.",
        "For which shape of curve are the three statistics equal?",
    )
