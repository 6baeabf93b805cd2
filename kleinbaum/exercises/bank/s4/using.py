"""Interpreting, choosing, predicting from and checking a partly parametric model."""

import math
from typing import Any

import numpy as np

from kleinbaum.display import Step, Table, bracketed, fixed, number, signed_sum
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    drawn,
    exercise,
    multi,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.variants import or_asking

READ_AS_RATIO = Misconception(
    "read_as_log_ratio",
    "This coefficient is added to the hazard, so it is not exponentiated, and is not a ratio.",
)
_CONSTANT_NOT_TIMED = Misconception(
    "rate_not_multiplied_by_time", r"$\beta$ is a rate. Multiply it by the time for which it has acted."
)


@exercise("s4.excess_rate", "What an excess rate means", section="I", objective="O2", kind="parts")
@or_asking(
    "c",
    "What would a Cox model with a negative coefficient say about treated subjects instead?",
    "The hazard is lower by the same percentage at all times",
    [
        "The hazard is lower by the same amount at all times",
        "The probability of the event is lower by the same amount at all times",
    ],
    slip=("cox_read_as_additive", "A Cox model multiplies the baseline hazard."),
    because="A constant hazard ratio is a constant percentage, where a constant difference is an amount.",
)
def excess_rate(rng: Rng) -> Problem:
    study, beta, people = pick(rng, STUDIES), -between(rng, 0.002, 0.015, 4), 50 * whole(rng, 2, 12)
    per_year = 12 if study.unit == "month" else 52
    yearly = beta * per_year
    units = {
        Misconception(
            "thought_unit_free",
            "A hazard ratio has no unit, but a hazard difference has: it is per unit of time.",
        ): beta,
        Misconception(
            "unit_upside_down", "A longer unit of time holds *more* events, so the rate's number grows."
        ): beta / per_year,
    }
    right = "The hazard is lower by the same amount at all times"
    wrong = {
        "The hazard is lower by the same percentage at all times": READ_AS_RATIO,
        "The probability of ever having the event is lower by that amount": Misconception(
            "read_as_risk_difference",
            "It is a difference of rates, per unit of time at risk. The difference in risk depends on the "
            "baseline and on how long you wait.",
        ),
    }
    return Problem(
        [
            rf"In an additive model for {study.event} among {study.subjects}, the treatment has a constant "
            rf"effect of $\hat\beta = {fixed(beta)}$, with time in {study.units}. Count {per_year} "
            rf"{study.units} to a year."
        ],
        [
            Number(yearly, label=r"What would $\hat\beta$ be with time in years?", mistakes=units),
            Number(
                -yearly * people,
                1,
                label=f"How many events does it prevent in {people} person-years at risk?",
                follows=f"-a * {people}",
                tolerance=0.0006 * people + 0.05,
            ),
            choice(rng, right, wrong, label="What does the model say about treated subjects?"),
        ],
        hints=[
            rf"$\hat\beta$ is in events per person-{study.unit}.",
            "A rate times person-time is a number of events.",
        ],
        solution=lambda: [
            Step(
                "Change the unit",
                f"A person-year holds {per_year} person-{study.units}.",
                numbers=rf"{fixed(beta)} \times {per_year} = {fixed(yearly)}",
            ),
            Step(
                "Multiply by person-time",
                "",
                numbers=rf"{fixed(-yearly)} \times {people} = {fixed(-yearly * people, 1)}",
                conclusion=f"{right}. As a percentage, that changes whenever the baseline does.",
            ),
        ],
    )


