"""Extracts from invented papers: what can be concluded, and what is wrong?"""

import math

import numpy as np

from kleinbaum.display import Step
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    pick,
)
from kleinbaum.exercises.meaning import (
    Finding,
    invented,
    judged,
)

_RISKS = (
    Finding(
        "overestimate_alleged",
        "They are too high, since each treats the other event as censoring.",
        "Which estimator do the methods name?",
    ),
    Finding(
        "overestimate_missed",
        "They estimate the proportions who really have each event first.",
        "What does the paper's estimator assume about a patient who has had the other event?",
    ),
    Finding(
        "underestimate_alleged",
        "They are too low, since some patients were still alive at the end.",
        "Both estimators allow for patients who are censored alive.",
    ),
)


@exercise(
    "ch09.paper_risks", "Read a paper: risks that should add up", section="VI", objective="O6", kind="parts"
)
def risks(rng: Rng) -> Problem:
    event, is_naive = pick(rng, ["dialysis", "dementia", "a hip fracture"]), rng.random() < 0.55
    hazards = np.array([between(rng, 0.04, 0.09, 3), between(rng, 0.08, 0.15, 3)])
    free = math.exp(-10 * hazards.sum())
    shown = 1 - np.exp(-10 * hazards) if is_naive else (1 - free) * hazards / hazards.sum()
    first, second = (round(100 * each) for each in shown)
    neither = round(100 * free) if is_naive else 100 - first - second
    method = "1 − Kaplan–Meier, censoring at the other event" if is_naive else "the Aalen–Johansen estimator"
    total = first + second + neither
    slip = Misconception(
        "event_free_left_out", "There are three states. Include those who have had neither event."
    )
    return Problem(
        invented(
            f"**Methods.** We followed older patients until {event} or death, whichever came first. The risk "
            f"of each was estimated by {method}.",
            f"**Results.** The 10-year risk was {first}% for {event}, and {second}% for death without it. An "
            f"estimated {neither}% were alive with neither.",
        ),
        [
            Number(
                total,
                0,
                label="What do the percentages in the three states add up to?",
                percent=True,
                mistakes={slip: first + second},
            ),
            judged(rng, "What can be said of the two risks?", _RISKS, 0 if is_naive else 1),
        ],
        [
            "At 10 years, each patient is in exactly one of three states.",
            "Probabilities of states that exclude each other add up to 100%. If these do not, look at the "
            "methods.",
        ],
        lambda: [
            Step(
                "Add up the states",
                "Each patient is in one of them, so the total should be 100%.",
                numbers=f"{first} + {second} + {neither} = {total}",
            ),
            Step(
                "Judge the risks",
                "The Aalen–Johansen estimator gives cumulative incidences, which add up. 1 − Kaplan–Meier "
                "does not.",
                conclusion=_RISKS[0 if is_naive else 1].text,
            ),
        ],
    )
