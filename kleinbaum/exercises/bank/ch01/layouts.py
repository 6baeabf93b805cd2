"""The layouts of survival data, risk sets and averages."""

from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum.display import Step, Table, number
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    as_data,
    between,
    choice,
    exercise,
    hand_times,
    pick,
    require,
    some,
    whole,
    written_out,
)
from kleinbaum.exercises.bank.ch01.censoring import CENSORING_AS_EVENT
from kleinbaum.exercises.bank.ch02.curves import CENSORED_KEPT, TIED_CENSORING_EARLY, TIES_ONCE, follow_up

FAILURES_ONLY = Misconception(
    "censored_time_left_out",
    "The censored subjects' time has been left out. They were at risk for all of it.",
)
RISK_FOR_RATE = Misconception(
    "risk_for_rate", "That divides by people. A hazard divides by their total *time*."
)
ALL_AS_EVENTS = Misconception("all_counted_as_events", "Only the times without a + are events.")
HIGHER_IS_BETTER = Misconception(
    "higher_hazard_read_as_better", "The hazard is the rate of failing, so lower is better."
)
UPSIDE_DOWN = Misconception(
    "ratio_upside_down", "The group named after 'against' is the reference: it goes below."
)


@exercise("ch01.rows", "From a list to rows", section="V", objective="O9", kind="table")
def rows_from_lists(rng: Rng) -> Problem:
    study = pick(rng, STUDIES)
    times, status = some(rng, range(1, 25), 4), [*some(rng, [0, 1], 2), *some(rng, [0, 1], 2)]
    lists = {1: written_out(times[:2], status[:2]), 0: written_out(times[2:], status[2:])}
    data = kb.from_notation(lists, by="x", unit=study.units)
    reversed_ = Misconception(
        "status_reversed", "The status records the *event*: 1 if it was seen, 0 for a +."
    )
    rows = [
        [
            row.id,
            Number(row.time, 0, key=f"t{row.id}"),
            Number(row.status, 0, key=f"d{row.id}", mistakes={reversed_: 1 - row.status}),
            Number(row.x, 0, key=f"x{row.id}"),
        ]
        for row in data.frame.itertuples()
    ]
    headers = ["Subject", "Time $t$", "Status $d$", "Group $X$"]
    why = "The time is written as it is, with or without a plus. The plus goes into the status, as a 0."
    return Problem(
        [
            f"These are times until {study.event}, in {study.units}; a + marks a censored time. Enter the "
            "four subjects in the order given.",
            f"{study.treated.capitalize()} ($X = 1$): **{lists[1]}**. {study.control.capitalize()} ($X = "
            f"0$): **{lists[0]}**.",
        ],
        Grid(headers, rows),
        hints=[
            "Every subject gets a row, censored or not.",
            "The time is the number without its plus. The status is 0 if there was a plus, and 1 if not.",
        ],
        solution=lambda: [Step("One row each", why, table=Table.of(headers, data.frame.to_numpy().tolist()))],
        data=data,
    )


@exercise("ch01.start_stop", "Rows for repeated events", section="V", objective="O9", kind="table")
def start_stop(rng: Rng) -> Problem:
    *events, end = sorted(some(rng, range(2, 37), whole(rng, 3, 4)))
    history = kb.SurvivalData({"id": 1, "time": [*events, end], "status": [1] * len(events) + [0]}, id="id")
    data = kb.start_stop(history, recurrent=True)
    from_zero = Misconception("every_start_zero", "Each row takes up where the one before stopped.")
    length = Misconception(
        "length_for_stop", "That is the row's length. Start and stop are both measured from entry."
    )
    rows = [
        [
            row.interval,
            Number(row.start, 0, key=f"start{row.interval}", mistakes={from_zero: 0}),
            Number(row.time, 0, key=f"stop{row.interval}", mistakes={length: row.time - row.start}),
            Number(row.status, 0, key=f"d{row.interval}", mistakes={CENSORING_AS_EVENT: 1}),
        ]
        for row in data.frame.itertuples()
    ]
    return Problem(
        [
            f"A child with asthma is followed from month 0, and has attacks at months "
            f"{', '.join(map(str, events[:-1]))} and {events[-1]}. Follow-up ends, with no further attack, "
            f"at month {end}. Write this as start–stop rows."
        ],
        Grid(["Row", "Start", "Stop", "Status $d$"], rows),
        hints=[
            "A row stops at each attack. One more row covers the quiet time at the end.",
            "Each row starts where the last one stopped. Its status is 1 only if it ends with an attack.",
        ],
        solution=lambda: kb.follow_up(data).working()[:1],
        data=data,
    )


