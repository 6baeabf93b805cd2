"""How many events each subject has."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.recurrent_layouts import Histories
from kleinbaum.display import (
    Block,
    Heading,
    Step,
    Table,
    Tabulated,
    Working,
    label,
    number,
    percent,
    plural,
)
from kleinbaum.methods.recurrent.members.estimate import never_followed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["EventCounts", "event_counts"]


def event_counts(data: SurvivalData, by: Names = None) -> "EventCounts":
    """Tally the subjects by how many events they had, including any who were never at risk.

    Parameters
    ----------
    data : SurvivalData
        (start, stop] rows, with ``id`` and ``entry``. A subject has the weight of their first row.
    by : str or list of str, optional
        Columns whose groups each get a tally. They may not change within a subject.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.event_counts(kb.datasets.load("bladder")).table["subjects"].tolist()
    [39, 18, 7, 8, 14]
    """
    histories = Histories.of(data).complete(by)
    used, unseen = histories.data, never_followed(data).dropna(subset=as_list(by))
    subjects = used.subject_codes
    first = np.unique(subjects, return_index=True)[1]
    groups = Groups.of(used, by).codes
    if (moved := groups != groups[first][subjects]).any():
        raise DataError(
            f"{used.describe_value(str(used.id), used.subject_names[moved.argmax()])} is in more than one "
            "group, so their events have no one place in a tally. Group by something fixed at entry."
        )
    totals = (np.bincount(subjects, values) for values in (used.failed, used.times - used.entries))
    events, time = (np.append(total, np.zeros(len(unseen))) for total in totals)
    # One row for each subject, which groups and weights can be read from.
    frame = pd.concat([used.frame.iloc[first], unseen]).reset_index(drop=True)
    frame[used.time], frame[used.event] = time, (events > 0).astype(int)
    people = used.replace(frame, entry=None, failure=None, censored=None)
    return EventCounts(used, people, Groups.of(people, by), events.astype(int))


@dataclass(frozen=True, repr=False, eq=False)
class EventCounts(Tabulated):
    """Subjects tallied by their number of events.

    Attributes
    ----------
    table : DataFrame
        Any groups, then ``events, subjects, share``.
    rate
        Events for each unit of follow-up: a float, or a Series by group.
    """

    data: SurvivalData
    _people: SurvivalData
    _groups: Groups
    _events: Any

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @cached_property
    def _tally(self) -> Any:
        """By group and count."""
        width, people = self._events.max() + 1, self._people
        weights = None if people.weights is None else people.case_weights
        cells = np.bincount(self._groups.codes * width + self._events, weights, len(self._groups) * width)
        return cells.reshape(-1, width)

    @property
    def _totals(self) -> list[Any]:
        people = self._people
        return [
            np.bincount(self._groups.codes, people.case_weights * v) for v in (self._events, people.times)
        ]

    @property
    def rate(self) -> Any:
        events, time = self._totals
        return self._groups.per_group(events / np.where(time > 0, time, np.nan), "rate")

    @property
    def table(self) -> pd.DataFrame:
        tally = self._tally
        groups, events = np.divmod(np.arange(tally.size), tally.shape[1])
        shares = tally / tally.sum(axis=1, keepdims=True)
        table = pd.DataFrame({"events": events, "subjects": tally.ravel(), "share": shares.ravel()})
        return self._groups.labelled(table, groups)

    def working(self) -> Working:
        """Each subject's total, the tally, and the crude rate."""
        people, groups, rates = self._people, self._groups, np.ravel(self.rate)
        each = Table.build(
            ["Subject", "Events", "Time at risk"],
            people.n,
            lambda i: [people.subject_names[i], self._events[i], people.times[i]],
            left={0},
        )
        rows = [
            [groups.name(g), f"{number(events)} / {number(time)}", number(rates[g], 3)]
            for g, (events, time) in enumerate(zip(*self._totals, strict=True))
        ]
        steps = [
            Step("Add up each subject's rows", "A row that ends in an event counts 1.", table=each),
            Step("Tally the subjects", "Few subjects reach the later events.", table=self._tabulated()),
            Step(
                "Allow for follow-up",
                "Those who are followed for longer have more events, so compare rates rather than counts.",
                r"\text{rate} = \frac{\text{events}}{\text{time at risk}}",
                table=Table.of(["Group", "Events / time", "Rate"], rows, left={0}),
            ),
        ]
        return Working("Events for each subject", steps)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The share of each group with each number of events."""
        from kleinbaum.display import plots

        ax, groups, counts = plots.axes(ax), self._groups, np.arange(self._tally.shape[1])
        width = 0.8 / len(groups)
        for g, tally in enumerate(self._tally):
            ax.bar(
                counts - 0.4 + (g + 0.5) * width, tally / tally.sum(), width, color=plots.look(g)["color"],
                hatch=("", "//", "..", "xx")[g % 4], edgecolor="white",
                label=plots.text(groups.name(g)) if groups.columns else None,
            )  # fmt: skip
        ax.set_xticks(counts[:: len(counts) // 16 + 1])
        return plots.finish(ax, "Number of events", "Share of subjects")

    def _tabulated(self) -> Table:
        tally, groups = self._tally, self._groups
        names = [label(groups.name(g)) for g in range(len(groups))] if groups.columns else ["Subjects"]
        return Table.build(
            ["Events", *names],
            tally.shape[1],
            lambda k: [k, *(f"{number(own[k])} ({percent(own[k] / own.sum(), 0)})" for own in tally)],
            footer=["Total", *tally.sum(axis=1)],
        )

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"{plural(self._totals[0].sum(), 'event')} in {plural(self._tally.sum(), 'subject')}")
        yield self._tabulated()
