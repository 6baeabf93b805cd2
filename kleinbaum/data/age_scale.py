"""From time on study to age as the time scale, and back."""

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, quoted, warn
from kleinbaum.data import columns
from kleinbaum.data.calendar_time import DAYS_IN
from kleinbaum.data.follow_up import free_name
from kleinbaum.data.survival_data import SurvivalData, checked

__all__ = ["age_scale"]

_OLDEST = 130


def age_scale(data: SurvivalData, entry_age: str, *, unit: str = "years") -> SurvivalData:
    """The same subjects with age as their time: each is at risk on (age at entry, age at exit].

    Parameters
    ----------
    data : SurvivalData
        Follow-up counted from entry to the study. It must have a ``unit``.
    entry_age : str
        The column of each subject's age when their follow-up time was 0.
    unit : str
        The unit of that column. Follow-up is converted to it; a year is 365.25 days.

    Returns
    -------
    SurvivalData
        With two more columns, ``age_start`` and ``age_stop``, as its entry and its time.

    See Also
    --------
    time_scales : Both time scales, side by side.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 3.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> study = kb.SurvivalData({"time": [6, 30], "status": [1, 0], "age": [61, 70]}, unit="months")
    >>> age_scale(study, "age").frame
       time  status  age  age_start  age_stop
    0     6       1   61       61.0      61.5
    1    30       0   70       70.0      72.5
    """
    columns.column(checked(data).frame, entry_age, "entry_age")
    data = data.complete(entry_age)
    if entry_age == data.entry:
        raise DataError(f"{quoted(entry_age)} is already the data's entry, so its time is already age.")
    if data.entry is None and data.n_subjects < data.n:
        raise DataError(
            f"Some values of {quoted(data.id)} have several rows, which on the age scale would be read as "
            "one "
            "subject's. If they are clusters, use data.replace(id=None)."
        )
    ages, factor = columns.numbers_in(data.frame[entry_age]), _conversion(data.unit, unit)
    columns.refuse(data.frame[entry_age], ages < 0, "is negative", "An age runs forward from birth.")
    remedy = "Give the age at time 0 in all of a subject's rows."
    columns.refuse(data.frame[entry_age], ages > _least(data, ages), "changes within a subject", remedy)
    if unit == "years" and np.median(ages) > _OLDEST:
        warn(f"Most of {quoted(entry_age)} is above {_OLDEST}. If it is not in years, give its unit=.")
    return _timed(data, "age", ages + factor * data.entries, ages + factor * data.times, unit)


def _conversion(given: str | None, wanted: str) -> float:
    if given is None:
        raise DataError(
            "Follow-up is to be added to age, and the data does not say what its times count. "
            'Say so first, as in data.replace(unit="days").'
        )
    if given == wanted:
        return 1.0
    return (
        DAYS_IN[check_choice("the data's unit", given, DAYS_IN)]
        / DAYS_IN[check_choice("unit", wanted, DAYS_IN)]
    )


def _least(data: SurvivalData, values: Floats) -> Floats:
    """For each row, the smallest of its subject's values."""
    return pd.Series(values).groupby(data.subject_codes).transform("min").to_numpy()


def entry_times(data: SurvivalData) -> Floats:
    """For each row, when its subject first came under observation."""
    return _least(data, data.entries)


def study_scale(data: SurvivalData) -> SurvivalData:
    """Data with late entry, with each subject's clock restarted when they enter."""
    origins = entry_times(data)
    return _timed(data, "study", _unless_zero(data.entries - origins), data.times - origins, data.unit)


def from_birth(data: SurvivalData) -> SurvivalData:
    """Data with late entry, as if everyone had been watched from time 0."""
    starts = np.where(data.entries == entry_times(data), 0.0, data.entries)
    return _timed(data, "birth", _unless_zero(starts), data.times, data.unit)


def _unless_zero(starts: Floats) -> Floats | None:
    return starts if starts.any() else None


def _timed(
    data: SurvivalData, clock: str, starts: Floats | None, stops: Floats, unit: str | None
) -> SurvivalData:
    frame, entry = data.frame.copy(), None
    if starts is not None:
        frame[entry := free_name(frame, f"{clock}_start")] = starts
    frame[time := free_name(frame, f"{clock}_stop")] = stops
    return data.replace(frame, time=time, entry=entry, unit=unit)