def _sample(rng: Rng, count: int) -> tuple[Any, Any]:
    """Times with both kinds of tie, and a censoring before the first failure."""
    times, status = hand_times(rng, count - 1, censored=0.4)
    return np.append(1, times + 1), np.append(0, status)


def ordered_grid(data: kb.SurvivalData) -> Grid:
    """The table of ordered failure times, with its counts left blank."""
    times, failed, table = data.times, data.failed, kb.failure_table(data).table
    following = [*table["time"][1:], np.inf]
    early = Misconception(
        "boundary_censoring_a_row_early",
        "Someone censored exactly at a failure time belongs to that time's row.",
    )
    rows = []
    for f, line in enumerate(table.itertuples()):
        sizes = {
            CENSORED_KEPT: data.n - np.sum(failed & (times < line.time)),
            TIED_CENSORING_EARLY: line.at_risk - np.sum(~failed & (times == line.time)),
        }
        shifted = np.sum(~failed & (times > line.time) & (times <= following[f]))
        rows.append(
            [
                line.time,
                Number(
                    line.at_risk,
                    0,
                    key=f"n{f}",
                    mistakes=sizes,
                    follows=(f"n{f - 1} - m{f - 1} - q{f - 1}" if f > 0 else ""),
                ),
                Number(line.events, 0, key=f"m{f}", mistakes={TIES_ONCE: min(line.events, 1)}),
                Number(line.censored, 0, key=f"q{f}", mistakes={early: shifted}),
            ]
        )
    return Grid(["$t_{(f)}$", "At risk $n_f$", "Fail $m_f$", "Censored $q_f$"], rows)


@exercise("ch01.ordered_table", "Fill in the ordered table", section="VI", objective="O10", kind="table")
def ordered_table(rng: Rng) -> Problem:
    study, (times, status) = pick(rng, STUDIES), _sample(rng, whole(rng, 10, 11))
    require(len(set(times[status == 1])) <= 4)
    data = as_data({"all": (times, status)}, study.units)
    return Problem(
        [
            *follow_up(study, times, status),
            "$q_f$ counts those censored from that row's time up to, but not including, the next row's.",
        ],
        ordered_grid(data),
        hints=[
            "$n_f$ counts every time, with or without a +, that is at least $t_{(f)}$.",
            "Each row's $n_f - m_f - q_f$ is the next row's $n_f$. In the last row it comes to 0.",
        ],
        solution=kb.failure_table(data).working,
        data=data,
    )


@exercise("ch01.risk_set", "How large is the risk set?", section="VI", objective="O10", kind="number")
def risk_set(rng: Rng) -> Problem:
    study, (times, status) = pick(rng, STUDIES), _sample(rng, whole(rng, 11, 15))
    data, time = as_data({"all": (times, status)}, study.units), pick(rng, times[status == 1])
    size = kb.failure_table(data).at_risk(time)
    mistakes = {
        CENSORED_KEPT: data.n - np.sum((status == 1) & (times < time)),
        Misconception(
            "those_failing_left_out",
            "Those whose time is exactly this were still there as it arrived. Count them.",
        ): np.sum(times > time),
        Misconception(
            "risk_set_reversed", "That counts those who have gone. We want those still there."
        ): np.sum(times <= time),
    }
    members = written_out(times[times >= time], status[times >= time])
    return Problem(
        follow_up(study, times, status),
        Number(size, 0, label=f"How many are in the risk set at {study.unit} {time}?", mistakes=mistakes),
        hints=[
            f"Cross out every time that is less than {time}, with or without a +.",
            "Count what is left. A time equal to the one asked about is still in the risk set.",
        ],
        solution=lambda: [
            Step(f"Keep the times of {time} or more", f"They are {members}: {number(size)} subjects.")
        ],
        data=data,
    )


