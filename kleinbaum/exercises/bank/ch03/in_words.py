"""Interpretations to write, and then to mark against a model answer."""

from kleinbaum.exercises.authoring import STUDIES, Problem, Rng, between, exercise, pick
from kleinbaum.exercises.meaning import Ratio, in_words, ratio


@exercise("ch03.say_hazard_ratio", "In words: a hazard ratio", section="V", objective="O5", kind="written")
def say_hazard_ratio(rng: Rng) -> Problem:
    study, found = pick(rng, STUDIES), ratio(rng, 0.45, 0.8)
    return in_words(
        [
            f'A trial in {study.subjects} compares "{study.treated}" with "{study.control}". In a Cox model '
            f"for {study.event}, adjusted for age, the hazard ratio is {found}."
        ],
        "Interpret this result for a doctor.",
        "At any time during follow-up, among people of the same age who have not yet had the event, the "
        f'hazard of {study.event} is estimated to be {found.change} with "{study.treated}" than with '
        f'"{study.control}". {found.evidence} This compares rates. It does not mean that the proportion who '
        f"have the event is {found.change}.",
        [
            "Names the event and both groups, and gives the direction and size of the effect.",
            "Speaks of the hazard or rate, not of a probability or a length of time.",
            "Says that the comparison is between people of the same age.",
            "Gives the confidence interval, and says what it does and does not show.",
        ],
        "Say which group is compared with which, on what, and with what held fixed.",
        "Turn the ratio into a percentage change in the hazard. Then see whether the interval includes 1.",
    )


@exercise(
    "ch03.say_confounding", "In words: crude and adjusted", section="I", objective="O10", kind="written"
)
def say_confounding(rng: Rng) -> Problem:
    habit, event = pick(
        rng,
        [
            ("drink coffee daily", "a heart attack"),
            ("work at night", "a stroke"),
            ("live near a main road", "lung disease"),
        ],
    )
    adjusted = ratio(rng, 1.1, 1.35)
    crude = Ratio(between(rng, 1.9, 2.6), 0.9 * adjusted.se)
    return in_words(
        [
            f"In a cohort study, people who {habit} have a hazard ratio for {event} of {crude}. Adjusted for "
            f"smoking at entry, it is {adjusted}."
        ],
        "Explain why the two differ, which you would report, and what can be concluded.",
        f"Smoking is a confounder: people who {habit} smoke more, and smoking raises the hazard. So the "
        "crude ratio includes some of the effect of smoking, and I would report the adjusted one. Among "
        f"people with the same smoking habits, the hazard is an estimated {adjusted.change} in the exposed. "
        f"{adjusted.evidence} The study is observational, so other confounders may remain.",
        [
            "Names confounding, and links smoking to both the exposure and the event.",
            "Chooses the adjusted ratio, and reads it as a comparison at the same level of smoking.",
            "Gives the confidence interval, and says what it does and does not show.",
            "Does not claim a cause, since other confounding may remain.",
        ],
        "What must be true of smoking for the adjustment to lower the ratio?",
        "A confounder is linked to the exposure and to the event. Has every such variable been measured?",
    )
