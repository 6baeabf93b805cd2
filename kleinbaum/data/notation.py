"""The textbook way to write survival times: ``6, 6+, 7``, where a plus marks a censored time."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, quoted
from kleinbaum.data.survival_data import SurvivalData, checked
from kleinbaum.display import number

__all__ = ["from_histories", "from_notation", "to_notation"]

_TIME = re.compile(r"(\d+\.?\d*|\.\d+)(\+?)")


def from_notation(
    times: str | Mapping[Any, str], *, by: str = "group", unit: str | None = None
) -> SurvivalData:
    """Read times written ``"6, 6+, 7"``, or a mapping from each group to such a list.

    Parameters
    ----------
    times : str or mapping
        The times, between commas or spaces. A plus marks a censored one.
    by : str
        The name of the column of groups.
    unit : str, optional
        The unit of time.

    Returns
    -------
    SurvivalData
        With the columns ``id`` (from 1), ``time``, ``status`` and, for a mapping, ``by``.

    See Also
    --------
    to_notation : The reverse.
    from_histories : Several events for each subject.

    Examples
    --------
    >>> from_notation({"drug": "6, 6+, 7", "placebo": "1 2 5+"}).frame["status"].tolist()
    [1, 0, 1, 1, 1, 0]
    """
    lists = times if isinstance(times, Mapping) else {None: times}
    rows = [(*row, group) for group, text in lists.items() for row in _times_in(text)]
    frame = pd.DataFrame(rows, columns=["time", "status", "group"])
    frame.insert(0, "id", range(1, len(frame) + 1))
    if (frame["time"] % 1 == 0).all():
        frame["time"] = frame["time"].astype(int)
    frame = frame.rename(columns={"group": by}) if isinstance(times, Mapping) else frame.drop(columns="group")
    return SurvivalData(frame, id="id", unit=unit)


def from_histories(histories: Mapping[Any, str], *, unit: str | None = None) -> SurvivalData:
    """Turn each subject's event times, counted from entry, into (start, stop] rows.

    A history such as ``"3, 9, 14+"`` has events at 3 and 9, and no more by the last contact at 14. Without a
    plus, follow-up ends at the last event. For a table of such times, use `start_stop`.

    Parameters
    ----------
    histories : mapping
        Each subject's history, by name.
    unit : str, optional
        The unit of time.

    Returns
    -------
    SurvivalData
        With the columns ``id``, ``event``, ``start`` and ``stop``.

    See Also
    --------
    from_notation : One time for each subject.
    recurrent_layout : The same rows, laid out for each approach.

    Examples
    --------
    >>> from_histories({"Ana": "3, 9, 14+", "Ben": "5"}).frame
        id  event  start  stop
    0  Ana      1      0     3
    1  Ana      1      3     9
    2  Ana      0      9    14
    3  Ben      1      0     5
    """
    if not isinstance(histories, Mapping) or not histories:
        raise DataError("Give each subject's times, such as {'Ana': '3, 9, 14+', 'Ben': '5'}.")
    rows = []
    for subject, text in histories.items():
        times = _times_in(text)
        stops, events = [time for time, _ in times], [event for _, event in times]
        starts = [0.0, *stops[:-1]]
        if not times or not all(events[:-1]) or any(a >= b for a, b in zip(starts, stops, strict=True)):
            raise DataError(
                f"The history of {quoted(subject)} is {text!r}. It needs times above 0 that each come later "
                "than the one before, and only the last may have a plus."
            )
        rows += [(subject, *row) for row in zip(events, starts, stops, strict=True)]
    kind = int if all(row[-1] % 1 == 0 and row[-1] < 2**53 for row in rows) else float
    who, event, *span = zip(*rows, strict=True)
    start, stop = np.array(span, dtype=kind)
    frame = pd.DataFrame({"id": who, "event": event, "start": start, "stop": stop})
    return SurvivalData(frame, "stop", "event", "start", "id", unit=unit)


def _times_in(text: Any) -> list[tuple[float, int]]:
    if not isinstance(text, str):
        raise DataError(f"Write the times as text, such as '6, 6+, 7', not as a {type(text).__name__}.")
    times = []
    for word in filter(None, re.split(r"[,;\s]+", re.sub(r"\s+\+", "+", text))):
        if not (found := _TIME.fullmatch(word)):
            raise DataError(f"{word!r} is not a time. Write 6 for an event at 6, and 6+ for a censoring.")
        times.append((float(found[1]), int(not found[2])))
    return times


def to_notation(data: SurvivalData) -> str:
    """The data's times in order, written ``6, 6+, 7``. At a tie, events come first.

    Parameters
    ----------
    data : SurvivalData

    Returns
    -------
    str

    See Also
    --------
    from_notation : The reverse.

    Examples
    --------
    >>> to_notation(from_notation("7, 6+, 6"))
    '6, 6+, 7'
    """
    if checked(data).entry is not None or data.weights is not None:
        raise DataError(
            "The notation 6, 6+, 7 cannot show delayed entry or weights. Look at data.frame instead."
        )
    order = np.lexsort((~data.failed, data.times))
    return ", ".join(number(data.times[row], 10) + ("" if data.failed[row] else "+") for row in order)
