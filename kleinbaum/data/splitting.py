"""Cutting each row's follow-up into pieces, and joining them up again."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_number, quoted
from kleinbaum.data import columns
from kleinbaum.data.clock import Clock, noise
from kleinbaum.data.columns import Names
from kleinbaum.data.sizes import within_memory
from kleinbaum.data.survival_data import SurvivalData, checked, clock_of, role_columns

__all__ = ["rejoin", "split"]


def split(data: SurvivalData, cuts: float | Sequence[float], *, name: str = "period") -> SurvivalData:
    """Give each subject a row for each period of their follow-up, as ``survSplit`` and ``stsplit`` do.

    A period includes its right-hand end, so an event at a cut stays in the earlier one. Only a subject's
    last piece keeps its outcome; the others are censored. Splitting alone changes no estimate. It lets a
    covariate, or its effect, differ from one period to the next.

    Parameters
    ----------
    data : SurvivalData
        If it has no ``entry`` or no ``id``, columns called ``start`` and ``subject`` are added.
    cuts : float or list of float
        The times at which to cut, in increasing order.
    name : str
        The new column that numbers the periods from 1.

    Returns
    -------
    SurvivalData

    See Also
    --------
    rejoin : The reverse.
    switch_on : Cut each subject at a time of their own.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> pieces = kb.split(kb.from_notation("90, 120"), [90, 180])
    >>> pieces.entries.tolist(), pieces.times.tolist(), pieces.failed.tolist()
    ([0.0, 0.0, 90.0], [90.0, 90.0, 120.0], [True, False, True])
    """
    data = checked(data)
    edges = increasing_times(cuts)
    if name in data.frame.columns:
        raise DataError(f"There is already a column {quoted(name)}. Give the periods another with name=.")
    refuse_unsplittable(data)
    inner = np.unique(clock_of(data).snap(np.array(edges)))
    first, last = np.searchsorted(inner, data.entries, side="right"), np.searchsorted(inner, data.times)
    pieces = _cut(data, inner, first, last, [name])
    return pieces.as_data(pieces.frame.assign(**{name: np.searchsorted(inner, pieces.stops) + 1}))


def rejoin(data: SurvivalData, drop: Names = None) -> SurvivalData:
    """Merge a subject's rows where one runs on into the next and nothing changes, as ``stjoin`` does.

    Parameters
    ----------
    data : SurvivalData
        With ``entry`` and ``id``.
    drop : str or list of str, optional
        Columns to leave out first, such as the ``"period"`` that `split` adds.

    Returns
    -------
    SurvivalData

    See Also
    --------
    split : The reverse.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> rows = kb.datasets.load("ch06_smokers_cp")
    >>> rows.n, kb.rejoin(rows).n, kb.rejoin(rows, drop="smoke_time").n
    (9, 6, 4)
    """
    if checked(data).entry is None or data.id is None:
        raise DataError("rejoin merges a subject's (start, stop] rows, so the data needs entry= and id=.")
    for name in (dropped := columns.as_list(drop)):
        columns.column(data.frame, name, "drop")
        if name in role_columns(data):
            raise DataError(f"{quoted(name)} describes the follow-up itself, so it cannot be dropped.")
    order = np.lexsort((data.entries, data.subject_codes))
    frame = data.frame.iloc[order].drop(columns=dropped).reset_index(drop=True)
    outcomes = frame[data.event]
    is_censored = outcomes.isin([_censoring_code(data), *columns.as_list(data.censored)]).to_numpy()
    runs_on = is_censored[:-1] & (data.times[order[:-1]] == data.entries[order[1:]])
    for _, values in frame.drop(columns=[data.time, data.event, data.entry]).items():
        runs_on &= np.diff(pd.factorize(values)[0]) == 0
    merged = frame[np.append(~runs_on, True)].reset_index(drop=True)
    merged[data.entry] = frame[data.entry].to_numpy()[np.append(True, ~runs_on)]
    return data.replace(merged)


class Pieces(NamedTuple):
    """Cut follow-up, before covariates are added: each piece's source among the ``rows``, and its stop."""

    data: SurvivalData
    frame: pd.DataFrame
    rows: Indices
    stops: Floats
    entry: str
    id: str

    def as_data(self, frame: pd.DataFrame) -> SurvivalData:
        return self.data.replace(frame, entry=self.entry, id=self.id)


def increasing_times(cuts: Any) -> list[float]:
    edges = [check_number("cuts", cut, above=0) for cut in columns.as_list(cuts)]
    if not edges or any(low >= high for low, high in pairwise(edges)):
        raise DataError(f"cuts={cuts!r} must be one or more times in increasing order.")
    return edges


def refuse_unsplittable(data: SurvivalData) -> None:
    if data.entry is None:
        remedy = "A row that starts and stops at 0 is never at risk. Give it a small positive time."
        columns.refuse(data.frame[data.time], data.times == 0, "is 0", remedy)
        if data.n_subjects < data.n:
            raise DataError(
                f"Rows with the same {quoted(data.id)} all start at 0, so their pieces would overlap. "
                "Use data.replace(id=None) to split each row on its own."
            )


