"""The value that each summary of a subject's readings has at any time."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_number, listed, quoted
from kleinbaum.data import SurvivalData, columns, splitting
from kleinbaum.data.columns import Names
from kleinbaum.data.survival_data import clock_of, role_columns
from kleinbaum.methods.cox.time_dependent.history.readings import Readings

SUMMARIES = ("current", "mean", "maximum", "cumulative", "area")

_MOST_ROWS = 5_000_000


@dataclass(frozen=True, eq=False)
class Paths:
    """Every subject's ``readings``, with the arguments of `history` that say when each one counts."""

    data: SurvivalData
    name: str
    lag: float
    closed: str
    before: object
    readings: Readings

    @property
    def table(self) -> pd.DataFrame:
        subjects, times, values, _ = self.readings
        table = {"subject": self.names[subjects], "time": times, "value": values}
        return pd.DataFrame(table | {"counts_from": self.starts})

    def start_stop(self, summaries: Names) -> SurvivalData:
        wanted = {self.column(summary): summary for summary in columns.as_list(summaries)}
        if not wanted:
            raise DataError(f"Name one or more summaries among {listed(self.possible)}.")
        data, subjects = self.data, self.readings.subjects
        sources = [name for name in self.readings.sources if name not in role_columns(data)]
        if taken := [name for name in wanted if name in data.frame.columns and name not in sources]:
            raise DataError(f"The data already has {listed(taken)}. Give the history another name.")
        cuts = splitting.cuts_for(data, self.starts, self.closed)
        if "area" in wanted.values():
            at_risk, failures = self._every_failure()
            subjects, cuts = np.append(subjects, at_risk), np.append(cuts, failures)
        pieces = splitting.cut_subjects(data, subjects, cuts, list(wanted))
        owners, frame = data.subject_codes[pieces.rows], pieces.frame.drop(columns=sources)
        for column, summary in wanted.items():
            frame[column] = self.values(summary, owners, pieces.stops)
        if self.opens_by("drop"):
            frame = frame[self.latest(owners, pieces.stops) >= 0].reset_index(drop=True)
        return pieces.as_data(frame)

    @cached_property
    def names(self) -> np.ndarray:
        return np.asarray(self.data.subject_names)[np.unique(self.data.subject_codes, return_index=True)[1]]

    @cached_property
    def starts(self) -> Floats:
        return clock_of(self.data).snap(self.readings.times + self.lag)

    @cached_property
    def firsts(self) -> Indices:
        """Subject ``s`` has the readings from ``_firsts[s]`` up to ``_firsts[s + 1]``."""
        return np.searchsorted(self.readings.subjects, np.arange(len(self.names) + 1))

    @property
    def possible(self) -> tuple[str, ...]:
        return SUMMARIES if self.readings.values.dtype.kind in "biuf" else SUMMARIES[:1]

    def opens_by(self, rule: str) -> bool:
        return isinstance(self.before, str) and self.before == rule

    def column(self, summary: str) -> str:
        if check_choice("summary", summary, SUMMARIES) not in self.possible:
            raise DataError(f"The readings of {quoted(self.name)} are not all numbers, so have no {summary}.")
        return self.name if summary == "current" else f"{self.name}_{summary}"

    def code(self, subject: Hashable) -> int:
        if subject is None:
            return int(self.readings.subjects[0])
        if subject not in (names := self.names.tolist()):
            raise DataError(f"There is no subject {quoted(subject)}. The subjects are {listed(names)}.")
        return names.index(subject)

    def check_start(self) -> None:
        data, firsts = self.data, self.firsts
        begins = np.where(np.diff(firsts) > 0, np.append(self.starts, np.inf)[firsts[:-1]], np.inf)
        begins = begins[data.subject_codes]
        if self.before is None and (early := data.entries < begins).any():
            why = f", once the lag of {self.lag:g} is allowed for" if self.lag else ""
            raise DataError(
                f"Subject {listed(pd.unique(np.asarray(data.subject_names)[early]), 4)} is at risk before "
                f"any reading of {quoted(self.name)} counts{why}. Say what holds until then: before=0 (or "
                "another value), before='first' to carry the first reading back, or before='drop' to leave "
                "that time out."
            )
        if self.opens_by("first") and (unread := np.diff(firsts) == 0).any():
            raise DataError(
                f"Subject {listed(self.names[unread], 4)} has no reading of {quoted(self.name)} to carry "
                "back. Give before= a value, or 'drop'."
            )
        if self.opens_by("drop") and not (begins < data.times).any():
            raise DataError(f"No reading of {quoted(self.name)} counts until follow-up is over.")
        if len(self.possible) > 1 and not (
            self.before is None or self.opens_by("first") or self.opens_by("drop")
        ):
            check_number("before", self.before)

    def latest(self, subjects: Indices, times: Floats) -> Indices:
        """The position of the reading in force for each subject and time; -1 if there is none yet."""
        side: Literal["left", "right"] = "right" if self.closed == "left" else "left"
        found = splitting.search_within(self.readings.subjects, self.starts, subjects, times, side)
        return np.where(found > self.firsts[subjects], found - 1, -1)

    def earlier(self, subjects: Indices) -> np.ndarray:
        """What holds before each subject's first reading."""
        if self.opens_by("first"):
            return self.readings.values.to_numpy()[self.firsts[subjects]]
        return np.full(len(subjects), np.nan if self.before is None or self.opens_by("drop") else self.before)

    def values(
        self, summary: str, subjects: Indices, times: Floats
    ) -> np.ndarray | pd.api.extensions.ExtensionArray:
        latest, earlier = self.latest(subjects, times), self.earlier(subjects)
        owners, read_at, values, _ = self.readings
        if summary == "current":
            current = values.iloc[latest].reset_index(drop=True)
            if (latest < 0).any() and isinstance(current.dtype, pd.CategoricalDtype | pd.BooleanDtype):
                current = current.astype(object)
            return current.where(latest >= 0, earlier).array if (latest < 0).any() else current.array
        z, is_first = values.to_numpy(dtype=float), np.append(True, np.diff(owners) > 0)
        gaps = np.where(is_first, np.maximum(read_at, 0), np.diff(read_at, prepend=0))

        def running(amounts: Floats) -> Floats:
            return pd.Series(amounts).groupby(owners).cumsum().to_numpy()[latest]

        if summary == "mean":
            return np.where(latest >= 0, running(z) / running(np.ones(len(z))), earlier)
        if summary == "maximum":
            return np.where(latest >= 0, pd.Series(z).groupby(owners).cummax().to_numpy()[latest], earlier)
        if summary == "cumulative":
            return np.where(latest >= 0, running(z * gaps), 0 * earlier)
        held = np.where(is_first, np.nan_to_num(self.earlier(owners).astype(float)), np.roll(z, 1))
        area = running(held * gaps) + z[latest] * (times - self.starts[latest])
        return np.where(latest >= 0, area, earlier * np.maximum(times - self.lag, 0))

    def _every_failure(self) -> tuple[Indices, Floats]:
        data = self.data
        failures = np.unique(data.times[data.failed])
        first, last = np.searchsorted(failures, data.entries, "right"), np.searchsorted(failures, data.times)
        if (total := (last - first).sum()) > _MOST_ROWS:
            raise DataError(
                f"An area needs a row for each subject at each failure time, which makes {total:,} rows "
                "here. Round the times to a coarser unit, or use the summary 'cumulative'."
            )
        rows, places = splitting.ranges(first, last)
        return data.subject_codes[rows], failures[places]
