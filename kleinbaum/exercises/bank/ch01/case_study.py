"""A case study on the data of the book's practice exercises and test, where these answers can be checked."""

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.exercises.authoring import (
    Number,
    Problem,
    Rng,
    choice,
    exercise,
)
from kleinbaum.exercises.bank.ch01.layouts import ALL_AS_EVENTS, HIGHER_IS_BETTER, RISK_FOR_RATE, ordered_grid


@exercise(
    "ch01.case_fifteen",
    "Fifteen subjects by hand",
    section="Case study",
    objective="O10",
    kind="table",
    fixed=True,
)
def fifteen(rng: Rng) -> Problem:
    data = datasets.load("ch01_practice")
    result = kb.averages(data)
    slips = {RISK_FOR_RATE: data.n_events / data.n, ALL_AS_EVENTS: 1 / result.mean_time}
    return Problem(
        ["Describe these times, in weeks, with pencil and paper.", f"**{kb.to_notation(data)}**"],
        [
            ordered_grid(data),
            Number(result.mean_time, 1, label="What is the mean of the recorded times?"),
            Number(result.mean_hazard, label="What is the incidence rate?", mistakes=slips),
        ],
        hints=["The last row's $q_f$ takes everyone censored from then on.", "The times add up to 33."],
        solution=lambda: [*kb.failure_table(data).working(), *result.working()[:3]],
        data=data,
    )


@exercise(
    "ch01.case_evans",
    "Chronic disease in Evans County",
    section="Case study",
    objective="O13",
    kind="parts",
    fixed=True,
    software=True,
)
def evans(rng: Rng) -> Problem:
    data = datasets.load("evans")
    result, healthy = kb.averages(data, "chr"), kb.failure_table(data.subset("chr == 0"))
    groups = ("Those without chronic disease", "Those with it")
    return Problem(
        [
            "The dataset `evans` follows 50 people in Evans County, Georgia, until death, in years. Half had "
            "a history of chronic disease (`chr` = 1). Use the library."
        ],
        [
            Number(
                healthy.at_risk(9.2), 0, label="Without chronic disease, how many are at risk at 9.2 years?"
            ),
            Number(healthy.at_risk(9.8), 0, label="And at the next failure time, 9.8 years?"),
            Number(result.mean_hazard[0], label="What is the incidence rate without chronic disease?"),
            Number(result.mean_hazard[1], label="What is it with chronic disease?"),
            choice(
                groups,
                groups[result.mean_hazard.idxmin()],
                dict.fromkeys(groups, HIGHER_IS_BETTER),
                label="Who does better?",
            ),
        ],
        hints=[
            '`evans = kb.datasets.load("evans")`, then `kb.failure_table(evans, by="chr")` and '
            '`kb.averages(evans, by="chr")`.',
            "A risk set counts everyone whose time is at least that long. The group with the lower incidence "
            "rate fares better.",
        ],
        solution=lambda: [*healthy.working()[:1], *result.working()[:3]],
        data=data,
    )
