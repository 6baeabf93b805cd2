"""The causes of failure in competing-risks data, and which of them ends each row."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Indices
from kleinbaum._errors import DataError, did_you_mean, listed, opening, quoted
from kleinbaum.data.columns import as_list
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import SurvivalData, checked, require_events
from kleinbaum.display.markup import plain

CENSORED = -1
# A code of the event column or its label, a list of them to pool, or None for the data's ``failure``.
Cause: TypeAlias = Hashable | Sequence[Hashable]


@dataclass(frozen=True, eq=False)
class Causes:
    """The causes in order (``values``), and each row's place among them (``codes``), or `CENSORED`.

    The cause of interest is always among them, even if nobody fails from it.
    """

    data: SurvivalData
    values: tuple[Any, ...]
    codes: Indices

    @classmethod
    def of(cls, data: SurvivalData) -> "Causes":
        outcomes = Groups.of(checked(data), data.event)
        present = outcomes.index.tolist()
        failures, censorings = _failure_codes(data), _censoring_codes(data, present)
        values = [value for value in present if value not in censorings]
        values = [value for value in failures if value not in values] + values
        places = np.array([values.index(value) if value in values else CENSORED for value in present])
        return cls(data, tuple(values), places[outcomes.codes])

    def __len__(self) -> int:
        return len(self.values)

    def chosen(self, cause: Cause = None) -> list[int]:
        """The places of one cause, of a list of them, or by default of the cause of interest."""
        wanted = _failure_codes(self.data) if cause is None else as_list(cause)
        names = {meaning: value for value, meaning in self.data.labels.get(self.data.event, {}).items()}
        places = set()
        for given in wanted or [cause]:
            value = names.get(given, given) if isinstance(given, str) and given not in self.values else given
            if pd.api.types.is_list_like(value) or value not in self.values:
                raise DataError(
                    f"{quoted(given)} is not a cause of failure. The causes in column "
                    f"{quoted(self.data.event)} are {listed(self.values)}.{did_you_mean(given, self.values)}"
                )
            places.add(self.values.index(value))
        return sorted(places)

    def outcomes(self, cause: Cause = None) -> tuple[Flags, Flags]:
        """Which rows fail from ``cause``, and which from any other cause."""
        failed = np.isin(self.codes, self.chosen(cause))
        return failed, ~failed & (self.codes != CENSORED)

    def name(self, cause: Cause = None) -> str:
        """A cause in words, such as ``relapse`` or ``cause 2``. It is the user's text."""
        meanings = self.data.labels.get(self.data.event, {})
        values = [self.values[place] for place in self.chosen(cause)]
        return " or ".join(
            plain(meanings.get(value, value if isinstance(value, str) else f"cause {plain(value)}"))
            for value in values
        )

    def outcome_name(self, row: int) -> str:
        """How a row ends, in words."""
        return "censored" if self.codes[row] == CENSORED else self.name([self.values[self.codes[row]]])

    def pooled(self) -> "Causes":
        """The causes with a ``failure`` of several codes made into one, under the first of them."""
        data, chosen = self.data, self.chosen()
        if len(chosen) == 1:
            return self
        first, frame = self.values[chosen[0]], data.frame.copy()
        frame[data.event] = frame[data.event].astype(object).mask(data.failed, first)
        labels = data.labels | {data.event: data.labels.get(data.event, {}) | {first: self.name()}}
        return Causes.of(data.replace(frame, failure=first, labels=labels))

    @classmethod
    def several(cls, data: SurvivalData, method: str) -> "Causes":
        """The pooled causes, for a method that takes each in turn: two or more, and each must occur."""
        causes = cls.of(data).pooled()
        require_events(data, method)
        causes.refuse_repeated_failures(method)
        if len(causes) < 2:
            raise DataError(
                f"{opening(method)} needs a competing cause, but every row of column {quoted(data.event)} "
                "is either censored or a failure of interest. Give as event= a column that codes the cause, "
                "such as 0 for censored and 1, 2, 3 for the causes, and name one of them as failure=."
            )
        return causes

    def refuse_repeated_failures(self, method: str) -> None:
        """Refuse (start, stop] rows that go on after a subject's failure."""
        data = self.data
        if data.entry is None or data.id is None:
            return
        last = np.zeros(data.n_subjects)
        np.maximum.at(last, data.subject_codes, data.times)
        early = (self.codes != CENSORED) & (data.times < last[data.subject_codes])
        if early.any():
            who = listed(pd.unique(data.frame[data.id][early]), 4)
            raise DataError(
                f"{opening(method)} follows each subject to a first failure, but {data.id} {who} "
                "still has rows after one. Keep each subject's rows up to the first failure."
            )


def _failure_codes(data: SurvivalData) -> list[Any]:
    return [1] if data.failure is None else list(dict.fromkeys(as_list(data.failure)))


def _censoring_codes(data: SurvivalData, present: list[Any]) -> list[Any]:
    if data.censored is not None:
        return as_list(data.censored)
    others = [value for value in present if value not in _failure_codes(data)]
    if others and 0 not in others:
        raise DataError(
            f"Column {quoted(data.event)} holds {listed(present)}, and it is not clear which of them, if "
            f"any, means censored. Say so when you make the data, such as censored={quoted(others[0])}, or "
            "give censored=[] if everyone fails."
        )
    return [0] if others else []


def refuse_late_entry(data: SurvivalData, method: str, instead: str) -> None:
    """Refuse data in which some rows come under observation after others."""
    if np.ptp(data.entries) > 0:
        raise DataError(
            f"{opening(method)} needs one row for each subject, all followed from the same start, but rows "
            f"enter at different times in column {quoted(data.entry)}. {instead}"
        )
