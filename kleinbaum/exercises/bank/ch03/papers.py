"""Extracts from invented papers: what can be concluded, and what is wrong?"""

import math

from kleinbaum.display import Step, Table, fixed
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    pick,
    whole,
)
from kleinbaum.exercises.meaning import (
    Finding,
    Ratio,
    invented,
    judged,
    ratio,
)

_READINGS = (
    Finding(
        "risk_ratio_alleged",
        "It reads a hazard ratio as a ratio of probabilities.",
        "Does the sentence speak of a proportion of patients by some time?",
    ),
    Finding(
        "time_ratio_alleged",
        "It reads a hazard ratio as a ratio of survival times.",
        "Does the sentence say how long anyone lives?",
    ),
    Finding(
        "cause_alleged",
        "It reads an association as the effect of an intervention.",
        "Does the sentence say what would happen if something were changed?",
    ),
    Finding(
        "misreading_missed",
        "Nothing: it is a fair reading of the table.",
        "A hazard ratio from a cohort compares rates, in groups that were not randomised.",
    ),
)
_ADJUSTMENTS = (
    Finding(
        "mediator_alleged",
        "It adjusts for a mediator, and so removes part of the effect.",
        "Could the treatment have changed any of the covariates? Look at when each was measured.",
    ),
    Finding(
        "confounder_alleged",
        "It leaves out a confounder that the paper itself describes.",
        "What decided the treatment? Look for it among the covariates.",
    ),
    Finding(
        "overfitting_alleged",
        "It has far too many coefficients for its number of events.",
        "Divide the events by the number of coefficients.",
    ),
    Finding(
        "adjustment_trusted",
        "None of these: the adjustment suits the question.",
        "Check what decided the treatment, when each covariate was measured, and the events for each "
        "coefficient.",
    ),
)


@exercise(
    "ch03.paper_table", "Read a paper: a table of hazard ratios", section="V", objective="O5", kind="parts"
)
def table(rng: Rng) -> Problem:
    age, alone = Ratio(between(rng, 1.03, 1.09), 0.008), ratio(rng, 1.5, 2.4, significant=True)
    case, years = whole(rng, 0, 3), pick(rng, [5, 10, 15, 20])
    claim = (
        f"Patients who lived alone were {alone.value:.2f} times as likely to be dead at ten years.",
        f"Patients who lived with others survived {alone.value:.2f} times as long.",
        f"Finding companions for these patients would cut their death rate by {1 - 1 / alone.value:.0%}.",
        f"At the same age and sex, living alone was associated with {alone.value:.2f} times the death rate.",
    )[case]
    rows = [
        [name, fixed(each.value, 2), each.interval]
        for name, each in (
            ("Age, per year", age),
            ("Male sex", ratio(rng, 1.15, 1.5)),
            ("Lives alone", alone),
        )
    ]
    value = age.value**years
    slips = {
        Misconception("excess_multiplied", "Hazard ratios multiply from year to year. They do not add."): 1
        + years * (age.value - 1),
        Misconception(
            "ratio_multiplied", "Multiply the coefficient by the years, not the hazard ratio."
        ): years * age.value,
    }
    return Problem(
        invented(
            "**Table 2.** Cox model for death in a cohort with heart failure, of whom 60% died within ten "
            "years.",
            Table.of(["Variable", "Adjusted hazard ratio", "95% CI"], rows, left={0}),
            f"**Discussion.** {claim}",
        ),
        [
            Number(
                value, 2, label=f"What is the hazard ratio for being {years} years older?", mistakes=slips
            ),
            judged(rng, "What is wrong with the sentence in the discussion?", _READINGS, case),
        ],
        [
            "Each further year multiplies the hazard by the same factor.",
            "Is the sentence about rates, probabilities or times? Does it describe, or promise?",
        ],
        lambda: [
            Step(
                "Change the unit",
                "Raise the hazard ratio to the number of years.",
                numbers=f"{age.value:.2f}^{{{years}}} = {value:.2f}",
            ),
            Step(
                "Judge the sentence",
                "The table compares death rates among those still alive, at the same age and sex. Living "
                "alone was not randomised.",
                conclusion=_READINGS[case].text,
            ),
        ],
    )


@exercise(
    "ch03.paper_adjustment",
    "Read a paper: what was adjusted for?",
    section="I",
    objective="O10",
    kind="parts",
)
def adjustment(rng: Rng) -> Problem:
    drug, marker, event = pick(
        rng,
        [
            ("a statin", "cholesterol", "heart attacks"),
            ("an antihypertensive", "blood pressure", "strokes"),
            ("a bone drug", "bone density", "fractures"),
        ],
    )
    case = whole(rng, 0, 3)
    others = whole(rng, 14, 20) if case == 2 else whole(rng, 3, 6)
    events, patients = whole(rng, 24, 45) if case == 2 else whole(rng, 200, 480), 100 * whole(rng, 15, 40)
    covariates = (
        f"{marker} before treatment, {marker} after six months of it,",
        "age",
        f"{marker} before treatment",
        f"{marker} before treatment",
    )[case]
    count = others + (3 if case == 0 else 2)
    slip = Misconception(
        "subjects_for_events", "A Cox model's information comes from the events, not the patients."
    )
    return Problem(
        invented(
            f"**Aim.** To estimate the total effect of starting {drug} on {event}.",
            f"**Methods.** In this cohort of {patients:,} patients, doctors prescribed mainly on the basis "
            f"of {marker}. Our Cox model had {count} coefficients: treatment, {covariates} and {others} "
            "social factors recorded at entry.",
            f"**Results.** There were {events} first {event}. The adjusted hazard ratio was "
            f"{Ratio(between(rng, 0.7, 1.2), 2.4 / math.sqrt(events))}.",
        ),
        [
            Number(
                events / count,
                1,
                label="How many events are there for each coefficient?",
                mistakes={slip: patients / count},
            ),
            judged(rng, "What is the main fault of the model?", _ADJUSTMENTS, case),
        ],
        [
            "A common guide asks for about ten events for each coefficient.",
            "A confounder comes before treatment and helps to decide it. A mediator comes after, and is "
            "changed by it.",
        ],
        lambda: [
            Step(
                "Count the events for each coefficient",
                "With far fewer than ten, the estimates are unstable.",
                numbers=f"{events} / {count} = {events / count:.1f}",
            ),
            Step(
                "Check the covariates",
                f"Before treatment, {marker} is a confounder and belongs in the model. After treatment, it "
                "is a mediator and does not.",
                conclusion=_ADJUSTMENTS[case].text,
            ),
        ],
    )
