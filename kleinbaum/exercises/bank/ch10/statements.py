"""Statements to judge, and methods to choose."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise
from kleinbaum.exercises.meaning import Topic, true_or_false
from kleinbaum.exercises.which_method import which_method

TOPICS = (
    Topic(
        "power_from_subjects",
        "Two trials of very different sizes can have the same power for the same hazard ratio.",
        "The power of a log-rank test depends on the number of subjects, however few have the event.",
        "Power depends on the number of events.",
        "Every subject adds the same information, with or without an event.",
        "Power depends only on the significance level.",
        "What does Schoenfeld's formula give?",
    ),
    Topic(
        "effect_scales_linearly",
        "Halving the log hazard ratio to be detected needs about four times the events.",
        "Halving the log hazard ratio to be detected needs about twice the events.",
        "The standard error falls with the square root of the number of events.",
        "The standard error falls in proportion to the number of events.",
        "The number of events does not depend on the effect size.",
        "Where does the log hazard ratio stand in the formula, and to what power?",
    ),
    Topic(
        "unequal_is_free",
        "For a given number of events, 2:1 allocation gives a less precise hazard ratio than 1:1, if it is "
        "near 1.",
        "For a given number of events, the allocation ratio makes no difference to precision.",
        "The information is proportional to p(1 − p), where p is the proportion in one arm.",
        "Only the total number of events enters the variance.",
        "The larger arm alone decides the precision.",
        "Think of 99 treated subjects for each control.",
    ),
    Topic(
        "crossover_harmless",
        "Crossovers between the arms reduce the power of an intention-to-treat analysis.",
        "Crossovers do not affect power, provided that everyone is followed up.",
        "They make the arms more alike, which moves the hazard ratio towards 1.",
        "Only lost events can reduce power.",
        "They raise the type I error rate.",
        "Suppose that half of each arm takes the other arm's treatment.",
    ),
    Topic(
        "losses_added_on",
        "If 20% will be lost and give no information, 400 subjects must become 500.",
        "If 20% will be lost and give no information, 400 subjects must become 480.",
        "The number needed is divided by the proportion who remain.",
        "The proportion lost is added to the number needed.",
        "Losses change the hazard ratio to be detected.",
        "Take 20% away from your answer. Are 400 left?",
    ),
    Topic(
        "power_as_posterior",
        "A trial with 80% power has a 20% probability of missing the effect that it was planned for.",
        "If a trial with 80% power is not significant, there is an 80% probability that the drug is useless.",
        "Power is the probability of a significant result, given that the planned effect is real.",
        "Power is the probability that the trial's conclusion is right.",
        "Power is 1 minus the significance level.",
        "What is assumed to be true when power is calculated?",
    ),
)


@exercise("ch10.true_or_false", "True or false, and why", section="Summary", objective="O1", kind="parts")
def statements(rng: Rng) -> Problem:
    return true_or_false(rng, TOPICS)


@exercise("ch10.which_method", "Which method?", section="Summary", objective="O1", kind="parts")
def method(rng: Rng) -> Problem:
    return which_method(rng, 10)
