"""The least-squares estimates by hand, and their weights."""

from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, bracketed, fixed, number, record_of, signed_sum
from kleinbaum.exercises.authoring import (
    STUDIES,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    pick,
    require,
    whole,
)


def _handful(rng: Rng) -> tuple[list[Any], kb.PartlyAdditiveFit]:
    """Lin and Ying's model for five or six subjects, with an early censoring and two early events."""
    study, size = pick(rng, STUDIES), whole(rng, 5, 6)
    time = np.sort(rng.choice(np.arange(1, 13), size, replace=False))
    time[3:] += 1  # room to ask about a time between the third and the fourth
    status = np.concatenate([rng.permutation([0, 1, 1]), rng.integers(0, 2, size - 3)])
    z = np.concatenate([rng.integers(0, 2, size - 2), rng.permutation(2)])
    data = kb.SurvivalData(
        pd.DataFrame({"time": time, "status": status, "z": z}, index=list("ABCDEF"[:size])), unit=study.units
    )
    story = [
        rf"These are {size} {study.subjects}; $z = 1$ is the {study.treated} arm, and status 1 is "
        rf"{study.event}. The model is Lin and Ying's, $h(t) = \alpha(t) + \beta z$.",
        Table.of(["Subject", study.units.capitalize(), "Status", "$z$"], list(data.frame.itertuples())),
    ]
    return story, kb.partly_additive(data, "1", "z")


@exercise("s4.lin_ying", "A constant effect by hand", section="II", objective="O1", kind="parts")
def lin_ying(rng: Rng) -> Problem:
    story, fit = _handful(rng)
    data, solution = fit.data, record_of(fit).solution
    z, shares, lengths = data.frame["z"].to_numpy(), solution.shares[:, 0, 0], record_of(fit).path.lengths
    total, information, squares = solution.score[0], shares.sum(), shares / lengths
    require(abs(total) > 0.1)
    after_events = np.maximum.accumulate(np.where(np.append(True, data.failed[:-1]), np.arange(data.n), 0))
    overall = Misconception(
        "overall_mean",
        r"$\bar z$ is the mean among those *still at risk*, so it changes from one event to the next.",
    )
    sums = {
        Misconception(
            "lengths_left_out",
            "$S$ is an integral over time. Multiply each cell's sum of squares by the cell's length.",
        ): squares.sum(),
        Misconception(
            "censoring_ignored",
            "The risk set also changes when someone is censored, so a new cell starts there.",
        ): squares[after_events] @ lengths,
    }
    return Problem(
        [*story, "Use all of the follow-up."],
        [
            Number(
                total,
                label=r"What is $U$, the sum of $z - \bar z$ over the events?",
                mistakes={overall: (z - z.mean())[data.failed].sum()},
                tolerance=0.002,
            ),
            Number(
                information,
                2,
                label=r"What is $S$, the integral over time of $\sum (z - \bar z)^2$ among those at risk?",
                mistakes=sums,
            ),
            Number(fit.coef["z"], label=r"What is $\hat\beta$?", follows="a / b"),
        ],
        hints=[
            r"Cut time at each of the times listed. In each cell, find $\bar z$ among those at risk.",
            r"With $n$ at risk and a 0/1 covariate, the sum of squares is $n \bar z (1 - \bar z)$. Multiply "
            r"it by the cell's length.",
        ],
        solution=lambda: fit.working()[1:4],
        data=data,
    )


@exercise("s4.baseline", "The baseline between events", section="II", objective="O1", kind="parts")
def baseline(rng: Rng) -> Problem:
    story, fit = _handful(rng)
    data, path, beta = fit.data, record_of(fit).path, round(fit.coef["z"], 3)
    require(abs(beta) > 0.03)
    start, end = data.times[2:4]
    time = whole(rng, int(start) + 1, int(end) - 1)
    last_event = data.times[data.failed & (data.times < time)][-1]
    jumps, (psi, stalled) = (
        path.jumped(np.array([time]))[0, 0],
        path.psi(np.array([time, last_event]))[:, 0, 0],
    )
    answer = jumps - beta * psi
    step = Misconception(
        "taken_for_a_step_function",
        "$A(t)$ keeps drifting after the last event. Carry the integral right up to the time asked for.",
    )
    drifts = {
        Misconception(
            "drift_forgotten",
            r"The jumps alone are the hazard of the whole mixed group. The part that is due to $z$ must come "
            r"off.",
        ): jumps,
        Misconception(
            "drift_added", r"The baseline is for $z = 0$, so the part due to $\beta$ is subtracted."
        ): jumps + beta * psi,
    }
    spent = np.clip(time - path.starts, 0, path.lengths)
    at_risk, treated = data.n - np.arange(data.n), np.cumsum(data.frame["z"].to_numpy()[::-1])[::-1]
    fractions = [rf"\frac{{1}}{{{n}}}" for n in at_risk[data.failed & (data.times <= time)]]
    areas = [
        rf"\frac{{{m}}}{{{n}}} \times {number(length)}"
        for m, n, length in zip(treated, at_risk, spent, strict=True)
        if length
    ]
    return Problem(
        [
            *story,
            rf"The fit gives $\hat\beta = {fixed(beta, 3)}$. Find the baseline cumulative hazard "
            rf"$A({time})$.",
        ],
        [
            Number(jumps, label=f"What do the jumps add up to by time {time}?", tolerance=0.002),
            Number(
                psi,
                2,
                label=rf"What is the integral of the risk set's mean $\bar z$ from 0 to {time}?",
                mistakes={step: stalled},
            ),
            Number(
                answer,
                label=f"What is $A({time})$?",
                follows=f"a - {beta} * b",
                mistakes=drifts,
                tolerance=0.003,
            ),
        ],
        hints=[
            "Each event makes a jump of one over the number at risk.",
            r"$A(t)$ is the jumps minus $\hat\beta$ times the integral of $\bar z$.",
        ],
        solution=lambda: [
            Step(
                "The jumps",
                "This is the Nelson–Aalen estimate for everyone together.",
                numbers=f"{signed_sum(fractions)} = {fixed(jumps)}",
            ),
            Step(
                r"The area under $\bar z$",
                f"Each cell's mean times its length; the last cell is cut short at {time}.",
                numbers=f"{signed_sum(areas)} = {fixed(psi)}",
            ),
            Step(
                r"Subtract the part due to $\beta$",
                "",
                numbers=rf"A({time}) = {fixed(jumps)} - {bracketed(fixed(beta, 3))} \times {fixed(psi)} = "
                rf"{fixed(answer, 3)}",
                conclusion=(
                    "A sample this small can give a negative baseline: nothing in least squares forbids it."
                    if answer < 0
                    else ""
                ),
            ),
        ],
        data=data,
    )


