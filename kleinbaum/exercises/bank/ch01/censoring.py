"""Censored times: what they say, why they arise, and what we assume about them."""

from typing import Any

import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, percent
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    choice,
    drawn,
    exercise,
    multi,
    pick,
    some,
    whole,
)

CENSORING_AS_EVENT = Misconception(
    "censoring_counted_as_event",
    "Follow-up ended here, but the event was not seen. Status 1 is only for the event.",
)


@exercise("ch01.timeline", "From a timeline to data", section="II", objective="O2", kind="table")
def timeline(rng: Rng) -> Problem:
    study, close = pick(rng, STUDIES), 16
    joined = [0, *sorted(some(rng, range(1, 9), 3))]
    reasons = some(
        rng, ["event", "study end", pick(rng, ["lost", "withdrew"]), pick(rng, ["event", "lost"])], 4
    )
    left = [
        close if why == "study end" else whole(rng, at + 2, close - 1)
        for at, why in zip(joined, reasons, strict=True)
    ]
    diary = pd.DataFrame({"id": list("ABCD"), "joined": joined, "left": left, "why": reasons})
    data = kb.from_calendar(diary, "joined", "left", "why", failure="event", id="id", unit=study.units)
    result = kb.follow_up(data, enrolled="joined", reason="why")
    calendar = Misconception(
        "exit_date_taken_for_time", "That is the date of leaving. The time origin is when this person enrols."
    )
    rows = [
        [
            row.id,
            Number(row.time, 0, key=f"t{row.id}", mistakes={calendar: row.left} if row.joined else {}),
            Number(
                row.status, 0, key=f"d{row.id}", mistakes={CENSORING_AS_EVENT: 1} if not row.status else {}
            ),
        ]
        for row in data.frame.itertuples()
    ]

    def draw(ax: Any) -> None:
        result.plot(ax).set_xticks(range(close + 1))
        ax.grid(axis="x", alpha=0.35)

    alt = " ".join(
        f"{r.id} enrols at {r.joined} and leaves at {r.left}: {r.why}." for r in diary.itertuples()
    )
    return Problem(
        [
            f"Four {study.subjects} are followed until {study.event}. Give each one's time and status.",
            drawn(draw, alt),
        ],
        Grid(["Person", "Time $t$", "Status $d$"], rows),
        hints=["The time is the length of the line.", "The status is 1 at a cross, and 0 at a ring."],
        solution=lambda: result.working()[:1],
        data=data,
    )


@exercise("ch01.what_we_know", "What does a plus tell us?", section="II", objective="O2", kind="multi")
def what_we_know(rng: Rng) -> Problem:
    study, time = pick(rng, STUDIES), whole(rng, 7, 20)
    right = [
        f"They were event-free at {study.unit} {time - whole(rng, 1, 4)}.",
        f"Their true time is at least {time} {study.units}.",
    ]
    wrong = {
        f"They had the event at {study.unit} {time}.": CENSORING_AS_EVENT,
        "They never had the event.": Misconception(
            "censored_as_cured", "Follow-up ended. The event may have come the very next day."
        ),
        "Their record is of no use, and should be deleted.": Misconception(
            "censored_as_useless", "All the time for which we saw them event-free is real information."
        ),
    }
    why = (
        f"We followed this person for {time} {study.units} and saw no event. We know everything up to then, "
        f"and nothing after."
    )
    return Problem(
        [f"In a study of {study.subjects}, one person's time until {study.event} is written **{time}+**."],
        multi(rng, right, wrong, label="What can we be sure of?"),
        hints=[
            "The plus marks the end of follow-up, not the time of the event.",
            "The event had not come by that time. It might come the next day, years later, or never.",
        ],
        solution=lambda: [Step("Split the time at the plus", why)],
    )


_CAUSES = ("event", "study ended", "lost", "withdrawn")
_ENDINGS = (
    ("is still free of migraine when the trial closes", 1),
    ("joins a month before the trial closes, and has no attack in that month", 1),
    ("moves abroad without an attack, and cannot be traced", 2),
    ("stops answering letters and calls, having had no attack", 2),
    ("has no attack, but is taken out of the trial because of a rash", 3),
    ("has no attack, but asks to leave the trial on becoming pregnant", 3),
    ("has had no attack when killed in a road accident", 3),
)
_EVENTS_THEN = ("has an attack, and later moves away", "has an attack, and so asks to leave the trial")


