"""Statements to judge, and methods to choose."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise
from kleinbaum.exercises.meaning import Topic, true_or_false
from kleinbaum.exercises.which_method import which_method

TOPICS = (
    Topic(
        "km_as_risk",
        "With competing risks, 1 − Kaplan–Meier overestimates the probability of the event.",
        "With independent competing risks, 1 − Kaplan–Meier estimates the proportion who will have the "
        "event.",
        "It treats those who had a competing event as if they could still have this one.",
        "Censoring the competing events removes them from the estimate.",
        "It counts competing events as events of interest.",
        "What does Kaplan–Meier assume about a censored subject's future?",
    ),
    Topic(
        "independence_testable",
        "The observed times and causes cannot show that competing risks are independent.",
        "A large enough study can test whether competing risks are independent.",
        "Only the first event of each subject is ever seen.",
        "Dependence shows as a correlation between the two observed event times.",
        "Competing risks are independent by definition.",
        "For how many subjects do you know both times?",
    ),
    Topic(
        "hazard_decides_risk",
        "A drug can raise the cumulative incidence of cancer death without changing its cause-specific "
        "hazard.",
        "If a drug leaves the hazard of cancer death unchanged, it leaves its cumulative incidence "
        "unchanged.",
        "The cumulative incidence depends on the hazards of all the causes.",
        "Each cause's cumulative incidence depends only on its own hazard.",
        "The cumulative incidence does not depend on any hazard.",
        "Suppose that the drug prevents every death from heart disease.",
    ),
    Topic(
        "incidence_needs_independence",
        "The cumulative incidence function is valid even if the competing risks are dependent.",
        "The cumulative incidence function requires the competing risks to be independent.",
        "It describes what happens with all the causes acting.",
        "It describes what would happen if the other causes were removed.",
        "It is the same as 1 − Kaplan–Meier.",
        "Does it refer to any event that could not be observed?",
    ),
    Topic(
        "incidences_exceed_one",
        "The cumulative incidences of all causes add up to 1 minus the event-free survival.",
        "The cumulative incidences of all causes can add up to more than 1.",
        "At any time, a subject has had exactly one first event or none.",
        "Each curve is estimated as if its cause were the only one.",
        "Each cause has the same cumulative incidence.",
        "Sort 100 subjects by their state at 5 years.",
    ),
    Topic(
        "stacking_changes_estimates",
        "A stratified Lunn–McNeil model with all interaction terms gives the same hazard ratios as separate "
        "models.",
        "A stratified Lunn–McNeil model with all interaction terms is more precise than separate models.",
        "Its likelihood is the product of the separate likelihoods, with no coefficient in common.",
        "Stacking the rows increases the number of events.",
        "It forces every cause to have the same hazard ratio.",
        "Count the events and the coefficients in each analysis.",
    ),
)


@exercise("ch09.true_or_false", "True or false, and why", section="Summary", objective="O7", kind="parts")
def statements(rng: Rng) -> Problem:
    return true_or_false(rng, TOPICS)


@exercise("ch09.which_method", "Which method?", section="Summary", objective="O1", kind="parts")
def method(rng: Rng) -> Problem:
    return which_method(rng, 9)
