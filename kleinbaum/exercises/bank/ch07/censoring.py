"""Kinds of censoring, the likelihood that they make, and the person-period layout."""

import math
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed, number, signed_sum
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
)
from kleinbaum.exercises.bank.ch07.shared import away_from_zero, error, printout, trial

_NAMES = ("Amara", "Bo", "Chen", "Dita", "Emeka", "Farid", "Greta", "Hana", "Ivo", "Jun")
_KINDS = ("exact", "right", "left", "interval")


def _four_kinds(rng: Rng) -> kb.IntervalData:
    """One subject of each kind, in random order."""
    exact, last, first, low = whole(rng, 2, 9), whole(rng, 6, 12), whole(rng, 2, 4), whole(rng, 3, 7)
    limits = some(rng, [(exact, exact), (last, None), (None, first), (low, low + whole(rng, 2, 5))], 4)
    lower, upper = zip(*limits, strict=True)
    return kb.IntervalData({"id": some(rng, _NAMES, 4), "lower": lower, "upper": upper}, id="id")


def _subjects(data: kb.IntervalData) -> list[tuple[str, str, int, int]]:
    """Each subject's name, kind, and limits; an open upper end repeats the lower."""
    ends = np.where(np.isinf(data.uppers), data.lowers, data.uppers)
    rows = zip(data.frame["id"], data.kinds, data.lowers, ends, strict=True)
    return [(name, kind.partition("-")[0], int(low), int(high)) for name, kind, low, high in rows]


@exercise("ch07.kinds_of_censoring", "Which kind of censoring?", section="X", objective="O8", kind="table")
def kinds_of_censoring(rng: Rng) -> Problem:
    data = _four_kinds(rng)
    side = Misconception(
        "side_misread",
        "The name says on which side of the known time the *event* lies, with time running right.",
    )
    found = Misconception(
        "detection_as_event", "A positive test shows only that the infection had begun by then."
    )
    first_test = Misconception(
        "first_test_as_limit", "The lower limit is the *last* time known to be free of it."
    )
    rows, bounds = [], []
    for i, (name, kind, low, high) in enumerate(_subjects(data), 1):
        history = {
            "exact": f"fell ill on the very day of infection, at month {high}",
            "right": f"negative at months 1 and {low}, then moved away",
            "left": f"positive at the first test, at month {high}",
            "interval": f"negative at months 1 and {low}, positive at {high}",
        }[kind]
        wrong = {
            "right": {"left": side},
            "left": {"right": side, "exact": found},
            "interval": {"exact": found},
        }
        slip = {first_test: 1} if kind in ("right", "interval") else {}
        lower = Number(low, 0, key=f"lower{i}", mistakes=slip)
        rows.append([name, history, choice(_KINDS, kind, wrong.get(kind, {}), key=f"kind{i}"), lower])
        bounds.append([name, kind, low, None if kind == "right" else high])
    return Problem(
        [
            "Four people, all uninfected at month 0, are tested now and then for an infection that is "
            "usually silent. For each, say how the time of infection is censored, and give the lower limit: "
            "the earliest that the infection can have begun, as a month."
        ],
        Grid(["subject", "history", "kind", "lower limit"], rows),
        hints=[
            "Draw a time line for each person, and shade where the infection could have begun.",
            "The infection came after the last negative test, and by the first positive one. Either of those "
            "may be missing.",
        ],
        solution=lambda: [
            Step(
                "Bracket each event",
                "The event lies after the last negative test, or after 0, and no later than the first "
                "positive one. With no positive test there is no upper limit.",
                table=Table.of(["subject", "kind", "lower", "upper"], bounds, left={0, 1}),
            )
        ],
        data=data.frame,
    )


@exercise("ch07.likelihood", "A likelihood, factor by factor", section="X", objective="O7", kind="table")
def likelihood(rng: Rng) -> Problem:
    data, rate = _four_kinds(rng), between(rng, 0.08, 0.2)
    ours, at = kb.parametric_likelihood(data, "", "exponential", "ph"), [math.log(rate)]
    factors, curve = np.exp(ours.contributions(at).to_numpy()), kb.distribution("exponential", rate=rate)
    as_event = Misconception(
        "censored_as_event",
        "The density is for a time seen exactly. A censored time takes an area: a probability.",
    )
    tail = Misconception(
        "wrong_tail", "$S(t)$ is the probability of an event *after* $t$. Which side is this one on?"
    )
    no_survival = Misconception(
        "hazard_for_density", "To fail at $t$ one must first reach it: $f(t) = h(t) S(t)$."
    )
    added = Misconception(
        "added_before_logging", "Independent factors multiply. Add their logs, not the factors."
    )
    rows: list[list[Any]] = []
    for i, ((name, kind, low, high), factor) in enumerate(zip(_subjects(data), factors, strict=True), 1):
        known = {"exact": f"at {high}", "right": f"after {low}", "left": f"before {high}"}
        mistakes = {no_survival: rate} if kind == "exact" else {as_event: curve.density(high)}
        mistakes |= {tail: 1 - factor} if kind in ("left", "right") else {}
        cell = Number(factor, 4, key=f"L{i}", mistakes=mistakes)
        rows.append([name, known.get(kind, f"between {low} and {high}"), cell])
    return Problem(
        [
            f"The time to {pick(rng, STUDIES).event} is taken to be exponential, with "
            rf"$\lambda = {rate}$ a month. Find each subject's factor in the likelihood."
        ],
        [
            Grid(["subject", "month of the event", "factor"], rows),
            Number(
                ours.loglik(at),
                2,
                label="What is the log likelihood?",
                follows="log(L1 * L2 * L3 * L4)",
                mistakes={added: math.log(factors.sum())},
            ),
        ],
        hints=[
            r"Here $S(t) = e^{-\lambda t}$ and $f(t) = \lambda e^{-\lambda t}$.",
            "The four kinds of factor are $f(t)$, $S(t)$, $1 - S(t)$ and $S(a) - S(b)$.",
        ],
        solution=lambda: ours.working(at)[:2],
        data=data.frame,
    )


