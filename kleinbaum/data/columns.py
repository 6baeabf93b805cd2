"""Turning a user's columns into arrays, or saying exactly why they cannot be."""

import datetime
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, check_choice, check_number, did_you_mean, listed, quoted, warn
from kleinbaum.data.status_words import likely_event

Names: TypeAlias = str | Sequence[str] | None


def as_list(value: Any) -> list[Any]:
    """Nothing, one thing or several, as a list."""
    if value is None:
        return []
    return list(value) if pd.api.types.is_list_like(value) else [value]


def as_flags(condition: Any, index: pd.Index) -> np.ndarray:
    """A condition as an array in the order of ``index``. Where a nullable one is missing, it is not met."""
    if isinstance(condition, pd.Series):
        labelled = condition.index.is_unique and not condition.index.equals(index)
        if labelled and index.isin(condition.index).all():
            condition = condition.loc[index]
        if condition.dtype.kind == "b":
            return condition.to_numpy(dtype=bool, na_value=False)
    return np.asarray(condition)


def column(frame: pd.DataFrame, name: Any, argument: str = "") -> pd.Series:
    """The column called ``name``, which the user passed as ``argument``."""
    if not isinstance(name, Hashable):
        raise DataError(f"{argument or 'This'} takes the name of a column, not a {type(name).__name__}.")
    if name not in frame.columns:
        raise DataError(
            f"There is no column {quoted(name)}{f' (given as {argument}=)' if argument else ''}."
            f"{did_you_mean(name, frame.columns)} The columns are {listed(frame.columns, 15)}."
        )
    values = frame[name]
    if isinstance(values, pd.DataFrame):
        raise DataError(f"More than one column is called {quoted(name)}. Give each its own name.")
    return values


def check_labels(labels: Mapping[str, str] | None, known: Iterable[Hashable]) -> dict[str, str]:
    """The names to print for columns, each of which must be ``known``."""
    labels, known = {} if labels is None else labels, list(known)
    if not isinstance(labels, Mapping) or not all(isinstance(text, str) for text in labels.values()):
        raise DataError('labels= gives a name to print for each column, such as {"age": "Age (years)"}.')
    if unknown := [name for name in labels if name not in known]:
        raise DataError(
            f"labels= names {quoted(unknown[0])}, which is not there.{did_you_mean(unknown[0], known)}"
        )
    return dict(labels)


def rows_named(values: pd.Series, offending: Flags, *, with_values: bool = True, most: int = 4) -> str:
    """``row 3 (-2.0)`` or ``rows 3 (-2.0), 9 (-1.5) and 12 more``, by the frame's own index."""
    count = int(np.count_nonzero(offending))
    first = values.iloc[np.flatnonzero(offending)[:most]]
    names = [f"{row} ({_as_written(value)})" if with_values else str(row) for row, value in first.items()]
    rest = f" and {count - most:,} more" if count > most else ""
    return f"row{'s' if count > 1 else ''} {', '.join(names)}{rest}"


def _as_written(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.timedelta):
        return str(value).removesuffix(" 00:00:00")
    return quoted(value)


def refuse(values: pd.Series, offending: Flags, problem: str, remedy: str) -> None:
    """Raise if any row is offending, naming the column, the rows and what to do."""
    if offending.any():
        raise DataError(
            f"Column {quoted(values.name)} {problem} in {rows_named(values, offending)}. {remedy}"
        )


def complete_rows(frame: pd.DataFrame, names: Sequence[Any]) -> Flags:
    """Which rows have a value in every named column. The others are reported."""
    return complete_in([column(frame, name) for name in dict.fromkeys(names)], len(frame))


def complete_in(used: Iterable[pd.Series], rows: int) -> Flags:
    """`complete_rows`, of columns already looked up. On small data, looking up takes longer than checking."""
    keep, gaps = np.ones(rows, dtype=bool), []
    for values in {values.name: values for values in used}.values():
        is_plain = isinstance(values.dtype, np.dtype) and values.dtype.kind in "biuf"
        missing = np.isnan(values.to_numpy()) if is_plain else np.asarray(pd.isna(values.array))
        if missing.any():
            gaps.append(
                f"{quoted(values.name)} is missing in {rows_named(values, missing, with_values=False)}"
            )
            keep &= ~missing
    if not keep.any():
        raise DataError(f"No row is complete: {'; '.join(gaps)}. Fill in or leave out that column.")
    if gaps:
        warn(f"Dropped {len(keep) - keep.sum():,} of {len(keep):,} rows: {'; '.join(gaps)}.")
    return keep


