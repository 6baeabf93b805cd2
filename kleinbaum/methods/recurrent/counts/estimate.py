"""Subjects by their number of events."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kleinbaum._arrays import Indices, Shaped
from kleinbaum.data import SurvivalData
from kleinbaum.data.groups import Groups


@dataclass(frozen=True, eq=False)
class EventTally:
    """``people`` has one row for each subject, and ``events`` is each one's number of events."""

    people: SurvivalData
    groups: Groups
    events: Indices

    @cached_property
    def tally(self) -> NDArray:
        """By group and count."""
        width, people = self.events.max() + 1, self.people
        weights = None if people.weights is None else people.case_weights
        cells = np.bincount(self.groups.codes * width + self.events, weights, len(self.groups) * width)
        return cells.reshape(-1, width)

    @property
    def totals(self) -> list[NDArray]:
        """Each group's events, and its time at risk."""
        people = self.people
        return [np.bincount(self.groups.codes, people.case_weights * v) for v in (self.events, people.times)]

    @property
    def rate(self) -> Shaped:
        events, time = self.totals
        return self.groups.per_group(events / np.where(time > 0, time, np.nan), "rate")
