"""Rows of follow-up, and what each risk set sees of them."""

from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, fixed
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    listing,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.cox_material import COHORTS, hand_study
from kleinbaum.exercises.variants import or_asking

EVENT_ON_EVERY_ROW = Misconception(
    "event_on_every_row",
    "The status says how *that interval* ended. The subject was still event-free at the end of the earlier "
    "ones.",
)
ALL_FROM_ZERO = Misconception(
    "rows_start_at_zero",
    "If every row started at 0, the subject would be in the early risk sets several times. Each row starts "
    "where the last stopped.",
)


@exercise(
    "ch06.lay_out_rows", "From wide data to (start, stop] rows", section="IX", objective="O2", kind="table"
)
def lay_out_rows(rng: Rng) -> Problem:
    cohort, (*times, end) = pick(rng, COHORTS), np.cumsum([0, *rng.integers(3, 15, 3)]).tolist()
    doses, status = (10 * rng.choice(np.arange(2, 16), 3, replace=False)).tolist(), int(rng.random() < 0.75)
    wide = {"time": end, "status": status}
    for k in range(3):
        wide |= {f"dose{k + 1}": doses[k], f"from{k + 1}": times[k]}
    frame = pd.DataFrame(wide, index=[1])
    history = kb.history(kb.SurvivalData(frame), "dose", {f"from{k}": f"dose{k}" for k in (1, 2, 3)})
    shifted = Misconception(
        "dose_one_row_early", "That dose *begins* when this row stops, so it belongs to the next row."
    )
    rows: list[list[Any]] = [
        [
            k,
            Number(row.start, None, key=f"start{k}", mistakes={ALL_FROM_ZERO: 0} if k > 1 else {}),
            Number(row.time, None, key=f"stop{k}"),
            Number(
                row.status,
                None,
                key=f"status{k}",
                mistakes={EVENT_ON_EVERY_ROW: 1} if status and k < 3 else {},
            ),
            Number(row.dose, None, key=f"dose{k}", mistakes={shifted: doses[k]} if k < 3 else {}),
        ]
        for k, row in enumerate(history.start_stop().frame.itertuples(), 1)
    ]
    return Problem(
        [
            f"{cohort.opening} Here is one subject, with three doses of a drug (mg) and the {cohort.unit} "
            "from which "
            "each was taken. `status` is 1 for the event and 0 for censoring.",
            listing(frame),
            "Write the same record as (start, stop] rows.",
        ],
        Grid(["Row", "Start", "Stop", "Status", "Dose"], rows),
        hints=["A new row starts whenever the dose changes.", "Only the last row can end in the event."],
        solution=history.working,
        data=frame,
    )


@exercise(
    "ch06.likelihood_factor", "One factor of the likelihood", section="IX", objective="O1", kind="parts"
)
def likelihood_factor(rng: Rng) -> Problem:
    data, beta, delta = (
        hand_study(rng, 5, "x", unit="months"),
        between(rng, 0.3, 0.9, 1),
        pick(rng, (-0.15, -0.1, 0.05, 0.1)),
    )
    x, times = data.frame["x"].to_numpy(), data.times
    row = pick(rng, np.flatnonzero(data.failed[:2]).tolist())
    t, at_risk = times[row], np.arange(5) >= row
    require(t > 1 and x[row + 1 :].any() and not data.failed[row:].all())
    members = kb.cox_likelihood(data, "x", varying={"x × t": "x * t"}).risk_set(t, [beta, delta])
    terms, everyone = members.table["multiplier"], np.exp(x * (beta + delta * t))
    own = Misconception(
        "own_time_in_product",
        "That multiplies each person's $x$ by their *own* time. Everyone in a risk set is read at the time "
        "of its failure.",
    )
    censored = Misconception(
        "censored_left_out",
        "Someone censored later was still at risk at this time, and belongs in the denominator.",
    )
    gone = Misconception("earlier_failure_kept", "Whoever failed before this time is no longer at risk.")
    mistakes = {
        own: np.exp(x * (beta + delta * times))[at_risk].sum(),
        censored: everyone[at_risk & data.failed].sum(),
    }
    return Problem(
        [
            r"Five people are followed, in months. The model is $h_0(t) \exp[\beta x + \delta (x \times "
            r"t)]$.",
            listing(data.frame),
            rf"Take $\beta = {fixed(beta, 1)}$ and $\delta = {fixed(delta, 2)}$, and work out the "
            r"likelihood's factor for "
            f"the failure at month {t:g}. The baseline hazard cancels, so leave it out.",
        ],
        [
            Number(terms[row], 3, label="What is the numerator?"),
            Number(
                terms.sum(),
                3,
                label="What is the denominator?",
                mistakes=mistakes | ({gone: everyone.sum()} if row else {}),
                tolerance=0.002,
            ),
            Number(members.factor, 3, label="What is the factor?", follows="a / b"),
        ],
        hints=[
            f"The risk set is everyone whose time is {t:g} or more.",
            rf"Each member with $x = 1$ gives $e^{{\beta + {t:g} \delta}}$, and each with $x = 0$ gives 1.",
        ],
        solution=lambda: members.working()[:2],
        data=data,
    )


