"""Follow-up given as dates, durations or text, turned into columns of numbers.

These functions write to the frame they are given, which is `SurvivalData`'s own copy.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags
from kleinbaum._errors import DataError, quoted, warn
from kleinbaum.data import columns, dates
from kleinbaum.data.spelling import is_text

# 1990 to 2049 as a spreadsheet counts days. Nobody enters a study at such an age in days.
_SERIAL_DATES = (32874, 54789)


class FollowUp(NamedTuple):
    time: str
    entry: str | None
    unit: str | None


def free_name(frame: pd.DataFrame, name: str) -> str:
    while name in frame.columns:
        name += "_"
    return name


def plus_marks(times: pd.Series) -> Flags:
    """Which times are written like ``6+``."""
    if not is_text(times):
        return np.zeros(len(times), dtype=bool)
    return np.array([isinstance(time, str) and time.rstrip().endswith("+") for time in times.tolist()])


def as_numbers(
    frame: pd.DataFrame, given: FollowUp, id: str | None, origin: str | None, dayfirst: bool | None
) -> FollowUp:
    """Make follow-up numeric, and say in which columns it now is."""
    if dayfirst not in (None, True, False):
        raise DataError(f"dayfirst={quoted(dayfirst)} must be True or False.")
    names = [name for name in (given.time, given.entry, origin) if name is not None]
    found = {name: frame[name] for name in names}
    if dated := [name for name in names if dates.holds_dates(found[name])]:
        return _from_dates(frame, given, names, dated, id, origin, dayfirst)
    unit = given.unit
    durations = [name for name in names if dates.holds_durations(found[name])]
    if durations and durations != names and unit is None:
        raise DataError(
            f"Column {quoted(durations[0])} holds durations, and another time column holds plain numbers. "
            "Say what those count, such as unit='days'."
        )
    for name in dict.fromkeys(names):
        if name in durations:
            unit = dates.duration_unit(unit)
            frame[name] = dates.in_unit(frame[name], unit)
        elif is_text(found[name]):
            frame[name] = columns.numbers_in(_unmarked(frame[name]) if name == given.time else frame[name])
    if origin is None:
        _warn_of_serial_dates(frame, given.entry)
        return given._replace(unit=unit)
    since = [columns.numbers_in(frame[name]) - columns.numbers_in(frame[origin]) for name in names[:-1]]
    return _added(frame, given._replace(unit=unit), origin, *since)


def _unmarked(times: pd.Series) -> pd.Series:
    cells = [time.rstrip().removesuffix("+") if isinstance(time, str) else time for time in times.tolist()]
    return pd.Series(cells, index=times.index, name=times.name, dtype=object)


def _warn_of_serial_dates(frame: pd.DataFrame, entry: str | None) -> None:
    if entry is not None and _SERIAL_DATES[0] <= columns.numbers_in(frame[entry]).min() <= _SERIAL_DATES[1]:
        warn(
            f"Column {quoted(entry)} looks like dates that a spreadsheet has turned into numbers, but is "
            f"taken as delayed entry. To count follow-up from it, pass origin={quoted(entry)} and no entry."
        )


def _from_dates(
    frame: pd.DataFrame,
    given: FollowUp,
    names: list[str],
    dated: list[str],
    id: str | None,
    origin: str | None,
    dayfirst: bool | None,
) -> FollowUp:
    if other := [name for name in names if name not in dated]:
        raise DataError(
            f"Column {quoted(dated[0])} holds dates, but {quoted(other[0])} does not. Give the start and "
            "the end of follow-up both as dates, or both as numbers."
        )
    if len(names) == 1:
        raise DataError(
            f"Column {quoted(given.time)} holds dates. Name the column with the date on which follow-up "
            "began too, as entry=."
        )
    unit = dates.duration_unit(given.unit)
    moments = dates.moments_in([frame[name] for name in names], dayfirst)
    if given.entry is not None:
        early = (moments[0] < moments[1]).to_numpy()
        remedy = "Are the two columns swapped, or a day and a month?"
        columns.refuse(frame[given.time], early, f"is before {quoted(given.entry)}", remedy)
    zero = moments.pop()
    if origin is None and id is not None and frame[id].duplicated().any():
        # A subject with several rows has one clock, which starts with the first of them.
        moments.append(zero)
        zero = zero.groupby(pd.factorize(frame[id])[0]).transform("min")
    since = [dates.in_unit(moment - zero.array, unit) for moment in moments]
    return _added(frame, given._replace(unit=unit), names[-1], *since)


def _added(frame: pd.DataFrame, given: FollowUp, origin: str, exits: Any, entries: Any = None) -> FollowUp:
    for name, since in ((given.time, exits), (given.entry, entries)):
        if since is not None:
            remedy = "Follow-up runs forward from the origin. A two-digit year below 69 is read as 20xx."
            columns.refuse(frame[name], since < 0, f"is before {quoted(origin)}", remedy)
    entry = None
    if entries is not None:
        frame[entry := free_name(frame, "follow_up_start")] = entries
    frame[time := free_name(frame, "follow_up")] = exits
    return FollowUp(time, entry, given.unit)
