"""Increments, their sums, and the tests built from them."""

import math
from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed, number, record_of, signed_sum
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    choice,
    exercise,
    pick,
    require,
    whole,
    written_out,
)
from kleinbaum.methods.additive.aalen.working import where_it_ends


def _two_arms(rng: Rng, size: int, *, lopsided_end: bool = False) -> tuple[list[Any], kb.SurvivalData]:
    """A small untied trial in words, and as data in order of time."""
    study = pick(rng, STUDIES)
    time = np.sort(rng.choice(np.arange(1, 31), size, replace=False))
    status, x = (rng.random(size) < 0.75) * 1, rng.permutation(np.arange(size) % 2)
    if lopsided_end:
        status[-2:], x[-2:] = 1, x[-1]
    arms = [
        [f"{name} (x = {arm})", written_out(time[x == arm], status[x == arm])]
        for arm, name in enumerate((study.control, study.treated))
    ]
    story = [
        f"A trial follows {size} {study.subjects} until {study.event}; + marks a censored time. Aalen's "
        r"model is $h(t) = \beta_0(t) + \beta_1(t)\,x$.",
        Table.of(["Arm", study.units.capitalize()], arms, left={0, 1}),
    ]
    return story, kb.SurvivalData(pd.DataFrame({"time": time, "status": status, "x": x}), unit=study.units)


def _at_risk(data: kb.SurvivalData, time: float) -> Any:
    return np.bincount(data.frame["x"].to_numpy()[data.times >= time], minlength=2)


_POOLED = Misconception(
    "groups_pooled",
    "That divides by everyone at risk. Each arm's hazard jumps by one over the number at risk *in that arm*.",
)
_ONLY_EXPOSED = Misconception(
    "only_exposed_events_count",
    "$b_1$ is the jump in arm 1 minus the jump in arm 0, so an event in arm 0 moves it too.",
)
_NEVER_SHRINKS = Misconception(
    "risk_set_never_shrinks",
    "That uses the arm's starting size. Leave out whoever has already failed or been censored.",
)


@exercise("s3.increments", "Increments for two arms", section="III", objective="O1", kind="table")
def increments(rng: Rng) -> Problem:
    story, data = _two_arms(rng, whole(rng, 10, 14))
    first = np.flatnonzero(data.failed)[:3]
    arms, times = data.frame["x"].to_numpy()[first], data.times[first]
    require(len(first) == 3 and 0 < arms.sum() < 3 and _at_risk(data, times[-1]).min() >= 2)
    b, sizes = kb.aalen(data, "x").increments.to_numpy()[:3], _at_risk(data, 0)
    rows, worked = [], []
    for f, (time, arm) in enumerate(zip(times, arms, strict=True)):
        n = _at_risk(data, time)
        own = {_POOLED: 1 / n.sum(), _NEVER_SHRINKS: 1 / sizes[arm]}
        b0 = Number(b[f, 0], key=f"b0_{f + 1}", mistakes={} if arm else own)
        slope: dict[str, Any] = (
            {"mistakes": own} if arm else {"mistakes": {_ONLY_EXPOSED: 0}, "follows": f"-b0_{f + 1}"}
        )
        rows.append([time, b0, Number(b[f, 1], key=f"b1_{f + 1}", **slope)])
        shown = (
            ["0", f"1/{n[1]} = {fixed(b[f, 1], 3)}"]
            if arm
            else [f"1/{n[0]} = {fixed(b[f, 0], 3)}", fixed(b[f, 1], 3)]
        )
        worked.append([time, int(arm), *n, *shown])
    why = (
        "Regressing on one 0/1 covariate fits each arm's mean: the intercept is the proportion of arm 0 that "
        "fails now, and the slope is arm 1's proportion minus arm 0's."
    )
    return Problem(
        [*story, "Find the increments at the first three events."],
        Grid(["Time", "$b_0$", "$b_1$"], rows),
        hints=[
            "At each event, count who is still at risk in each arm, including the one who fails.",
            "$b_0$ is the proportion of arm 0 failing at that moment. $b_0 + b_1$ is the proportion of arm "
            "1.",
        ],
        solution=lambda: [
            Step(
                "Compare the two arms' proportions",
                why,
                table=Table.of(["Time", "Arm that fails", "$n_0$", "$n_1$", "$b_0$", "$b_1$"], worked),
            )
        ],
        data=data,
    )


