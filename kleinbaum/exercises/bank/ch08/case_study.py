"""A case study on the data of the book's practice exercises and test, where these answers can be checked."""

from dataclasses import replace

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.data.recurrent_layouts import APPROACHES, GAP_TIME, MARGINAL, POOLED, STRATIFIED
from kleinbaum.display import Step, record_of
from kleinbaum.exercises.authoring import Grid, Number, Problem, Rng, choice, exercise, listing
from kleinbaum.exercises.bank.ch08.layouts import EARLIER_REMOVED
from kleinbaum.exercises.bank.ch08.stratified import POOLED_PRODUCT
from kleinbaum.exercises.cox_material import DF_OF_FULL_MODEL, decision
from kleinbaum.methods.recurrent.members.working import outcomes

_CURVES = {
    "Entry to event 1": (1, MARGINAL),
    "Event 1 to event 2": (2, GAP_TIME),
    "Entry to event 2": (2, MARGINAL),
}
_SHOCKS = (
    "In `defibrillator`, 36 heart patients with an implanted defibrillator were given one of two treatments "
    "(`tx`). The event is a shock from the device, and time is in days."
)


@exercise(
    "ch08.case_three",
    "Three subjects, three curves",
    section="Case study",
    objective="O5",
    kind="table",
    fixed=True,
)
def three_curves(rng: Rng) -> Problem:
    data = datasets.load("ch08_practice")
    curves = {name: kb.event_curve(data, *which) for name, which in _CURVES.items()}
    rows = [
        [
            name,
            *(Number(time, 0, key=f"t{i}{f}") for f, time in enumerate(curve.table["time"][1:], 1)),
            Number(curve.at(30), 2, key=f"S{i}"),
        ]
        for i, (name, curve) in enumerate(curves.items(), 1)
    ]
    return Problem(
        [
            "Each of three subjects has two events. By hand, find the weeks at which each curve steps down, "
            "and its height at week 30.",
            listing(data.frame),
        ],
        Grid(["Curve", "First step", "Second", "Third", r"$\hat S(30)$"], rows),
        hints=[
            "Write down each subject's time on the curve's own time scale, and put the three in order.",
            "The gap-time approach measures from the first event. The stratified and marginal approaches "
            "measure from entry.",
        ],
        solution=lambda: [step for curve in curves.values() for step in curve.working()],
        data=data,
    )


@exercise(
    "ch08.case_pair",
    "Two subjects, three risk sets",
    section="Case study",
    objective="O4",
    kind="table",
    fixed=True,
)
def pair(rng: Rng) -> Problem:
    data = datasets.load("ch08_test_pair")
    sets = [kb.recurrent_risk_sets(data, approach, event=2) for approach in (STRATIFIED, GAP_TIME, MARGINAL)]
    rows = []
    for i, each in enumerate(sets, 1):
        times = each.data.times[each.data.frame["event_number"] == 2]
        sizes = [
            Number(len(each.risk_set(t)), 0, key=f"{who}{i}") for who, t in zip("BL", times, strict=True)
        ]
        rows.append([APPROACHES[each.approach], *sizes])
    return Problem(
        [
            "Under each approach, how many subjects are in the risk set at each second event?",
            listing(data.frame),
        ],
        Grid(["Approach", "At B's", "At L's"], rows),
        hints=[
            "The one who has the event always counts. Is the other at risk for a second event then, on that "
            "time scale?",
            "In the marginal approach, a subject is at risk from entry. In the other two, only after a first "
            "event.",
        ],
        solution=lambda: [
            Step(APPROACHES[each.approach], each.working()[1].why, table=each.working()[1].table)
            for each in sets
        ],
        data=data,
    )


@exercise(
    "ch08.case_shocks",
    "Does treatment prevent shocks?",
    section="Case study",
    objective="O3",
    kind="parts",
    fixed=True,
    software=True,
)
def shocks(rng: Rng) -> Problem:
    data = datasets.load("defibrillator")
    four = kb.recurrent_cox(data, "tx + smoking")
    row, effects = four.table.loc[POOLED, "tx"], four.by_event()
    return Problem(
        [
            f"{_SHOCKS} Use software to fit `tx + smoking`. (The book's Table T.1 comes from data that "
            "differ in one cell, so its numbers are a little different.)"
        ],
        [
            Number(row["ratio"], 2, label="What is the counting-process hazard ratio of `tx`?"),
            Number(row["se"], label="What is the robust standard error of its coefficient?"),
            replace(decision(row["p_value"]), label="What does its robust Wald test decide at the 5% level?"),
            Number(
                effects.tests["df"][MARGINAL],
                0,
                label=(
                    "In the marginal approach, on how many df are coefficients by event tested against "
                    "common ones?"
                ),
                mistakes={DF_OF_FULL_MODEL: 6},
            ),
        ],
        hints=[
            '`fits = kb.recurrent_cox(shocks, "tx + smoking")`, and then `fits.by_event()`.',
            "The Wald statistic is the coefficient over its robust standard error. Compare it with 1.96.",
        ],
        solution=lambda: [*four.working()[1:], effects.working()[1]],
        data=data,
    )


@exercise(
    "ch08.case_shock_curves",
    "How long until a shock?",
    section="Case study",
    objective="O5",
    kind="parts",
    fixed=True,
    software=True,
)
def shock_curves(rng: Rng) -> Problem:
    data = datasets.load("defibrillator")
    sets, pooled = kb.recurrent_risk_sets(data), kb.kaplan_meier(data)
    first, gap, second = (kb.event_curve(data, *which) for which in _CURVES.values())
    nothing = "It is not a survival probability"
    why = (
        "Each factor of a Kaplan–Meier product is a probability among those who have come through all the "
        "earlier ones. Pooled risk sets keep those who did not. By day 68 every patient has had a shock, yet "
        "the product is still above 0. Minus its logarithm is close to the mean number of shocks per patient."
    )
    return Problem(
        [f"{_SHOCKS} Use software."],
        [
            Number(
                len(sets.risk_set(68)),
                0,
                label="How many are in the counting-process risk set on day 68?",
                mistakes={EARLIER_REMOVED: 0},
            ),
            Number(len(sets.risk_set(97)), 0, label="And on day 97?"),
            Number(
                first.at(51),
                2,
                label="What is the probability of no shock by day 51?",
                mistakes={POOLED_PRODUCT: pooled.at(51)},
            ),
            Number(gap.at(40), 2, label="Of no second shock within 40 days of the first?"),
            Number(second.at(80), 2, label="Of no second shock by day 80?"),
            choice(
                [
                    "The probability of no shock by day 68",
                    "The probability that a gap lasts over 68 days",
                    nothing,
                ],
                nothing,
                {},
                label=(
                    f"The product of $(n_f - m_f)/n_f$ over all shocks up to day 68 is {pooled.at(68):.2f}. "
                    "What does that estimate?"
                ),
            ),
        ],
        hints=[
            '`kb.recurrent_risk_sets(shocks).risk_set(68)`; `kb.event_curve(shocks, 2, "gap-time").at(40)`.',
            "A subject stays in the counting-process risk set after a shock. Each probability is read from a "
            "different curve.",
        ],
        solution=lambda: [
            Step(
                "Count the risk sets",
                "A patient stays at risk after a shock. Nobody leaves before day 68.",
                table=outcomes(record_of(sets).strata[0]),
            ),
            *(curve.working(at=t)[1] for curve, t in ((first, 51), (gap, 40), (second, 80))),
            Step("Kaplan–Meier on all the rows", why),
        ],
        data=data,
    )
