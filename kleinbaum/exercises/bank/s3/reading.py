"""What cumulative coefficients say, and how to carry it into a Cox model."""

import math
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step, Table, bracketed, fixed, number, signed_sum
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    drawn,
    exercise,
    pick,
    require,
    whole,
)

HEIGHT_FOR_SLOPE = Misconception(
    "level_taken_for_slope",
    "The height of $B(t)$ is all the effect so far. The effect *in a period* is how much the curve moves in "
    "it.",
)


@exercise("s3.average_effect", "The effect over an interval", section="IV", objective="O3", kind="parts")
def average_effect(rng: Rng) -> Problem:
    study, step = pick(rng, STUDIES), pick(rng, [3, 4, 5, 6])
    heights = np.cumsum([-between(rng, 0.03, 0.25) for _ in range(4)]).round(2)
    first = whole(rng, 0, 2)
    last = whole(rng, first + 1, 3)
    start, end, change = step * (first + 1), step * (last + 1), heights[last] - heights[first]
    rate = 100 * change / (end - start)
    ratio = Misconception(
        "read_as_log_ratio",
        "$B(t)$ is not the log of a hazard ratio, so nothing is exponentiated. It is a difference of "
        "cumulative hazards.",
    )
    undivided = Misconception(
        "not_divided_by_length", "That is the change over the whole interval. A rate is per unit of time."
    )
    from_zero = Misconception(
        "divided_by_end_time", "Divide by the interval's length, not by the time at which it ends."
    )
    return Problem(
        [
            f"Aalen's model is fitted to a trial of {study.subjects}, with {study.event} as the event. For "
            f"{study.treated} against {study.control}:",
            Table.of(
                [study.unit.capitalize(), "$B(t)$"],
                [[step * (i + 1), fixed(height, 2)] for i, height in enumerate(heights)],
            ),
        ],
        [
            Number(
                change,
                2,
                tolerance=0.004,
                label=f"How much does treatment add to the cumulative hazard between {study.units} {start} "
                f"and {end}? A reduction is negative.",
                mistakes={HEIGHT_FOR_SLOPE: heights[last], ratio: math.exp(change)},
            ),
            Number(
                rate,
                2,
                label=f"What is its average effect in that interval, in events per 100 person-{study.units}?",
                follows=f"100 * a / {end - start}",
                mistakes={undivided: 100 * change, from_zero: 100 * change / end},
            ),
        ],
        hints=[
            "The effect is the slope of $B(t)$.",
            "A slope is the rise divided by the run. Then scale it to 100 units of person-time.",
        ],
        solution=lambda: [
            Step(
                "The rise",
                "Subtract what had built up before the interval.",
                numbers=f"B({end}) - B({start}) = {fixed(heights[last], 2)} - "
                f"{bracketed(fixed(heights[first], 2))} = {fixed(change, 2)}",
            ),
            Step(
                "Over the run",
                "",
                numbers=rf"100 \times \frac{{{fixed(change, 2)}}}{{{end - start}}} = {fixed(rate, 2)}",
                conclusion=f"Treatment prevents about {fixed(-rate, 1)} events in every 100 "
                f"person-{study.units} of this interval.",
            ),
        ],
    )


_PATTERNS = {
    "Only in the first four months": (1, 0, 0),
    "Only in months four to eight": (0, 1, 0),
    "Only after the eighth month": (0, 0, 1),
    "At the same strength throughout": (1, 1, 1),
    "From month four until the end": (0, 1, 1),
    "More and more strongly with time": (0.2, 1, 2.6),
}


