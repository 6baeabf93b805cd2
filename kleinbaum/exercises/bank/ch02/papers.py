"""Extracts from invented papers: what can be concluded, and what is wrong?"""

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step, Table
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Number,
    Problem,
    Rng,
    as_data,
    between,
    drawn,
    exercise,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.meaning import Finding, Ratio, invented, judged, ratio

_TAILS = (
    Finding(
        "many_called_few",
        "Few patients are still at risk then, so the estimate is very uncertain.",
        "Read the number at risk at the time that the authors quote.",
    ),
    Finding(
        "tail_trusted",
        "Many patients are still at risk then, so the estimate is fairly precise.",
        "Read the number at risk at the time that the authors quote.",
    ),
    Finding(
        "censoring_blamed",
        "Some patients were censored before then, so the estimate must be too high.",
        "Kaplan–Meier allows for censoring. Closing a study on a fixed date causes no bias.",
    ),
)
_INTERVALS = (
    Finding(
        "imprecision_assumed",
        "The trial is inconclusive: an important benefit is still possible.",
        "Compare both confidence limits with 1, and with the hazard ratio that would matter.",
    ),
    Finding(
        "absence_of_evidence",
        "The trial gives good evidence against an important benefit.",
        "Does the confidence interval include the hazard ratio that would matter?",
    ),
    Finding(
        "benefit_assumed",
        "The trial gives good evidence of some benefit.",
        "Does the confidence interval include 1?",
    ),
    Finding(
        "null_proved",
        "The trial proves that the two arms have the same survival.",
        "No trial can show that a hazard ratio is exactly 1.",
    ),
)


@exercise("ch02.paper_curve", "Read a paper: the end of a curve", section="VII", objective="O2", kind="parts")
def curve(rng: Rng) -> Problem:
    count, is_late = whole(rng, 140, 220), rng.random() < 0.55
    life, end = rng.exponential(between(rng, 5, 9), count), 0.5 + 9.5 * rng.beta(1.5, 2.5, count)
    times = np.minimum(life, end).round(2) + 0.01
    year, years = 8 if is_late else 2, range(0, 10, 2)
    at_risk = {each: int((times >= each).sum()) for each in years}
    require(1 <= at_risk[8] <= 4)
    fitted = kb.kaplan_meier(as_data({"all": (times, (life <= end).astype(int))}, "years"))
    survival = round(100 * float(fitted.at(year)))
    require(survival > 10)
    left = 100 * at_risk[year] / count
    slip = Misconception("survival_for_followed", "That is the survival estimate. Use the numbers at risk.")
    return Problem(
        [
            *invented(
                f"**Results.** We enrolled {count} patients over several years, and closed the study on one "
                f"date. Survival at {year} years was {survival}% (see the figure)."
            ),
            drawn(
                lambda axes: fitted.plot(ax=axes),
                "The invented paper's Kaplan–Meier curve, with marks for censoring.",
            ),
            Table.of(["Year", *map(str, years)], [["Number at risk", *at_risk.values()]]),
        ],
        [
            Number(
                left,
                1,
                label=f"What percentage of the patients were still at risk at {year} years?",
                percent=True,
                mistakes={slip: survival},
            ),
            judged(rng, "How far can the quoted estimate be trusted?", _TAILS, 0 if is_late else 1),
        ],
        [
            "Look at the row of numbers under the figure.",
            "How far would the curve drop if one more patient died at that time?",
        ],
        lambda: [
            Step(
                "Read the numbers at risk",
                "They show how much data each part of the curve rests on.",
                numbers=rf"100 \times {at_risk[year]} / {count} = {left:.1f}",
            ),
            Step(
                "Judge the estimate",
                f"One more death then would multiply it by {1 - 1 / at_risk[year]:.2f}. The authors should "
                "give a confidence interval in any case.",
                conclusion=_TAILS[0 if is_late else 1].text,
            ),
        ],
    )


@exercise(
    "ch02.paper_no_difference",
    "Read a paper: what a trial rules out",
    section="IV",
    objective="O3",
    kind="parts",
)
def no_difference(rng: Rng) -> Problem:
    study, case = pick(rng, STUDIES), whole(rng, 0, 2)
    found = [
        ratio(rng, 0.65, 0.85, significant=False),
        Ratio(between(rng, 0.96, 1.04), between(rng, 0.04, 0.06, 3)),
        ratio(rng, 0.55, 0.75, significant=True),
    ][case]
    best = 100 * (1 - found.lower)
    slips = {
        Misconception("limit_for_reduction", "A hazard ratio of 0.9 is a reduction of 10%."): 100
        * found.lower,
        Misconception("estimate_for_limit", "Use a confidence limit, not the estimate."): 100
        * (1 - found.value),
    }
    return Problem(
        invented(
            f"**Methods.** We randomised {study.subjects}. A hazard ratio of 0.80 or less would be "
            "clinically important.",
            f"**Results.** There were {round(4 / found.se**2):,} events. The hazard ratio for {study.event} "
            f"was {found}; log-rank {found.p}.",
        ),
        [
            Number(
                round(best),
                0,
                label="What is the largest reduction in the hazard that lies within the confidence interval?",
                percent=True,
                mistakes=slips,
            ),
            judged(rng, "What can be concluded?", _INTERVALS, case),
        ],
        [
            "The confidence interval holds the hazard ratios that are compatible with the data.",
            "Ask two questions. Is 1 inside the interval? Is 0.80?",
        ],
        lambda: [
            Step(
                "Read the lower limit",
                "It is the largest benefit that is compatible with the data.",
                numbers=rf"100 \times (1 - {found.lower:.2f}) = {best:.0f}",
            ),
            Step(
                "Compare the interval with 1 and with 0.80",
                f"It runs from {found.interval}.",
                conclusion=_INTERVALS[case].text,
            ),
        ],
    )
