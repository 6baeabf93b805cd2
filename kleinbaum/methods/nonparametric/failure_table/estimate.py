"""The counts at each ordered failure time."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups, joins
from kleinbaum.data.survival_data import checked
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.core.step_curves import last_step


@dataclass(frozen=True, eq=False)
class FailureCounts:
    """A table with one *line* for each risk set, and an opening line at time 0 before each group's.

    ``time``, ``at_risk``, ``events``, ``censored`` and ``line_groups`` have a value for each line. Each is
    computed when it is first read.
    """

    data: SurvivalData
    groups: Groups
    sets: RiskSets

    @classmethod
    def of(cls, data: SurvivalData, by: Names = None) -> "FailureCounts":
        data = checked(data).complete(by)
        groups = Groups.of(data, by)
        return cls(data, groups, RiskSets.of(data, groups.codes if groups.columns else None))

    @cached_property
    def time(self) -> Floats:
        return self.by_line(self.sets.times, 0.0)

    @cached_property
    def at_risk(self) -> Floats:
        return self.by_line(self.sets.at_risk, self.from_start)

    @cached_property
    def from_start(self) -> Floats:
        """How many of each group are there at time 0."""
        return np.bincount(self.groups.codes, self.data.case_weights * (self.data.entries == 0)).astype(float)

    @cached_property
    def events(self) -> Floats:
        return self.by_line(self.sets.events, 0.0)

    @cached_property
    def censored(self) -> Floats:
        """Those who leave from this line's time up to, but not including, the next line's."""
        return self._tally(self.sets.stop, self.censored_rows)

    @cached_property
    def line_groups(self) -> Indices:
        return self.by_line(self.sets.stratum, np.arange(len(self.groups)))

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """The counts by name, with those who ``entered`` if there is delayed entry."""
        columns = {"time": self.time, "at_risk": self.at_risk, "events": self.events}
        columns["censored"] = self.censored
        if self.data.entry is not None:
            columns["entered"] = self._tally(self.sets.start, self.late_rows)
        return columns

    @property
    def censored_rows(self) -> Flags:
        """The rows that end in a censoring. One that carries on in the subject's next row does not."""
        return ~self.data.failed & ~self._joins[0]

    @property
    def late_rows(self) -> Flags:
        """The rows that enter after time 0, and do not continue an earlier row."""
        return (self.data.entries > 0) & ~self._joins[1]

    def by_line(self, per_set: NDArray, opening: ArrayLike) -> NDArray:
        """A value for each line, from one for each risk set and one for the opening lines."""
        opening = np.broadcast_to(opening, len(self.groups))
        return np.insert(per_set, self.sets.bounds[:-1][self._opens], opening[self._opens])

    def lines_of(self, group: int) -> slice:
        return slice(self._bounds[group], self._bounds[group + 1])

    def lines_at(self, group: int, times: Floats) -> Indices:
        """The group's last line at or before each time."""
        lines = self.lines_of(group)
        return lines.start + last_step(self.time[lines], times)

    def censoring_times(self, group: int) -> Floats:
        return np.unique(self.data.times[self.censored_rows & (self.groups.codes == group)])

    @property
    def has_repeated_events(self) -> bool:
        """Whether some subject's (start, stop] rows hold more than one event."""
        data = self.data
        return data.entry is not None and np.bincount(data.subject_codes[data.failed], minlength=1).max() > 1

    def set_at(self, line: int) -> int:
        """The risk set of a line that has one."""
        return int(self.by_line(np.arange(len(self.sets)), -1)[line])

    def end(self, group: int) -> float:
        """The group's last time under observation."""
        return float(self._ends[group])

    def framed(self, columns: Mapping[str, NDArray]) -> pd.DataFrame:
        """Columns by line as a table, after the groups' own. Counts are integers if the weights are."""
        whole = self.data.weights is None or bool((self.data.case_weights % 1 == 0).all())
        counted = ("at_risk", "events", "censored", "entered") if whole else ()
        table = {
            name: values.round().astype(np.int64) if name in counted else values
            for name, values in columns.items()
        }
        return self.groups.labelled(pd.DataFrame(table), self.line_groups)

    def beside(self, columns: Mapping[str, Floats]) -> pd.DataFrame:
        """A curve's table: the counts at each line, and then its own ``columns``."""
        counts = {name: values for name, values in self.columns.items() if name != "entered"}
        return self.framed({**counts, **columns})

    def read_off(self, times: Floats, columns: Mapping[str, Floats]) -> pd.DataFrame:
        """For each group and time: the number at risk, and the columns' values at that time."""
        groups = range(len(self.groups))
        lines = np.concatenate([self.lines_at(group, times) for group in groups])
        at_risk = [number_at_risk(self.data, self.groups.rows(group), times) for group in groups]
        table = {"time": np.tile(times, len(groups)), "at_risk": np.concatenate(at_risk)}
        table |= {name: values[lines] for name, values in columns.items()}
        return self.groups.labelled(pd.DataFrame(table), self.line_groups[lines])

    @cached_property
    def _opens(self) -> Flags:
        """Which groups have an opening line. One with a failure at time 0 needs none."""
        return np.bincount(self.sets.stratum[self.sets.times == 0], minlength=len(self.groups)) == 0

    @cached_property
    def _bounds(self) -> Indices:
        return self.sets.bounds + np.append(0, np.cumsum(self._opens))

    @cached_property
    def _joins(self) -> tuple[Flags, Flags]:
        return joins(self.data, self.groups.codes)

    @cached_property
    def _ends(self) -> Floats:
        ends = np.zeros(len(self.groups))
        np.maximum.at(ends, self.groups.codes, self.data.times)
        return ends

    def _tally(self, sets_passed: Indices, rows: Flags) -> Floats:
        # Before a row's line come the sets that it has passed, and the opening lines so far.
        lines = (sets_passed + np.cumsum(self._opens)[self.groups.codes] - 1)[rows]
        return np.bincount(lines, self.data.case_weights[rows], self._bounds[-1]).astype(float)


def present(data: SurvivalData, time: float) -> Flags:
    """Which rows are at risk at a time; at 0, which are there from the start."""
    return (data.times >= time) & ((data.entries < time) | (data.entries == 0))


def number_at_risk(data: SurvivalData, rows: Indices, times: Floats) -> Floats:
    """The weight of ``rows`` that is `present` at each time."""
    weights = data.case_weights[rows]
    entered = _weight_before(data.entries[rows], weights, np.maximum(times, np.finfo(float).tiny))
    stays = entered - _weight_before(data.times[rows], weights, times)
    # Sums of fractional weights need not cancel exactly.
    return np.where(stays > 1e-12 * entered, stays, 0.0)


def number_ended(data: SurvivalData, rows: Indices, times: Floats) -> Floats:
    """The weight of ``rows`` that end at or before each time."""
    return _weight_before(data.times[rows], data.case_weights[rows], np.nextafter(times, np.inf))


def _weight_before(values: Floats, weights: Floats, limits: Floats) -> Floats:
    """The total weight of the values below each limit."""
    order = np.argsort(values)
    return np.append(0, np.cumsum(weights[order]))[np.searchsorted(values[order], limits)]
