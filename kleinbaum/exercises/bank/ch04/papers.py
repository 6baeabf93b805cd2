"""Extracts from invented papers: what can be concluded, and what is wrong?"""

import math

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step
from kleinbaum.exercises.authoring import (
    Misconception,
    Problem,
    Rng,
    as_data,
    between,
    choice,
    drawn,
    exercise,
    require,
    whole,
)
from kleinbaum.exercises.meaning import (
    Finding,
    Ratio,
    invented,
    judged,
)

_SUMMARIES = (
    Finding(
        "crossing_alleged",
        "No: treatment does harm at first and good later, and one ratio hides both.",
        "Is the treated curve ever clearly below the control curve?",
    ),
    Finding(
        "delay_alleged",
        "No: treatment does nothing at first, so one ratio understates the later benefit.",
        "Do the curves lie together for a time before they part?",
    ),
    Finding(
        "one_ratio_trusted",
        "Yes: the curves are compatible with a constant hazard ratio.",
        "Under proportional hazards, the curves part from the start and do not cross.",
    ),
)


@exercise(
    "ch04.paper_figure",
    "Read a paper: one hazard ratio and a figure",
    section="I",
    objective="O6",
    kind="parts",
)
def figure(rng: Rng) -> Problem:
    case, cut, count, rate = whole(rng, 0, 2), whole(rng, 8, 12), 1500, between(rng, 0.035, 0.05, 3)
    early, late = ((2.0, 0.2), (1.0, 0.3), (0.55, 0.55))[case]
    control, unaided = rng.exponential(1 / rate, (2, count))
    treated = np.where(unaided < cut * early, unaided / early, cut + (unaided - cut * early) / late)
    require(case != 1 or abs(np.mean(control > cut) - np.mean(treated > cut)) < 0.015)
    arms = {
        name: (np.minimum(np.ceil(10 * times) / 10, 48), (times <= 48).astype(int))
        for name, times in (("control", control), ("treated", treated))
    }
    data = as_data(arms, "months")
    fit = kb.cox(data, "group")
    found = Ratio(math.exp(fit.coef.iloc[0]), fit.se.iloc[0])
    heights = " ".join(
        f"At month {month}: control {np.mean(control > month):.2f}, treated {np.mean(treated > month):.2f}."
        for month in (4, cut, 24, 47)
    )
    leaders = ("The control arm", "Neither: they are about equal", "The treated arm")
    misread = Misconception(
        "early_curves_misread", "Look only at that time. The higher curve has the better survival."
    )
    return Problem(
        [
            *invented(
                f"**Results.** We randomised {2 * count:,} patients. The hazard ratio for death with "
                f"treatment was {found} (see the figure)."
            ),
            drawn(
                lambda axes: kb.kaplan_meier(data, by="group").plot(ax=axes),
                f"The invented paper's Kaplan–Meier curves for its two arms. {heights}",
            ),
        ],
        [
            choice(
                leaders,
                leaders[case],
                dict.fromkeys(leaders, misread),
                label=f"Which arm has the better survival at month {cut}?",
            ),
            judged(rng, "Is the one hazard ratio a fair summary?", _SUMMARIES, case),
        ],
        [
            "Cover the right-hand part of the figure, and describe the first months alone.",
            "With a constant hazard ratio below 1, the treated curve is above the other from the start.",
        ],
        lambda: [
            Step(
                "Read the early months",
                f"At month {cut}, survival is {np.mean(control > cut):.2f} in the control arm and "
                f"{np.mean(treated > cut):.2f} in the treated arm.",
            ),
            Step(
                "Judge the summary",
                f"The data were simulated with a hazard ratio of {early} up to month {cut}, and of {late} "
                "afterwards.",
                conclusion=_SUMMARIES[case].text,
            ),
        ],
    )
