"""Extracts from invented papers: what can be concluded, and what is wrong?"""

import math

from kleinbaum.display import Step
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    whole,
)
from kleinbaum.exercises.meaning import (
    Finding,
    Ratio,
    invented,
    judged,
)

_ANALYSES = (
    Finding(
        "independence_alleged",
        "It takes one patient's admissions as independent, so the interval is too narrow.",
        "Does the analysis use later admissions? If so, does its variance allow for the patient?",
    ),
    Finding(
        "first_event_alleged",
        "It is valid for first admissions, but does not measure the total burden.",
        "Which admissions does the model use?",
    ),
    Finding(
        "analysis_trusted",
        "It uses every admission, and allows for correlation within patients.",
        "Check which admissions are used, and how the variance is estimated.",
    ),
)


@exercise(
    "ch08.paper_admissions", "Read a paper: repeated admissions", section="VI", objective="O3", kind="parts"
)
def admissions(rng: Rng) -> Problem:
    case, admitted = whole(rng, 0, 2), whole(rng, 120, 220)
    total = round(admitted * between(rng, 2.2, 3.4))
    method = (
        "Each interval between admissions was one row in a Cox model, with the usual standard errors.",
        "We fitted a Cox model to the time from randomisation to the first admission.",
        "We fitted an Andersen–Gill model, with a sandwich variance clustered on the patient.",
    )[case]
    found = Ratio(between(rng, 0.65, 0.85), (2, 2, 3.2)[case] / math.sqrt(admitted if case == 1 else total))
    later = 100 * (1 - admitted / total)
    slip = Misconception("first_for_later", "That is the percentage that were first admissions.")
    return Problem(
        invented(
            "**Aim.** To find whether telephone support reduces the total number of hospital admissions.",
            f"**Methods.** {method}",
            f"**Results.** Of {2 * admitted + whole(rng, 5, 60)} patients, {admitted} were admitted, {total} "
            f"times in all. A few had more than ten admissions. The hazard ratio was {found}.",
        ),
        [
            Number(
                later,
                1,
                label="What percentage of the admissions were not a patient's first?",
                percent=True,
                mistakes={slip: 100 - later},
            ),
            judged(rng, "Which comment on the analysis is right?", _ANALYSES, case),
        ],
        [
            "Each patient who was admitted had exactly one first admission.",
            "Ask two questions of the methods. Are later admissions used? Is the patient the independent "
            "unit?",
        ],
        lambda: [
            Step(
                "Count the later admissions",
                "Take away one for each patient admitted.",
                numbers=rf"100 \times ({total} - {admitted}) / {total} = {later:.1f}",
            ),
            Step(
                "Judge the analysis",
                "The aim is about all admissions, and they cluster in a few patients.",
                conclusion=_ANALYSES[case].text,
            ),
        ],
    )