@exercise("s4.which_vary", "Which effects should vary?", section="III", objective="O3", kind="multi")
def which_vary(rng: Rng) -> Problem:
    names = pick(
        rng, [("age", "stage", "smoking"), ("albumin", "surgery", "sex"), ("dose", "anaemia", "grade")]
    )
    changing, steady, brushing = (names[i] for i in rng.permutation(3))
    fades, signs = pick(rng, [True, False]), dict(zip(names, rng.choice([-1, 1], 3), strict=True))
    times = np.linspace(0, 5, 251)
    noise = dict(zip(names, np.cumsum(rng.normal(0, 0.0011, (3, 251)), axis=1), strict=True))
    half = 0.045 * np.sqrt(times * (1 + times / 5))
    bend = 0.25 * (np.minimum(times, 2) if fades else np.maximum(times - 3, 0))
    shapes = {
        changing: bend,
        steady: 0.1 * times,
        brushing: 0.1 * times + 0.05 * np.exp(-(((times - 0.55) / 0.22) ** 2)) * (times > 0),
    }

    def draw(axes: Any) -> None:
        from kleinbaum.display import plots
        from kleinbaum.methods.additive.cumulative.plot import draw_band

        for ax, name in zip(axes, names, strict=True):
            wobble = np.clip(noise[name] * np.minimum(times / 2, 1), -0.3 * half, 0.3 * half)
            draw_band(ax, times, signs[name] * (shapes[name] + wobble), half)
            ax.plot(times, signs[name] * 0.1 * times, **plots.look(1))
            plots.guide(ax, y=0)
            plots.finish(ax, "Time (years)", ("A(t)" if name == names[0] else ""), title=name)

    seen = {
        changing: "is outside the confidence intervals for years on end",
        steady: "stays within the confidence intervals",
        brushing: "is outside the confidence intervals for a few weeks, early on",
    }
    wrong = {
        steady: Misconception(
            "effect_taken_for_change",
            "A curve that moves away from 0 shows an effect. Only one that moves away from the *straight "
            "line* shows a changing effect.",
        ),
        brushing: Misconception(
            "pointwise_taken_for_simultaneous",
            "The confidence intervals are pointwise, so a brief, slight exit somewhere is to be expected "
            "even when the effect is constant.",
        ),
    }
    described = [f"For {name}, the line {seen[name]}." for name in names]
    return Problem(
        [
            "Each of three effects is freed in turn. These sketches show its $A(t)$ with 95% pointwise "
            "confidence intervals, and, dashed, the line from the fit that holds it constant.",
            drawn(draw, " ".join(described), columns=3),
        ],
        multi(
            names, [changing], wrong, label="For which is there good reason to let the effect vary with time?"
        ),
        hints=[
            "Compare each curve's confidence intervals with the dashed line, not with zero.",
            "How long does the line stay outside, and how far?",
        ],
        solution=lambda: [
            Step(
                "Compare the confidence intervals with the line",
                " ".join(described),
                conclusion=f"Only {changing} needs to vary: its effect "
                f"{'ends at about year 2' if fades else 'begins at about year 3'}.",
            )
        ],
    )


@exercise("s4.grouped", "A(t) in the grouped model", section="V", objective="O5", kind="number")
def grouped(rng: Rng) -> Problem:
    study, lengths = pick(rng, STUDIES), np.array([whole(rng, 2, 6) for _ in range(4)])
    edges, rates = np.append(0, lengths.cumsum()), np.array([between(rng, 0.01, 0.09, 3) for _ in range(4)])
    inside = whole(rng, 2, 3)
    time = whole(rng, edges[inside] + 1, edges[inside + 1] - 1)
    spent = np.clip(time - edges[:-1], 0, lengths)
    mistakes = {
        Misconception(
            "lengths_left_out", r"Each $\alpha_j$ is a rate. Multiply it by the time spent in its interval."
        ): rates[: inside + 1].sum(),
        Misconception("whole_last_interval", "Only part of the last interval has gone by."): (
            rates * lengths
        )[: inside + 1].sum(),
        Misconception(
            "last_part_dropped",
            "$A(t)$ rises steadily within an interval, so the part already gone by counts.",
        ): (rates * lengths)[:inside].sum(),
    }
    terms = [
        rf"{fixed(rate, 3)} \times {length}" for rate, length in zip(rates, spent, strict=True) if length
    ]
    return Problem(
        [
            f"A grouped additive model for {study.event} among {study.subjects} has these baseline rates, "
            f"per person-{study.unit}.",
            Table.of(
                [f"From {study.unit}", "To", r"$\alpha_j$"],
                [[edges[j], edges[j + 1], fixed(rates[j], 3)] for j in range(4)],
            ),
        ],
        Number(rates @ spent, label=f"What is the baseline $A({time})$?", mistakes=mistakes),
        hints=[
            "$A(t)$ is the area under the rates, from 0 up to $t$.",
            "Multiply each rate by the time spent in its interval, and add. Only a part of the last interval "
            "may count.",
        ],
        solution=lambda: [
            Step(
                "Add up rectangles",
                f"Each is a rate times the time spent at that rate before {study.unit} {time}.",
                numbers=f"A({time}) = {signed_sum(terms)} = {fixed(rates @ spent, 3)}",
            )
        ],
    )


def _printout(rng: Rng) -> tuple[list[Any], Any, float]:
    """A fit in words: A(t) at years 1 to 5 for the intercept and a marker, and a constant effect."""
    base = np.cumsum([between(rng, 0.14, 0.26) for _ in range(5)])
    marker = np.cumsum([between(rng, 0.05, 0.12) / (1 + year) for year in range(5)])
    values, beta = np.column_stack([base, marker]).round(2), -between(rng, 0.03, 0.09, 3)
    story = [
        rf"A model for death is $h(t) = \alpha_0(t) + \alpha_1(t)\,x + \beta z$, where $x$ is a centred "
        rf"marker and $z = 1$ means treated. It gives $\hat\beta = {fixed(beta, 3)}$ per person-year, and:",
        Table.of(
            ["Year $t$", "$A_0(t)$", "$A_1(t)$"],
            [[year, fixed(a, 2), fixed(b, 2)] for year, (a, b) in enumerate(values, 1)],
        ),
    ]
    return story, values, beta


