"""`IntervalData`: event times that are known only to lie between two limits."""

import copy
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import columns
from kleinbaum.data.clock import noise
from kleinbaum.data.survival_data import SurvivalData, dropped_in_words
from kleinbaum.display import Block, Document, Heading, Paragraph, Table, label, plural, record_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["IntervalData"]

EXACT, RIGHT, LEFT, INTERVAL = KINDS = ("exact", "right-censored", "left-censored", "interval-censored")
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 5, 11


class IntervalData(Document):
    """Exact, right-, left- and interval-censored times, for `parametric` and `person_period`.

    The event of each row lies in ``(lower, upper]``, as in SAS's LIFEREG and R's ``"interval2"``. Equal
    bounds are an exact time, a missing ``upper`` is right-censoring, and a missing (or zero) ``lower`` is
    left-censoring. A row with neither is dropped with a warning. Under a normal or logistic model, which
    allows times below 0, a limit of 0 is a real bound, and only a missing one is open.

    Parameters
    ----------
    frame : DataFrame
        One row for each subject. It is never modified.
    lower, upper : str
        The columns of the last time known to be free of the event, and the first known to be after it.
    entry, id, weights, unit, labels, cluster
        As for `SurvivalData`.

    Attributes
    ----------
    frame : DataFrame
        The rows in use.
    lowers, uppers, kinds : ndarray
        For each row: its bounds, with 0 and infinity for open ends, and its kind of censoring.

    See Also
    --------
    SurvivalData : For exact and right-censored times.

    Examples
    --------
    >>> visits = {"lower": [2, 8, None, 4], "upper": [2, None, 2, 8]}
    >>> IntervalData(visits).kinds.tolist()
    ['exact', 'right-censored', 'left-censored', 'interval-censored']
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        lower: str = "lower",
        upper: str = "upper",
        entry: str | None = None,
        id: str | None = None,
        weights: str | None = None,
        *,
        unit: str | None = None,
        labels: Mapping[str, Mapping[Any, str]] | None = None,
        cluster: str | None = None,
    ) -> None:
        self.lower, self.upper, self.entry, self.id, self.weights = lower, upper, entry, id, weights
        self.unit, self.cluster = unit, cluster
        if isinstance(frame, Mapping):
            frame = pd.DataFrame(frame)
        if not isinstance(frame, pd.DataFrame):
            raise DataError(f"IntervalData takes a DataFrame, not a {type(frame).__name__}.")
        if lower == upper:
            raise DataError(f"lower= and upper= both name {quoted(lower)}. They take two different columns.")
        lowers, uppers = self._limits(frame)
        # The checks, subsets and formulas of SurvivalData all apply to the time each row was last seen.
        last_seen, had_event = f"{upper} (or {lower})", f"{upper} is known"
        extended = frame.copy(deep=False)
        extended[last_seen] = np.where(np.isinf(uppers), lowers, uppers)
        extended[had_event] = np.isfinite(uppers)
        rows = SurvivalData(
            extended, last_seen, had_event, entry, id, weights, unit=unit, labels=labels, cluster=cluster
        )
        rows.frame = rows.all_rows = rows.frame.drop(columns=[last_seen, had_event])
        self._take(rows)

    def _limits(self, frame: pd.DataFrame) -> tuple[Floats, Floats]:
        lowers = _limit(columns.column(frame, self.lower, "lower"), -np.inf)
        uppers = _limit(columns.column(frame, self.upper, "upper"), np.inf)
        uppers[np.isnan(uppers)] = np.inf
        known = np.nan_to_num(np.where(np.isinf(uppers), lowers, uppers))
        slack = noise(known, known.max(initial=0.0))
        remedy = "The event lies after the lower limit and by the upper one: are the two swapped?"
        columns.refuse(frame[self.lower], lowers > uppers + slack, f"is above {quoted(self.upper)}", remedy)
        return np.where(uppers - lowers <= slack, uppers, lowers), uppers

    def _take(self, rows: SurvivalData) -> None:
        self._record, self.frame, self.labels = rows, rows.frame, rows.labels
        self.entries, self.case_weights = rows.entries, rows.case_weights
        self.failed: Flags = rows.failed
        lowers, self.uppers = self._limits(rows.frame)
        self.lowers: Floats = np.nan_to_num(lowers)
        if self.entry is not None:
            early = (self.lowers > 0) & (self.lowers < self.entries - noise(self.entries, rows.times.max()))
            remedy = "A subject is free of the event on entering, so the lower limit is at least that time."
            columns.refuse(self.frame[self.lower], early, f"is before {quoted(self.entry)}", remedy)
        self.kinds = kinds_of(self.lowers, self.uppers)

    def _on(self, rows: SurvivalData) -> "IntervalData":
        chosen = copy.copy(self)
        IntervalData._take(chosen, rows)
        return chosen

    @property
    def n(self) -> int:
        """The number of rows in use."""
        return len(self.frame)

    @property
    def n_events(self) -> int:
        """The number of rows known to have had the event, whether or not its time is exact."""
        return self._record.n_events

    def __len__(self) -> int:
        return self.n

    def subset(self, rows: str | ArrayLike) -> "IntervalData":
        """The rows chosen by a condition such as ``"treat == 1"``, or by one True or False for each row."""
        return self._on(self._record.subset(rows))

    def assign(self, **new_columns: object) -> "IntervalData":
        """The data with more columns. Each is an expression such as ``"treat - 1"``, or values."""
        roles = (self.lower, self.upper, self.entry, self.id, self.weights, self.cluster)
        if taken := [name for name in new_columns if name in roles]:
            raise DataError(f"To change {quoted(taken[0])}, change the frame and make a new IntervalData.")
        return self._on(self._record.assign(**new_columns))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A line for each row: thin while free of the event, thick where the event may lie."""
        from kleinbaum.display import plots

        ax = plots.axes(ax, (plots.SIZE[0], min(5.0, 1.4 + 0.35 * self.n)))
        few = self.n <= 20
        order = np.arange(self.n) if few else np.lexsort((self.uppers, self.lowers))
        y, end = np.argsort(order), self._record.times.max() * 1.12 or 1.0
        ax.hlines(y, self.entries, np.maximum(self.lowers, self.entries), color=plots.GREY, lw=0.8)
        for series, kind in enumerate(KINDS):
            rows, colour = self.kinds == kind, plots.COLOURS[series]
            low, high = np.maximum(self.lowers, self.entries)[rows], np.minimum(self.uppers[rows], end)
            if rows.any():
                ax.hlines(y[rows], low, high, color=colour, lw=5 if few else 1.5, alpha=0.55)
                mark: dict[str, Any] = {
                    "marker": "o><|"[series],
                    "ms": 8 if few else 3,
                    "ls": "none",
                    "color": colour,
                }
                ax.plot(low if kind == LEFT else high, y[rows], label=kind, clip_on=False, **mark)
        ax.set_yticks(y if few else [], map(plots.text, self._record.subject_names) if few else [])
        ax.set(xlim=(0, end), ylim=(self.n - 0.4, -0.6))
        alt = f"The span of time in which the event of each of {self.n} subjects is known to lie."
        plots.finish(ax, plots.text(time_title(self)), "" if few else "Subjects", alt=alt, legend=None)
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, columnspacing=1)
        return ax

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Interval-censored data: {plural(self.n, 'row')}")
        yield Paragraph(
            f"{count_kinds(self.kinds)}, by `{label(self.lower)}` and `{label(self.upper)}`."
            + dropped_in_words(self._record)
        )
        first = self.frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
        cells = [
            [*(None if pd.isna(value) is True else value for value in row), str(kind)]
            for row, kind in zip(first.itertuples(index=False), self.kinds, strict=False)
        ]
        yield Table.of([*map(label, first.columns), "Kind"], cells, left={first.shape[1]})
        if len(first) < self.n:
            yield Paragraph(f"*The first {len(first)} of {self.n:,} rows; `.frame` has them all.*")


