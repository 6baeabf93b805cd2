"""`SurvivalData`: a table of follow-up, checked once so that every method can trust it."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError, NoEventsError, listed, quoted, warn
from kleinbaum.data import columns, follow_up, outcomes, spelling
from kleinbaum.data.clock import Clock
from kleinbaum.data.columns import Names
from kleinbaum.data.expressions import evaluated
from kleinbaum.data.overview import overview
from kleinbaum.display import Block, Document, number, plural
from kleinbaum.display.markup import plain

__all__ = ["SurvivalData"]

# The key in a frame's ``attrs`` that names a column for each of whose values follow-up is laid out afresh.
REPEATED_BY = "repeated_by"
_ROLES = ("time", "event", "entry", "id", "weights", "cluster")
_GAP_TIMES = " If every row starts at 0 by design, as gap times do, leave out entry=."


class SurvivalData(Document):
    """Follow-up times and outcomes, with any covariates.

    A row is at risk on ``(entry, time]``. Without ``entry`` it is at risk from the start, and an event at
    time 0 is valid. Rows with a missing value in a column named here are dropped with a warning.

    Parameters
    ----------
    frame : DataFrame
        One row for each subject, or for each stretch of a subject's follow-up. It is never modified.
    time, event : str
        The columns that say when follow-up ended, and how. Times may be numbers, durations or dates; if
        they are written ``6, 6+, 7``, no ``event`` column is needed.
    entry : str, optional
        The column that says when the row came under observation. A row that leaves as it enters is
        dropped with a warning, but stays in ``all_rows``. With dates, each subject's time starts at their
        first entry, and the time since then is added as the column ``follow_up``.
    id : str, optional
        The column that identifies subjects. With ``entry``, one subject's rows may not overlap; without
        it, repeated ids are clusters.
    weights : str, optional
        A column of case weights, used as given: a weight of 3 counts as three identical rows, except in
        a robust variance, where the row is one sampled unit, and in Efron's rule for ties. Sampling and
        inverse-probability weights need ``robust=True``.
    failure, censored : value or list, optional
        The codes in ``event`` for the event of interest and for censoring. Needed unless ``event`` is 0/1
        or boolean. Any other code is a competing event, which most methods treat as censored. Text
        matches whatever its case and padding, and a value label may stand for its code.
    unit : str, optional
        The unit of time, such as ``"weeks"``, for axis titles and sentences. Dates and durations are counted
        in it (by default in days); a year is 365.25 days, and a month a twelfth of that.
    labels : mapping, optional
        What coded values mean, such as ``{"rx": {0: "6-MP", 1: "placebo"}}``, for display only. By default,
        the value labels of the file that `read` opened.
    origin : str, optional
        The column from which time is counted, such as the date of birth; ``entry`` is then delayed entry.
    dayfirst : bool, optional
        Whether the text 03/04/2020 is the 3rd of April. Needed only if no date in use settles it.
    cluster : str, optional
        The column that groups subjects who may be alike, such as a family or a hospital. A robust variance
        is clustered on it, and otherwise on ``id``. One cluster's rows may overlap.

    Attributes
    ----------
    frame, all_rows : DataFrame
        The rows in use; and those together with any that were never at risk.
    times, entries, failed, case_weights : ndarray
        For each row in use. ``entries`` is all zeros without ``entry``; ``case_weights`` is all ones
        without ``weights``.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"weeks": [6, 7, 10], "vital": ["dead", "alive", "dead"]})
    >>> data = SurvivalData(frame, time="weeks", event="vital", failure="dead")
    >>> data.n, data.n_events
    (3, 2)
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        time: str = "time",
        event: str = "status",
        entry: str | None = None,
        id: str | None = None,
        weights: str | None = None,
        failure: Any = None,
        censored: Any = None,
        *,
        unit: str | None = None,
        labels: Mapping[str, Mapping[Any, str]] | None = None,
        origin: str | None = None,
        dayfirst: bool | None = None,
        cluster: str | None = None,
    ) -> None:
        self.time, self.event, self.entry, self.id, self.weights = time, event, entry, id, weights
        self.failure, self.censored, self.cluster = failure, censored, cluster
        self._dropped: dict[str, int] = {}
        frame = _own_copy(frame)
        self.labels = _labels(frame.attrs.get("labels") if labels is None else labels)
        self._add_event_from_plus_marks(frame)
        frame = self._complete_rows(frame, origin)
        marked = follow_up.plus_marks(frame[time])
        given = follow_up.FollowUp(time, entry, unit)
        self.time, self.entry, self.unit = follow_up.as_numbers(frame, given, id, origin, dayfirst)
        self._read(frame)
        if marked.any():
            remedy = "A plus marks a censored time: correct one or the other."
            columns.refuse(frame[self.event], marked & self.failed, "has an event at a time with a +", remedy)
        self._drop_rows_never_at_risk()
        if entry is not None and id is not None:
            self._refuse_overlaps()

    def _add_event_from_plus_marks(self, frame: pd.DataFrame) -> None:
        if self.event is None or (isinstance(self.event, str) and self.event == "status" not in frame):
            marked = follow_up.plus_marks(columns.column(frame, self.time, "time"))
            if marked.any():
                self.event = follow_up.free_name(frame, "status")
                frame[self.event] = (~marked).astype(int)

    def _complete_rows(self, frame: pd.DataFrame, origin: str | None) -> pd.DataFrame:
        roles = {role: getattr(self, role) for role in _ROLES}
        codes = [*columns.as_list(self.failure), *columns.as_list(self.censored)]
        used = []
        for role, name in (roles | {"origin": origin}).items():
            if name is not None or role in ("time", "event"):
                values = columns.column(frame, name, role)
                if role not in ("id", "cluster") and spelling.is_text(values):
                    values = spelling.without_missing_marks(values, codes if role == "event" else [])
                    frame[name] = values
                used.append(values)
        keep = columns.complete_in(used, len(frame))
        self._note_dropped("with a missing value", keep)
        return frame if keep.all() else frame[keep].copy()

    def _read_outcomes(self, frame: pd.DataFrame) -> Flags:
        values, meanings = frame[self.event], self.labels.get(self.event, {})
        self.failure = outcomes.decoded(self.failure, values, meanings)
        self.censored = outcomes.decoded(self.censored, values, meanings)
        if spelling.is_text(values):
            codes = [*columns.as_list(self.failure), *columns.as_list(self.censored)]
            frame[self.event] = outcomes.in_one_spelling(values, codes)
            values = frame[self.event]
        return columns.failures_in(values, self.failure, self.censored)

    def _read(self, frame: pd.DataFrame) -> None:
        def at_least_zero(name: str, remedy: str) -> Floats:
            values = columns.numbers_in(given := frame[name])
            columns.refuse(given, values < 0, "is negative", remedy)
            return values

        backwards = "Follow-up runs forward from 0: were two dates subtracted the wrong way round?"
        exits = at_least_zero(self.time, backwards)
        entries = None if self.entry is None else at_least_zero(self.entry, backwards)
        self.frame = self.all_rows = frame
        self._clock = clock = Clock.of(exits, entries)
        self.times: Floats = clock.ticks[clock.exit]
        self.entries: Floats = np.zeros(len(frame)) if entries is None else clock.ticks[clock.entry]
        self.failed: Flags = self._read_outcomes(frame)
        self.case_weights: Floats = (
            np.ones(len(frame))
            if self.weights is None
            else at_least_zero(self.weights, "A weight says how many subjects the row stands for.").copy()
        )

    def _drop_rows_never_at_risk(self) -> None:
        if self.entry is not None:
            problem = f"is after {quoted(self.time)}"
            remedy = (
                "A row must enter before it leaves: are the two columns swapped, or on different time scales?"
            )
            columns.refuse(self.frame[self.entry], self.entries > self.times, problem, remedy)
            self._drop(self.entries == self.times, self.entry, f"equals {quoted(self.time)}", "never at risk")
        if self.weights is not None:
            self._drop(self.case_weights == 0, self.weights, "is 0", "with no weight")

    def _drop(self, unusable: Flags, name: str, problem: str, reason: str) -> None:
        if not unusable.any():
            return
        where = f"{quoted(name)} {problem} in {columns.rows_named(self.frame[name], unusable)}"
        if unusable.all():
            raise DataError(f"No row can be used: {where}.")
        warn(f"Dropped {plural(unusable.sum(), 'row')} {reason}: {where}.")
        self._note_dropped(reason, ~unusable)
        self._keep(np.flatnonzero(~unusable))

    def _note_dropped(self, reason: str, keep: Flags) -> None:
        if count := int(len(keep) - keep.sum()):
            self._dropped = {**self._dropped, reason: self._dropped.get(reason, 0) + count}

    def _keep(self, rows: Indices) -> None:
        self.frame, self._clock = self.frame.iloc[rows], self._clock.rows(rows)
        self.times, self.entries = self.times[rows], self.entries[rows]
        self.failed, self.case_weights = self.failed[rows], self.case_weights[rows]

    def _refuse_overlaps(self) -> None:
        subjects = self.subject_codes
        if (repeats := self.frame.attrs.get(REPEATED_BY)) in self.frame:
            subjects = subjects + self.n * pd.factorize(self.frame[repeats], use_na_sentinel=False)[0]
        order = np.lexsort((self.entries, subjects))
        earlier, later = order[:-1], order[1:]
        overlaps = (subjects[earlier] == subjects[later]) & (self.entries[later] < self.times[earlier])
        if overlaps.any():
            first, second = (
                f"({number(self.entries[row])}, {number(self.times[row])}] in row {self.frame.index[row]}"
                for row in (earlier[overlaps][0], later[overlaps][0])
            )
            who = listed(pd.unique(self.frame[self.id].iloc[later[overlaps]]), 4)
            raise DataError(
                f"Rows overlap for {self.id} {who}: {first} and {second}. "
                "That would put one subject in a risk set twice. "
                f"Correct {quoted(self.entry)} or {quoted(self.time)} in those rows; or, if they are "
                f"different subjects, give {quoted(self.id)} as cluster= and not as id=."
                + ("" if self.entries.any() else _GAP_TIMES)
            )

    @property
    def n(self) -> int:
        """The number of rows in use."""
        return len(self.frame)

    @property
    def n_events(self) -> int:
        """The number of rows that end in the event of interest."""
        return int(np.count_nonzero(self.failed))

    @property
    def n_subjects(self) -> int:
        """The number of subjects among the rows in use."""
        return self.n if self.id is None else int(self.frame[self.id].nunique())

    @property
    def subject_codes(self) -> Indices:
        """Each row's subject, numbered from 0 in order of appearance."""
        return np.arange(self.n) if self.id is None else pd.factorize(self.frame[self.id])[0]

    @property
    def subject_names(self) -> Sequence[Any]:
        """What to call each row's subject: its id, or else the frame's index."""
        return (self.frame.index if self.id is None else self.frame[self.id]).to_numpy()

    @property
    def time_title(self) -> str:
        """An axis title for time, with the unit if it is known."""
        return f"Time ({self.unit})" if self.unit else "Time" if self.time == "time" else str(self.time)

    def __len__(self) -> int:
        return self.n

    def describe_value(self, column: str, value: Any) -> str:
        """A value in words, such as ``rx = 1 (placebo)``."""
        meaning = self.labels.get(column, {}).get(value)
        joint = "" if str(value)[:2] in ("< ", "> ", "≤ ", "≥ ") else "= "
        return f"{plain(column)} {joint}{plain(value)}" + (f" ({meaning})" if meaning else "")

    def replace(self, frame: pd.DataFrame | None = None, **changes: Any) -> "SurvivalData":
        """New data with another frame or other arguments, checked afresh; the rest are carried over.

        >>> import pandas as pd
        >>> data = SurvivalData(pd.DataFrame({"time": [2, 5], "status": [1, 2]}), failure=1)
        >>> data.replace(failure=[1, 2]).n_events
        2
        """
        names = (*_ROLES, "failure", "censored", "unit", "labels")
        arguments = {name: getattr(self, name) for name in names} | changes
        return SurvivalData(self.frame if frame is None else frame, **arguments)

    def subset(self, rows: Any) -> Self:
        """The rows chosen by a condition such as ``"rx == 1"``, or by one True or False for each row."""
        keep = columns.as_flags(
            evaluated(rows, self.frame) if isinstance(rows, str) else rows, self.frame.index
        )
        if keep.dtype != bool or keep.shape != (self.n,):
            raise DataError(
                f"subset takes a condition such as 'age > 60', or one True or False for each of the "
                f"{self.n:,} rows."
            )
        if not keep.any():
            raise DataError(f"No row meets the condition{f' {rows!r}' if isinstance(rows, str) else ''}.")
        chosen = copy.copy(self)
        chosen._keep(np.flatnonzero(keep))  # noqa: SLF001 (this module's own class)
        chosen.all_rows, index = chosen.frame, self.all_rows.index
        if isinstance(rows, str) and len(index) > self.n and index.is_unique:
            unused = columns.as_flags(evaluated(rows, self.all_rows), index) & ~index.isin(self.frame.index)
            chosen.all_rows = self.all_rows[unused | index.isin(chosen.frame.index)]
        return chosen

    def assign(self, **new_columns: Any) -> "SurvivalData":
        """The data with more columns. Each is an expression such as ``"age - 60"``, or values."""
        frame = self.frame.copy(deep=False)
        for name, values in new_columns.items():
            try:
                values = values(frame) if callable(values) else values
                frame[name] = evaluated(values, frame) if isinstance(values, str) else values
            except DataError:
                raise
            except ValueError as error:
                raise DataError(f"Cannot make column {name!r}: {error}.") from None
        return with_frame(self, frame, list(new_columns))

    def band(
        self,
        column: str,
        cuts: float | Sequence[float],
        *,
        name: str | None = None,
        closed: str = "right",
        labels: Sequence[str] | None = None,
    ) -> "SurvivalData":
        """The data with a new column, by default ``<column>_band``, that groups a number at ``cuts``.

        A value equal to a cut goes in the lower category if ``closed="right"``, the upper if ``"left"``.

        >>> import pandas as pd
        >>> data = SurvivalData(pd.DataFrame({"time": [1, 2, 3], "status": 1, "age": [50, 60, 75]}))
        >>> list(data.band("age", [60, 70], closed="left").frame["age_band"])
        ['< 60', '[60, 70)', '≥ 70']
        """
        name = name or f"{column}_band"
        frame = self.frame.copy(deep=False)
        frame[name] = columns.banded(columns.column(frame, column, "column"), cuts, closed, labels)
        return with_frame(self, frame, [name])

    def complete(self, *names: Names) -> Self:
        """The rows with a value in every named column. The others are dropped with a warning."""
        listed_names = [name for some in names for name in columns.as_list(some)]
        used = {name: columns.column(self.frame, name) for name in dict.fromkeys(listed_names)}
        keep = columns.complete_in(used.values(), self.n)
        for name, values in used.items():
            if name not in (self.id, self.cluster, self.event):
                spelling.warn_of_lookalikes(values)
        if keep.all():
            return self
        chosen = self.subset(keep)
        chosen._note_dropped("with a missing value", keep)  # noqa: SLF001 (this module's own class)
        return chosen

    def _blocks(self) -> Iterator[Block]:
        return overview(self, dropped_in_words(self))


