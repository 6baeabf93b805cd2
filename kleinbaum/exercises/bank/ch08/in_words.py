"""Interpretations to write, and then to mark against a model answer."""

from kleinbaum.exercises.authoring import Problem, Rng, between, exercise, pick
from kleinbaum.exercises.meaning import Ratio, in_words, ratio


@exercise(
    "ch08.say_rate_ratio",
    "In words: a ratio for recurrent events",
    section="VII",
    objective="O3",
    kind="written",
)
def say_rate_ratio(rng: Rng) -> Problem:
    events, found = pick(rng, ["asthma attacks", "falls", "seizures", "infections"]), ratio(rng, 0.5, 0.8)
    return in_words(
        [
            f"A trial counts all {events} in each patient. The Andersen–Gill model gives a rate ratio for "
            f"treatment of {found.value:.2f}. The 95% confidence interval is "
            f"{Ratio(found.value, found.se * 0.6).interval} with the model-based variance, and "
            f"{found.interval} with the robust variance."
        ],
        "Interpret the ratio, and explain which interval you would report.",
        f"The overall rate of {events}, counting first and later ones alike, is an estimated {found.change} "
        "with treatment. Events in the same patient are correlated, since some patients are more prone to "
        "them. The model-based variance takes them as independent, so its interval is too narrow here, and "
        f"I would report the robust one. {found.evidence}",
        [
            "Interprets the ratio as one of overall rates, with every event counted.",
            "Says that events in one patient are correlated.",
            "Chooses the robust interval, and draws the conclusion from it.",
        ],
        "Is this ratio about the first event, or about all of them?",
        "What does the model-based variance assume about two events in one patient?",
    )


@exercise(
    "ch08.say_second_event",
    "In words: the effect on a second event",
    section="IX",
    objective="O5",
    kind="written",
)
def say_second_event(rng: Rng) -> Problem:
    event, first, second = (
        pick(rng, ["infection", "relapse", "admission"]),
        ratio(rng, 0.4, 0.6, significant=True),
        Ratio(between(rng, 0.8, 0.95), between(rng, 0.25, 0.35)),
    )
    return in_words(
        [
            f"In a randomised trial, a gap-time model gives a hazard ratio for treatment of {first} for the "
            f"first {event}, and {second} for the second."
        ],
        "Interpret the second ratio. Does it show that the treatment stops working?",
        f"Among patients who have had a first {event}, and at the same time since it, the hazard of a second "
        f"is an estimated {second.change} with treatment. The interval ({second.interval}) is wide, and "
        "includes both a useful benefit and harm. These patients are also a selected group: those who had an "
        "event despite treatment may be at higher risk, so the arms are no longer comparable. It does not "
        "show that the treatment stops working.",
        [
            "Says that the ratio is among those who had a first event, with time measured from it.",
            "Notes that the wide interval includes a useful benefit.",
            "Explains that this comparison is no longer protected by randomisation.",
        ],
        "Who is in the risk sets for the second event, and when does their time start?",
        "Look at the width of the interval. Then ask what kind of treated patient has a first event.",
    )
