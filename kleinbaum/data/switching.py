"""A covariate that switches on once, such as a transplant."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice, check_number, listed
from kleinbaum.data import columns, splitting
from kleinbaum.data.simulation import generator
from kleinbaum.data.survival_data import SurvivalData, checked, clock_of, role_columns

__all__ = ["switch_on"]


def switch_on(
    data: SurvivalData,
    wait: str,
    name: str,
    values: Mapping[str, str] | None = None,
    *,
    lag: float = 0,
    closed: str = "left",
) -> SurvivalData:
    """Cut follow-up into (start, stop] rows, with a column that is 0 until a subject's ``wait`` and then 1.

    Parameters
    ----------
    data : SurvivalData
    wait : str
        The column with the time of the switch, which is empty for those who never have one.
    name : str
        The new 0/1 column.
    values : mapping, optional
        More new columns, each 0 until the switch and then equal to a numerical column: ``{"age": "age_tx"}``.
        A column may take its own place. A missing value stays missing, after the switch only.
    lag : float
        The delay before the switch counts.
    closed : {"left", "right"}
        With ``"left"``, as in the book, a failure at the time of the switch comes after it. Rows are then cut
        a little early: half a day, if times are whole days. ``"right"`` is the rule of R's ``tmerge``.

    Returns
    -------
    SurvivalData

    See Also
    --------
    history : A covariate that changes many times.
    immortal_time : What goes wrong if the wait is ignored.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 6.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> rows = kb.switch_on(kb.datasets.load("stanford"), "wait", "ht", {"age": "age_tx"})
    >>> rows.frame.query("id == 4")[["start", "time", "status", "ht", "age"]]
       start  time  status  ht   age
    4    0.0  35.5       0   0   0.0
    5   35.5  39.0       1   1  40.0
    """
    data, values = checked(data), {} if values is None else values
    check_choice("closed", closed, ("left", "right"))
    if not isinstance(values, Mapping):
        raise DataError(
            f'values= maps each new column to its source, as in {{"age": "age_tx"}}, not {values!r}.'
        )
    roles = role_columns(data)
    new = [name, *(column for column, source in values.items() if column != source or column in roles)]
    if taken := [column for column in new if column in data.frame.columns or new.count(column) > 1]:
        raise DataError(f"There is already a column {listed(dict.fromkeys(taken))}. Choose another name.")
    given = columns.column(data.frame, wait, "wait")
    waits = columns.optional_numbers(given)
    columns.refuse(given, waits < 0, "is negative", "Leave it empty for a subject who never switches.")
    subjects = data.subject_codes
    own = np.full(data.n_subjects, np.inf)
    np.fmin.at(own, subjects, waits)
    columns.refuse(given, waits > own[subjects], "differs from the subject's other rows", "Keep one time.")
    own = clock_of(data).snap(own + check_number("lag", lag, at_least=0))
    switching = np.flatnonzero(np.isfinite(own))
    pieces = splitting.cut_subjects(data, switching, splitting.cuts_for(data, own[switching], closed), new)
    due = own[subjects[pieces.rows]]
    is_on = pieces.stops >= due if closed == "left" else pieces.stops > due
    made = {name: is_on.astype(int)}
    for column, source in values.items():
        numbers = columns.optional_numbers(columns.column(data.frame, source, "values"))
        made[column] = np.where(is_on, numbers[pieces.rows], 0)
    return pieces.as_data(pieces.frame.assign(**made))


def waiting_list(
    n: int, hazard: float, mean_wait: float, ratio: float, end: float, seed: Any
) -> SurvivalData:
    """A simulated waiting list, in whole days. Offers come at random, and scale the hazard by ``ratio``."""
    due, waits = generator(seed).exponential(size=(n, 2)).T * [[1 / hazard], [mean_wait]]
    waits = np.ceil(waits)  # a treatment acts for the whole of its day
    times = np.ceil(np.where(due <= waits - 1, due, waits - 1 + (due - waits + 1) / ratio))
    frame = {"id": np.arange(1, n + 1), "time": np.minimum(times, end), "status": (times <= end).astype(int)}
    return SurvivalData(
        pd.DataFrame(frame | {"wait": np.where(waits <= frame["time"], waits, np.nan)}), id="id", unit="days"
    )
