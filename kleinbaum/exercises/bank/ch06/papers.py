"""Extracts from invented papers: what can be concluded, and what is wrong?"""

from kleinbaum.display import Step
from kleinbaum.exercises.authoring import Misconception, Number, Problem, Rng, exercise, pick, whole
from kleinbaum.exercises.meaning import Finding, invented, judged, ratio

_DESIGNS = (
    Finding(
        "immortal_time_alleged",
        "The waiting time is counted as treated time, which favours the treatment.",
        "To which group does the paper give the days before treatment began?",
    ),
    Finding(
        "exclusion_alleged",
        "The waiting time is left out altogether, which favours the treatment.",
        "From which day is each group followed?",
    ),
    Finding(
        "immortal_time_missed",
        "The waiting time is handled properly, though confounding may remain.",
        "Is anyone's group, or time origin, decided by something that happens later?",
    ),
)


@exercise(
    "ch06.paper_waiting",
    "Read a paper: a treatment that starts later",
    section="VIII",
    objective="O7",
    kind="parts",
)
def waiting(rng: Rng) -> Problem:
    treatment, case = pick(rng, ["rehabilitation", "home oxygen", "a specialist's care"]), whole(rng, 0, 2)
    treated, wait = 10 * whole(rng, 20, 60), whole(rng, 3, 9)
    method = (
        "We followed everyone from discharge, and compared those who ever started it with those who never "
        "did.",
        "We followed treated patients from the day that they started it, and those never treated from "
        "discharge.",
        "We followed everyone from discharge, and counted patients as untreated until the day that they "
        "started it.",
    )[case]
    found = ratio(rng, *((0.7, 0.9) if case == 2 else (0.35, 0.55)), significant=case != 2)
    years = treated * wait / 12
    slip = Misconception(
        "months_for_years", "The waits are in months, and the question asks for person-years."
    )
    return Problem(
        invented(
            f"**Methods.** We studied {treatment} after a hospital stay for lung disease. {method}",
            f"**Results.** Of {3 * treated:,} patients, {treated} started it, after a mean of {wait} months. "
            f"The hazard ratio for death was {found}.",
        ),
        [
            Number(
                years,
                1,
                label="How many person-years did the treated patients spend waiting?",
                mistakes={slip: treated * wait},
            ),
            judged(rng, "How does the analysis handle that time?", _DESIGNS, case),
        ],
        [
            "Nobody who went on to be treated died while waiting. That time is called immortal time.",
            "Those person-years were lived without treatment. Does the analysis give them to the untreated "
            "state?",
        ],
        lambda: [
            Step(
                "Find the immortal time",
                "Multiply the patients by their mean wait.",
                numbers=rf"{treated} \times {wait} / 12 = {years:.1f}",
            ),
            Step(
                "See where it went",
                "It belongs to the untreated state. If it is moved or left out, the untreated death rate is "
                "too high.",
                conclusion=_DESIGNS[case].text,
            ),
        ],
    )
