"""From dates of entry and exit to survival times, and from survival times to (start, stop] rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice, listed, quoted
from kleinbaum.data import columns
from kleinbaum.data.survival_data import SurvivalData, checked

__all__ = ["from_calendar", "start_stop"]

DAYS_IN = {"hours": 1 / 24, "days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}


def from_calendar(
    frame: pd.DataFrame | Mapping[str, Any],
    enrolled: str,
    left: str,
    reason: str,
    *,
    failure: Any = None,
    id: str | None = None,
    unit: str | None = None,
) -> SurvivalData:
    """Measure each subject's time from the day they enrolled: time = ``left`` − ``enrolled``.

    Parameters
    ----------
    frame : DataFrame
    enrolled, left : str
        The columns of when follow-up began and ended: both numbers, or both dates.
    reason : str
        The column of why it ended.
    failure : value or list
        The reasons that are the event. Every other reason is censoring.
    id : str, optional
    unit : str, optional
        The unit of time. Dates are turned into ``"days"`` (the default), ``"hours"``, ``"weeks"``,
        ``"months"`` or ``"years"``; a year is 365.25 days.

    Returns
    -------
    SurvivalData
        The frame with two more columns, ``time`` and ``status``.

    See Also
    --------
    follow_up : Draw each subject's time on the calendar.

    Examples
    --------
    >>> diary = {"joined": [0, 4], "left": [5, 12], "why": ["relapse", "moved away"]}
    >>> from_calendar(diary, "joined", "left", "why", failure="relapse").frame
       joined  left         why  time  status
    0       0     5     relapse   5.0       1
    1       4    12  moved away   8.0       0
    """
    frame = pd.DataFrame(frame) if isinstance(frame, Mapping) else frame
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise DataError("from_calendar takes a DataFrame with at least one row.")
    _refuse_taken(frame, ["time", "status"])
    frame = frame[columns.complete_rows(frame, [enrolled, left, reason])]
    if all(frame[name].dtype.kind == "M" for name in (enrolled, left)):
        unit = check_choice("unit", unit or "days", DAYS_IN)
        if (frame[enrolled].dt.tz is None) != (frame[left].dt.tz is None):
            raise DataError(
                f"Only one of {listed([enrolled, left])} has a time zone. Give both one, or neither."
            )
        time = ((frame[left] - frame[enrolled]) / pd.Timedelta(days=DAYS_IN[unit])).to_numpy()
    else:
        time = columns.numbers_in(frame[left]) - columns.numbers_in(frame[enrolled])
    columns.refuse(frame[left], time < 0, f"is before {quoted(enrolled)}", "Are the two columns swapped?")
    status = columns.failures_in(frame[reason], failure, None).astype(int)
    return SurvivalData(frame.assign(time=time, status=status), id=id, unit=unit)


def start_stop(data: SurvivalData, *, recurrent: bool = False) -> SurvivalData:
    """The same data as (start, stop] rows: the counting-process layout.

    The new columns are ``interval``, which counts each subject's rows, and ``start``, unless the data
    already has an entry column; the time column is the stop. With ``recurrent=True``, a subject's rows are
    the successive times of their events and of their last contact, and each starts where the last stopped.

    Parameters
    ----------
    data : SurvivalData
    recurrent : bool
        Whether a subject's rows are successive times, to be joined end to end.

    Returns
    -------
    SurvivalData

    See Also
    --------
    split : Cut the rows at chosen times.
    from_histories : Type the event times by hand.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> history = kb.SurvivalData({"id": 7, "time": [3, 9, 14], "status": [1, 1, 0]}, id="id")
    >>> start_stop(history, recurrent=True).frame
       id  interval  status  start  time
    0   7         1       1      0     3
    1   7         2       1      3     9
    2   7         3       0      9    14
    """
    subjects = checked(data).subject_codes
    if recurrent and (data.id is None or data.entry is not None):
        raise DataError("recurrent=True works out each row's start, so the data needs id= and no entry=.")
    if data.entry is None and not recurrent and data.n_subjects < data.n:
        raise DataError(
            f"Some values of {quoted(data.id)} have several rows. If those are one subject's successive "
            "events, add recurrent=True. If they are clusters, use data.replace(id=None)."
        )
    entry = data.entry or "start"
    _refuse_taken(data.frame, ["interval", entry] if data.entry is None else ["interval"])
    order = np.lexsort((~data.failed, data.times, subjects))
    frame, subjects = data.frame.iloc[order].copy(), subjects[order]
    frame["interval"] = pd.Series(subjects).groupby(subjects).cumcount().to_numpy() + 1
    if data.entry is None:
        stops = pd.to_numeric(frame[data.time]).to_numpy()
        frame[entry] = np.where(frame["interval"] > 1, np.roll(stops, 1), 0)
        problem, remedy = "has an event with no time at risk before it", "A row must stop after it starts."
        columns.refuse(
            frame[data.time], data.failed[order] & (frame[entry] == stops).to_numpy(), problem, remedy
        )
    first = [name for name in (data.id, "interval", data.event, entry, data.time) if name is not None]
    return data.replace(frame[[*first, *(name for name in frame if name not in first)]], entry=entry)


def _refuse_taken(frame: pd.DataFrame, names: list[str]) -> None:
    if taken := [name for name in names if name in frame.columns]:
        raise DataError(
            f"The data already has {listed(taken)}, which would be overwritten. Drop or rename it."
        )