def _hazard_step(title: str, year: int, own: Any, x: float, beta: float) -> Step:
    terms = [
        fixed(own[0], 2),
        rf"{fixed(own[1], 2)} \times {bracketed(number(x))}",
        rf"{fixed(beta, 3)} \times {year}",
    ]
    why = r"$A_0$ and $A_1$ are already cumulative; $\beta$ is a rate, and needs the time."
    return Step(
        title, why, numbers=f"H({year}) = {signed_sum(terms)} = {fixed(own @ [1, x] + beta * year, 3)}"
    )


@exercise("s4.survival", "Predict survival", section="VII", objective="O5", kind="parts")
def survival(rng: Rng) -> Problem:
    (story, values, beta), year, x = _printout(rng), whole(rng, 2, 5), pick(rng, [-1, -0.5, 0.5, 1, 1.5, 2])
    varying = values[year - 1] @ [1, x]
    hazard = varying + beta * year
    require(hazard > 0.15)
    timed = Misconception(
        "cumulative_taken_for_rate",
        "$A(t)$ has already been added up over time, so it is not multiplied by $t$.",
    )
    linear = Misconception(
        "one_minus_hazard", "$1 - H$ is close only when $H$ is small. Survival is $e^{-H}$."
    )
    return Problem(
        [*story, f"Take a treated patient with $x = {number(x)}$."],
        [
            Number(
                hazard,
                label=f"What is their cumulative hazard at year {year}?",
                mistakes={_CONSTANT_NOT_TIMED: varying + beta, timed: (varying + beta) * year},
            ),
            Number(
                math.exp(-hazard),
                label=f"What is their probability of surviving {year} years?",
                follows="exp(-a)",
                mistakes={linear: 1 - hazard},
            ),
        ],
        hints=[
            "Integrate each term of the hazard from 0 to that year. Two of them have been done for you.",
            "A constant effect adds its coefficient × the covariate × $t$. Then $S = e^{-H}$.",
        ],
        solution=lambda: [
            _hazard_step("The cumulative hazard", year, values[year - 1], x, beta),
            Step(
                "Survival",
                "",
                numbers=rf"S({year}) = \exp({fixed(-hazard, 3)}) = {fixed(math.exp(-hazard), 3)}",
            ),
        ],
    )


@exercise("s4.residual", "A residual and an influence", section="VI", objective="O6", kind="parts")
def residual(rng: Rng) -> Problem:
    (story, values, beta), year, x = _printout(rng), whole(rng, 2, 4), pick(rng, [-1, -0.5, 0.5, 1, 1.5, 2])
    died = whole(rng, 0, 1)
    expected = values[year - 1] @ [1, x] + beta * year
    require(expected > 0.1)
    influence = round(math.copysign(between(rng, 0.001, 0.004, 4), died - expected), 4)
    mistakes = {
        Misconception(
            "constant_part_omitted",
            "The expected count is the whole cumulative hazard, the constant term's part included.",
        ): expected - beta * year,
        Misconception(
            "carried_past_exit",
            "A patient builds up hazard only while at risk, so stop where their follow-up ends.",
        ): values[-1] @ [1, x] + beta * 5,
        _CONSTANT_NOT_TIMED: expected - beta * (year - 1),
    }
    reversed_ = Misconception("expected_minus_observed", "A residual is observed minus expected.")
    sign = Misconception(
        "influence_added",
        "The influence is what having the patient *in* adds to the estimate. Removing them takes it away.",
    )
    return Problem(
        [
            *story,
            rf"A treated patient with $x = {number(x)}$ {'died' if died else 'was censored'} at year {year}. "
            rf"Their influence on $\hat\beta$, that is, with them minus without them, is {fixed(influence)}.",
        ],
        [
            Number(expected, label="How many events did the model expect of them?", mistakes=mistakes),
            Number(
                died - expected,
                label="What is their martingale residual?",
                follows=f"{died} - a",
                mistakes={reversed_: expected - died},
            ),
            Number(
                beta - influence,
                4,
                label=r"Roughly what would $\hat\beta$ be without them?",
                mistakes={sign: beta + influence},
            ),
        ],
        hints=[
            "The expected count is their cumulative hazard when they left.",
            "The observed count is 1 for a death and 0 for a censoring.",
        ],
        solution=lambda: [
            _hazard_step("Expected", year, values[year - 1], x, beta),
            Step(
                "Observed minus expected",
                "",
                numbers=f"M = {died} - {fixed(expected, 3)} = {fixed(died - expected, 3)}",
            ),
            Step(
                "Take the influence away",
                "",
                numbers=f"{fixed(beta, 3)} - {bracketed(fixed(influence))} = {fixed(beta - influence)}",
            ),
        ],
    )
