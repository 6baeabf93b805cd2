"""Extracts from invented papers: what can be concluded, and what is wrong?"""

import math

import kleinbaum as kb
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
    invented,
    judged,
)

_TRIALS = (
    Finding(
        "low_power_alleged",
        "It had far fewer events than planned, so it could easily miss the effect.",
        "Compare the events observed with the events planned.",
    ),
    Finding(
        "exclusions_alleged",
        "It left out patients after randomisation, so the arms may not be comparable.",
        "Were all the randomised patients analysed in their own arms?",
    ),
    Finding(
        "trial_trusted",
        "Neither its power nor its analysis fell short of the plan.",
        "Check the number of events, and who was analysed.",
    ),
    Finding(
        "subjects_for_power",
        "It recruited too few patients.",
        "Compare the patients randomised with the number planned.",
    ),
)


@exercise(
    "ch10.paper_trial",
    "Read a paper: did the trial keep to its plan?",
    section="III",
    objective="O2",
    kind="parts",
)
def trial(rng: Rng) -> Problem:
    effect, case = between(rng, 0.6, 0.78), whole(rng, 0, 2)
    planned = math.ceil(kb.trial_size(effect=1 / effect, power=0.9, method="schoenfeld").exact_events)
    size = 10 * math.ceil(planned / between(rng, 0.3, 0.5) / 10)
    events = round(planned * (between(rng, 0.25, 0.4) if case == 0 else between(rng, 1.0, 1.08)))
    analysed = (
        f"We left out the {round(size * 0.09)} patients who stopped the drug because they felt too ill."
        if case == 1
        else "All were analysed in the arm to which they were randomised."
    )
    se = 2 / math.sqrt(events)
    slips = {
        Misconception("patients_in_formula", "Precision depends on the events, not on the patients."): 2
        / math.sqrt(size),
        Misconception("planned_events_used", "Use the events that were observed."): 2 / math.sqrt(planned),
    }
    return Problem(
        [
            *invented(
                f"**Methods.** For 90% power to detect a hazard ratio of {effect:.2f}, we needed {planned} "
                f"events, and planned to recruit {size:,} patients in equal arms.",
                f"**Results.** We randomised {size + whole(rng, 2, 14):,} patients. {analysed} There were "
                f"{events} events, and the hazard ratio was {between(rng, 0.75, 0.95):.2f}.",
            ),
            r"With equal arms and $d$ events, the standard error of ln HR is about $2/\sqrt{d}$.",
        ],
        [
            Number(
                se,
                3,
                label="What is the standard error of this trial's ln HR?",
                mistakes=slips if case == 0 else dict(list(slips.items())[:1]),
            ),
            judged(rng, "What is the trial's main weakness?", _TRIALS, case),
        ],
        [
            "Set each number in the results beside its number in the plan.",
            "Power comes from the events. Freedom from confounding comes from analysing everyone as "
            "randomised.",
        ],
        lambda: [
            Step(
                "Find the precision",
                "It depends on the events observed.",
                numbers=rf"2 / \sqrt{{{events}}} = {se:.3f}",
            ),
            Step(
                "Compare the trial with its plan",
                f"It planned {planned} events and had {events}. {analysed}",
                conclusion=_TRIALS[case].text,
            ),
        ],
    )
