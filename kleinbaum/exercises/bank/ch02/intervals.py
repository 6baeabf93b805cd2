"""Confidence intervals for a survival probability and for the median."""

import math

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Table, fixed
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Number,
    Problem,
    Rng,
    exercise,
    pick,
    require,
    whole,
)

_COUNTS = ["$t_{(f)}$", "$n_f$", "$m_f$", r"$\hat S(t_{(f)})$"]


def _curve(rng: Rng, size: int, rate: float, end: int) -> tuple[str, kb.KaplanMeier]:
    study = pick(rng, STUDIES)
    data = kb.simulate(size, rate, censoring=rate / 2, end=end, decimals=0, seed=rng, unit=study.units)
    story = f"A study follows {size} {study.subjects} until {study.event}, with time in {study.units}."
    return story, kb.kaplan_meier(data)


@exercise("ch02.greenwood", "A Greenwood interval", section="VII", objective="O5", kind="parts")
def greenwood(rng: Rng) -> Problem:
    story, km = _curve(rng, whole(rng, 12, 22), 0.05, 24)
    table = km.greenwood().table.iloc[1:5]
    require(len(table) == 4)
    line = table.iloc[whole(rng, 1, 2)]
    time, survival, total, se = int(line["time"]), line["survival"], line["sum"], line["se"]
    require(line["at_risk"] - line["events"] < km.n * survival - 0.5, "someone is censored earlier")
    last_term = Misconception(
        "last_term_only",
        "That is one failure time's term. Add the terms of all the failure times up to this one.",
    )
    se_mistakes = {
        Misconception(
            "survival_squared_omitted",
            r"The variance is the sum times $\hat S(t)^2$. That factor is missing.",
        ): math.sqrt(total),
        Misconception("no_square_root", "That is the variance. The standard error is its square root."): se
        ** 2,
        Misconception(
            "binomial_variance",
            r"$\hat S(1 - \hat S)/n$ holds only when nobody is censored. Greenwood's formula allows for the "
            "shrinking risk sets.",
        ): math.sqrt(survival * (1 - survival) / km.n),
    }
    uncut = Misconception("limit_above_one", "A probability cannot exceed 1, so this limit is cut to 1.")
    rows = [[*row[:3], fixed(row[3])] for row in table[["time", "at_risk", "events", "survival"]].to_numpy()]
    return Problem(
        [
            f"{story} Its Kaplan–Meier table begins:",
            Table.of(_COUNTS, rows),
            rf"Find the 95% confidence interval for survival past time {time}, as $\hat S \pm 1.96 \times$ "
            "standard error. The interval is cut at 0 and at 1, since it is for a probability.",
        ],
        [
            Number(
                total,
                4,
                label="Greenwood's sum of $m_f / [n_f (n_f - m_f)]$.",
                tolerance=0.00015,
                mistakes={last_term: line["term"]},
            ),
            Number(se, 4, label="The standard error.", follows=f"{survival} * sqrt(a)", mistakes=se_mistakes),
            Number(line["lower"], label="The lower limit.", follows=f"max(0, {survival} - 1.96 * b)"),
            Number(
                line["upper"],
                label="The upper limit.",
                follows=f"min(1, {survival} + 1.96 * b)",
                mistakes={uncut: line["uncut_upper"]} if line["uncut_upper"] > 1 else {},
            ),
        ],
        hints=[
            f"There is one term for each row up to and including time {time}.",
            r"The variance is $\hat S(t)^2$ times the sum, and the standard error is its square root.",
        ],
        solution=lambda: km.working(at=time)[1:],
    )


@exercise(
    "ch02.median_interval",
    "A confidence interval for the median",
    section="VIII",
    objective="O6",
    kind="parts",
)
def median_interval(rng: Rng) -> Problem:
    story, km = _curve(rng, whole(rng, 22, 34), 0.16, whole(rng, 8, 12))
    interval, table = km.median_interval(), km.table.iloc[1:]
    times, distance, se = (
        table["time"].to_numpy(),
        abs(table["survival"].to_numpy() - 0.5),
        table["se"].to_numpy(),
    )
    inside, narrow = np.flatnonzero(distance < 1.96 * se), np.flatnonzero(distance**2 < 1.96 * se**2)
    require(not math.isnan(km.median) and 2 <= len(inside) == np.ptp(inside) + 1 and inside[0] > 0)
    require(abs(distance - 1.96 * se).min() > 0.005 and se.min() > 0, "no verdict hangs on rounding")
    lower_mistakes = {
        Misconception(
            "inequality_reversed",
            "A time is plausible when the curve there is *close* to 0.5, not far from it.",
        ): times[0]
    }
    if len(narrow) and narrow[0] != inside[0]:
        why = "The distance is squared, so the variance is multiplied by 1.96² = 3.84, not by 1.96."
        lower_mistakes[Misconception("z_for_chi_square", why)] = times[narrow[0]]
    not_extended = Misconception(
        "upper_not_extended",
        "That time is still inside. The extended interval runs on to the next failure time; if there is "
        "none, the limit is not reached.",
    )
    rows = [
        [time, fixed(s), fixed(error**2, 5)]
        for time, s, error in zip(times, table["survival"], se, strict=True)
    ]
    return Problem(
        [
            f"{story} Here are all its failure times, with Greenwood's variance.",
            Table.of(["$t_{(f)}$", r"$\hat S(t_{(f)})$", "variance"], rows),
            "Find the median, and its 95% confidence interval by Brookmeyer and Crowley's method.",
        ],
        [
            Number(km.median, 0, label="The median."),
            Number(interval.lower, 0, label="The lower limit.", mistakes=lower_mistakes),
            Number(
                interval.upper_extended,
                0,
                label="The extended upper limit, which the interval runs up to but does not include.",
                may_be_missing=True,
                mistakes={not_extended: interval.upper},
            ),
        ],
        hints=[
            r"A failure time is inside the confidence interval if $(\hat S - 0.5)^2 < 3.84 \times$ variance.",
            "The lower limit is the first time inside. The extended upper limit is the failure time that "
            "comes after the last one inside.",
        ],
        solution=interval.working,
    )