@exercise("ch07.person_period", "Laying out person-periods", section="XI", objective="O8", kind="table")
def person_period(rng: Rng) -> Problem:
    study, count = pick(rng, STUDIES), whole(rng, 5, 7)
    periods, status = rng.integers(1, 4, count), (rng.random(count) < 0.65).astype(int)
    data = kb.SurvivalData({"id": some(rng, _NAMES, count), "time": periods, "status": status}, id="id")
    require(periods.max() == 3 and status[periods == 1].any() and status[periods > 1].any())
    laid = kb.person_period(data, [1, 2]).frame
    totals = laid.groupby("period")["event"].agg(["size", "sum"])
    kept_on = Misconception("rows_after_event", "A subject has no rows after the period of the event.")
    copied = Misconception(
        "outcome_copied", "The outcome is 1 only in the period in which the event happens."
    )
    rows = [
        [
            j,
            Number(
                size, 0, key=f"n{j}", mistakes={kept_on: size + status[periods < j].sum()} if j > 1 else {}
            ),
            Number(events, 0, key=f"y{j}", mistakes={copied: status[periods >= j].sum()} if j == 1 else {}),
        ]
        for j, size, events in totals.itertuples()
    ]
    histories = [
        [name, f"event found at visit {j}" if failed else f"event-free at visit {j}, the last attended"]
        for name, j, failed in data.frame.itertuples(index=False)
    ]
    shown = laid[["id", "event", "d1", "d2", "d3"]]
    return Problem(
        [
            f"Some {study.subjects} are checked for {study.event} at three yearly visits. Period 1 ends at "
            "visit 1, and so on.",
            Table.of(["subject", "history"], histories, left={0, 1}),
            "Lay the data out for a binary regression, and count the rows.",
        ],
        Grid(["period", "rows", "rows with outcome 1"], rows),
        hints=[
            "Give each subject one row for every period up to and including their last.",
            "The outcome is 0 in every row, except the last row of a subject who had the event.",
        ],
        solution=lambda: [
            Step(
                "Write a row for each period begun",
                "The indicators say which period a row is. Count the 1s in each, and those of them with an "
                "event.",
                table=Table.of(
                    ["subject", "event", "$D_1$", "$D_2$", "$D_3$"], shown.to_numpy().tolist(), left={0}
                ),
            )
        ],
        data=data,
    )


@exercise("ch07.period_output", "A discrete-time printout", section="XI", objective="O8", kind="parts")
def period_output(rng: Rng) -> Problem:
    (_, story), link = trial(rng), pick(rng, ["logit", "complementary log-log"])
    periods, effect = [-between(rng, 0.3, 1.6, 3) for _ in range(3)], -away_from_zero(rng, 0.3, 0.8)
    inverses = [lambda x: 1 / (1 + math.exp(-x)), lambda x: -math.expm1(-math.exp(x))]
    inverse, other = inverses if link == "logit" else inverses[::-1]
    first, second = (inverse(b + effect) for b in periods[:2])
    links = Misconception(
        "links_confused",
        "That belongs to the other link. The logit goes with odds, and the complementary log-log with "
        "hazards.",
    )
    cumulative = Misconception(
        "period_risk_as_cumulative",
        "A period's risk is for those who begin it. They must get through period 1 too.",
    )
    ratios = ["an odds ratio", "a hazard ratio"] if link == "logit" else ["a hazard ratio", "an odds ratio"]
    terms = {f"D{j}": b for j, b in enumerate(periods, 1)} | {"trt": effect}
    formula = r"P = 1 / (1 + e^{-x})" if link == "logit" else r"P = 1 - \exp(-e^{x})"
    return Problem(
        [
            f"{story} Follow-up is cut into three periods, and a binary regression is fitted with the "
            f"**{link}** link. Take `trt` = 1.",
            printout({term: (b, error(rng, b)) for term, b in terms.items()}),
        ],
        [
            Number(first, label="The risk in period 1.", mistakes={links: other(periods[0] + effect)}),
            Number(
                second,
                label="The risk in period 2, for someone who begins it.",
                mistakes={links: other(periods[1] + effect)},
            ),
            Number(
                (1 - first) * (1 - second),
                label="The probability of getting through both periods.",
                follows="(1 - a) * (1 - b)",
                mistakes={cumulative: 1 - second},
            ),
            choice(sorted(ratios), ratios[0], {ratios[1]: links}, label=r"What is $e^{\beta}$ for `trt`?"),
        ],
        hints=["Add the period's coefficient and that of `trt`.", f"Call that sum $x$. Then ${formula}$."],
        solution=lambda: [
            Step(
                "Undo the link",
                "There is no intercept: $x$ is the period's coefficient plus that of `trt`.",
                formula,
                [
                    rf"x = {signed_sum([number(b), number(effect)])}, \qquad P_{j} = "
                    rf"{fixed(inverse(b + effect))}"
                    for j, b in enumerate(periods[:2], 1)
                ],
            ),
            Step(
                "Multiply the probabilities of getting through",
                "Each risk is conditional on reaching its period, as in a Kaplan–Meier product.",
                numbers=f"(1 - {fixed(first)}) (1 - {fixed(second)}) = "
                f"{fixed((1 - first) * (1 - second), 3)}",
                conclusion=rf"With this link, $e^{{\beta}}$ is {ratios[0]}.",
            ),
        ],
    )
