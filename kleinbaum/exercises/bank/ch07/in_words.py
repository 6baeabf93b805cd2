"""Interpretations to write, and then to mark against a model answer."""

from kleinbaum.exercises.authoring import STUDIES, Problem, Rng, exercise, pick, whole
from kleinbaum.exercises.meaning import in_words, ratio


@exercise(
    "ch07.say_time_ratio", "In words: an acceleration factor", section="IV", objective="O3", kind="written"
)
def say_time_ratio(rng: Rng) -> Problem:
    study, found, median = pick(rng, STUDIES), ratio(rng, 1.3, 2.2), whole(rng, 8, 20)
    return in_words(
        [
            f"An accelerated failure time model for {study.event} in {study.subjects} gives an acceleration "
            f"factor for treatment of {found}. The fitted median without treatment is {median} {study.units}."
        ],
        "Interpret the acceleration factor, and say what the model assumes about it.",
        f"Treatment is estimated to multiply the time to {study.event} by {found.value:.2f}, so it delays "
        f"the event. The median goes from {median} to about {median * found.value:.0f} {study.units}. "
        f"{found.evidence} The model assumes that every percentile of survival time is multiplied by the "
        "same factor.",
        [
            "Speaks of time, not hazard, and says that treatment delays the event.",
            "Gives the median with treatment.",
            "Gives the confidence interval, and says what it does and does not show.",
            "Says that the same factor is assumed for every percentile.",
        ],
        "An acceleration factor is a ratio of what?",
        "Apply it to the median. Would the factor for the first quartile be different?",
    )


@exercise("ch07.say_shape", "In words: a Weibull shape", section="VI", objective="O5", kind="written")
def say_shape(rng: Rng) -> Problem:
    study = pick(rng, STUDIES)
    shape = ratio(rng, *pick(rng, [(0.5, 0.75), (1.3, 1.9)]), significant=True)
    trend, other = (
        ("falls", "A falling hazard can also arise because those at highest risk fail first.")
        if shape.value < 1
        else ("rises", "Individuals' hazards may rise faster still, since those at highest risk fail first.")
    )
    return in_words(
        [f"A Weibull model for {study.event} in {study.subjects} has the shape parameter $p$ = {shape}."],
        "Say what this means for the hazard, whether an exponential model would do, and how you would check "
        "the fit.",
        f"The hazard {trend} with time among those still at risk. An exponential model has a constant "
        f"hazard, $p = 1$. The confidence interval ({shape.interval}) excludes 1, so that model would not "
        "do. A Weibull hazard can move in only one direction, so I would check that the log–log plot "
        f"against $\\ln t$ is roughly straight. {other}",
        [
            "Says correctly whether the hazard rises or falls.",
            "Rejects the exponential model, because the interval excludes 1.",
            "Proposes a check of the Weibull form, such as a straight log–log plot against ln t.",
        ],
        "The Weibull hazard is proportional to $t^{p - 1}$.",
        "Which value of $p$ gives the exponential model? Which plot is straight for Weibull data?",
    )
