"""The short description that a `SurvivalData` shows of itself."""

from collections.abc import Iterator
from typing import Any, Protocol

import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum.data.columns import as_list
from kleinbaum.display import Block, Heading, Paragraph, Table, label, number, percent, plural

# The key in a frame's ``attrs`` that marks a stand-in for a real dataset.
SIMULATED = "simulated"
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _MOST_CODES = 5, 12, 6


class Described(Protocol):
    """What is read of a `SurvivalData`, which imports this module to show itself."""

    frame: pd.DataFrame
    all_rows: pd.DataFrame
    time: str
    event: str
    entry: str | None
    id: str | None
    weights: str | None
    cluster: str | None
    unit: str | None
    censored: Any
    times: Floats
    entries: Floats
    failed: Flags

    @property
    def n(self) -> int: ...
    @property
    def n_events(self) -> int: ...


def overview(data: Described, dropped: str) -> Iterator[Block]:
    kind = "SIMULATED survival data" if data.frame.attrs.get(SIMULATED) else "Survival data"
    yield Heading(f"{kind}: {size_in_words(data)}")
    yield Paragraph(follow_up_in_words(data) + dropped)
    first = data.frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    cells = [[_shown(value) for value in row] for row in first.itertuples(index=False)]
    yield Table.of([label(name) for name in first.columns], cells)
    if first.shape != data.frame.shape:
        width = data.frame.shape[1]
        cut = f" and {first.shape[1]} of {width} columns" if first.shape[1] < width else ""
        yield Paragraph(f"*The first {len(first)} of {data.n:,} rows{cut}; `.frame` has them all.*")


def _shown(value: object) -> object:
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return value.date()
    return None if pd.isna(value) is True else value


def size_in_words(data: Described) -> str:
    subjects = len(data.all_rows) if data.id is None else data.all_rows[data.id].nunique()
    return plural(subjects, "subject") + (f" in {plural(data.n, 'row')}" if subjects != data.n else "")


def follow_up_in_words(data: Described) -> str:
    unit = f" {label(data.unit)}" if data.unit else ""
    return (
        f"{_outcomes(data)} Follow-up, in `{label(data.time)}`, ends between "
        f"{number(data.times.min())} and {number(data.times.max())}{unit}, and adds up to "
        f"{number((data.times - data.entries).sum())}{unit}."
        + (f" Rows enter at `{label(data.entry)}`." if data.entry is not None else "")
        + (f" They are weighted by `{label(data.weights)}`." if data.weights is not None else "")
        + (f" They are clustered by `{label(data.cluster)}`." if data.cluster is not None else "")
    )


def _outcomes(data: Described) -> str:
    events, by = plural(data.n_events, "event"), f"by `{label(data.event)}`"
    others = data.frame[data.event][~data.failed].astype(object).value_counts(sort=False)
    if data.censored is not None:
        censored = sum(count for code, count in others.items() if code in as_list(data.censored))
        if competing := others.sum() - censored:
            share = percent(censored / data.n, 0)
            return (
                f"{events}, {plural(competing, 'competing event')} and {censored} censored ({share}), {by}."
            )
    sentence = f"{events} and {others.sum()} censored ({percent(others.sum() / data.n, 0)}), {by}."
    if data.censored is None and len(others) > 1:
        codes = ", ".join(f"{count} coded {label(code)}" for code, count in others.iloc[:_MOST_CODES].items())
        sentence += f" Counted as censored: {codes}{', and more' if len(others) > _MOST_CODES else ''}."
    return sentence
