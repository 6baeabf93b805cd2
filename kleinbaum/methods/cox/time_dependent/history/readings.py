"""Gathering a covariate's readings from a table of their own, or from the columns of wide data."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_number, listed, quoted, warn
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.clock import noise
from kleinbaum.display import plural

# Each time and its value, either of which is a column or a number.
WideReadings: TypeAlias = Mapping[str | float, str | float]


class Readings(NamedTuple):
    """In order of subject, and of time within each. ``sources`` are the data's columns that held them."""

    subjects: Indices
    times: Floats
    values: pd.Series
    sources: tuple[str, ...]


def gathered(
    data: SurvivalData, name: str, readings: pd.DataFrame | WideReadings, time: str, lag: float
) -> Readings:
    sources: tuple[str, ...] = ()
    if isinstance(readings, pd.DataFrame):
        table = _from_long(data, name, readings, time)
    elif isinstance(readings, Mapping) and readings:
        table = _from_wide(data, readings)
        sources = tuple(dict.fromkeys(x for pair in readings.items() for x in pair if isinstance(x, str)))
    else:
        raise DataError(
            "The readings are a DataFrame with a row for each, or a mapping from each time to its value, "
            "such "
            f'as {{"time1": "dose1", "time2": "dose2"}}. They cannot be {type(readings).__name__}.'
        )
    first_rows = np.unique(data.subject_codes, return_index=True)[1]
    names, ends = np.asarray(data.subject_names)[first_rows], last_times(data)
    has_time, has_value = table["time"].notna(), table["value"].notna()
    # An empty visit after a subject has left is no gap in their record.
    gaps = (has_value & ~has_time) | (~has_value & (table["time"] + lag < ends[table["subject"]]))
    if gaps.any():
        warn(
            f"Skipped {plural(gaps.sum(), 'reading')} of {quoted(name)} with no time or no value, for "
            "subject "
            f"{listed(names[pd.unique(table['subject'][gaps])], 4)}. The reading before stays in force."
        )
    table = table[has_time & has_value].sort_values(["subject", "time"], ignore_index=True)
    if table.empty:
        raise DataError(f"There is no reading of {quoted(name)} with both a time and a value.")
    subjects, times = table["subject"].to_numpy(), table["time"].to_numpy()
    twice = (np.diff(subjects) == 0) & (np.diff(times) <= noise(times[1:], data.times.max()))
    if twice.any():
        place = int(twice.argmax())
        raise DataError(
            f"Subject {quoted(names[subjects[place]])} has two readings of {quoted(name)} at time "
            f"{times[place]:g}. Keep one, or their mean."
        )
    return Readings(subjects, times, table["value"].infer_objects(), sources)


def last_times(data: SurvivalData) -> Floats:
    """When each subject's follow-up ends."""
    ends = np.zeros(data.n_subjects)
    np.maximum.at(ends, data.subject_codes, data.times)
    return ends


def _from_long(data: SurvivalData, name: str, readings: pd.DataFrame, time: str) -> pd.DataFrame:
    if data.id is None:
        raise DataError("A table of readings is matched to the subjects by id. Use data.replace(id=...).")
    ids = columns.column(readings, data.id, "id")
    times, values = (
        columns.optional_numbers(columns.column(readings, time, "time")),
        columns.column(readings, name),
    )
    subjects = pd.Index(pd.unique(data.frame[data.id])).get_indexer(ids)
    if (unknown := subjects < 0).all():
        raise DataError(
            f"No {quoted(data.id)} among the readings ({listed(pd.unique(ids), 3)}) is in the data "
            f"({listed(pd.unique(data.frame[data.id]), 3)}). Are they text in one and numbers in the other?"
        )
    if unknown.any():
        warn(f"Left out the readings of {data.id} {listed(pd.unique(ids[unknown]), 4)}: not in the data.")
    return pd.DataFrame({"subject": subjects, "time": times, "value": values.array})[~unknown]


def _from_wide(data: SurvivalData, pairs: WideReadings) -> pd.DataFrame:
    def given(item: str | float) -> pd.Series:
        if isinstance(item, str):
            return columns.column(data.frame, item, "readings")
        check_number("readings", item)
        return pd.Series(item, data.frame.index)

    visits = []
    for when, what in pairs.items():
        times, values = columns.optional_numbers(given(when)), given(what)
        visit = pd.DataFrame({"subject": data.subject_codes, "time": times, "value": values.array})
        # A subject with several rows repeats the wide columns in each.
        visits.append(visit[~np.isnan(times) | isinstance(what, str)].drop_duplicates())
    return pd.concat([visit for visit in visits if visit["value"].notna().any()] or visits, ignore_index=True)