@exercise("s3.pattern", "Name the pattern", section="IV", objective="O3", kind="choice")
def pattern(rng: Rng) -> Problem:
    early, middle, late, steady, lasting, growing = _PATTERNS
    right, seed, sign = pick(rng, [early, middle, late, steady]), whole(rng, 0, 10**6), pick(rng, [-1, 1])
    plateau = Misconception(
        "plateau_taken_for_effect",
        "A curve that stays level away from 0 shows an effect that has *ended*. Nothing more is being added.",
    )
    line = Misconception(
        "line_taken_for_growth",
        "$B(t)$ accumulates, so it moves further from 0 even when the effect never changes. Look at whether "
        "its *slope* changes.",
    )
    lures = {
        early: {steady: plateau},
        middle: {lasting: plateau},
        late: {growing: line},
        steady: {growing: line},
    }
    slopes = sign * 0.06 * np.array(_PATTERNS[right])

    def draw(ax: Any) -> None:
        hazards = {arm: kb.Hazard.piecewise(0.07 + arm * slopes, [4, 8]) for arm in (0, 1)}
        data = kb.simulate(8000, hazards, by="exposed", end=12, decimals=1, seed=seed, unit="months")
        kb.aalen(data, "exposed").plot(ax, term="exposed", until=12)

    heights = np.cumsum(4 * slopes)
    alt = (
        f"A cumulative coefficient that is near {', '.join(fixed(h, 2) for h in heights)} at months 4, 8 and "
        f"12."
    )
    return Problem(
        ["This is Aalen's cumulative coefficient for an exposure, from a large cohort.", drawn(draw, alt)],
        choice(list(_PATTERNS), right, lures[right], label="When does the exposure affect the hazard?"),
        hints=[
            "Ignore the height. Where is the curve sloping, and where is it level?",
            "A rising curve means a higher hazard at that time, and a falling curve a lower one. A level "
            "curve means no effect.",
        ],
        solution=lambda: [
            Step(
                "Read the slope in each period",
                "A level period means no effect at that time, however far from 0 it lies.",
                table=Table.of(
                    ["Months", "Slope, roughly"],
                    [
                        [months, number(slope)]
                        for months, slope in zip(("0–4", "4–8", "8–12"), slopes, strict=True)
                    ],
                    left={0},
                ),
                conclusion=f"The exposure acts {right.lower()}.",
            )
        ],
    )


@exercise("s3.survival", "Predict survival", section="V", objective="O4", kind="parts")
def survival(rng: Rng) -> Problem:
    study, time, centre = pick(rng, STUDIES), pick(rng, [6, 9, 12, 18]), pick(rng, [10, 20, 25])
    score = centre + pick(rng, [-1, 1]) * whole(rng, 3, 9)
    base, slope, effect = between(rng, 0.5, 1.1), between(rng, 0.006, 0.025, 3), -between(rng, 0.1, 0.3)
    shift = slope * (score - centre) + effect
    hazard = base + shift
    require(hazard > 0.15)
    sums = {
        Misconception(
            "constant_omitted",
            "The intercept's $B_0(t)$ is the baseline cumulative hazard, and everybody has it.",
        ): shift,
        Misconception(
            "covariate_not_centred", "The model's covariate is the score *minus its centre*."
        ): hazard + slope * centre,
        Misconception(
            "cox_habit",
            "That multiplies the baseline by an exponential, as a Cox model would. Here the terms add.",
        ): base * math.exp(shift),
    }
    linear = Misconception(
        "one_minus_hazard", "$1 - H$ is close only when $H$ is small. Survival is $e^{-H}$."
    )
    rows = [
        ["Intercept", fixed(base, 2)],
        [f"severity − {centre}", fixed(slope, 3)],
        [f"{study.treated} (1) or {study.control} (0)", fixed(effect, 2)],
    ]
    terms = [fixed(base, 2), rf"{fixed(slope, 3)} \times ({score} - {centre})", fixed(effect, 2)]
    return Problem(
        [
            f"Aalen's model for {study.event} among {study.subjects} gives, at {study.unit} {time}:",
            Table.of(["Term", f"$B({time})$"], rows, left={0}),
            f"Take a subject in the {study.treated} arm whose severity score is {score}.",
        ],
        [
            Number(hazard, label=f"What is their cumulative hazard $H({time})$?", mistakes=sums),
            Number(
                math.exp(-hazard),
                label=f"What is their probability of getting past {study.unit} {time}?",
                follows="exp(-a)",
                mistakes={linear: 1 - hazard},
            ),
        ],
        hints=[
            "Multiply each coefficient by the subject's value of that term, and add.",
            "$S = e^{-H}$, as in any survival model.",
        ],
        solution=lambda: [
            Step(
                "Add the terms",
                "The intercept's value is 1 for everyone.",
                numbers=f"H({time}) = {signed_sum(terms)} = {fixed(hazard, 3)}",
            ),
            Step(
                "Turn it into survival",
                "",
                numbers=rf"S({time}) = \exp({fixed(-hazard, 3)}) = {fixed(math.exp(-hazard), 3)}",
            ),
        ],
    )