def _own_copy(frame: Any) -> pd.DataFrame:
    if isinstance(frame, Mapping):
        try:
            frame = pd.DataFrame(frame)
        except ValueError as error:
            raise DataError(f"These columns do not make a table: {error}.") from None
    if not isinstance(frame, pd.DataFrame):
        advice = "its .frame" if isinstance(frame, SurvivalData) else "kb.read(path) for a file"
        advice = "its .to_pandas()" if hasattr(frame, "to_pandas") else advice
        raise DataError(f"SurvivalData takes a DataFrame, not a {type(frame).__name__}. Use {advice}.")
    if len(frame) == 0:
        raise DataError("The data has no rows.")
    # From version 3, pandas itself copies a shared column when either side changes it.
    frame = frame.copy(deep=int(pd.__version__.split(".")[0]) < 3)
    # Pandas cannot group or sort by a name that is both a column's and the index's.
    if (names := frame.index.names) != [None]:
        frame.index = frame.index.set_names([None if name in frame.columns else name for name in names])
    return frame


def _labels(labels: Any) -> dict[str, dict[Any, str]]:
    try:
        return {name: dict(meanings.items()) for name, meanings in (labels or {}).items()}
    except (AttributeError, ValueError):
        raise DataError("labels= takes each column's codes, such as {'rx': {0: 'drug'}}.") from None


