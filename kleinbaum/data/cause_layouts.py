"""Layouts of competing-risks data: one row for each cause, and the recodings of a sensitivity analysis."""

from collections.abc import Collection
from typing import Any

import numpy as np

from kleinbaum._arrays import Flags
from kleinbaum.data.causes import Causes
from kleinbaum.data.survival_data import SurvivalData

__all__ = ["lunn_mcneil_layout"]


def unused_name(name: str, taken: Collection[Any]) -> str:
    """``name``, with underscores added until no column has it."""
    while name in taken:
        name += "_"
    return name


def lunn_mcneil_layout(data: SurvivalData) -> SurvivalData:
    """Give each subject one row for each cause of failure, as Lunn and McNeil (1995) do.

    A subject's rows share the time and the covariates. The new columns are ``event_type``, the cause
    that the row stands for; its indicators ``d1``, ``d2``, … in the causes' order; and ``fails``, which
    is 1 only in the row of the cause that occurred. If the data has no ``id``, ``subject`` is added too.
    A name that the data already uses gets an underscore after it.

    Parameters
    ----------
    data : SurvivalData
        With a code for each cause in its event column. A ``failure`` of several codes is one cause.

    Returns
    -------
    SurvivalData
        With ``fails`` as its event, ready for ``kb.cox(..., strata="event_type")``. `lunn_mcneil` does
        both steps.

    See Also
    --------
    lunn_mcneil : Stack the rows and fit the model.

    References
    ----------
    Lunn and McNeil (1995). Kleinbaum and Klein (2012), chapter 9.

    Examples
    --------
    >>> frame = {"time": [5, 8, 9], "cause": [2, 0, 1]}
    >>> lunn_mcneil_layout(SurvivalData(frame, event="cause", failure=1)).frame
       subject  time  cause  event_type  d1  d2  fails
    0        1     5      2           1   1   0      0
    1        1     5      2           2   0   1      1
    2        2     8      0           1   1   0      0
    3        2     8      0           2   0   1      0
    4        3     9      1           1   1   0      1
    5        3     9      1           2   0   1      0
    """
    return stacked(Causes.several(data, "the Lunn–McNeil layout"))[0]


def stacked(causes: Causes) -> tuple[SurvivalData, str, list[str]]:
    """The Lunn–McNeil layout, with the names of its column of causes and of their indicators."""
    data, count = causes.data, len(causes)
    rows, place = np.repeat(np.arange(data.n), count), np.tile(np.arange(count), data.n)
    frame = data.frame.iloc[rows].reset_index(drop=True)

    def add(name: str, values: Any, at: int | None = None) -> str:
        name = unused_name(name, frame.columns)
        frame.insert(frame.shape[1] if at is None else at, name, values)
        return name

    subject = data.id if data.id is not None else add("subject", rows + 1, 0)
    event_type = add("event_type", [causes.values[k] for k in range(count)] * data.n)
    indicators = [add(f"d{k + 1}", (place == k).astype(int)) for k in range(count)]
    fails = add("fails", (causes.codes[rows] == place).astype(int))
    labels = data.labels | {event_type: data.labels.get(data.event, {})}
    layout = data.replace(frame, event=fails, id=None, failure=None, censored=None, labels=labels)
    # Set afterwards, because one subject's rows overlap by design.
    layout.id = subject
    return layout, event_type, indicators


def recoded(
    data: SurvivalData, *, failing: Flags | None = None, surviving: Flags | None = None
) -> SurvivalData:
    """The data with a 0/1 event: ``failing`` rows also fail, and ``surviving`` rows last to the end."""
    frame = data.frame.copy()
    frame[data.event] = (data.failed if failing is None else data.failed | failing).astype(int)
    if surviving is not None:
        frame[data.time] = np.where(surviving, data.times.max(), data.times)
    labels = {name: meanings for name, meanings in data.labels.items() if name != data.event}
    return data.replace(frame, failure=None, censored=None, labels=labels)
