"""Covariates that change: their summaries, their rows and their likelihood."""

import math

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed, number
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    exercise,
    listing,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.cox_material import hand_study

LOOK_AHEAD = Misconception(
    "later_readings_used",
    "That uses a reading taken later. The hazard at a time can depend only on the past.",
)


@exercise("s2.exposure_summary", "Summarise a history", section="I", objective="O1", kind="parts")
def exposure_summary(rng: Rng) -> Problem:
    agent = pick(rng, ["silica dust", "benzene", "welding fume", "radon", "wood dust"])
    times, levels = np.cumsum(rng.integers(1, 5, 5)), rng.integers(1, 13, 5)
    known, gaps = whole(rng, 3, 4), np.diff(times, prepend=0)
    require(gaps[known] > 1 and np.ptp(gaps[:known]) > 0 and levels[known:].max() > levels[:known].max())
    time = int(times[known - 1]) + 1
    worker = kb.SurvivalData(pd.DataFrame({"time": [times[-1] + 1], "status": 0}))
    history = kb.history(worker, "level", dict(zip(times.tolist(), levels.tolist(), strict=True)), before=0)
    found = history.at(time).iloc[0]
    no_gaps = Misconception(
        "readings_added_without_gaps", "A dose is a level times a time. Multiply each reading by its years."
    )
    weighted = Misconception(
        "time_weighted_mean", "That weights each reading by its years. The plain mean counts each one once."
    )
    return Problem(
        [
            f"A worker's badge is read from time to time. Each reading is the average level of {agent} since "
            f"the reading before, or since year 0. Someone else in the cohort dies at year {time}, so the "
            "model needs this worker's history then. Use only the readings taken by that time.",
            Table.of(["Year", *map(number, times)], [["Reading", *levels]], left={0}),
        ],
        [
            Number(found["maximum"], 0, label="What is the maximum?", mistakes={LOOK_AHEAD: levels.max()}),
            Number(
                found["mean"],
                2,
                label="What is the plain mean of the readings?",
                mistakes={LOOK_AHEAD: levels.mean(), weighted: found["cumulative"] / times[known - 1]},
            ),
            Number(
                found["cumulative"],
                0,
                label="What is the cumulative dose, up to the latest of those readings?",
                mistakes={LOOK_AHEAD: float(levels @ gaps), no_gaps: levels[:known].sum()},
            ),
        ],
        hints=[
            f"Cover up every reading after year {time}.",
            "For the dose, multiply each reading by the years since the one before, and add.",
        ],
        solution=lambda: history.working(at=time)[-1:],
    )