WAIT_CREDITED = Misconception(
    "wait_counted_as_treated",
    "That counts the waits as treated time. Nobody who was treated could have died while waiting, so this "
    "flatters the treatment.",
)
WAIT_DISCARDED = Misconception(
    "wait_thrown_away",
    "That leaves out the waits of those who were treated later. They were alive and untreated then, and "
    "that time counts.",
)


@exercise("ch06.waiting_list", "File the waiting time", section="VIII", objective="O7", kind="parts")
@or_asking(
    "d",
    "Which model would count the waits as treated time?",
    "A Cox model with a variable that is 1 for everyone who was ever treated",
    [
        "A Cox model with a variable that is 0 during the wait and 1 after it",
        "A Cox model in which the treated enter the study only when they are treated",
    ],
    slip=("sound_model_blamed", "That model counts the waits as untreated time, as you just did."),
    because="A variable that is 1 from listing credits the treatment with the wait: immortal time bias.",
)
def waiting_list(rng: Rng) -> Problem:
    treatment = pick(rng, ("a donor kidney", "a donor liver", "a stem-cell graft", "valve surgery"))
    order, waits = rng.permutation(7), rng.integers(2, 12, 4)
    times = np.concatenate([waits + rng.integers(2, 20, 4), rng.integers(2, 14, 3)])[order]
    waits, status = (
        np.append(waits, [np.nan] * 3)[order],
        np.array([1, 1, whole(rng, 0, 1), 0, 1, 1, whole(rng, 0, 1)])[order],
    )
    frame = pd.DataFrame({"patient": np.arange(1, 8), "wait": waits, "time": times, "status": status})
    rows = kb.switch_on(
        kb.SurvivalData(frame, id="patient", unit="months"), "wait", "treated", closed="right"
    )
    treated, waited = rows.frame["treated"].to_numpy(), np.nansum(waits)
    time, deaths = (np.bincount(treated, values) for values in (rows.times - rows.entries, rows.failed))
    ratio = deaths[1] / time[1] / (deaths[0] / time[0])
    clock = Misconception(
        "clock_reset",
        "That compares months since treatment with months since listing, and still loses the waits.",
    )
    right = "A Cox model with a variable that is 0 during the wait and 1 after it"
    flawed = {
        "A Cox model with a variable that is 1 for everyone who was ever treated": WAIT_CREDITED,
        "A Cox model that times the treated from their treatment, and the others from listing": clock,
        "A Cox model in which the treated enter the study only when they are treated": WAIT_DISCARDED,
    }
    arithmetic = rf"\frac{{{deaths[1]:g} / {time[1]:g}}}{{{deaths[0]:g} / {time[0]:g}}} = {fixed(ratio, 2)}"
    return Problem(
        [
            f"Seven patients join a list for {treatment}. `wait` is the month of treatment, if it came, and "
            "`time` "
            "the month of death (`status` = 1) or censoring. Both are counted from joining the list.",
            listing(frame.astype(object).where(frame.notna(), "never")),
        ],
        [
            Number(
                time[1],
                None,
                label="How many months are lived after treatment, in all?",
                mistakes={WAIT_CREDITED: time[1] + waited},
            ),
            Number(
                time[0],
                None,
                label="How many are lived untreated?",
                mistakes=dict.fromkeys((WAIT_CREDITED, WAIT_DISCARDED), time[0] - waited),
            ),
            Number(
                ratio,
                2,
                label="What is the death rate after treatment over the rate untreated?",
                follows=f"{deaths[1]} / a / ({deaths[0]} / b)",
            ),
            choice(rng, right, flawed, label="Which model files the time as you just did?"),
        ],
        hints=[
            "Cut each treated patient's time in two at the treatment.",
            "The first piece is untreated time, and ends without a death.",
        ],
        solution=lambda: [
            Step(
                "Cut follow-up at the treatment",
                "Each wait is a row of untreated time.",
                table=listing(rows.frame.drop(columns="wait")),
            ),
            Step(
                "Divide deaths by time",
                f"{right} compares the same rows, risk set by risk set.",
                numbers=arithmetic,
            ),
        ],
        data=frame,
    )