@exercise("ch01.why_censored", "Why is this time censored?", section="II", objective="O4", kind="table")
def why_censored(rng: Rng) -> Problem:
    stories = some(rng, [*some(rng, _ENDINGS, 3), (pick(rng, _EVENTS_THEN), 0)], 4)
    too_late = Misconception(
        "event_undone_by_later_loss",
        "The event came first, so the time is known. What happens later does not matter.",
    )
    mixed = Misconception(
        "lost_and_withdrawn_confused",
        "Lost means that contact fades away. Withdrawn means a known reason to stop.",
    )
    rows = []
    for place, (story, cause) in enumerate(stories, 1):
        wrong = {"event": CENSORING_AS_EVENT} if cause else dict.fromkeys(_CAUSES[2:], too_late)
        wrong |= dict.fromkeys(_CAUSES[2:], mixed) if cause > 1 else {}
        rows.append([f"Person {place} {story}.", choice(_CAUSES, _CAUSES[cause], wrong, key=f"p{place}")])
    table = Table.of(
        ["Person", "Ends in"],
        [[f"Someone who {story}", _CAUSES[cause]] for story, cause in stories],
        left={0},
    )
    return Problem(
        ["A trial follows people until their next attack of migraine. How does each one's follow-up end?"],
        Grid(["What happens", "It ends in"], rows),
        hints=[
            "Was the event seen before anything else? If not, why did follow-up end?",
            "The three usual reasons are the end of the study, loss to follow-up, and withdrawal.",
        ],
        solution=lambda: [
            Step("Ask what came first", "A death from another cause counts as a withdrawal.", table=table)
        ],
    )


@exercise("ch01.censoring_type", "Right, left or interval?", section="II", objective="O3", kind="table")
def censoring_type(rng: Rng) -> Problem:
    first, second, third, fourth = sorted(some(rng, range(2, 25), 4))
    late = whole(rng, 2, 9)
    at_start = Misconception(
        "late_entry_taken_for_left_censoring",
        "Staggered entry only changes the date of the time origin. Left censoring is when the *event* has "
        "already happened.",
    )
    exact = Misconception(
        "first_positive_taken_for_exact",
        "The test finds the infection; it began at some unknown time before.",
    )
    calendar = Misconception("exit_date_taken_for_time", "Count from this person's own start.")
    people = [
        (f"Negative at month {second}, positive at month {fourth}.", second, fourth, {"exact": exact}, {}),
        (f"First tested at month {first}, and already positive.", 0, first, {"exact": exact}, {}),
        (f"Negative at month {third}, and never seen again.", third, None, {}, {}),
        (
            f"Starts work {late} months after the study opens. Negative when it closes, {late + fourth} "
            f"months after opening.",
            fourth,
            None,
            {"left": at_start},
            {calendar: late + fourth},
        ),
    ]
    people = some(rng, people, 4)
    limits = pd.DataFrame([person[1:3] for person in people], columns=["lower", "upper"], dtype=float)
    kinds = [kind.removesuffix("-censored") for kind in kb.IntervalData(limits).kinds]
    rows = [
        [
            story,
            choice(("exact", "right", "left", "interval"), kind, wrong, key=f"kind{place}"),
            Number(lower, 0, key=f"from{place}", mistakes=slips),
        ]
        for place, ((story, lower, _, wrong, slips), kind) in enumerate(zip(people, kinds, strict=True), 1)
    ]
    known = [
        [story, f"{low} to {high or '∞'}", kind]
        for (story, low, high, *_), kind in zip(people, kinds, strict=True)
    ]
    return Problem(
        [
            "Hospital staff are free of a virus when they start work, at month 0, and are tested now and "
            "then. The event is infection. Name each kind of censoring, and the last month known to be free "
            "of infection."
        ],
        Grid(["Record", "Censoring", "Known free until"], rows),
        hints=[
            "Write down the two bounds on the true time. Is the lower one 0? Is there an upper one at all?",
            "No upper bound is right censoring. A lower bound of 0 is left censoring. Two other bounds make "
            "an interval.",
        ],
        solution=lambda: [
            Step(
                "Find the bounds",
                "No upper limit is right censoring. A lower limit of 0 is left censoring. Otherwise it is an "
                "interval.",
                table=Table.of(["Record", "True time lies in", "Censoring"], known, left={0}),
            )
        ],
    )