@exercise("s3.last_time", "Where the estimate stops", section="III", objective="O1", kind="parts")
def last_time(rng: Rng) -> Problem:
    story, data = _two_arms(rng, whole(rng, 9, 13), lopsided_end=True)
    x, events = data.frame["x"].to_numpy(), data.times[data.failed]
    both = min(data.times[x == arm].max() for arm in (0, 1))
    enough = events[events <= data.times[-2]]
    require((events <= both).sum() >= 3)
    fit = kb.aalen(data, "x")
    mistakes = {
        Misconception(
            "rank_never_checked",
            "That is the last event of all. Can a slope be fitted to those at risk then?",
        ): events[-1],
        Misconception(
            "one_group_overlooked",
            "Two at risk are not enough if they are in the same arm: then $x$ does not vary.",
        ): enough[-1],
    }
    table = Table.of(
        ["Event time", "$n_0$", "$n_1$", "Increment?"],
        [[t, *_at_risk(data, t), "yes" if t <= fit.last_time else "no"] for t in events],
    )
    return Problem(
        story,
        [
            Number(
                fit.last_time,
                None,
                label="What is the time of the last event that has an increment?",
                mistakes=mistakes,
            ),
            Number(
                len(events) - len(fit.cumulative),
                0,
                label="How many events have none?",
                follows=" + ".join(f"(a < {t})" for t in events),
            ),
        ],
        hints=[
            "The regression compares the arms among those still at risk.",
            "Find the time at which one arm runs out of subjects.",
        ],
        solution=lambda: [
            Step(
                "Check each risk set",
                "$X'X$ has an inverse only while both arms have someone at risk.",
                table=table,
                conclusion=where_it_ends(record_of(fit)),
            )
        ],
        data=data,
    )


def _some_increments(rng: Rng, count: int) -> tuple[str, pd.DataFrame]:
    """The first events of a trial, with their increments rounded as they are shown."""
    study, size = pick(rng, STUDIES), whole(rng, 9, 15)
    time = np.sort(rng.choice(np.arange(1, 41), 2 * size, replace=False))
    frame = pd.DataFrame(
        {"time": time, "status": rng.random(2 * size) < 0.7, "x": rng.permutation(np.arange(2 * size) % 2)}
    )
    steps = record_of(kb.aalen(kb.SurvivalData(frame), "x")).steps
    table = pd.DataFrame(
        {"time": steps.times, "n": steps.sets.at_risk[steps.set_of], "b": steps.b[:, 1].round(3)}
    )[:count]
    require(len(table) == count)
    story = (
        f"A trial of {2 * size} {study.subjects} compares {study.treated} ($x = 1$) with {study.control}. "
        f"The event is {study.event}, and time is in {study.units}. Aalen's increments $b$ for $x$ begin:"
    )
    return story, table


@exercise(
    "s3.cumulative",
    "A cumulative coefficient and its confidence interval",
    section="III",
    objective="O2",
    kind="parts",
)
def cumulative(rng: Rng) -> Problem:
    story, table = _some_increments(rng, 6)
    count = whole(rng, 4, 5)
    time, b = whole(rng, int(table["time"][count - 1]), int(table["time"][count]) - 1), table["b"][:count]
    total, se = b.sum(), math.sqrt(b @ b)
    require(b.min() < 0 < b.max())
    last = Misconception("increment_for_total", "That is one increment. $B(t)$ adds all of them up to $t$.")
    added = Misconception(
        "standard_errors_added",
        "Standard errors do not add; variances do. Square first, and take the root last.",
    )
    squared = Misconception(
        "sum_squared", "Square each increment on its own and then add, rather than squaring their sum."
    )
    return Problem(
        [
            story,
            Table.of(
                ["Time", "$b$"],
                [[t, fixed(step, 3)] for t, step in zip(table["time"], table["b"], strict=True)],
            ),
        ],
        [
            Number(total, label=f"What is $B({time})$?", mistakes={last: b.iloc[-1]}),
            Number(
                se, label="What is its standard error?", mistakes={added: b.abs().sum(), squared: abs(total)}
            ),
            Number(
                total - 1.96 * se, 2, label="The lower 95% limit, with $z = 1.96$.", follows="a - 1.96 * b"
            ),
            Number(total + 1.96 * se, 2, label="The upper limit.", follows="a + 1.96 * b"),
        ],
        hints=[
            f"Use the events up to and including time {time}.",
            "Each increment's variance is estimated by its own square.",
        ],
        solution=lambda: [
            Step(
                "Add the increments",
                f"{count} events fall by time {time}.",
                numbers=f"B({time}) = {signed_sum(fixed(step, 3) for step in b)} = {fixed(total, 3)}",
            ),
            Step(
                "Add their squares",
                "Signs vanish here, so every event adds uncertainty.",
                numbers=rf"\mathrm{{SE}} = \sqrt{{{signed_sum(f'{fixed(abs(step), 3)}^2' for step in b)}}} = "
                rf"{fixed(se)}",
            ),
            Step(
                "Go 1.96 standard errors each way",
                "",
                numbers=rf"{fixed(total, 3)} \pm 1.96 \times {fixed(se)} = ({fixed(total - 1.96 * se, 2)}, "
                rf"{fixed(total + 1.96 * se, 2)})",
            ),
        ],
    )


