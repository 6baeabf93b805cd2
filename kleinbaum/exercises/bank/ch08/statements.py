"""Statements to judge."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise
from kleinbaum.exercises.meaning import Topic, true_or_false

TOPICS = (
    Topic(
        "robust_changes_estimate",
        "A robust variance leaves the hazard ratio as it was.",
        "A robust variance corrects the hazard ratio for correlation within subjects.",
        "The coefficients come from the same likelihood, and only their variance is estimated differently.",
        "The robust method gives less weight to subjects with many events.",
        "The robust method uses only first events.",
        "At which step of the fit does the sandwich formula come in?",
    ),
    Topic(
        "robust_always_larger",
        "A robust standard error can be smaller than the model-based one.",
        "A robust standard error is always larger than the model-based one.",
        "It reflects how much the subjects' score residuals really vary, which may be more or less.",
        "It adds a positive correction to the model-based variance.",
        "It is the model-based one times the number of rows.",
        "Suppose that every subject has attacks at very regular intervals.",
    ),
    Topic(
        "leaves_after_event",
        "In the Andersen–Gill model, a subject who is still followed stays at risk after an event.",
        "In the Andersen–Gill model, a subject leaves the risk set for good at the first event.",
        "A new row starts at the time of each event.",
        "Each subject can contribute only one event to a Cox likelihood.",
        "Time goes back to 0 after each event.",
        "Write the rows of a subject with two events.",
    ),
    Topic(
        "marginal_needs_first",
        "In the marginal approach, a subject with no events is at risk for a second event.",
        "In the marginal approach, only those who have had a first event are at risk for a second.",
        "Everyone is in every stratum from the time of entry.",
        "A subject enters each stratum at the previous event.",
        "The marginal approach has no strata.",
        "How many rows does each subject have in that layout?",
    ),
    Topic(
        "gap_keeps_time",
        "In the gap-time approach, time starts again from 0 after each event.",
        "In the gap-time approach, the time to a second event is measured from entry.",
        "Each row's time is its stop minus its start.",
        "All four approaches use the time since entry.",
        "Each row's time is the subject's total follow-up.",
        "What is the gap between?",
    ),
    Topic(
        "later_events_randomised",
        "Among patients who have had a first event, the arms of a trial may no longer be comparable.",
        "Randomisation ensures that the arms are comparable among patients at risk of a second event.",
        "Having a first event depends on both treatment and frailty, so it selects the patients.",
        "Randomisation balances every subgroup, even one defined during follow-up.",
        "Second events are always independent of first ones.",
        "If the drug works, what kind of treated patient still has a first event?",
    ),
)


@exercise("ch08.true_or_false", "True or false, and why", section="Summary", objective="O5", kind="parts")
def statements(rng: Rng) -> Problem:
    return true_or_false(rng, TOPICS)
