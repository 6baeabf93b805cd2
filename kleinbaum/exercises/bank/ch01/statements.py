"""Statements to judge."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise
from kleinbaum.exercises.meaning import Topic, true_or_false

TOPICS = (
    Topic(
        "hazard_as_probability",
        "A hazard can be greater than 1.",
        "A hazard of 2 per year must be a mistake.",
        "A hazard is a rate, and its size depends on the unit of time.",
        "A hazard is the probability of the event.",
        "A hazard is 1 minus the survival probability.",
        "Write a hazard of 0.2 per month as a hazard per year.",
    ),
    Topic(
        "censored_as_useless",
        "A subject censored at month 9 is in the risk set at month 6.",
        "A subject censored at month 9 should be left out of the analysis.",
        "We know that the subject was free of the event for 9 months.",
        "Without an event time, a subject gives no information.",
        "Censoring counts as half an event.",
        "What do you know about this subject at month 6?",
    ),
    Topic(
        "survival_follows_hazard",
        "While the hazard is falling, the survival function still cannot rise.",
        "When the hazard falls, the survival function rises.",
        "Survival depends on the cumulative hazard, which never decreases.",
        "The survival function is the mirror image of the hazard.",
        "The hazard function is always constant.",
        "Can more people survive 5 years than survive 4?",
    ),
    Topic(
        "censoring_always_harmless",
        "If the sickest patients tend to leave a study, estimated survival is too high.",
        "If the sickest patients tend to leave a study, censoring them removes any bias.",
        "Those who stay are taken to represent those who left, and here they are healthier.",
        "Survival methods correct for censoring, whatever its cause.",
        "Censored subjects are counted as having had the event.",
        "Whose later experience stands in for that of a censored subject?",
    ),
    Topic(
        "mean_of_censored_times",
        "With right censoring, the mean of the observed times underestimates mean survival.",
        "With right censoring, the mean of the observed times is an unbiased estimate of mean survival.",
        "Each censored time is shorter than that subject's true survival time.",
        "Censored times are as often too long as too short.",
        "The mean and the median of survival times are equal.",
        "Compare a censored time with the same subject's unknown event time.",
    ),
    Topic(
        "hazard_ratio_as_risk_ratio",
        "With a hazard ratio of 3, the risk by 5 years can be much less than 3 times as high.",
        "A hazard ratio of 3 means that 3 times as many will have had the event by any time.",
        "A hazard ratio compares rates among those still at risk, and a risk cannot exceed 1.",
        "A hazard ratio is a ratio of cumulative risks.",
        "A hazard ratio is a ratio of median times.",
        "Suppose that the risk in the reference group is 50%.",
    ),
    Topic(
        "left_and_right",
        "An infection already present at the first test has a left-censored time.",
        "An infection already present at the first test has a right-censored time.",
        "The true time is shorter than the time observed.",
        "The true time is longer than the time observed.",
        "The true time is known exactly.",
        "Draw a time line, and shade where the event could lie.",
    ),
)


@exercise("ch01.true_or_false", "True or false, and why", section="Summary", objective="O6", kind="parts")
def statements(rng: Rng) -> Problem:
    return true_or_false(rng, TOPICS)