def numbers_in(values: pd.Series) -> Floats:
    """A column without missing values as finite floats."""
    if values.dtype.kind in "mM":
        raise DataError(f"Column {quoted(values.name)} holds dates or durations. Turn them into numbers.")
    parsed = values if values.dtype.kind in "biuf" else pd.to_numeric(values.astype(object), errors="coerce")
    is_plain = isinstance(parsed.dtype, np.dtype)
    floats = parsed.to_numpy(dtype=float) if is_plain else parsed.to_numpy(dtype=float, na_value=np.nan)
    if not np.isfinite(floats).all():
        refuse(values, np.isnan(floats), "is not a number", "Correct these values, or leave them empty.")
        refuse(values, np.isinf(floats), "is infinite", "Correct these values, or leave them empty.")
    return floats


def optional_numbers(values: pd.Series) -> Floats:
    """A column as finite floats, with NaN where it is empty."""
    known, floats = values.notna().to_numpy(), np.full(len(values), np.nan)
    floats[known] = numbers_in(values[known])
    return floats


def failures_in(values: pd.Series, failure: Any, censored: Any) -> Flags:
    """Which rows end in the event of interest."""
    if failure is None and censored is None and values.dtype.kind in "biuf":
        codes = values.to_numpy(dtype=float)
        if ((codes == 0) | (codes == 1)).all():
            return codes == 1
    which, levels = pd.factorize(values)
    present, name = levels.tolist(), quoted(values.name)
    if failure is None:
        if not set(present) <= {0, 1} or any(code != 0 for code in as_list(censored)):
            likely = likely_event(values.name, present, values.attrs.get("labels", {}).get(values.name, {}))
            how = " with failure=" if likely is None else f", such as failure={quoted(likely)}"
            raise DataError(
                f"Column {name} holds {listed(present)}, and without failure= only 0 (censored) and 1 "
                f"(event) are understood. Say which is the event{how}."
            )
        failure = 1
    failures, censorings = as_list(failure), as_list(censored)
    if not failures:
        raise DataError(f"failure= is empty. Name the event among {listed(present)} in column {name}.")
    if both := [code for code in failures if code in censorings]:
        raise DataError(f"{listed(both)} of column {name} is given both as failure= and as censored=.")
    numeric = not any(isinstance(code, str) for code in present)
    for argument, given in (("failure", failures), ("censored", censorings)):
        for code in given:
            # A code may fairly be absent: nobody failed, or nobody was censored.
            accounted_for = set(present) <= {*censorings, *failures, 0} or (argument, code) == ("censored", 0)
            if code not in present and not (accounted_for and isinstance(code, str) != numeric):
                raise DataError(
                    f"{argument}={quoted(code)} does not occur in column {name}, which holds "
                    f"{listed(present)}.{did_you_mean(code, present)}"
                )
    return np.array([code in failures for code in present], dtype=bool)[which]


def banded(values: pd.Series, cuts: Any, closed: str, labels: Sequence[str] | None) -> pd.Categorical:
    """The band between ``cuts`` in which each value lies. A missing value stays missing."""
    right = check_choice("closed", closed, ("right", "left")) == "right"
    edges = [check_number("cuts", cut) for cut in as_list(cuts)]
    if not edges or any(low >= high for low, high in pairwise(edges)):
        raise DataError(f"cuts={cuts!r} must be one or more numbers in increasing order.")
    if labels is None:
        shown = [f"{edge:.12g}" for edge in edges]
        middle = [f"({low}, {high}]" if right else f"[{low}, {high})" for low, high in pairwise(shown)]
        labels = [f"{'≤' if right else '<'} {shown[0]}", *middle, f"{'>' if right else '≥'} {shown[-1]}"]
    if len(set(labels)) != len(labels) or len(labels) != len(edges) + 1:
        raise DataError(f"labels={labels!r} must be {len(edges) + 1} different names, one for each category.")
    known = values.notna().to_numpy()
    codes = np.full(len(values), -1)
    codes[known] = np.searchsorted(edges, numbers_in(values[known]), side="left" if right else "right")
    return pd.Categorical.from_codes(codes, categories=list(labels), ordered=True)