@exercise("ch01.averages", "Mean time and incidence rate", section="VII", objective="O13", kind="parts")
def averages(rng: Rng) -> Problem:
    study, (times, status) = pick(rng, STUDIES), _sample(rng, whole(rng, 7, 9))
    data = as_data({"all": (times, status)}, study.units)
    result = kb.averages(data)
    other = round(result.mean_hazard * pick(rng, [0.4, 0.6, 1.6, 2.2]), 3)
    groups = ("This group", "The other group")
    better = int(other < result.mean_hazard)
    events, failures_time = status.sum(), times[status == 1].sum()
    slips = {
        FAILURES_ONLY: events / failures_time,
        RISK_FOR_RATE: events / data.n,
        ALL_AS_EVENTS: 1 / result.mean_time,
    }
    return Problem(
        follow_up(study, times, status),
        [
            Number(
                result.mean_time,
                1,
                label="What is the mean of all the recorded times?",
                mistakes={FAILURES_ONLY: failures_time / events},
            ),
            Number(
                result.mean_hazard, label=f"What is the incidence rate, per {study.unit}?", mistakes=slips
            ),
            choice(
                groups,
                groups[better],
                {groups[1 - better]: HIGHER_IS_BETTER},
                label=f"Another group has an incidence rate of {other}. Which does better?",
                follows=f"0 if b < {other} else 1",
            ),
        ],
        hints=[
            "Both need the total of all the times, with or without a +.",
            "Then divide it by $n$, or into the events.",
        ],
        solution=lambda: result.working()[:3],
        data=data,
    )


@exercise("ch01.hazard_ratio", "A hazard ratio", section="X", objective="O14", kind="parts")
def hazard_ratio(rng: Rng) -> Problem:
    study, rate = pick(rng, STUDIES), between(rng, 0.04, 0.09)
    hazards = {study.treated: rate * pick(rng, [0.35, 0.5, 2]), study.control: rate}
    data = kb.simulate(
        whole(rng, 25, 45), hazards, censoring=0.02, end=24, decimals=0, seed=rng, unit=study.units
    )
    result = kb.mean_hazard_ratio(data, "group", reference=study.control)
    totals, ratio = kb.averages(data, "group").table.loc[list(hazards)], result.estimate
    require(abs(np.log(ratio)) > 0.25)
    counts = Misconception(
        "ratio_of_counts", "That compares counts of events. Divide each by its time at risk first."
    )
    readings = [f'Events come {word} in the "{study.treated}" group.' for word in ("more slowly", "faster")]
    null = Misconception(
        "wrong_side_of_one", "No difference is a ratio of 1, not 0. Which side of 1 is this?"
    )
    survival = Misconception(
        "ratio_of_survival", "A hazard ratio compares rates of failing, not proportions surviving."
    )
    return Problem(
        [
            f"A trial follows {study.subjects} until {study.event}.",
            Table.of(
                ["Group", "Subjects", "Events", f"Total {study.units} at risk"],
                list(totals[["n", "events", "total_time"]].itertuples()),
                left={0},
            ),
        ],
        [
            Number(
                ratio,
                2,
                label=f'What is the incidence rate ratio, "{study.treated}" against "{study.control}"?',
                mistakes={
                    UPSIDE_DOWN: 1 / ratio,
                    counts: totals["events"].iloc[0] / totals["events"].iloc[1],
                },
            ),
            Number(1 / ratio, 2, label="What is it with the groups the other way round?", follows="1 / a"),
            choice(
                [*readings, "It is the proportion surviving in one group over that in the other."],
                readings[ratio > 1],
                {
                    readings[ratio < 1]: null,
                    "It is the proportion surviving in one group over that in the other.": survival,
                },
                label="What does the ratio in (a) say?",
                follows="0 if a < 1 else 1",
            ),
        ],
        hints=[
            "Each group's incidence rate is its events over its total time.",
            "Put the first-named group on top. Swapping the groups gives the reciprocal.",
        ],
        solution=result.working,
    )
