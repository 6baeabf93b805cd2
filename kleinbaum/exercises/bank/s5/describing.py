"""The outcome, Table 1 and the length of follow-up."""

import math

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed, number
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    pick,
    require,
    some,
    whole,
    written_out,
)

_FROM_STUDY_START = Misconception(
    "time_from_study_start",
    "Each patient's time is counted from her own surgery, not from the study's start.",
)
_LAST_EVENT = Misconception(
    "last_event_used",
    "A composite outcome occurs at the *first* of its events. What happens later is ignored.",
)
_DEATH_CENSORED = Misconception(
    "death_censored", "Death is part of this outcome, so a death without recurrence is an event."
)


@exercise("s5.outcome", "Derive a composite outcome", section="I", objective="O1", kind="table")
def outcome(rng: Rng) -> Problem:
    records, blanks, answers = [], [], []
    histories = some(rng, [(True, True), (False, True), (False, False), (True, False)], 4)
    for name, (recurred, died) in zip("ABCD", histories, strict=True):
        surgery = whole(rng, 2, 14)
        first = surgery + whole(rng, 5, 30)
        last = first + (whole(rng, 3, 18) if recurred else 0)
        time, status = first - surgery, int(recurred or died)
        mistakes = {_FROM_STUDY_START: first} | ({_LAST_EVENT: last - surgery} if recurred and died else {})
        censored = {_DEATH_CENSORED: 0} if died and not recurred else {}
        records.append([name, surgery, first if recurred else "none", last, "dead" if died else "alive"])
        blanks.append(
            [
                name,
                Number(time, 0, key=f"time_{name}", mistakes=mistakes),
                Number(status, 0, key=f"status_{name}", mistakes=censored),
            ]
        )
        ending = "recurrence" if recurred else "death" if died else "censoring"
        answers.append([name, ending, f"{first} − {surgery} = {time}", status])
    return Problem(
        [
            "Recurrence-free survival runs from surgery to recurrence or death. These records give months "
            "since the study opened. Find each patient's time, and her status (1 for an event, or else 0).",
            Table.of(["Patient", "Surgery", "Recurrence", "Last record", "State then"], records, left={0}),
        ],
        Grid(["Patient", "Time (months)", "Status"], blanks),
        hints=[
            "Follow-up ends at recurrence, at death or at the last record, whichever comes first.",
            "Subtract the month of surgery. Only someone alive and free of recurrence is censored.",
        ],
        solution=lambda: [
            Step(
                "Find what ends each follow-up",
                "Take the first event, or the last record if there is none. Subtract the time origin.",
                table=Table.of(["Patient", "Ends with", "Time", "Status"], answers, left={0, 1}),
            )
        ],
    )


@exercise("s5.smd", "A standardised mean difference", section="II", objective="O1", kind="parts")
def smd(rng: Rng) -> Problem:
    study, sizes = pick(rng, STUDIES), [whole(rng, 150, 900) for _ in range(2)]
    name, centre, spread = pick(rng, [("haemoglobin (g/l)", 128, 15), ("heart rate (per minute)", 78, 12)])
    sds = [between(rng, 0.8 * spread, 1.2 * spread, 1) for _ in range(2)]
    gap = round(spread * pick(rng, [between(rng, 0.03, 0.07), between(rng, 0.15, 0.6)]), 1)
    first = between(rng, centre - 4, centre + 4, 1)
    means = some(rng, [first, round(first + gap, 1)], 2)
    pooled = math.sqrt((sds[0] ** 2 + sds[1] ** 2) / 2)
    difference, se = gap / pooled, math.hypot(*(s / math.sqrt(n) for s, n in zip(sds, sizes, strict=True)))
    options = ["Yes", "No"]
    not_halved = Misconception(
        "variances_not_averaged", "Take the *mean* of the two variances, not their sum."
    )
    by_error = Misconception(
        "divided_by_standard_error",
        "That is a test statistic, which grows with the sample. Divide by the standard deviation.",
    )
    rows = list(zip([study.control, study.treated], sizes, means, sds, strict=True))
    return Problem(
        [
            f"A cohort study of {study.subjects} reports {name} at baseline.",
            Table.of(["Group", "$n$", "Mean", "SD"], rows, left={0}),
        ],
        [
            Number(
                pooled,
                2,
                label="What is the pooled standard deviation, with the groups weighted equally?",
                mistakes={not_halved: pooled * math.sqrt(2)},
            ),
            Number(
                difference,
                label="What is the absolute standardised mean difference?",
                follows=f"{gap} / a",
                mistakes={by_error: gap / se},
            ),
            choice(
                options,
                options[difference <= 0.1],
                {},
                label="By the usual guide, are the groups imbalanced on this variable?",
                follows="0 if b > 0.1 else 1",
            ),
        ],
        hints=[
            "Square the two standard deviations, average them, and take the square root.",
            "Divide the gap between the means by that. The usual guide is 0.1; the sample sizes are not "
            "used.",
        ],
        solution=lambda: [
            Step(
                "Pool the standard deviations",
                "Average the variances.",
                numbers=rf"\sqrt{{({sds[0]}^2 + {sds[1]}^2)/2}} = {fixed(pooled, 3)}",
            ),
            Step(
                "Standardise the difference",
                f"The means differ by {number(gap)}.",
                numbers=rf"{number(gap)} / {fixed(pooled, 3)} = {fixed(difference, 3)}",
                conclusion="That is above 0.1, so the groups are imbalanced."
                if difference > 0.1
                else "That is below 0.1, so the groups' means are similar.",
            ),
        ],
    )