@exercise("ch01.two_periods", "Survival when some are lost", section="XI", objective="O2", kind="parts")
def two_periods(rng: Rng) -> Problem:
    study = pick(rng, STUDIES)
    early, lost, stayed = 5 * whole(rng, 2, 8), 10 * whole(rng, 2, 6), 20 * whole(rng, 2, 6)
    late, n = stayed * whole(rng, 2, 8) // 20, early + lost + stayed
    result = kb.two_period_survival(n, early, lost, late)
    mistakes = {
        Misconception("lost_as_survivors", "That takes all of the lost to have survived."): 1
        - (early + late) / n,
        Misconception("lost_as_failures", "That takes all of the lost to have failed."): (stayed - late) / n,
        Misconception(
            "lost_deleted", "That deletes the lost, although we saw them get through the first year."
        ): (stayed - late) / (n - lost),
    }
    diluted = Misconception(
        "late_risk_of_everyone", "The second year's risk is among those followed in that year."
    )
    return Problem(
        [
            f"A study follows {n} {study.subjects} until {study.event}. In the first year {early} have the "
            f"event. At its end, {lost} of the others are lost. Of those who stay, {late} have the event in "
            "the second year. Assume that censoring is independent."
        ],
        [
            Number(
                result.table["imputed"].iloc[0],
                1,
                label="How many second-year events would you expect among the lost?",
                mistakes={diluted: lost * late / (n - early)},
            ),
            Number(
                result.estimate,
                label="Estimate two-year survival.",
                follows=f"1 - ({early + late} + a) / {n}",
                mistakes=mistakes,
            ),
        ],
        hints=[
            "How many stayed, and what proportion of them had the event?",
            "Give the lost that same proportion.",
        ],
        solution=result.working,
    )


@exercise("ch01.assumption", "Random, or only independent?", section="XI", objective="O2", kind="choice")
def assumption(rng: Rng) -> Problem:
    options = (
        "Random (and so independent)",
        "Independent given the group, but not random",
        "Not independent",
    )
    study, case, (low, high) = (
        pick(rng, STUDIES),
        whole(rng, 0, 2),
        sorted(some(rng, [0.1, 0.2, 0.3, 0.4, 0.5], 2)),
    )
    older = high if case == 1 or (case == 2 and rng.random() < 0.5) else low
    who = "those who feel that they are getting worse" if case == 2 else "as good as picked by lot"
    same = Misconception(
        "random_and_independent_as_one",
        "Random asks for more than independent: those who leave must be like those who stay with both groups "
        "mixed.",
    )
    frail = Misconception(
        "frail_leavers_missed", "Look at who leaves within a group. Are they like those who stay?"
    )
    unequal = Misconception(
        "any_loss_taken_for_bias",
        "Losses do no harm if, within each group, those who leave are like those who stay.",
    )
    wrong = (
        dict.fromkeys(options, frail) if case == 2 else {**dict.fromkeys(options, same), options[2]: unequal}
    )
    reasons = (
        "Those who leave are like those who stay within each group, and the groups lose equal proportions, "
        "so they are alike overall.",
        "Those who leave are like those who stay within each group. But more of them are old, so overall "
        "they are at higher risk.",
        "Even within a group, those who leave are at higher risk than those who stay. Survival will be "
        "overestimated.",
    )
    return Problem(
        [
            f"Among {study.subjects}, the older group has much the higher hazard of {study.event}. Half-way "
            f"through, {percent(low)} of the younger group and {percent(older)} of the older group leave. "
            f"Within each group, those who leave are {who}."
        ],
        choice(options, options[case], wrong, label="Which describes this censoring?"),
        hints=[
            "First compare those who leave with those who stay inside one group. Then do it with the groups "
            "mixed.",
            "Random: leavers are like stayers overall. Independent: they are alike within each group.",
        ],
        solution=lambda: [Step("Compare those who leave with those who stay", reasons[case])],
    )
