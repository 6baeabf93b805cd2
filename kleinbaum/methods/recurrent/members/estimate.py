"""The counts and members of each approach's risk sets."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.recurrent_layouts import EVENT_NUMBER, Histories
from kleinbaum.data.simulation import whole_number
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts, number_at_risk, present


def checked_event(event: int, numbers: list[int]) -> int:
    if (k := whole_number("event", event)) not in numbers:
        raise DataError(f"Nobody is at risk for event={quoted(event)}. Choose from 1 to {max(numbers)}.")
    return k


def never_followed(data: SurvivalData) -> pd.DataFrame:
    """A row for each subject who left as they entered."""
    rows = data.all_rows
    if len(rows) == data.n:
        return rows.iloc[:0]
    rows = rows[~rows[data.id].isin(data.frame[data.id])].drop_duplicates(data.id)
    return rows if data.weights is None else rows[rows[data.weights] > 0]


@dataclass(frozen=True, eq=False)
class Stratum:
    """One table of risk sets. ``brief`` has the weight of each subject who left at time 0."""

    failures: FailureCounts
    brief: dict[Hashable, float]
    censorings: bool

    @cached_property
    def times(self) -> Floats:
        data, censored = self.failures.data, self.failures.censored_rows
        return np.unique(np.append(0.0, data.times[data.failed | (censored & self.censorings)]))

    @cached_property
    def lines(self) -> Indices:
        """The place among ``times`` at which each row is counted as leaving."""
        return np.searchsorted(self.times, self.failures.data.times, "right") - 1

    @cached_property
    def counts(self) -> dict[str, Floats]:
        data = self.failures.data
        at_zero = np.where(self.times == 0, sum(self.brief.values()), 0.0)
        events, censored = (
            np.bincount(self.lines, data.case_weights * rows, len(self.times)).astype(float)
            for rows in (data.failed, self.failures.censored_rows)
        )
        at_risk = number_at_risk(data, np.arange(data.n), self.times)
        return {
            "time": self.times,
            "at_risk": at_risk + at_zero,
            "events": events,
            "censored": censored + at_zero,
        }

    def present(self, t: float) -> Flags:
        return present(self.failures.data, asked_times(self.failures.data, t)[0])

    def members(self, t: float) -> list[Hashable]:
        names = np.asarray(self.failures.data.subject_names)[self.present(t)]
        return [*(self.brief if t == 0 else ()), *names.tolist()]

    @cached_property
    def follows_an_event(self) -> tuple[Flags, Flags]:
        """Which rows end in an event and carry straight on; and the rows in which they do."""
        data = self.failures.data
        is_next = (
            (np.diff(data.subject_codes) == 0) & (data.times[:-1] == data.entries[1:]) & data.failed[:-1]
        )
        return np.append(is_next, False), np.append(False, is_next)


@dataclass(frozen=True, eq=False)
class ApproachSets:
    """One approach's rows (``layout``), and the ``events`` that have a table; 0 is all of them pooled."""

    histories: Histories
    approach: str
    layout: SurvivalData
    unseen: pd.DataFrame
    events: list[int]
    censorings: bool

    @cached_property
    def strata(self) -> dict[int, Stratum]:
        layout, unseen = self.layout, self.unseen[self.unseen[self.histories.data.time] == 0]
        weights = np.ones(len(unseen)) if layout.weights is None else unseen[layout.weights].to_numpy(float)
        numbers, strata = layout.frame[EVENT_NUMBER].to_numpy(), {}
        for k in self.events:
            rows = layout.subset(numbers == k) if k else layout
            brief = dict(zip(unseen[layout.id].tolist(), weights, strict=True)) if k <= 1 else {}
            strata[k] = Stratum(FailureCounts.of(rows), brief, self.censorings)
        return strata