def cuts_for(data: SurvivalData, changes: Floats, closed: str) -> Floats:
    """Where to cut rows for values that change at these times.

    A row excludes its start. So a value that is to count at its own time (``closed="left"``) needs a cut a
    little earlier, but after every other outcome and change: by half a unit, or half of the smallest gap
    between them if that is less.
    """
    if closed == "right":
        return changes
    # Earlier cuts are no part of this, so that two covariates that change together are cut together.
    ends = data.times[data.failed | ~np.isin(data.times, data.entries)]
    marks = Clock.of(np.concatenate([[0.0], ends, changes[changes > 0]]), None).ticks
    previous = marks[np.maximum(np.searchsorted(marks, changes, side="right") - 2, 0)]
    least = 4 * noise(changes, marks[-1])
    early = changes - np.maximum(np.diff(marks).min(initial=1) / 2, least)
    return np.where(early - previous >= least, early, np.minimum(previous, changes))


def cut_subjects(data: SurvivalData, subjects: Indices, cuts: Floats, new_names: Sequence[str]) -> Pieces:
    """Cut each of ``subjects`` (by its code, as often as it is listed) at the time that goes with it."""
    refuse_unsplittable(data)
    pairs = np.unique(np.column_stack([subjects, clock_of(data).snap(cuts)]), axis=0)
    subjects, cuts, own = pairs[:, 0].astype(np.intp), pairs[:, 1], data.subject_codes
    first = search_within(subjects, cuts, own, data.entries, "right")
    pieces = _cut(data, cuts, first, search_within(subjects, cuts, own, data.times, "left"), new_names)
    leading = [pieces.id, pieces.entry, data.time, data.event]
    return pieces._replace(frame=pieces.frame[[*leading, *pieces.frame.columns.drop(leading)]])


def search_within(groups: Indices, times: Floats, in_groups: Indices, wanted: Floats, side: Any) -> Indices:
    """``searchsorted`` among pairs of a group and a time, which are sorted by group and then by time."""
    distinct, ranks = np.unique(np.concatenate([times, wanted]), return_inverse=True)
    keys = np.concatenate([groups, in_groups]).astype(np.int64) * len(distinct) + ranks
    return np.searchsorted(keys[: len(times)], keys[len(times) :], side=side)


def ranges(first: Indices, stop: Indices) -> tuple[Indices, Indices]:
    """Each pair's position, repeated; and beside it, the whole numbers from ``first`` up to ``stop``."""
    owners = np.repeat(np.arange(len(first)), stop - first)
    return owners, first[owners] + np.arange(len(owners)) - np.searchsorted(owners, owners)


def _cut(
    data: SurvivalData, cuts: Floats, first: Indices, last: Indices, also_taken: Sequence[str]
) -> Pieces:
    """Cut each row at ``cuts[first:last]``."""
    count = int((last + 1 - first).sum())
    remedy = f"Cutting {quoted(data.time)} makes {count:,} rows. Use fewer cuts, or varying= in kb.cox."
    with within_memory(8.0 * count * (data.frame.shape[1] + 6), "This layout", remedy):
        return _pieces(data, cuts, first, last, also_taken)


def _pieces(
    data: SurvivalData, cuts: Floats, first: Indices, last: Indices, also_taken: Sequence[str]
) -> Pieces:
    rows, place = ranges(first, last + 1)
    padded, is_last = np.append(cuts, np.nan), place == last[rows]
    frame = data.frame.iloc[rows].reset_index(drop=True)
    entry = data.entry or _unused("start", frame, also_taken)
    id = data.id or _unused("subject", frame, also_taken)
    if data.id is None:
        frame[id] = (data.frame.index if data.frame.index.is_unique else np.arange(data.n))[rows]
    frame[entry] = np.where(place == first[rows], data.entries[rows], padded[place - 1])
    frame[data.time] = stops = np.where(is_last, data.times[rows], padded[place])
    code, outcomes = _censoring_code(data), frame[data.event]
    if isinstance(outcomes.dtype, pd.CategoricalDtype):
        outcomes = outcomes.astype(object)
    frame[data.event] = outcomes.where(is_last, code)
    return Pieces(data, frame, rows, stops, entry, id)


def _unused(wanted: str, frame: pd.DataFrame, also_taken: Sequence[str]) -> str:
    while wanted in frame.columns or wanted in also_taken:
        wanted += "_"
    return wanted


def _censoring_code(data: SurvivalData) -> Any:
    """What marks a piece that ends without an outcome."""
    outcomes = data.frame[data.event]
    if stated := columns.as_list(data.censored):
        return stated[0]
    if outcomes.dtype.kind in "iuf" and 0 not in columns.as_list(data.failure):
        return 0
    if outcomes.dtype.kind == "b":
        return False in columns.as_list(data.failure)
    others = pd.unique(outcomes[~data.failed])
    if len(others) != 1:
        raise DataError(
            f"The earlier pieces must be marked as censored. Say which code in {quoted(data.event)} means "
            "that, with data.replace(censored=...)."
        )
    return others[0]
