"""One event history, laid out for each of the four Cox approaches to recurrent events."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError, check_choice, quoted
from kleinbaum.data import columns
from kleinbaum.data.simulation import whole_number
from kleinbaum.data.sizes import within_memory
from kleinbaum.data.survival_data import (
    REPEATED_BY,
    SurvivalData,
    checked,
    reordered,
    role_columns,
    with_frame,
)

__all__ = ["recurrent_layout"]

POOLED, STRATIFIED, GAP_TIME, MARGINAL = "counting-process", "stratified", "gap-time", "marginal"
APPROACHES = {
    POOLED: "Counting process",
    STRATIFIED: "Stratified CP",
    GAP_TIME: "Gap time",
    MARGINAL: "Marginal",
}
EVENT_NUMBER = "event_number"


def recurrent_layout(data: SurvivalData, approach: str, *, up_to: int | None = None) -> SurvivalData:
    """Lay out (start, stop] rows for one of the four Cox approaches to recurrent events.

    The new column ``event_number`` is the event for which a row is at risk. It counts the subject's events
    since they were first seen, so holes in follow-up and rows split at a change of covariate do not move it.

    Parameters
    ----------
    data : SurvivalData
        With ``id`` and ``entry``, and time counted from each subject's entry to the study.
    approach : {"counting-process", "stratified", "gap-time", "marginal"}
        The first two keep the rows as they are. ``"gap-time"`` restarts time at each event.
        ``"marginal"`` gives every subject a row for each event number up to the largest count, which runs
        from entry to that event or else is censored at their last contact, with the event coded 0 or 1. A
        row stays split where there is a hole, or where any column changes that does not just count the rows.
    up_to : int, optional
        Follow each subject only until this many events.

    Returns
    -------
    SurvivalData
        Ready for ``kb.cox(..., robust=True)``, with ``strata="event_number"`` for all but the first approach.
        `recurrent_cox` does both steps. One subject's gap-time or marginal rows overlap by design.

    See Also
    --------
    recurrent_cox : Lay out the rows and fit the models.
    recurrent_risk_sets : Who is at risk under each approach.

    References
    ----------
    Andersen and Gill (1982); Prentice, Williams and Peterson (1981); Wei, Lin and Weissfeld (1989).

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.from_histories({"Ana": "12, 16, 18+", "Ben": "9+"})
    >>> recurrent_layout(data, "gap-time").frame
        id  event_number  event  start  stop
    0  Ana             1      1      0    12
    1  Ana             2      1      0     4
    2  Ana             3      0      0     2
    3  Ben             1      0      0     9
    >>> recurrent_layout(data, "marginal").frame
        id  event_number  event  stop
    0  Ana             1      1    12
    1  Ana             2      1    16
    2  Ben             1      0     9
    3  Ben             2      0     9
    """
    return Histories.of(data, up_to).layout(approach)


@dataclass(frozen=True)
class Histories:
    """Rows in order of subject and time, each with its event number and the time of the event before it."""

    data: SurvivalData
    numbers: Indices
    since: Floats

    @classmethod
    def of(cls, data: SurvivalData, up_to: int | None = None) -> "Histories":
        _require_start_stop(checked(data))
        data = reordered(data, np.lexsort((data.times, data.subject_codes)))
        rows, is_first = np.arange(data.n), np.diff(data.subject_codes, prepend=-1) != 0
        first = np.maximum.accumulate(rows * is_first)
        earlier: Any = np.cumsum(data.failed) - data.failed
        numbers = earlier - earlier[first] + 1
        latest = np.roll(np.maximum.accumulate(rows * data.failed), 1)
        histories = cls(data, numbers, np.where(numbers > 1, data.times[latest], 0.0))
        if EVENT_NUMBER in data.frame and data.frame[EVENT_NUMBER].tolist() != numbers.tolist():
            raise DataError(
                f"The data has a column {EVENT_NUMBER!r} that is not 1 plus the subject's earlier events "
                "among these rows, and it would be overwritten. Drop or rename it."
            )
        return histories if up_to is None else histories.only(numbers <= whole_number("up_to", up_to))

    @property
    def most(self) -> int:
        """The highest number of any event."""
        return int(self.numbers[self.data.failed].max(initial=0))

    def only(self, keep: Flags) -> "Histories":
        """Some of the rows, numbered as they were among all of them."""
        return self if keep.all() else Histories(self.data.subset(keep), self.numbers[keep], self.since[keep])

    def complete(self, *names: columns.Names) -> "Histories":
        """The rows with a value in every named column. A dropped row's event is still counted."""
        used = [name for some in names for name in columns.as_list(some)]
        return self.only(columns.complete_rows(self.data.frame, used))

    def narrowed(self, *names: columns.Names) -> "Histories":
        """Without the columns that are neither named nor have a role, lest they split marginal rows."""
        data = self.data
        kept = role_columns(data)
        kept |= {name for some in names for name in columns.as_list(some)}
        return replace(self, data=with_frame(data, data.frame.loc[:, data.frame.columns.isin(kept)]))

    def layout(self, approach: str) -> SurvivalData:
        data = self.data
        if check_choice("approach", approach, APPROACHES) == MARGINAL:
            return self._marginal()
        frame = self._numbered(data.frame.copy(deep=False), self.numbers)
        if approach != GAP_TIME:
            return with_frame(data, frame)
        return self._overlapping(frame, data.entries - self.since, data.times - self.since)

    def _numbered(self, frame: pd.DataFrame, numbers: Indices) -> pd.DataFrame:
        if EVENT_NUMBER in frame:
            frame[EVENT_NUMBER] = numbers
        else:
            frame.insert(list(frame.columns).index(self.data.id) + 1, EVENT_NUMBER, numbers)
        return frame

    def _overlapping(self, frame: pd.DataFrame, starts: Any, stops: Floats, **roles: Any) -> SurvivalData:
        data, is_late = self.data, starts is not None and bool(starts.any())
        whole = all(data.frame[name].dtype.kind in "iu" for name in (data.entry, data.time))
        for name, times in ((data.entry, starts), (data.time, stops)):
            if times is None:
                del frame[name]
            else:
                frame[name] = times.astype(np.int64) if whole else times
        if is_late:
            frame.attrs[REPEATED_BY] = EVENT_NUMBER
        return data.replace(frame, entry=data.entry if is_late else None, **roles)

    def _marginal(self) -> SurvivalData:
        data, numbers, most = self.data, self.numbers, max(self.most, 1)
        opens, counters = self._runs()
        # A run of rows is at risk for the event of its first row, and for every later one.
        first = np.flatnonzero(opens)
        count = np.maximum(most - numbers[first] + 1, 0)
        remedy = (
            f"It has a row for every subject and every event number up to {most:,}, the most that one "
            f"{quoted(data.id)} has. Keep the first few events with up_to=."
        )
        with within_memory(8.0 * count.sum() * (data.frame.shape[1] + 6), "The marginal layout", remedy):
            return self._at_risk_for_all(opens, count, counters)

    def _at_risk_for_all(self, opens: Flags, count: Indices, counters: list[Any]) -> SurvivalData:
        data, numbers, first = self.data, self.numbers, np.flatnonzero(opens)
        run = np.repeat(np.arange(len(first)), count)
        event = np.arange(len(run)) - (np.cumsum(count) - count - numbers[first])[run]
        order = np.lexsort((run, event, data.subject_codes[first[run]]))
        run, event, width = run[order], event[order], numbers.max() + 1
        last = np.searchsorted((np.cumsum(opens) - 1) * width + numbers, run * width + event, "right") - 1
        frame = self._numbered(data.frame.iloc[last].reset_index(drop=True), event)
        frame[data.event] = (data.failed[last] & (numbers[last] == event)).astype(np.int64)
        for name in counters:
            frame[name] = event
        labels = {k: v for k, v in data.labels.items() if k != data.event or data.failure in (None, 1)}
        starts = data.entries[first[run]]
        roles = {"failure": None, "censored": None, "labels": labels}
        return self._overlapping(frame, starts if starts.any() else None, data.times[last], **roles)

    def _runs(self) -> tuple[Flags, list[Any]]:
        """Which rows do not simply carry on from the row before; and the columns that only count rows."""
        data, rows = self.data, np.arange(self.data.n)
        is_first = np.diff(data.subject_codes, prepend=-1) != 0
        place = rows - np.maximum.accumulate(rows * is_first) + 1
        opens, counters = is_first | (data.entries != np.roll(data.times, 1)), []
        for name, values in data.frame.items():
            if name in (data.id, data.event, data.entry, data.time):
                continue
            changes = (np.diff(_codes(values), prepend=-2) != 0) & ~is_first
            counts = changes.any() and name not in (data.weights, data.cluster) and values.dtype.kind in "iuf"
            if counts and any(values.eq(count).fillna(False).all() for count in (place, self.numbers)):
                counters.append(name)
            else:
                opens |= changes
        return opens, counters


def _codes(values: pd.Series) -> Indices:
    try:
        return pd.factorize(values)[0]
    except TypeError:  # cells such as lists
        return pd.factorize(values.map(repr))[0]


def _require_start_stop(data: SurvivalData) -> None:
    if data.id is None:
        raise DataError("Recurrent events need to know whose each row is. Make the data with id=.")
    if data.frame.attrs.get(REPEATED_BY) in data.frame:
        raise DataError("These rows are already a gap-time or marginal layout. Start from the original rows.")
    if data.entry is None:
        raise DataError(
            "Recurrent events need (start, stop] rows on one time scale. Make the data with entry=; or, if "
            f"{quoted(data.time)} holds the times of each subject's events and last contact, use "
            "kb.start_stop(data, recurrent=True)."
        )