@exercise(
    "s2.changing_likelihood", "A likelihood with a changing habit", section="II", objective="O2", kind="parts"
)
def changing_likelihood(rng: Rng) -> Problem:
    data, ratio = hand_study(rng, 5), between(rng, 1.5, 4, 1)
    deaths = data.times[data.failed][:3]
    smoking = rng.integers(2, size=(5, 3))
    at_risk = data.times[:, None] >= deaths
    last = smoking[np.arange(5), at_risk.sum(axis=1) - 1]
    dying = np.flatnonzero(data.failed)[:3]

    def by_hand(values: np.ndarray, members: np.ndarray = at_risk) -> np.ndarray:
        weights = ratio**values * members
        return weights[dying, np.arange(3)] / weights.sum(axis=0)

    wrong = {
        Misconception(
            "covariate_frozen_at_entry", "That keeps everyone's first value. Use the column of this death."
        ): by_hand(smoking[:, :1]),
        Misconception(
            "last_value_throughout",
            "That uses each person's last value, which was not yet known at this time.",
        ): by_hand(last[:, None]),
        Misconception(
            "censored_left_out", "The censored subject belongs in every risk set until they leave."
        ): by_hand(smoking, at_risk & data.failed[:, None]),
    }
    require(all(np.abs(values - by_hand(smoking)).max() > 0.01 for values in wrong.values()))
    varying = {"smoke": lambda _, t: smoking[:, min(int(np.searchsorted(deaths, t)), 2)]}
    likelihood = kb.cox_likelihood(data, "", varying=varying)
    factors = likelihood.factors(math.log(ratio))["factor"].to_numpy()
    shown = {
        f"smokes at {number(t)}": np.where(at_risk[:, k], smoking[:, k].astype(str), "")
        for k, t in enumerate(deaths)
    }
    return Problem(
        [
            "Five people are followed until death (`status` = 1) or censoring. Each one's smoking is known "
            "at the first "
            "three "
            r"deaths, for as long as they are at risk. The hazard ratio for smoking *now* is $e^\beta = "
            rf"{ratio}$.",
            listing(data.frame.assign(**shown)),
        ],
        [
            Number(
                factors[k],
                label=f"What is the likelihood's factor for the death at time {number(time)}?",
                mistakes={why: values[k] for why, values in wrong.items()},
            )
            for k, time in enumerate(deaths)
        ],
        hints=[
            "Each death uses one column of the table, for everyone who is at risk.",
            f"A smoker weighs {ratio}, and anyone else 1. Divide the weight of the one who dies by the "
            "total.",
        ],
        solution=lambda: [
            Step(
                f"The death at time {number(time)}",
                f"{data.subject_names[dying[k]]} dies, and "
                f"{'smokes' if smoking[dying[k], k] else 'does not smoke'} "
                f"then. Of the {at_risk[:, k].sum()} at risk, {smoking[at_risk[:, k], k].sum()} smoke.",
                numbers=rf"\frac{{{number(ratio ** smoking[dying[k], k])}}}"
                rf"{{{' + '.join(number(ratio**z) for z in smoking[at_risk[:, k], k])}}} = "
                rf"{fixed(factors[k], 3)}",
            )
            for k, time in enumerate(deaths)
        ],
    )


@exercise("s2.recipient_rows", "Write a recipient's rows", section="III", objective="O2", kind="table")
def recipient_rows(rng: Rng) -> Problem:
    organ, wait, lived = (
        pick(rng, ["heart", "liver", "lung", "kidney"]),
        whole(rng, 8, 150),
        whole(rng, 20, 400),
    )
    patient = kb.SurvivalData(pd.DataFrame({"time": [wait + lived], "status": 1, "wait": wait}))
    rows = kb.switch_on(patient, "wait", "transplant", closed="right")
    immortal = Misconception(
        "waiting_counted_as_treated",
        "While waiting, the patient had no transplant. Crediting that time to it makes any treatment look "
        "good.",
    )
    reset = Misconception(
        "clock_reset", "Time is still measured from entry. The second row starts where the first one stops."
    )
    twice = Misconception("event_on_both_rows", "The patient was alive when the first row ended.")
    slips: dict[str, dict[Misconception, float]] = {
        "z1": {immortal: 1},
        "d1": {twice: 1},
        "start2": {reset: 0},
        "stop2": {reset: lived},
    }
    values = np.column_stack([rows.entries, rows.times, rows.frame["transplant"], rows.failed])
    headers = ["Row", "Start", "Stop", "Transplant", "Death"]
    cells = [
        [
            k,
            *(
                Number(value, 0, key=f"{name}{k}", mistakes=slips.get(f"{name}{k}", {}))
                for name, value in zip(("start", "stop", "z", "d"), row, strict=True)
            ),
        ]
        for k, row in enumerate(values, 1)
    ]
    return Problem(
        [
            f"A patient joins the list for a {organ} on day 0, receives one at the end of day {wait}, and "
            "dies "
            f"{lived} days after that. Write the two (start, stop] rows, with 1 for yes and 0 for no."
        ],
        Grid(headers, cells),
        hints=[
            "One row is for the wait and one for the time after it, both measured from entry.",
            "A covariate that begins with the transplant is 0 in the first row. Only the last row can end in "
            "death.",
        ],
        solution=lambda: [
            Step(
                "Cut the follow-up at the transplant",
                f"Death comes on day {wait} + {lived} = {wait + lived}. Each row says what was true during "
                "it.",
                table=Table.of(headers, [[k, *row] for k, row in enumerate(values, 1)]),
            )
        ],
    )