@exercise("s3.weighted_test", "A weighted test of no effect", section="VI", objective="O5", kind="parts")
def weighted_test(rng: Rng) -> Problem:
    story, table = _some_increments(rng, 4)
    b, n = table["b"].to_numpy(), table["n"].to_numpy()
    # The curve is given only to two decimals, and falls fast enough for S(t) to be told from S(t-).
    after = np.cumprod(1 - 1 / n).round(2)
    by_curve = rng.random() < 0.5
    weights = np.append(1.0, after[:-1]) if by_curve else n
    rule = "the Kaplan–Meier estimate just before each event" if by_curve else "the number at risk"
    parts = weights * b
    total, variance = parts.sum(), parts @ parts
    z, decimals = total / math.sqrt(variance), 4 if by_curve else 2
    require(abs(z) > 0.3 and abs(abs(z) - 1.96) > 0.03)
    mistakes = {
        Misconception("weights_left_out", "Multiply each increment by its weight before adding."): b.sum()
    }
    if by_curve:
        why = (
            "That weight already includes the event itself. Use the estimate from the row before; for the "
            "first event it is 1."
        )
        mistakes[Misconception("weight_looks_ahead", why)] = after @ b
    unsquared = Misconception("weight_not_squared", "The whole product $Kb$ is squared, weight and all.")
    no_root = Misconception(
        "no_square_root", "Divide by the standard error, which is the root of the variance."
    )
    shown = [
        [*row[:2], fixed(s, 2), fixed(row[2], 3)] for row, s in zip(table.to_numpy(), after, strict=True)
    ]
    worked = [
        [t, k, number(part), number(part**2, 5)]
        for t, k, part in zip(table["time"], weights, parts, strict=True)
    ]
    verdicts = ["Reject it", "Do not reject it"]
    return Problem(
        [
            story,
            Table.of(["Time $t$", "At risk", r"$\hat S(t)$", "$b$"], shown),
            f"For practice, test for no effect with these four events alone. The weight $K$ is {rule}.",
        ],
        [
            Number(total, decimals, label="What is the weighted sum $U$?", mistakes=mistakes),
            Number(variance, decimals, label="What is its variance?", mistakes={unsquared: weights @ b**2}),
            Number(z, 2, label="What is $z$?", follows="a / sqrt(b)", mistakes={no_root: total / variance}),
            choice(
                verdicts,
                verdicts[int(abs(z) < 1.96)],
                {},
                label="At the two-sided 5% level, what of the hypothesis of no effect?",
                follows="0 if abs(c) > 1.96 else 1",
            ),
        ],
        hints=[
            "Make a column of $Kb$, and another of its square.",
            r"$z = U / \sqrt{\mathrm{Var}(U)}$; compare its size with 1.96.",
        ],
        solution=lambda: [
            Step(
                "Weight each increment",
                f"The weight is {rule}.",
                table=Table.of(
                    ["Time", "$K$", "$Kb$", "$(Kb)^2$"],
                    worked,
                    footer=["Total", None, number(total), number(variance, 5)],
                ),
            ),
            Step(
                "Standardise",
                "",
                numbers=rf"z = \frac{{{number(total)}}}{{\sqrt{{{number(variance, 5)}}}}} = {fixed(z, 2)}",
                conclusion=f"That is {'within' if abs(z) < 1.96 else 'beyond'} ±1.96.",
            ),
        ],
    )
