"""Interpretations to write, and then to mark against a model answer."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise, pick, whole
from kleinbaum.exercises.meaning import in_words, ratio


@exercise(
    "ch09.say_incidence", "In words: a cumulative incidence", section="VI", objective="O6", kind="written"
)
def say_incidence(rng: Rng) -> Problem:
    years, risk, other = pick(rng, [5, 8, 10]), whole(rng, 14, 28), whole(rng, 35, 50)
    naive = round(risk / (1 - other / 180))
    return in_words(
        [
            f"Older patients are followed after surgery for cancer. At {years} years, the cumulative "
            f"incidence is {risk}% for recurrence and {other}% for death without recurrence. With those "
            f"deaths censored, 1 − Kaplan–Meier for recurrence is {naive}%."
        ],
        "Tell a patient what to expect, and explain to a colleague why the two figures for recurrence "
        "differ.",
        f"Of 100 patients like you, about {risk} have a recurrence within {years} years, {other} die without "
        f"one, and {100 - risk - other} are alive without one. The figure of {naive}% is higher because "
        "Kaplan–Meier treats those who died as if they could still have a recurrence. It would apply only if "
        "those deaths could be removed and were independent of recurrence, which the data cannot show.",
        [
            "Gives the cumulative incidence as the patient's probability of recurrence, with its time.",
            "Mentions the competing event as another possible outcome.",
            "Explains that 1 − Kaplan–Meier treats the dead as still able to have a recurrence, and so is "
            "too high.",
        ],
        "Sort 100 patients into three groups at that time.",
        "What does Kaplan–Meier assume about the future of someone who is censored?",
    )


@exercise(
    "ch09.say_cause_specific",
    "In words: a cause-specific hazard ratio",
    section="IV",
    objective="O3",
    kind="written",
)
def say_cause_specific(rng: Rng) -> Problem:
    cancer, heart = ratio(rng, 0.55, 0.8, significant=True), ratio(rng, 1.4, 2.0, significant=True)
    return in_words(
        [
            f"In a trial of a hormone treatment, the cause-specific hazard ratio is {cancer} for death from "
            f"cancer, and {heart} for death from heart disease."
        ],
        "Interpret both ratios. Do they show that patients live longer on the treatment?",
        f"Among patients who are still alive, the rate of death from cancer is an estimated {cancer.change} "
        f"with treatment, and that from heart disease is {heart.change}. Both intervals exclude 1. These are "
        "ratios of rates, not of the proportions who die of each cause, which depend on both hazards. "
        "Whether patients live longer depends on how common each cause is, so we need overall survival and "
        "the two cumulative incidence curves.",
        [
            "Interprets each as a ratio of rates among those still alive.",
            "Does not read them as ratios of the probabilities of dying from each cause.",
            "Says that the net effect depends on how common each cause is, and asks for overall survival.",
        ],
        "Who is in the risk set of a cause-specific model?",
        "Suppose that heart disease is rare in these patients. Then suppose that it is their main cause of "
        "death.",
    )
