"""Interpretations to write, and then to mark against a model answer."""

from kleinbaum.exercises.authoring import STUDIES, Problem, Rng, exercise, pick, whole
from kleinbaum.exercises.meaning import in_words


@exercise("ch01.say_censored", "In words: a censored time", section="II", objective="O2", kind="written")
def say_censored(rng: Rng) -> Problem:
    study, time = pick(rng, STUDIES), whole(rng, 5, 40)
    return in_words(
        [
            f"A study follows {study.subjects} until {study.event}. One person moved away after {time} "
            f"{study.units}, with no event. A colleague wants to delete that row, since it has no outcome."
        ],
        "Explain what the row tells us, how it is used, and what must be assumed.",
        f"The time is right-censored: we know that the time to {study.event} is longer than {time} "
        f"{study.units}, but not by how much. The person belongs in every risk set up to then. Deleting such "
        "rows throws away event-free time, and makes survival look worse than it is. We assume independent "
        "censoring: that those who move away have the same hazard afterwards as similar people who stay.",
        [
            "Says that the true time is longer than the time observed.",
            "Says that the person counts as at risk until the censoring.",
            "Says that deleting censored rows makes survival look worse.",
            "States the assumption of independent censoring in plain words.",
        ],
        "What do you know for certain about this person?",
        "Think about the risk sets before the move, and about who stands in for the person after it.",
    )


@exercise("ch01.say_rate", "In words: an incidence rate", section="VII", objective="O13", kind="written")
def say_rate(rng: Rng) -> Problem:
    study, events, time = pick(rng, STUDIES), whole(rng, 20, 60), 50 * whole(rng, 14, 40)
    rate = f"{100 * events / time:.1f}"
    return in_words(
        [
            f"Among {study.subjects}, {study.event} occurred {events} times in {time:,} person-{study.units} "
            f"at risk. Nobody was followed after the event. The incidence rate is {events / time:.3f}."
        ],
        "Explain this number to a nurse, and say what it does not tell her.",
        f"There were about {rate} events for every 100 person-{study.units} of follow-up. So of 100 people "
        f"still at risk, about {rate} would have the event in one {study.unit}. It is a rate, and not the "
        "proportion of people who ever have the event, which depends on how long they are followed. It is an "
        "average over follow-up: the hazard may have been higher at some times than at others.",
        [
            "Gives the rate with its unit, as events per person-time.",
            "Says that it applies to people who are still at risk.",
            "Distinguishes the rate from the proportion who have the event.",
            "Says that it is an average, and the hazard may change over time.",
        ],
        "What is in the numerator, and what is in the denominator?",
        "Could two studies with this rate have different proportions with the event? Or different hazard "
        "functions?",
    )