@exercise("s4.weight", "A weight from a pilot fit", section="IV", objective="O4", kind="parts")
def weight(rng: Rng) -> Problem:
    times = np.cumsum([between(rng, 0.2, 0.6, 1) for _ in range(6)]).round(1)
    pilot = np.cumsum([between(rng, 0.05, 0.25) for _ in range(6)]).round(2)
    window, epsilon, last = whole(rng, 2, 3), pick(rng, [0.15, 0.2, 0.25, 0.3]), whole(rng, 3, 4)
    time = round(times[last] + 0.1, 1)
    slope, ahead = ((pilot[i] - pilot[i - window]) / (times[i] - times[i - window]) for i in (last, last + 1))
    beta, share = -between(rng, 0.15, 0.6), between(rng, 0.2, 0.5, 1)
    own, mean = slope + beta, slope + beta * share
    require(mean > 0.15 and abs(own - epsilon * mean) > 0.01)
    used = max(own, epsilon * mean)
    looks_ahead = Misconception(
        "window_looks_ahead", "That window reaches past the time in question. A weight may use only the past."
    )
    floors = {
        Misconception(
            "floor_at_epsilon",
            r"The floor is $\varepsilon$ times the mean of the hazards, not $\varepsilon$ itself.",
        ): max(own, epsilon)
    }
    if own < used:
        floors[
            Misconception(
                "floor_ignored", "That is the pilot's own hazard for this subject. Compare it with the floor."
            )
        ] = own
    upside_down = Misconception(
        "hazard_for_weight", "A high hazard means a noisy count, and so a *low* weight."
    )
    rise, run = (
        f"{fixed(pilot[last], 2)} - {fixed(pilot[last - window], 2)}",
        f"{times[last]} - {times[last - window]}",
    )
    return Problem(
        [
            rf"A pilot fit of $h(t) = \alpha(t) + \beta z$ gives $\tilde\beta = {fixed(beta, 2)}$ and, at "
            rf"its first event times:",
            Table.of(
                ["Time", r"$\tilde A$"],
                [[fixed(t, 1), fixed(a, 2)] for t, a in zip(times, pilot, strict=True)],
            ),
            rf"Find the weight at time {time} of a subject with $z = 1$. The mean of $z$ among those at risk "
            rf"is then {share}. Use a window of $d = {window}$ (the slope back over {window} gaps between "
            rf"event times) and $\varepsilon = {epsilon}$. Keep all digits as you go.",
        ],
        [
            Number(slope, label=r"What is the smoothed $\tilde\alpha$?", mistakes={looks_ahead: ahead}),
            Number(
                mean,
                label=r"What is the mean $\bar h$ of the hazards of those at risk?",
                follows=f"a + {beta * share}",
            ),
            Number(
                used,
                label="What hazard is used for this subject?",
                follows=f"max(a + {beta}, {epsilon} * b)",
                mistakes=floors,
            ),
            Number(
                1 / used,
                1,
                label="What is the weight?",
                follows="1 / c",
                mistakes={upside_down: used},
                tolerance=max(0.1, 0.0006 / used**2),
            ),
        ],
        hints=[
            f"The window ends at the last event before time {time}.",
            r"The subject's hazard is $\tilde\alpha + \tilde\beta z$, but never less than $\varepsilon "
            r"\bar h$.",
        ],
        solution=lambda: [
            Step(
                "The pilot's slope",
                f"The window ends at time {times[last]}, the last event so far.",
                numbers=rf"\tilde\alpha = \frac{{{rise}}}{{{run}}} = {fixed(slope)}",
            ),
            Step(
                "The mean of the hazards",
                r"The model is linear, so use the mean of $z$.",
                numbers=rf"\bar h = {fixed(slope)} - {fixed(-beta, 2)} \times {share} = {fixed(mean)}",
            ),
            Step(
                "The subject's hazard, or the floor",
                "",
                numbers=[
                    rf"\max({fixed(slope)} - {fixed(-beta, 2)}, {epsilon} \times {fixed(mean)}) = "
                    rf"{fixed(used)}",
                    rf"w = 1/{fixed(used)} = {fixed(1 / used, 1)}",
                ],
            ),
        ],
    )