@exercise("s3.periods", "A hazard ratio for each period", section="VII", objective="O6", kind="table")
def periods(rng: Rng) -> Problem:
    study, first = pick(rng, STUDIES), whole(rng, 3, 8)
    second = first + whole(rng, 3, 8)
    times = [first, whole(rng, first + 1, second - 1), second + whole(rng, 1, 9)]
    coefs = [-between(rng, 0.1, 0.4), -between(rng, 0.45, 0.9), between(rng, -0.2, 0.2)]
    asked = whole(rng, 1, 2)
    boundary = Misconception(
        "cut_in_later_period",
        "A period includes its right-hand end, so follow-up that stops exactly at a cut needs no further "
        "row.",
    )
    copied = Misconception(
        "event_copied",
        "The event happens once. Earlier rows end with the subject still event-free, so they are censored.",
    )
    added = Misconception(
        "coefficients_added",
        "There is no main effect here: each period's term is 0 outside that period, so its coefficient "
        "stands alone.",
    )
    rows = [
        [
            name,
            time,
            Number(count, 0, key=f"rows_{name}", mistakes={boundary: 2} if count == 1 else {}),
            Number(1, 0, key=f"events_{name}", mistakes={copied: count}),
        ]
        for count, (name, time) in enumerate(zip("ABC", times, strict=True), 1)
    ]
    spans = [f"(0, {first}]", f"({first}, {second}]", f"after {second}"]
    edges = [0, first, second]
    split = [
        [name, edges[k], time if k == last else edges[k + 1], int(k == last)]
        for last, (name, time) in enumerate(zip("ABC", times, strict=True))
        for k in range(last + 1)
    ]
    ratio = math.exp(coefs[asked])
    return Problem(
        [
            f"An Aalen plot suggests that the treatment acts differently in three periods, so follow-up is "
            f"split at {study.units} {first} and {second}. A Cox model has one term for each period, "
            f"treatment × (being in that period), and no other treatment term:",
            Table.of(
                [f"Period, in {study.units}", "Coefficient"],
                [[span, fixed(coef, 2)] for span, coef in zip(spans, coefs, strict=True)],
                left={0},
            ),
            "Subjects A, B and C all had the event. How do they appear in the split data?",
        ],
        [
            Grid(["Subject", "Time of event", "Rows", "Rows with status 1"], rows),
            Number(
                ratio,
                2,
                label=f"What is the hazard ratio for treatment in the {('first', 'second', 'third')[asked]} "
                f"period?",
                mistakes={added: math.exp(coefs[0] + coefs[asked])},
            ),
        ],
        hints=[
            "A subject gets a row for each period in which they spend any time.",
            "Write out the three terms for a treated subject in that period. Which are not 0?",
        ],
        solution=lambda: [
            Step(
                "Split the follow-up",
                "Only a subject's last row can hold the event.",
                table=Table.of(["Subject", "Start", "Stop", "Status"], split),
            ),
            Step(
                "Exponentiate one coefficient",
                "The other two terms are 0 in that period.",
                numbers=rf"\exp({fixed(coefs[asked], 2)}) = {fixed(ratio, 2)}",
            ),
        ],
    )
