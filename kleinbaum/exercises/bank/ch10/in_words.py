"""Interpretations to write, and then to mark against a model answer."""

import math

import kleinbaum as kb
from kleinbaum.exercises.authoring import (
    STUDIES,
    Problem,
    Rng,
    between,
    exercise,
    pick,
)
from kleinbaum.exercises.meaning import (
    in_words,
    ratio,
)


@exercise("ch10.say_power", "In words: a sample size", section="III", objective="O2", kind="written")
def say_power(rng: Rng) -> Problem:
    study, effect, power, risk = (
        pick(rng, STUDIES),
        between(rng, 0.55, 0.8),
        pick(rng, [0.8, 0.9]),
        pick(rng, [0.3, 0.4, 0.5, 0.6]),
    )
    events = math.ceil(kb.trial_size(effect=1 / effect, power=power, method="schoenfeld").exact_events)
    size = 2 * math.ceil(events / risk / 2)
    return in_words(
        [
            f"A trial in {study.subjects} has equal arms, a two-sided significance level of 5% and "
            f"{power:.0%} power for a hazard ratio of {effect:.2f}. It needs {events} events. With "
            f"{risk:.0%} expected to have the event, that is {size:,} subjects."
        ],
        "Explain to the ethics committee what the power means, and what happens if events are rarer than "
        "expected.",
        f"If treatment truly multiplies the hazard by {effect:.2f}, a trial with {events} events has a "
        f"probability of {power:.0%} of giving a significant result at the 5% level. So it could still miss "
        "that effect, and would more often miss a smaller one. Power depends on the number of events. If "
        f"they are rarer than expected, {size:,} subjects will give less power, and we must recruit more or "
        "follow them for longer.",
        [
            "Defines power as the probability of a significant result, if the stated effect is real.",
            "Says that a smaller effect would be detected less often.",
            "Says that power depends on events, so that rarer events need more subjects or longer follow-up.",
        ],
        "Power is a conditional probability. What is the condition?",
        "Which of the two numbers, events or subjects, does the power formula use?",
    )


@exercise(
    "ch10.say_negative_trial",
    "In words: a trial that was not significant",
    section="I",
    objective="O1",
    kind="written",
)
def say_negative_trial(rng: Rng) -> Problem:
    study, found = pick(rng, STUDIES), ratio(rng, 0.65, 0.8, significant=False)
    return in_words(
        [
            f"A trial in {study.subjects} stopped early for lack of money, with {round(4 / found.se**2)} "
            f'events. The hazard ratio for treatment is {found}. The draft report says: "The treatment has '
            'no effect."'
        ],
        "Write a better conclusion, and explain the change.",
        f"The trial is inconclusive. The estimated hazard is {found.change} with treatment, but the data are "
        f"compatible with anything from a reduction of {1 - found.lower:.0%} to an increase of "
        f"{found.upper - 1:.0%}. With so few events the trial had little power, so the result may be a type "
        "II error. A larger trial is needed to show or rule out a useful effect.",
        [
            "Says that an effect was not shown, which differs from showing no effect.",
            "Uses both confidence limits to say what is still possible.",
            "Links the few events to low power, or to a type II error.",
        ],
        "Turn each confidence limit into a percentage change in the hazard.",
        "Would a benefit as large as the lower limit matter to patients?",
    )
