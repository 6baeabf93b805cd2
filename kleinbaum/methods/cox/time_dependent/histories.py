"""A covariate that is measured again and again, and the ways in which its past can enter a model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_number, listed, quoted
from kleinbaum.data import SurvivalData, columns, splitting
from kleinbaum.data.columns import Names
from kleinbaum.data.survival_data import checked, clock_of
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Table,
    Tabulated,
    Working,
    label,
    number,
    plural,
)
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.cox.time_dependent import history_working
from kleinbaum.methods.cox.time_dependent.readings import Readings, gathered

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["History", "history"]

SUMMARIES = ("current", "mean", "maximum", "cumulative", "area")
_MOST_ROWS = 5_000_000


def history(
    data: SurvivalData,
    name: str,
    readings: pd.DataFrame | Mapping[Any, Any],
    *,
    time: str = "time",
    lag: float = 0,
    closed: str = "right",
    before: Any = None,
) -> "History":
    r"""Attach the readings of a covariate that changes. `History.start_stop` then gives rows for `cox`.

    A reading holds until the next. With the readings :math:`Z_j` at the times :math:`u_j` that have come
    before :math:`t - L`, a model can use at time :math:`t`:

    - ``"current"``, the latest; ``"mean"``, their plain average; or ``"maximum"``, the largest;
    - ``"cumulative"``, :math:`\sum_j Z_j (u_j - u_{j-1})` with :math:`u_0 = 0`, for readings that describe
      the gap *before* them, as a dosimeter's do;
    - ``"area"``, the area under the current value up to :math:`t - L`, for readings that describe the gap
      *after* them, as a prescription does.

    Parameters
    ----------
    data : SurvivalData
        It may already have several (start, stop] rows for a subject, so histories can be added in turn.
    name : str
        What to call the covariate.
    readings : DataFrame or mapping
        A table with the data's id column, ``time`` and ``name``. Or, for wide data, each time and its value,
        either of which is a column or a number: ``{"time1": "dose1", 12: "dose2"}``. A time may be negative.
    lag : float
        L, the delay before a reading counts.
    closed : {"right", "left"}
        A reading counts just after its time, as with R's ``tmerge``; or, with ``"left"``, at its time too.
    before : value, "first" or "drop"
        What holds until a subject's first reading counts: this value; the first reading, carried back; or
        nothing, so that the subject enters late. It must be given if there is any such time at risk.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> jane = kb.SurvivalData(kb.datasets.frame("ch06_dose_wide"), time="months", id="id")
    >>> doses = kb.history(jane, "dose", {"time1": "dose1", "time2": "dose2", "time3": "dose3"})
    >>> doses.start_stop().frame
         id  start  months  status  dose
    0  Jane    0.0    12.0       0    60
    1  Jane   12.0    30.0       0   120
    2  Jane   30.0    49.0       1   150
    """
    data, lag = checked(data), check_number("lag", lag, at_least=0)
    check_choice("closed", closed, ("right", "left"))
    splitting.refuse_unsplittable(data)
    if time != "time" and not isinstance(readings, pd.DataFrame):
        raise DataError(
            "time= names a column of a table of readings. A mapping's keys are its times already."
        )
    result = History(data, name, lag, closed, before, gathered(data, name, readings, time, lag))
    result._check_start()
    return result


@dataclass(frozen=True, repr=False, eq=False)
class History(Tabulated):
    """Each subject's readings of one covariate.

    Attributes
    ----------
    table : DataFrame
        ``subject, time, value`` for each reading, and when it ``counts_from``.
    """

    data: SurvivalData
    name: str
    lag: float
    closed: str
    before: Any
    _readings: Readings

    @property
    def n(self) -> int:
        """The number of rows of follow-up."""
        return self.data.n

    @property
    def table(self) -> pd.DataFrame:
        subjects, times, values, _ = self._readings
        table = {"subject": self._names[subjects], "time": times, "value": values}
        return pd.DataFrame(table | {"counts_from": self._starts})

    def at(self, t: float) -> pd.DataFrame:
        """Each summary for each subject at time ``t``, whether or not they are still at risk."""
        everyone = np.arange(len(self._names))
        times = np.repeat(asked_times(self.data, check_number("t", t, at_least=0)), len(everyone))
        values = {summary: self._values(summary, everyone, times) for summary in self._possible}
        return pd.DataFrame(values, pd.Index(self._names, name="subject"))

    def start_stop(self, summaries: Names = "current") -> SurvivalData:
        """The data with a new (start, stop] row wherever a reading begins to count.

        The current value is in the column ``name``, and the others in ``name_mean`` and so on. The columns of
        wide readings are left out. An area grows all the time, so asking for it also cuts every row at every
        failure time, and gives its value at the row's stop.
        """
        wanted = {self._column(summary): summary for summary in columns.as_list(summaries)}
        if not wanted:
            raise DataError(f"Name one or more summaries among {listed(self._possible)}.")
        data, subjects = self.data, self._readings.subjects
        roles = (data.time, data.event, data.entry, data.id, data.weights)
        sources = [name for name in self._readings.sources if name not in roles]
        if taken := [name for name in wanted if name in data.frame.columns and name not in sources]:
            raise DataError(f"The data already has {listed(taken)}. Give the history another name.")
        cuts = splitting.cuts_for(data, self._starts, self.closed)
        if "area" in wanted.values():
            at_risk, failures = self._every_failure()
            subjects, cuts = np.append(subjects, at_risk), np.append(cuts, failures)
        pieces = splitting.cut_subjects(data, subjects, cuts, list(wanted))
        owners, frame = data.subject_codes[pieces.rows], pieces.frame.drop(columns=sources)
        for column, summary in wanted.items():
            frame[column] = self._values(summary, owners, pieces.stops)
        if self._is("drop"):
            frame = frame[self._latest(owners, pieces.stops) >= 0].reset_index(drop=True)
        return pieces.as_data(frame)

    def working(self, subject: Any = None, *, at: float | None = None) -> Working:
        """One subject's readings (by default the first's) as intervals; and each summary ``at`` a time."""
        return history_working.of_subject(self, self._code(subject), at)

    def plot(self, ax: "Axes | None" = None, *, subject: Any = None, summary: str = "current") -> "Axes":
        """The path that one subject (by default the first) has in the model, with the readings behind it."""
        from kleinbaum.methods.cox.time_dependent.plots import draw_history

        self._column(summary)
        return draw_history(self, ax, self._code(subject), summary)

    @cached_property
    def _names(self) -> Any:
        return np.asarray(self.data.subject_names)[np.unique(self.data.subject_codes, return_index=True)[1]]

    @cached_property
    def _starts(self) -> Floats:
        return clock_of(self.data).snap(self._readings.times + self.lag)

    @cached_property
    def _firsts(self) -> Indices:
        """Subject ``s`` has the readings from ``_firsts[s]`` up to ``_firsts[s + 1]``."""
        return np.searchsorted(self._readings.subjects, np.arange(len(self._names) + 1))

    @property
    def _possible(self) -> tuple[str, ...]:
        return SUMMARIES if self._readings.values.dtype.kind in "biuf" else SUMMARIES[:1]

    @property
    def _opening_rule(self) -> str:
        if self.before is None:
            return ""
        rule = f"the value is {label(self.before)}"
        if self._is("first") or self._is("drop"):
            rule = "it is carried back" if self._is("first") else "the subject is not at risk"
        return f"Until a subject's first reading counts, {rule}."

    def _is(self, rule: str) -> bool:
        return isinstance(self.before, str) and self.before == rule

    def _column(self, summary: str) -> str:
        if check_choice("summary", summary, SUMMARIES) not in self._possible:
            raise DataError(f"The readings of {quoted(self.name)} are not all numbers, so have no {summary}.")
        return self.name if summary == "current" else f"{self.name}_{summary}"

    def _code(self, subject: Any) -> int:
        if subject is None:
            return int(self._readings.subjects[0])
        if subject not in (names := self._names.tolist()):
            raise DataError(f"There is no subject {quoted(subject)}. The subjects are {listed(names)}.")
        return names.index(subject)

    def _check_start(self) -> None:
        data, firsts = self.data, self._firsts
        begins = np.where(np.diff(firsts) > 0, np.append(self._starts, np.inf)[firsts[:-1]], np.inf)
        begins = begins[data.subject_codes]
        if self.before is None and (early := data.entries < begins).any():
            why = f", once the lag of {self.lag:g} is allowed for" * bool(self.lag)
            raise DataError(
                f"Subject {listed(pd.unique(np.asarray(data.subject_names)[early]), 4)} is at risk before "
                "any "
                f"reading of {quoted(self.name)} counts{why}. Say what holds until then: before=0 (or "
                "another "
                "value), before='first' to carry the first reading back, or before='drop' to leave that "
                "time out."
            )
        if self._is("first") and (unread := np.diff(firsts) == 0).any():
            raise DataError(
                f"Subject {listed(self._names[unread], 4)} has no reading of {quoted(self.name)} to carry "
                "back. Give before= a value, or 'drop'."
            )
        if self._is("drop") and not (begins < data.times).any():
            raise DataError(f"No reading of {quoted(self.name)} counts until follow-up is over.")
        if len(self._possible) > 1 and not (self.before is None or self._is("first") or self._is("drop")):
            check_number("before", self.before)

    def _latest(self, subjects: Indices, times: Floats) -> Indices:
        """The position of the reading in force for each subject and time; -1 if there is none yet."""
        side: Any = "right" if self.closed == "left" else "left"
        found = splitting.search_within(self._readings.subjects, self._starts, subjects, times, side)
        return np.where(found > self._firsts[subjects], found - 1, -1)

    def _earlier(self, subjects: Indices) -> Any:
        """What holds before each subject's first reading."""
        if self._is("first"):
            return self._readings.values.to_numpy()[self._firsts[subjects]]
        return np.full(len(subjects), np.nan if self.before is None or self._is("drop") else self.before)

    def _values(self, summary: str, subjects: Indices, times: Floats) -> Any:
        latest, earlier = self._latest(subjects, times), self._earlier(subjects)
        owners, read_at, values, _ = self._readings
        if summary == "current":
            current = values.iloc[latest].reset_index(drop=True)
            if (latest < 0).any() and isinstance(current.dtype, pd.CategoricalDtype | pd.BooleanDtype):
                current = current.astype(object)
            return current.where(latest >= 0, earlier).array if (latest < 0).any() else current.array
        z, is_first = values.to_numpy(dtype=float), np.append(True, np.diff(owners) > 0)
        gaps = np.where(is_first, np.maximum(read_at, 0), np.diff(read_at, prepend=0))

        def running(amounts: Floats) -> Any:
            return pd.Series(amounts).groupby(owners).cumsum().to_numpy()[latest]

        if summary == "mean":
            return np.where(latest >= 0, running(z) / running(np.ones(len(z))), earlier)
        if summary == "maximum":
            return np.where(latest >= 0, pd.Series(z).groupby(owners).cummax().to_numpy()[latest], earlier)
        if summary == "cumulative":
            return np.where(latest >= 0, running(z * gaps), 0 * earlier)
        held = np.where(is_first, np.nan_to_num(self._earlier(owners).astype(float)), np.roll(z, 1))
        area = running(held * gaps) + z[latest] * (times - self._starts[latest])
        return np.where(latest >= 0, area, earlier * np.maximum(times - self.lag, 0))

    def _every_failure(self) -> tuple[Indices, Floats]:
        data = self.data
        failures = np.unique(data.times[data.failed])
        first, last = np.searchsorted(failures, data.entries, "right"), np.searchsorted(failures, data.times)
        if (total := (last - first).sum()) > _MOST_ROWS:
            raise DataError(
                f"An area needs a row for each subject at each failure time, which makes {total:,} rows "
                "here. "
                "Round the times to a coarser unit, or use the summary 'cumulative'."
            )
        rows, places = splitting.ranges(first, last)
        return data.subject_codes[rows], failures[places]

    def _blocks(self) -> Iterator[Block]:
        table = self.table
        yield Heading(f"History of {label(self.name)}")
        yield Paragraph(
            f"{plural(len(table), 'reading')} for {plural(table['subject'].nunique(), 'subject')}"
            + f", with a lag of {number(self.lag)}" * bool(self.lag)
            + f". {self._opening_rule}".rstrip()
        )
        since = "Counts from" if self.closed == "left" else "Counts just after"
        headers = ["Subject", "Read at", label(self.name), since]
        yield Table.build(headers, len(table), lambda i: [table[name].iloc[i] for name in table], left={0})