def role_columns(data: SurvivalData) -> set[str]:
    """The columns that are not covariates."""
    return {name for role in _ROLES if (name := getattr(data, role)) is not None}


def with_frame(data: SurvivalData, frame: pd.DataFrame, changed: Sequence[Any] = ()) -> SurvivalData:
    """The same rows with other columns. They are checked afresh only if a column with a role has changed."""
    if role_columns(data) & set(changed):
        return data.replace(frame)
    extended = copy.copy(data)
    extended.frame = extended.all_rows = frame
    extended.labels = {name: meanings for name, meanings in data.labels.items() if name not in changed}
    return extended


def reordered(data: SurvivalData, order: Indices) -> SurvivalData:
    """The data with its rows in another order."""
    moved = copy.copy(data)
    moved._keep(order)  # noqa: SLF001 (this module's own class)
    return moved


def clock_of(data: SurvivalData) -> Clock:
    """The data's distinct times, with the rule for times that differ only by rounding noise."""
    return data._clock  # noqa: SLF001 (this module's own class)


def dropped_in_words(data: SurvivalData) -> str:
    """A sentence, with a leading space, for each reason why rows were left out."""
    dropped = data._dropped  # noqa: SLF001 (this module's own class)
    return "".join(f" Dropped: {plural(count, 'row')} {why}." for why, count in dropped.items())


def checked(data: Any) -> SurvivalData:
    """Return ``data`` if it is a `SurvivalData`. Every method calls this first."""
    if not isinstance(data, SurvivalData):
        raise DataError(
            f"data must be a SurvivalData, not a {type(data).__name__}. "
            'Make one with kb.SurvivalData(frame, time="...", event="...").'
        )
    return data


def require_events(data: SurvivalData, method: str) -> None:
    """Refuse data in which nobody has the event. ``method`` is named as in the middle of a sentence."""
    if not data.failed.any():
        raise NoEventsError(
            f"No row has the event in column {quoted(data.event)}, so {method} has nothing to work with. "
            "Check how the column is coded, and failure=."
        )
