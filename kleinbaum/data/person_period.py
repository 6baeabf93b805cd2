"""The person-period layout: one row for each period that a subject begins."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_number, listed, quoted
from kleinbaum.data import columns
from kleinbaum.data.clock import Clock
from kleinbaum.data.interval_data import IntervalData, limits_of, rows_of
from kleinbaum.data.sizes import within_memory
from kleinbaum.data.survival_data import SurvivalData, checked, clock_of

__all__ = ["person_period"]


def person_period(
    data: SurvivalData | IntervalData, cuts: float | Sequence[float], *, partial: str = "survived"
) -> SurvivalData:
    """Lay follow-up out with one row for each subject in each period, ready for `discrete_time`.

    Periods are closed on the right, ``(0, c₁], (c₁, c₂], …``, and a last one runs to the end of follow-up.

    Parameters
    ----------
    data : SurvivalData or IntervalData
        An interval-censored event must lie within one period. A subject with several rows in a period
        keeps the covariates of the first, and one who enters during a period counts for all of it.
    cuts : number or sequence
        The times at which periods end.
    partial : {"survived", "dropped"}
        What to do with a period that a subject is censored part of the way through. Counting it as
        survived makes the risks a little too low, and dropping it a little too high.

    Returns
    -------
    SurvivalData
        With the columns ``id`` (or the data's own), ``period``, ``start``, ``stop``, ``event``, the
        indicators ``d1``, ``d2``, … and then the covariates.

    See Also
    --------
    discrete_time : The model for these rows.
    split : Periods that keep the exact times.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 7.

    Examples
    --------
    >>> data = SurvivalData({"time": [1, 3, 2], "status": 1, "trt": [1, 0, 1]})
    >>> person_period(data, [1, 2]).frame["event"].tolist()
    [1, 0, 0, 1, 0, 1]
    """
    check_choice("partial", partial, ("survived", "dropped"))
    rows = checked(rows_of(data))
    edges = _edges(rows, cuts)
    snap = Clock.of(edges, None).snap
    ends, entries = snap(rows.times), snap(rows.entries)
    first = np.searchsorted(edges, entries, side="right") - 1
    last = np.maximum(np.searchsorted(edges, ends) - 1, 0)
    if isinstance(data, IntervalData):
        spans = rows.failed & (np.maximum(snap(limits_of(data)[0]), entries) < edges[last])
        remedy = "Choose cuts that no interval straddles, or fit the intervals as they are with parametric."
        columns.refuse(data.frame[data.upper], spans, "ends an interval that crosses a cut", remedy)
    count = last - first + 1
    remedy = (
        f"Its {len(edges) - 1:,} periods of {quoted(rows.time)} make {count.sum():,} rows, each with an "
        "indicator for every period. Use fewer cuts."
    )
    size = float(count.sum()) * (len(edges) + 8 * (rows.frame.shape[1] + 10))
    with within_memory(size, "This person-period layout", remedy):
        return _laid_out(data, _periods(rows, edges, ends, first, last, partial), edges)


def _periods(
    rows: SurvivalData, edges: Floats, ends: Floats, first: Indices, last: Indices, partial: str
) -> pd.DataFrame:
    """A row for each subject in each of its periods, which run from ``first`` to ``last``."""
    count = last - first + 1
    source = np.repeat(np.arange(rows.n), count)
    period = first[source] + np.arange(len(source)) - np.repeat(np.cumsum(count) - count, count)
    pieces = pd.DataFrame(
        {
            "subject": source if rows.entry is None else rows.subject_codes[source],
            "period": period,
            "source": source,
            "end": ends[source],
            "event": rows.failed[source] & (period == last[source]),
        }
    ).sort_values(["subject", "period", "end"])
    merged = pieces.groupby(["subject", "period"], as_index=False).agg(
        source=("source", "first"), end=("end", "max"), event=("event", "sum")
    )
    if (merged["event"] > 1).any():
        who = listed(pd.unique(rows.subject_names[merged["source"][merged["event"] > 1].to_numpy()]), 4)
        raise DataError(f"{rows.id} {who} has more than one event in a period. Use shorter periods.")
    if partial == "dropped":
        merged = merged[(merged["event"] > 0) | (merged["end"] >= edges[merged["period"] + 1])]
        if merged.empty:
            raise DataError("Nobody completes a period or has the event in one. Use shorter periods.")
    return merged


def _edges(rows: SurvivalData, cuts: float | Sequence[float]) -> Floats:
    inner = np.array([check_number("cuts", cut, at_least=0) for cut in columns.as_list(cuts)])
    if not len(inner) or (np.diff(inner) <= 0).any() or inner[-1] == 0:
        raise DataError(f"cuts={cuts!r} must be one or more times after 0, in increasing order.")
    inner, end = clock_of(rows).snap(inner[inner > 0]), rows.times.max()
    return np.concatenate([[0.0], inner[inner < end], inner[inner >= end][:1] if inner[-1] >= end else [end]])


def _laid_out(data: SurvivalData | IntervalData, merged: pd.DataFrame, edges: Floats) -> SurvivalData:
    rows = rows_of(data)
    source, period = merged["source"].to_numpy(), merged["period"].to_numpy()
    # Ids that are only clusters would have overlapping rows, so each row becomes a subject of its own.
    own_ids = rows.id is not None and (rows.entry is not None or rows.n_subjects == rows.n)
    subject = str(rows.id) if own_ids else "subject" if "id" in rows.frame.columns else "id"
    made = {
        subject: rows.subject_names[source] if own_ids else source + 1,
        "period": period + 1,
        "start": edges[period],
        "stop": edges[period + 1],
        "event": merged["event"].to_numpy(dtype=int),
        **{f"d{j + 1}": (period == j).astype(np.int8) for j in range(len(edges) - 1)},
    }
    outcome = (data.lower, data.upper) if isinstance(data, IntervalData) else (data.time, data.event)
    replaced = [*outcome, rows.entry, rows.id if own_ids else None]
    kept = rows.frame.loc[:, ~rows.frame.columns.isin(replaced)]
    if taken := [name for name in made if name in kept.columns]:
        raise DataError(f"The layout needs the name {quoted(taken[0])} for a column. Rename yours first.")
    frame = pd.concat([pd.DataFrame(made), kept.iloc[source].reset_index(drop=True)], axis=1)
    labels = {name: meanings for name, meanings in rows.labels.items() if name in kept.columns}
    cluster = rows.cluster if own_ids or rows.cluster is not None else rows.id
    return SurvivalData(
        frame, "stop", "event", "start", subject, rows.weights, unit=rows.unit, labels=labels, cluster=cluster
    )