@exercise("s5.missing", "Count the missing values", section="II", objective="O1", kind="parts")
def missing(rng: Rng) -> Problem:
    study, n = pick(rng, STUDIES), whole(rng, 240, 600)
    income, weight, both = whole(rng, 25, 70), whole(rng, 20, 50), whole(rng, 4, 15)
    low = round((n - income) * between(rng, 0.2, 0.5))
    percentage, complete = 100 * low / (n - income), n - income - weight + both
    as_no = Misconception(
        "missing_counted_as_no", "That counts everyone with no record as not having a low income."
    )
    twice = Misconception("missing_counted_twice", "Those who lack both values have been removed twice.")
    only_both = Misconception(
        "only_all_missing_dropped", "A row is dropped if *any* variable in the model is missing."
    )
    return Problem(
        [
            f"Among {n} {study.subjects}, household income is missing for {income} and weight for {weight}. "
            f"Those counts include {both} who lack both. A low income is recorded for {low}."
        ],
        [
            Number(
                percentage,
                1,
                label="What percentage with a low income goes in Table 1?",
                percent=True,
                mistakes={as_no: 100 * low / n},
            ),
            Number(
                complete,
                0,
                label="How many subjects does a complete-case model with both variables use?",
                mistakes={twice: complete - both, only_both: n - both},
            ),
        ],
        hints=[
            "A percentage in Table 1 is of those whose value is known.",
            "Count those who lack at least one value, and count nobody twice.",
        ],
        solution=lambda: [
            Step(
                "Divide by the number with a value",
                f"Report the {income} missing on a line of their own.",
                numbers=rf"100 \times {low} / ({n} - {income}) = {fixed(percentage, 1)}",
            ),
            Step(
                "Count the complete cases",
                "Those who lack both values are in both counts.",
                numbers=f"{n} - ({income} + {weight} - {both}) = {complete}",
                conclusion="Fit the crude models to the same subjects, so that only the adjustment differs.",
            ),
        ],
    )


@exercise("s5.follow_up", "Median follow-up", section="III", objective="O1", kind="number")
def follow_up(rng: Rng) -> Problem:
    study, count = pick(rng, STUDIES), pick(rng, [7, 9])
    times = np.sort(rng.choice(np.arange(2, 49), count, replace=False))
    status = (rng.random(count) < np.linspace(0.85, 0.1, count)).astype(int)
    status[-1] = 0
    reverse = np.cumprod(1 - (1 - status) / np.arange(count, 0, -1))
    # A curve that rests on one half has a median on which packages differ.
    require(2 <= status.sum() <= count - 3 and not np.isclose(reverse, 0.5).any())
    result = kb.median_follow_up(kb.from_notation(written_out(times, status)))
    observed = Misconception(
        "median_of_observed_times",
        "That is the median of all the times. Events cut follow-up short, so it is too small.",
    )
    return Problem(
        [
            f"These are the {study.units} to {study.event} for {count} {study.subjects}. A plus sign marks "
            f"censoring: **{written_out(times, status)}**."
        ],
        Number(
            result.estimate,
            None,
            label="What is the median follow-up, by the reverse Kaplan–Meier method?",
            mistakes={observed: float(np.median(times))},
        ),
        hints=[
            "Exchange the roles: a time with a plus sign is now an event, and the others are censored.",
            "Work out that Kaplan–Meier curve, and find when it first falls to 0.5 or below.",
        ],
        solution=result.working,
    )
