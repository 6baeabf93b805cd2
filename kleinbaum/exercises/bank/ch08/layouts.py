"""Recognising recurrent events, and laying them out."""

from dataclasses import replace
from typing import Any

import kleinbaum as kb
from kleinbaum.data.recurrent_layouts import APPROACHES, GAP_TIME, MARGINAL, POOLED, STRATIFIED
from kleinbaum.display import Step
from kleinbaum.exercises.authoring import (
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    choice,
    drawn,
    exercise,
    listing,
    multi,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.bank.ch08.histories import SETTINGS, History, as_rows, diary, history, mixed, people

MANY_KINDS = Misconception(
    "many_kinds_as_many_events",
    "There are several kinds of event, but the first to happen ends follow-up. Recurrent means that one "
    "person can be counted more than once.",
)
COULD_RECUR = Misconception(
    "could_recur_but_not_counted",
    "The event could happen again, but this study stops at the first. What is recorded decides the method.",
)
FIRST_ONLY = Misconception(
    "later_events_ignored", "Follow-up carries on after an event here, and later ones are counted too."
)
NO_LAST_ROW = Misconception(
    "event_free_time_dropped",
    "The time after a subject's last event has been left out. It was spent at risk, so it needs a censored "
    "row.",
)
EMPTY_LAST_ROW = Misconception(
    "zero_length_last_row",
    "Not every history ends in a censored row. If the last contact is at an event, no time is left for one.",
)
CLOCK_RESTARTED = Misconception(
    "clock_restarted", "Those are gap times. This approach counts all times from entry to the study."
)
CLOCK_NOT_RESTARTED = Misconception(
    "clock_not_restarted", "Those times run from entry. A gap time runs from the subject's previous event."
)
CENSORED_AS_EVENT = Misconception(
    "censored_row_as_event", "A row that ends at the last contact, with no event then, has status 0."
)
NO_PADDING = Misconception(
    "marginal_not_padded",
    "That is the number of counting-process rows. In the marginal layout everyone is at risk for every "
    "event, "
    "however few they had.",
)
PADDED_AT_EVENT = Misconception(
    "censored_at_last_event",
    "An event that never came is censored at the last *contact*. The subject was followed for it until then.",
)
EARLIER_REMOVED = Misconception(
    "removed_after_first_event",
    "Those with an earlier event have been taken out. Here a subject stays at risk for as long as they are "
    "followed.",
)
OTHER_SET = {
    POOLED: Misconception(
        "pooled_risk_set",
        "That is everyone still followed. Someone who has had a second event cannot have it again.",
    ),
    STRATIFIED: Misconception(
        "stratified_risk_set",
        "That is the stratified CP risk set: those with exactly one event at that time since entry.",
    ),
    GAP_TIME: Misconception(
        "gap_time_risk_set",
        "That is the gap-time risk set, in which everyone's time is measured from their first event.",
    ),
    MARGINAL: Misconception(
        "marginal_risk_set",
        "That is the marginal risk set. It includes people still waiting for a first event, who in this "
        "approach are not yet at risk for a second.",
    ),
}
_SINGLE, _RECURRENT, _COMPETING = "A single event, of one kind", "Recurrent events", "Competing events"
_SEVERAL_ENDINGS = (
    "Smokers are followed until they die, and each death is put down to cancer, heart disease or another "
    "cause.",
    "Patients in intensive care are followed until they are discharged or die there, whichever comes first.",
    "Hip implants are followed until the first of loosening, infection or fracture, when they are replaced.",
    "People on a waiting list for a kidney are followed until they get one, die or are taken off the list.",
)


@exercise("ch08.classify", "Is it a study of recurrent events?", section="II", objective="O1", kind="choice")
def classify(rng: Rng) -> Problem:
    setting, right = pick(rng, SETTINGS), pick(rng, (_SINGLE, _RECURRENT, _COMPETING))
    who, span = setting.subjects.capitalize(), f"{whole(rng, 12, 36)} {setting.unit}s"
    story, wrong, why = {
        _SINGLE: (
            f"{who} are followed for up to {span}. Each leaves the study at their first {setting.event}.",
            {_RECURRENT: COULD_RECUR},
            "Follow-up stops at the first event, so nobody is counted twice.",
        ),
        _RECURRENT: (
            f"{who} are followed for {span}, and the date of every {setting.event} is noted.",
            {_SINGLE: FIRST_ONLY},
            "A subject is still followed after an event, and can have another.",
        ),
        _COMPETING: (
            pick(rng, _SEVERAL_ENDINGS),
            {_RECURRENT: MANY_KINDS},
            "Each subject has at most one event, of one of several kinds.",
        ),
    }[right]
    return Problem(
        [story],
        choice([_SINGLE, _RECURRENT, _COMPETING], right, wrong, label="Which kind of data does this give?"),
        hints=[
            "Can one subject be counted twice? If not, is there more than one kind of event?",
            "The same event again is recurrent. Different events, of which only the first can be seen, are "
            "competing risks.",
        ],
        solution=lambda: [Step("Ask what happens after an event", why)],
    )


def _layout_step(data: kb.SurvivalData, approach: str) -> Step:
    return kb.recurrent_risk_sets(data, approach).working()[0]


@exercise("ch08.cp_rows", "Turn histories into rows", section="III", objective="O2", kind="table")
def cp_rows(rng: Rng) -> Problem:
    setting, group = pick(rng, SETTINGS), mixed(rng, whole(rng, 4, 5))
    data, name = as_rows(group, setting), next(name for name, own in group.items() if len(own.events) == 3)
    rows = [
        [
            f"{name}, row {k}",
            Number(
                start,
                0,
                key=f"start{k}",
                mistakes={CLOCK_RESTARTED: 0},
                follows=(f"stop{k - 1}" if k > 1 else ""),
            ),
            Number(stop, 0, key=f"stop{k}", mistakes={CLOCK_RESTARTED: stop - start}),
            Number(event, 0, key=f"d{k}", mistakes={CENSORED_AS_EVENT: 1}),
        ]
        for k, (_, event, start, stop) in enumerate(data.frame[data.frame["id"] == name].to_numpy(), 1)
    ]
    counted = {NO_LAST_ROW: data.n_events + 1, EMPTY_LAST_ROW: data.n_events + len(group)}
    return Problem(
        [setting.opening, diary(group, setting)],
        [
            Number(data.n, 0, label="How many rows has the whole counting-process layout?", mistakes=counted),
            Grid(["", "Start", "Stop", "Status"], rows),
        ],
        hints=[
            "Each event ends a row. So does the last contact, unless it is at an event.",
            "A row starts where the one before it stopped. Its status is 1 if it ends in an event, and else "
            "0.",
        ],
        solution=lambda: [_layout_step(data, POOLED)],
        data=data,
    )


@exercise("ch08.read_timelines", "Read a plot of histories", section="IV", objective="O2", kind="parts")
def read_timelines(rng: Rng) -> Problem:
    setting, group = pick(rng, SETTINGS), mixed(rng, whole(rng, 5, 6))
    marks = {time for own in group.values() for time in (*own.events, own.end)}
    require(clear := [t for t in range(10, 26) if t not in marks])
    data, t = as_rows(group, setting), pick(rng, clear)
    followed = [own for own in group.values() if own.end > t]
    sets, free = kb.recurrent_risk_sets(data), sum(not own.events or own.events[0] > t for own in followed)

    def draw(ax: Any) -> None:
        kb.follow_up(data).plot(ax).axvline(t, color="black", linestyle="--", linewidth=1)

    described = "; ".join(
        f"{name}, events at {', '.join(map(str, own.events)) or 'no time'}, last seen at {own.end}"
        for name, own in group.items()
    )
    return Problem(
        [
            f"{setting.opening} The dashed line is at {setting.unit} {t}.",
            drawn(draw, f"Timelines: {described}."),
        ],
        [
            Number(
                data.n,
                0,
                label="How many counting-process rows do these make?",
                mistakes={EMPTY_LAST_ROW: data.n + 1},
            ),
            Number(
                data.n - data.n_events,
                0,
                label="How many of them have status 0?",
                follows=f"a - {data.n_events}",
            ),
            Number(
                len(sets.risk_set(t)),
                0,
                label="How many subjects are at risk at the dashed line?",
                mistakes={EARLIER_REMOVED: free},
            ),
        ],
        hints=["Every cross and every ring ends one row.", "A subject is at risk wherever their line runs."],
        solution=lambda: [
            sets.working()[0],
            Step(
                "Look down the dashed line",
                f"It meets the lines of {', '.join(sets.risk_set(t)) or 'nobody'}.",
            ),
        ],
        data=data,
    )


@exercise("ch08.gap_rows", "Lay out gap times", section="VIII", objective="O4", kind="table")
def gap_rows(rng: Rng) -> Problem:
    setting = pick(rng, SETTINGS)
    group = people(rng, [history(rng, whole(rng, 2, 3)), history(rng, 2, ends_free=False)])
    data = as_rows(group, setting)
    layout = kb.recurrent_layout(data, GAP_TIME).frame
    rows = [
        [
            f"{row.id}, event {row.event_number}",
            Number(row.stop, 0, key=f"t{i}", mistakes={CLOCK_NOT_RESTARTED: stop}),
            Number(row.event, 0, key=f"d{i}", mistakes={CENSORED_AS_EVENT: 1}),
        ]
        for i, (row, stop) in enumerate(zip(layout.itertuples(), data.times, strict=True), 1)
    ]
    return Problem(
        [
            f"{setting.opening} These are two subjects' counting-process rows. Make the gap-time layout.",
            listing(data.frame),
        ],
        [
            Grid(["Stratum", "Time", "Status"], rows),
            Number(
                layout["stop"][layout["event"] == 0].sum(),
                0,
                label=(
                    f"How many {setting.unit}s at risk would be lost by keeping only the rows that end in "
                    "an event?"
                ),
                mistakes={NO_LAST_ROW: 0},
            ),
        ],
        hints=[
            "Each row keeps its status, and its time is its stop minus its start.",
            "A row that ends in censoring is still time at risk. Add up the lengths of those rows.",
        ],
        solution=lambda: [_layout_step(data, GAP_TIME)],
        data=data,
    )


@exercise("ch08.marginal_rows", "Lay out the marginal approach", section="VIII", objective="O4", kind="table")
def marginal_rows(rng: Rng) -> Problem:
    setting, group = pick(rng, SETTINGS), mixed(rng, whole(rng, 4, 6))
    data = as_rows(group, setting)
    name, own = next((name, own) for name, own in group.items() if own.ends_free and 0 < len(own.events) < 3)
    layout, before = kb.recurrent_layout(data, MARGINAL), (0, *own.events, own.events[-1])
    rows = []
    for row in layout.frame[layout.frame["id"] == name].itertuples():
        k, at_event = row.event_number, row.stop if row.event else own.events[-1]
        slips = {CLOCK_RESTARTED: row.stop - before[k - 1], PADDED_AT_EVENT: at_event}
        time = Number(row.stop, 0, key=f"t{k}", mistakes=slips)
        rows.append(
            [f"{name}, event {k}", time, Number(row.event, 0, key=f"d{k}", mistakes={CENSORED_AS_EVENT: 1})]
        )
    return Problem(
        [f"{setting.opening} These are all of its subjects.", diary(group, setting)],
        [
            Number(
                layout.n,
                0,
                label="How many rows has the whole marginal layout?",
                mistakes={NO_PADDING: data.n},
            ),
            Grid(["Stratum", "Time", "Status"], rows),
        ],
        hints=[
            "Find the largest number of events that anyone had. Everyone gets that many rows.",
            "Row k runs from entry to event k. If there was none, it is censored at the last contact.",
        ],
        solution=lambda: [_layout_step(data, MARGINAL)],
        data=data,
    )


@exercise(
    "ch08.stratum_risk_set",
    "Who is at risk for a second event?",
    section="VIII",
    objective="O4",
    kind="multi",
)
def stratum_risk_set(rng: Rng) -> Problem:
    setting, approach = pick(rng, SETTINGS), pick(rng, (STRATIFIED, GAP_TIME, MARGINAL))
    first, gap = whole(rng, 4, 9), whole(rng, 7, 10)
    t, late, early = first + gap, whole(rng, 1, 4), whole(rng, 1, 3)
    # One subject for each way in which the approaches disagree, and one more at random.
    made = [
        History((first, t), t + whole(rng, 1, 9)),
        History((), t + whole(rng, 1, 12)),
        History((t + late,), t + late + gap + whole(rng, 1, 4)),
        History((t - early, t + whole(rng, 1, 3)), t + whole(rng, 4, 9)),
        History((early, early + whole(rng, 2, 6)), t + whole(rng, 1, 9)),
        history(rng, whole(rng, 1, 2)),
    ]
    group = people(rng, made)
    data, name = as_rows(group, setting), next(name for name, own in group.items() if own is made[0])
    sets, when = kb.recurrent_risk_sets(data, approach, event=2), gap if approach == GAP_TIME else t
    spans = {who: (*own.events, own.end, own.end)[:2] for who, own in group.items()}
    members = {
        POOLED: [who for who, own in group.items() if own.end >= t],
        STRATIFIED: [who for who, (start, stop) in spans.items() if start < t <= stop],
        GAP_TIME: [who for who, (start, stop) in spans.items() if stop - start >= gap],
        MARGINAL: [who for who, (_, stop) in spans.items() if stop >= t],
    }
    return Problem(
        [setting.opening, diary(group, setting)],
        multi(
            list(group),
            sets.risk_set(when),
            {},
            patterns={OTHER_SET[each]: found for each, found in members.items() if each != approach},
            label=(
                f"Approach: **{APPROACHES[approach]}**. Who is in the risk set for {name}'s second "
                f"{setting.event}?"
            ),
        ),
        hints=[
            f"First find the time of that event on this approach's time scale. {name} is in the risk set "
            "too.",
            "Stratified CP needs exactly one earlier event. Gap time needs a second gap at least as long. "
            "The "
            "marginal approach needs only that a subject is still followed, with no second event yet.",
        ],
        solution=lambda: [replace(sets.working()[1], conclusion=f"Read the line for time {when}.")],
        data=data,
    )
