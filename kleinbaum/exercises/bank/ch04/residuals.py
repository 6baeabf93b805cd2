"""Schoenfeld residuals and Harrell and Lee's test, by hand."""

import math

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, bracketed, fixed, number
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    hand_times,
    listing,
    pick,
    require,
    whole,
    written_out,
)
from kleinbaum.exercises.cox_material import hand_study

UNWEIGHTED = Misconception(
    "unweighted_mean",
    r"That is the plain mean. Weight each member of the risk set by their fitted hazard, $e^{\hat\beta x}$.",
)
FAILURE_LEFT_OUT = Misconception(
    "failing_subject_left_out", "The subject who fails was at risk too, and belongs in both sums."
)
LEAVERS_KEPT = Misconception(
    "earlier_leavers_kept", "Those who failed or were censored earlier are no longer in the risk set."
)
REVERSED = Misconception(
    "residual_reversed", "A residual is what was observed minus what was expected, not the other way round."
)


@exercise(
    "ch04.schoenfeld_residual", "Work out a Schoenfeld residual", section="V", objective="O4", kind="parts"
)
def schoenfeld_residual(rng: Rng) -> Problem:
    count, beta = whole(rng, 6, 7), between(rng, 0.2, 0.7, 1) * pick(rng, (1, -1))
    place, x = count - whole(rng, 4, 5), rng.integers(0, 5, count)
    require(abs(x[place] - x[place:].mean()) > 0.5)
    data = hand_study(rng, count).assign(dose=x)
    require(data.failed[place])
    time, name = data.times[place], data.subject_names[place]
    at_risk = kb.cox_likelihood(data, "dose").risk_set(time, beta)
    weights, mean = np.exp(beta * x), at_risk.mean["dose"]
    wrong = {FAILURE_LEFT_OUT: slice(place + 1, None), LEAVERS_KEPT: slice(None)}
    return Problem(
        [
            rf"A Cox model with the one term `dose` has $\hat\beta = {number(beta)}$. Here are some "
            r"subjects; "
            f"`status` is 1 for a failure. Find the Schoenfeld residual of {name}, who fails at time "
            f"{number(time)}, as if these were all the subjects.",
            listing(data.frame),
        ],
        [
            Number(
                weights[place:].sum(),
                2,
                label=r"What is the total of the weights $e^{\hat\beta x}$ over the risk set?",
                mistakes={why: weights[rows].sum() for why, rows in wrong.items()},
            ),
            Number(
                mean,
                2,
                label="What is the weighted mean of `dose` in the risk set?",
                mistakes={UNWEIGHTED: x[place:].mean()}
                | {why: np.average(x[rows], weights=weights[rows]) for why, rows in wrong.items()},
            ),
            Number(
                x[place] - mean,
                2,
                label="What is the residual?",
                follows=f"{x[place]} - b",
                mistakes={REVERSED: mean - x[place]},
            ),
        ],
        hints=[
            f"The risk set is everyone whose time is {number(time)} or more, censored later or not.",
            "Multiply each member's `dose` by their weight, add up, and divide by the total of the weights.",
        ],
        solution=lambda: at_risk.working()[::2],
        data=data,
    )


@exercise("ch04.residual_ranks", "From residuals to a test", section="V", objective="O4", kind="parts")
def residual_ranks(rng: Rng) -> Problem:
    study, terms = pick(rng, STUDIES), whole(rng, 2, 4)
    times, status = hand_times(rng, whole(rng, 8, 10))
    failures, rho = times[status == 1], between(rng, 0.3, 0.85) * pick(rng, (1, -1))
    events, ranks = len(failures), pd.Series(failures).rank().to_numpy()
    place = int(np.flatnonzero(np.diff(failures) == 0)[0])
    require(events >= 5 and (times[status == 0] < failures[place]).any())
    statistic = rho * math.sqrt((events - 2) / (1 - rho**2))
    return Problem(
        [
            f"A Cox model with {terms} terms is fitted to {len(times)} {study.subjects}. These are their "
            "times "
            f"in {study.units}; a + marks a censored time.",
            f"**{written_out(times, status)}**",
            r"For one term, the correlation of the Schoenfeld residuals with the ranks is $\rho = "
            rf"{number(rho)}$.",
        ],
        [
            Number(
                events * terms,
                0,
                label="How many Schoenfeld residuals are there, over all the terms?",
                mistakes={
                    Misconception(
                        "censored_given_residuals", "Only a subject who fails has Schoenfeld residuals."
                    ): len(times) * terms
                },
            ),
            Number(
                ranks[place],
                None,
                label=f"What rank has a failure at {study.unit} {failures[place]}?",
                mistakes={
                    Misconception(
                        "ranked_among_everyone", "Rank the failures alone, leaving out the censored times."
                    ): pd.Series(times).rank()[times == failures[place]].iloc[0],
                    Misconception(
                        "tie_broken", "Tied failures get the mean of the ranks that they would take up."
                    ): place + 1,
                },
            ),
            Number(
                events - 2,
                0,
                label="How many degrees of freedom has Harrell and Lee's test?",
                mistakes={
                    Misconception(
                        "df_from_subjects",
                        "The correlation has one point for each failure, not each subject.",
                    ): len(times) - 2
                },
            ),
            Number(
                statistic, 2, label="What is its statistic $T$?", follows=f"{rho} * sqrt(c / {1 - rho**2})"
            ),
        ],
        hints=[
            "Cross out the censored times. The $d$ failures that are left each have a residual for each "
            "term.",
            r"$T = \rho \sqrt{(d - 2)/(1 - \rho^2)}$, on $d - 2$ degrees of freedom.",
        ],
        solution=lambda: [
            Step(
                "Rank the failures",
                f"There are {events} failures, and so {events} × {terms} = {events * terms} residuals.",
                table=Table.of(["Time", *map(number, failures)], [["Rank", *ranks]], left={0}),
            ),
            Step(
                "Test the correlation",
                f"A correlation of {events} points has {events - 2} degrees of freedom.",
                r"T = \rho \sqrt{\frac{d - 2}{1 - \rho^2}}",
                rf"T = {number(rho)} \sqrt{{\frac{{{events - 2}}}{{1 - {bracketed(number(rho))}^2}}}} = "
                rf"{fixed(statistic, 2)}",
            ),
        ],
    )
