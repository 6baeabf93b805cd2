"""`event_counts` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._arrays import Shaped
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.recurrent_layouts import Histories
from kleinbaum.data.subjects import subject_counts
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.recurrent.counts import working
from kleinbaum.methods.recurrent.counts.estimate import EventTally
from kleinbaum.methods.recurrent.members.estimate import never_followed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["EventCounts", "event_counts"]


def event_counts(data: SurvivalData, by: Names = None) -> "EventCounts":
    """Tally the subjects by how many events they had, including any who were never at risk.

    Parameters
    ----------
    data : SurvivalData
        (start, stop] rows, with ``id`` and ``entry``. A subject's weight is the mean over their follow-up.
    by : str or list of str, optional
        Columns whose groups each get a tally. They may not change within a subject.

    Returns
    -------
    EventCounts
        With ``table``, and ``rate``: events / time at risk.

    See Also
    --------
    event_curve : The time to each event.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 8.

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
    if used.weights is not None:
        frame[used.weights] = np.append(subject_counts(used, subjects), unseen[used.weights])
    people = used.replace(frame, entry=None, failure=None, censored=None)
    return EventCounts(used, EventTally(people, Groups.of(people, by), events.astype(int)))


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
    _record: EventTally

    rate = FromRecord[Shaped]()

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @property
    def table(self) -> pd.DataFrame:
        tally = self._record.tally
        groups, events = np.divmod(np.arange(tally.size), tally.shape[1])
        shares = tally / tally.sum(axis=1, keepdims=True)
        table = pd.DataFrame({"events": events, "subjects": tally.ravel(), "share": shares.ravel()})
        return self._record.groups.labelled(table, groups)

    def working(self) -> Working:
        """Each subject's total, the tally, and the crude rate."""
        return working.working(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The proportion of each group with each number of events."""
        from kleinbaum.methods.recurrent.counts.plot import draw

        return draw(self._record, ax)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
