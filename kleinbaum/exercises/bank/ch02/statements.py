"""Statements to judge."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise
from kleinbaum.exercises.meaning import Topic, true_or_false

TOPICS = (
    Topic(
        "step_at_censoring",
        "A Kaplan–Meier curve stays level at a time when there is only a censoring.",
        "A Kaplan–Meier curve steps down at each censored time.",
        "A censoring only makes the later risk sets smaller.",
        "Anyone who leaves the risk set lowers the survival estimate.",
        "Censored subjects stay in every later risk set.",
        "What is the conditional probability of surviving a time at which nobody fails?",
    ),
    Topic(
        "tail_is_reliable",
        "The right-hand end of a Kaplan–Meier curve is usually its least reliable part.",
        "A long flat end to a Kaplan–Meier curve proves that some patients are cured.",
        "Few subjects are still at risk there.",
        "The curve has used the most data by then, so it is most precise there.",
        "The hazard always falls to 0 in the end.",
        "Look at the numbers at risk under a published curve.",
    ),
    Topic(
        "large_p_proves_null",
        "A log-rank P-value of 0.4 is compatible with an important difference in survival.",
        "A log-rank P-value of 0.4 shows that the two groups have the same survival.",
        "A study with few events can easily miss a real difference.",
        "A P-value of 0.4 means that the null hypothesis is 40% likely.",
        "The log-rank test compares only the medians.",
        "What P-value would you expect from a trial of a good drug in ten patients?",
    ),
    Topic(
        "log_rank_sees_everything",
        "The log-rank test can miss a large difference when the hazards cross.",
        "The log-rank test has high power against any difference between two curves.",
        "Early and late differences between observed and expected events can cancel.",
        "The test adds up the absolute gaps between the curves.",
        "The test uses only the last failure time.",
        "What happens to observed minus expected when its sign changes halfway?",
    ),
    Topic(
        "median_always_exists",
        "The median cannot be estimated if the Kaplan–Meier curve stays above 0.5.",
        "If the curve stays above 0.5, the median survival is the middle one of the observed event times.",
        "The median is the time at which the survival curve reaches 0.5.",
        "The median is found from the subjects who had the event.",
        "The median is half of the longest follow-up time.",
        "How do you read a median from a survival curve?",
    ),
    Topic(
        "test_chosen_afterwards",
        "The weights of a rank test should be chosen before the curves are seen.",
        "It is good practice to try several weighted tests and report the smallest P-value.",
        "Choosing among tests by their results raises the type I error rate.",
        "Each test is valid, so the best of them is valid too.",
        "All weighted tests give the same P-value.",
        "Under the null hypothesis, how often is the smallest of five P-values below 0.05?",
    ),
)


@exercise("ch02.true_or_false", "True or false, and why", section="Summary", objective="O2", kind="parts")
def statements(rng: Rng) -> Problem:
    return true_or_false(rng, TOPICS)
