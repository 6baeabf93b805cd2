"""Interpretations to write, and then to mark against a model answer."""

from kleinbaum.exercises.authoring import STUDIES, Problem, Rng, between, exercise, pick, whole
from kleinbaum.exercises.meaning import in_words


@exercise("s3.say_slope", "In words: a cumulative coefficient", section="IV", objective="O3", kind="written")
def say_slope(rng: Rng) -> Problem:
    study, time, slope = pick(rng, STUDIES), whole(rng, 6, 12), between(rng, 0.02, 0.05)
    return in_words(
        [
            f"In Aalen's model for {study.event}, the cumulative coefficient of an exposure rises steadily "
            f"from 0 to {slope * time:.2f} over the first {time} {study.units}. After that it is level."
        ],
        "Say when the exposure acts, and how strongly.",
        f"The effect is the slope of the curve. In the first {time} {study.units}, the exposure adds about "
        f"{slope:.2f} to the hazard: {100 * slope:.0f} extra events per 100 person-{study.units} at risk. "
        "After that the slope is 0, so among those still at risk it adds nothing, though the curve stays "
        "high. This is a difference between hazards, and not a ratio.",
        [
            "Reads the effect from the slope, not from the height.",
            "Gives the early effect as extra events per person-time.",
            "Says that a level curve means no further effect on the hazard.",
        ],
        "The curve is the integral of the effect.",
        "Divide the rise by the time that it took, and give the unit.",
    )


@exercise(
    "s3.say_cancelling", "In words: a test that finds nothing", section="VI", objective="O5", kind="written"
)
def say_cancelling(rng: Rng) -> Problem:
    height, time, p = between(rng, 0.3, 0.6), whole(rng, 6, 14), between(rng, 0.4, 0.9)
    return in_words(
        [
            f"The cumulative coefficient of surgery rises to {height:.2f} at month {time}, where its "
            "confidence interval is well above 0. It then falls back to about 0. A weighted test of no "
            f"effect over all follow-up gives $P = {p}$."
        ],
        "Reconcile the plot with the test.",
        f"Surgery raises the hazard up to month {time}, where the curve rises, and lowers it afterwards, "
        "where the curve falls. The test adds up weighted increments over all follow-up, so the positive and "
        "negative ones cancel. Its large P-value does not show that surgery has no effect. I would report "
        "the plot, and note that a period chosen from it needs confirming in other data.",
        [
            "Reads the rise as a higher hazard, and the fall as a lower one.",
            "Explains that the increments cancel in the test.",
            "Does not conclude that there is no effect.",
        ],
        "What does a falling cumulative coefficient say about the hazard?",
        "The test statistic is a weighted sum of the curve's increments.",
    )
