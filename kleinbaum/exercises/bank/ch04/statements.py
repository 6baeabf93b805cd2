"""Statements to judge."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise
from kleinbaum.exercises.meaning import Topic, true_or_false

TOPICS = (
    Topic(
        "large_p_proves_ph",
        "Hazards may be far from proportional though the test gives P = 0.3.",
        "A P-value of 0.3 in the test of proportional hazards proves the assumption.",
        "With few events, the test has little power.",
        "A test that does not reject has confirmed its null hypothesis.",
        "The null hypothesis is that the hazards are not proportional.",
        "What can a test show when it does not reject?",
    ),
    Topic(
        "small_p_means_large",
        "In a very large study, a trivial departure from proportional hazards can give P < 0.001.",
        "A P-value below 0.001 shows that the hazard ratio changes greatly over time.",
        "A P-value depends on the number of events as well as on the size of the departure.",
        "The smaller the P-value, the larger the departure.",
        "Large studies always have proportional hazards.",
        "What happens to a P-value when the same pattern is seen in 100 times the data?",
    ),
    Topic(
        "parallel_means_straight",
        "Log–log curves can bend and still support proportional hazards.",
        "Proportional hazards requires the log–log curves to be straight lines.",
        "The assumption fixes the vertical gap between the curves, and not their shape.",
        "A Cox model makes log–log survival linear in time.",
        "The assumption requires the curves to coincide.",
        "Which part of the model gives the curves their shape, and which the gap?",
    ),
    Topic(
        "no_crossing_means_ph",
        "Hazards can be non-proportional though the survival curves never cross.",
        "If two survival curves never cross, the hazards are proportional.",
        "A hazard ratio can change over time while staying on one side of 1.",
        "Crossing is the only way in which the assumption can fail.",
        "Survival curves say nothing about hazards.",
        "Think of a benefit that fades, but never turns into harm.",
    ),
    Topic(
        "fitted_curves_as_check",
        "Curves predicted by a Cox model cannot alone check proportional hazards for a covariate in it.",
        "Parallel log–log curves predicted by a Cox model confirm its assumption.",
        "The model makes those curves parallel, whatever the data.",
        "Predicted curves follow the data as freely as Kaplan–Meier curves do.",
        "Predicted curves ignore the covariates.",
        "Could those curves ever fail to be parallel?",
    ),
    Topic(
        "one_function_tests_all",
        "An interaction with ln t can miss a hazard ratio that rises and then falls.",
        "An interaction with ln t detects every kind of non-proportional hazards.",
        "The term looks for a steady trend in one direction.",
        "Any change over time gives the term a non-zero coefficient.",
        "The term tests whether the covariate has any effect.",
        "Fit a straight line through an arch. What is its slope?",
    ),
)


@exercise("ch04.true_or_false", "True or false, and why", section="Summary", objective="O6", kind="parts")
def statements(rng: Rng) -> Problem:
    return true_or_false(rng, TOPICS)
