"""A case study on the designs of the book's practice exercises and test. Its answer keys have slips."""

import math

import kleinbaum as kb
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    exercise,
)
from kleinbaum.exercises.bank.ch10.events import INVERTED_EFFECT, loosely
from kleinbaum.exercises.bank.ch10.subjects import LOSS_ADDED_ON, NOT_SQUARED, WEIGHTS_SWAPPED


@exercise(
    "ch10.case_longer_median",
    "A longer median",
    section="Case study",
    objective="O4",
    kind="parts",
    fixed=True,
)
def longer_median(rng: Rng) -> Problem:
    design = kb.trial_size(medians=(1.5, 2.2), ratio=2, accrual=2, follow_up=3, unit="years")
    control, treated = design.arms["event_probability"]
    unsquared = Misconception(
        "denominator_not_squared",
        r"The book's key has this too, but $\Delta - 1$ must be squared with the rest.",
    )
    return Problem(
        [
            "A new treatment should lengthen median survival from 1.5 years to 2.2. Two patients get it for "
            r"each control. Recruit for 2 years and follow for 3 more, with 80% power and a two-sided "
            r"$\alpha$ of 0.05. "
            "Use the book's formula for events, and formula 2."
        ],
        [
            Number(design.effect, label=r"What is $\Delta$?", mistakes={INVERTED_EFFECT: 1 / design.effect}),
            loosely(
                design.exact_events,
                "How many events, before rounding?",
                {unsquared: design.exact_events * (design.effect - 1)},
            ),
            Number(treated, label="What is the probability of an event if treated?"),
            Number(control, label="And for a control?"),
            loosely(
                design.exact_subjects, "How many subjects, before rounding?", {}, "b / ((2 * c + d) / 3)"
            ),
        ],
        hints=[
            "`kb.trial_size(medians=(1.5, 2.2), ratio=2, accrual=2, follow_up=3).working()` checks your hand "
            "work.",
            r"With constant hazards, $\lambda = \ln 2 / \text{median}$. So $\Delta$ is the ratio of the "
            r"medians.",
        ],
        solution=design.working,
    )


@exercise(
    "ch10.case_halved_hazard",
    "A halved hazard, in a leaky trial",
    section="Case study",
    objective="O6",
    kind="parts",
    fixed=True,
)
def halved_hazard(rng: Rng) -> Problem:
    leaks = {"loss": 0.25, "drop_out": 0.05, "drop_in": 0.10}
    design = kb.trial_size(
        hazards=(0.10, 0.05), power=0.9, ratio=2, accrual=2, follow_up=2, unit="years"
    ).replace(**leaks)
    control, treated = design.arms["event_probability"]
    base, after_losses, total = design.table["subjects"]
    return Problem(
        [
            "A drug should cut a hazard of 0.10 a year to 0.05. Two patients get it for each control. "
            r"Recruit for 2 years and follow for 2 more, with 90% power and a two-sided $\alpha$ of 0.05. "
            "Use the book's formula for events, and formula 2. Round each size up before the next step."
        ],
        [
            Number(design.events, 0, label="How many events?"),
            Number(
                design.event_probability,
                4,
                label="What is the overall probability of an event?",
                mistakes={WEIGHTS_SWAPPED: (2 * control + treated) / 3},
            ),
            Number(
                base,
                0,
                label="How many subjects, from the unrounded events?",
                follows=f"ceil({design.exact_events} / b)",
                tolerance=1,
            ),
            Number(
                after_losses,
                0,
                label="How many if a quarter are lost?",
                follows="ceil(c / 0.75)",
                mistakes={LOSS_ADDED_ON: math.ceil(base * 1.25)},
            ),
            Number(
                total,
                0,
                label="And if 5% also drop out and 10% drop in?",
                follows="ceil(d / 0.85 ** 2)",
                mistakes={NOT_SQUARED: math.ceil(after_losses / 0.85)},
            ),
        ],
        hints=[
            "`kb.trial_size` takes `hazards=`, `loss=`, `drop_out=` and `drop_in=`, and `.working()` shows "
            "each step.",
            "Go in order: events, the probability of an event, subjects, losses, and then crossovers.",
        ],
        solution=design.working,
    )
