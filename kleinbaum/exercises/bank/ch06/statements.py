"""Statements to judge, and methods to choose."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise
from kleinbaum.exercises.meaning import Topic, true_or_false
from kleinbaum.exercises.which_method import which_method

TOPICS = (
    Topic(
        "future_as_baseline",
        "Grouping patients at entry by whether they later had a transplant favours the transplant.",
        "It is fair to group patients at entry by whether they later had a transplant.",
        "Those in the transplant group had to survive until their transplant.",
        "The groups are correct, since we know who had a transplant in the end.",
        "Transplanted patients are censored at the operation.",
        "Could someone in the transplant group have died while waiting?",
    ),
    Topic(
        "coefficient_varies",
        "A time-dependent covariate can have a single, constant coefficient.",
        "A time-dependent covariate needs a different coefficient at each time.",
        "It is the covariate's value that changes, and the effect of one unit can stay the same.",
        "If a covariate changes with time, so must its effect.",
        "Only the covariate's value at entry is used.",
        "Write the model's exponent. Which symbol has a t?",
    ),
    Topic(
        "rows_as_subjects",
        "Splitting follow-up into (start, stop] rows leaves a Cox model's standard errors unchanged.",
        "Splitting follow-up into (start, stop] rows makes the standard errors too small.",
        "Each subject is still in each risk set once, and has at most one event.",
        "More rows count as more independent subjects.",
        "Only each subject's last row is used.",
        "How many of one subject's rows cover a given failure time?",
    ),
    Topic(
        "age_needs_updating",
        "With a linear term for age, current age and age at entry give the same coefficient.",
        "A linear term for age must be updated during follow-up, or its coefficient is biased.",
        "Everyone ages by the same amount, which cancels within each risk set.",
        "Any variable that changes must be entered as time-dependent.",
        "Age has no effect once time is in the model.",
        "Add t to the age of everyone in one risk set. What happens to that factor?",
    ),
    Topic(
        "cut_from_data",
        "A cut point chosen from the curves makes the P-values for the periods too small.",
        "The best cut point for a step function is the one that gives the smallest P-value.",
        "Searching over cut points is multiple testing.",
        "The P-value is valid however the cut point was found.",
        "The cut point has no effect on the estimates.",
        "Under proportional hazards, how often would some cut point look significant?",
    ),
    Topic(
        "main_effect_at_all_times",
        "With terms for drug and drug × t, the drug's own coefficient is its log hazard ratio at time 0.",
        "With terms for drug and drug × t, the drug's own coefficient is its average log hazard ratio.",
        "The log hazard ratio is the drug's coefficient plus t times the other coefficient.",
        "The interaction term averages to 0 over follow-up.",
        "The drug × t term belongs to the baseline hazard.",
        "Write the log hazard ratio as a function of t.",
    ),
)


@exercise("ch06.true_or_false", "True or false, and why", section="Summary", objective="O1", kind="parts")
def statements(rng: Rng) -> Problem:
    return true_or_false(rng, TOPICS)


@exercise("ch06.which_method", "Which method?", section="Summary", objective="O2", kind="parts")
def method(rng: Rng) -> Problem:
    return which_method(rng, 6)