def _limit(values: pd.Series, open_end: float) -> Floats:
    """A column of limits, with NaN for an open end."""
    given = ~(values.isna() | values.isin([open_end])).to_numpy()
    limits = np.full(len(values), np.nan)
    limits[given] = columns.numbers_in(values[given])
    columns.refuse(values, limits < 0, "is negative", "Time runs forward from 0; leave an open end empty.")
    return limits


def kinds_of(lowers: Floats, uppers: Floats, open_end: float = 0.0) -> NDArray[np.str_]:
    """Each row's kind of censoring, where a lower limit of ``open_end`` says nothing."""
    return np.select([lowers == uppers, np.isinf(uppers), lowers == open_end], [EXACT, RIGHT, LEFT], INTERVAL)


def count_kinds(kinds: NDArray[np.str_]) -> str:
    """Such as ``2 exact, 1 right-censored``."""
    return ", ".join(f"{count:,} {kind}" for kind in KINDS if (count := np.count_nonzero(kinds == kind)))


def time_title(data: SurvivalData | IntervalData) -> str:
    """An axis title for time."""
    return "Time" if isinstance(data, IntervalData) and not data.unit else rows_of(data).time_title


def rows_of(data: SurvivalData | IntervalData) -> SurvivalData:
    """Either kind of data as the rows that formulas and groups are made from."""
    return record_of(data) if isinstance(data, IntervalData) else data


def on_rows(data: SurvivalData | IntervalData, rows: SurvivalData) -> SurvivalData | IntervalData:
    """The inverse of `rows_of`, after a formula has dropped any incomplete rows."""
    if not isinstance(data, IntervalData):
        return rows
    if rows.n == data.n:
        return data
    roles = (data.lower, data.upper, data.entry, data.id, data.weights)
    return IntervalData(rows.frame, *roles, unit=data.unit, labels=data.labels, cluster=data.cluster)


def limits_of(data: SurvivalData | IntervalData, *, signed: bool = False) -> tuple[Floats, Floats]:
    """The limits between which each row's event lies. An open lower one is 0, or −∞ if ``signed``."""
    if isinstance(data, IntervalData) and signed:
        is_open = np.isnan(_limit(data.frame[data.lower], -np.inf))
        return np.where(is_open, -np.inf, data.lowers), data.uppers
    if isinstance(data, IntervalData):
        return data.lowers, data.uppers
    return data.times, np.where(data.failed, data.times, np.inf)
