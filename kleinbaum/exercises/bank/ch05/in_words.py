"""Interpretations to write, and then to mark against a model answer."""

import math

import kleinbaum as kb
from kleinbaum.exercises.authoring import (
    STUDIES,
    Problem,
    Rng,
    exercise,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.meaning import (
    in_words,
    ratio,
)


@exercise("ch05.say_stratified", "In words: a stratified fit", section="II", objective="O3", kind="written")
def say_stratified(rng: Rng) -> Problem:
    study, found, centres = pick(rng, STUDIES), ratio(rng, 0.45, 0.8), whole(rng, 3, 8)
    return in_words(
        [
            f"A trial in {study.subjects} ran in {centres} centres. A Cox model for {study.event}, "
            f"stratified by centre, gives a hazard ratio for treatment of {found}. A reader asks why the "
            "table has no row for centre."
        ],
        "Interpret the hazard ratio, answer the reader, and say what the model assumes.",
        f"Within a centre, the hazard is an estimated {found.change} with treatment than without. "
        f"{found.evidence} Each centre has its own baseline hazard, of any shape, so the model adjusts for "
        "centre but has no coefficient for it. It assumes that the hazard ratio for treatment is the same "
        f"in all {centres} centres, and constant over time.",
        [
            "Interprets the hazard ratio as a comparison within a centre.",
            "Gives the confidence interval, and says what it does and does not show.",
            "Explains that each centre has its own baseline hazard, and so no coefficient.",
            "States that one hazard ratio is assumed for all centres.",
        ],
        "Who is compared with whom in a stratified risk set?",
        "Which part of the model differs between centres, and which part is common to them?",
    )


@exercise(
    "ch05.say_interaction", "In words: a test of interaction", section="IV", objective="O5", kind="written"
)
def say_interaction(rng: Rng) -> Problem:
    study, men, women = (
        pick(rng, STUDIES),
        ratio(rng, 0.5, 0.65, significant=True),
        ratio(rng, 0.7, 0.8, significant=False),
    )
    p = kb.normal_p(math.log(men.value / women.value) / math.hypot(men.se, women.se))
    require(p > 0.15)
    return in_words(
        [
            f"In a trial in {study.subjects}, stratified by sex, the hazard ratio for treatment is {men} in "
            f"males and {women} in females. The test of interaction gives $P = {p:.2f}$. A press release "
            'says: "It works only in males."'
        ],
        "Write a correction.",
        "Both estimates favour treatment. The interval for females includes 1, but it also includes a large "
        "benefit, so it does not show that there is no effect. Whether the effects differ is a question for "
        f"the test of interaction, which gives no evidence that they do ($P = {p:.2f}$). The best summary is "
        "one hazard ratio from the stratified model, though the test has little power to find a modest "
        "difference.",
        [
            "Says that a non-significant result in one group does not show no effect there.",
            "Uses the test of interaction to compare the groups.",
            "Concludes that a difference has not been shown.",
            "Proposes the common hazard ratio as the summary.",
        ],
        "Which values does the interval for females include, besides 1?",
        "Only one of the three results compares the sexes with each other.",
    )
