"""The printout and working of a tally of events."""

from collections.abc import Iterator

import numpy as np

from kleinbaum.display import Block, Heading, Step, Table, Working, label, number, percent, plural
from kleinbaum.methods.recurrent.counts.estimate import EventTally


def printout(counts: EventTally) -> Iterator[Block]:
    yield Heading(f"{plural(counts.totals[0].sum(), 'event')} in {plural(counts.tally.sum(), 'subject')}")
    yield _tabulated(counts)


def working(counts: EventTally) -> Working:
    people, groups, rates = counts.people, counts.groups, np.ravel(counts.rate)
    each = Table.build(
        ["Subject", "Events", "Time at risk"],
        people.n,
        lambda i: [people.subject_names[i], counts.events[i], people.times[i]],
        left={0},
    )
    rows = [
        [groups.name(g), f"{number(events)} / {number(time)}", number(rates[g], 3)]
        for g, (events, time) in enumerate(zip(*counts.totals, strict=True))
    ]
    steps = [
        Step("Add up each subject's rows", "A row that ends in an event counts 1.", table=each),
        Step("Tally the subjects", "Few subjects reach the later events.", table=_tabulated(counts)),
        Step(
            "Allow for follow-up",
            "Those who are followed for longer have more events, so compare rates rather than counts.",
            r"\text{rate} = \frac{\text{events}}{\text{time at risk}}",
            table=Table.of(["Group", "Events / time", "Rate"], rows, left={0}),
        ),
    ]
    return Working("Events for each subject", steps)


def _tabulated(counts: EventTally) -> Table:
    tally, groups = counts.tally, counts.groups
    names = [label(groups.name(g)) for g in range(len(groups))] if groups.columns else ["Subjects"]
    return Table.build(
        ["Events", *names],
        tally.shape[1],
        lambda k: [k, *(f"{number(own[k])} ({percent(own[k] / own.sum(), 0)})" for own in tally)],
        footer=["Total", *tally.sum(axis=1)],
    )
