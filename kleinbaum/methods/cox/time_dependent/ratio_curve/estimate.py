"""Two patterns compared at any time, and the steps, if any, in which their ratio moves."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_level
from kleinbaum.data import SurvivalData
from kleinbaum.display import number
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.cox.patterns import Comparison
from kleinbaum.methods.cox.time_dependent.steps import interval_text
from kleinbaum.methods.inference.coefficients import Coefficients

_POINTS, _MOST_JUMPS = 120, 30

_ROUNDS, _PARTS = 6, 40  # a jump is placed to within 40⁻⁶ of the distance between two points


class Staircase(NamedTuple):
    """Where a ratio jumps, whether each jump has happened at its own time, and a time within each step."""

    cuts: Floats
    jumped: list[bool]
    inside: Floats

    @property
    def names(self) -> list[str]:
        ends, jumped = [None, *self.cuts.tolist(), None], [True, *self.jumped, True]
        return [
            interval_text(ends[k], ends[k + 1], jumped[k], not jumped[k + 1]) for k in range(len(ends) - 1)
        ]


@dataclass(frozen=True, eq=False)
class RatioOverTime:
    """One pair of patterns, and the times that were ``asked`` for, if any."""

    comparison: Comparison
    asked: Floats | None
    level: float

    @classmethod
    def of(cls, comparison: Comparison, t: ArrayLike | None, level: float) -> "RatioOverTime":
        if len(comparison.first) > 1:
            raise DataError("A curve compares one pattern with one other. Give each column a single value.")
        asked = None if t is None else comparison.checked_times(t)
        return cls(comparison, asked, check_level(level))

    @cached_property
    def table(self) -> pd.DataFrame:
        columns = self.columns(self.times)
        if self.listed_steps is None:
            return pd.DataFrame(columns, pd.Index(self.times, name="time"))
        steps, sets = self.listed_steps, self.comparison.model.engine.sets
        cuts = asked_times(self.data, steps.cuts)
        passed = np.where(steps.jumped, sets.times[:, None] >= cuts, sets.times[:, None] > cuts).sum(axis=1)
        events = np.bincount(passed, sets.events, len(cuts) + 1)
        return pd.DataFrame({"events": events, **columns}, pd.Index(steps.names, name="interval"))

    @property
    def fit(self) -> Coefficients:
        return self.comparison.fit

    @property
    def data(self) -> SurvivalData:
        return self.comparison.model.data

    @property
    def name(self) -> str:
        return self.comparison.names[0]

    def multipliers(self, times: Floats) -> Floats:
        first, second = self.comparison.sides(times)
        return first - second

    def columns(self, times: Floats) -> dict[str, Floats]:
        return self.comparison.sums(times, self.level).columns

    @cached_property
    def grid(self) -> Floats:
        """Times spread evenly over the span of the failures, and evenly among the failures."""
        failures = np.unique(self.comparison.model.engine.sets.times)
        spread = np.linspace(failures[0], failures[-1], _POINTS)
        return np.union1d(spread, failures[np.linspace(0, len(failures) - 1, _POINTS).astype(int)])

    @cached_property
    def steps(self) -> Staircase | None:
        """The steps are found from the terms' values, so it does not matter how they were written."""
        grid, values = self.grid, self.multipliers(self.grid)
        jumps = np.flatnonzero((values[1:] != values[:-1]).any(axis=1))
        if len(jumps) > _MOST_JUMPS:
            return None
        low, high, before, after = grid[jumps], grid[jumps + 1], values[jumps], values[jumps + 1]
        each = np.arange(len(jumps))
        for _ in range(_ROUNDS if len(jumps) else 0):
            tried = np.linspace(low, high, _PARTS + 1, axis=1)
            found = self.multipliers(tried.ravel()).reshape(*tried.shape, -1)
            is_before, is_after = ((found == side[:, None]).all(axis=2) for side in (before, after))
            if not (is_before | is_after).all():
                return None
            place = is_after.argmax(axis=1)
            low, high = tried[each, place - 1], tried[each, place]
        cuts = np.array([_shortest_between(*ends) for ends in zip(low, high, strict=True)])
        jumped = (self.multipliers(cuts) == after).all(axis=1).tolist()
        return Staircase(cuts, jumped, grid[np.append(0, jumps + 1)])

    @property
    def listed_steps(self) -> Staircase | None:
        return self.steps if self.asked is None else None

    @cached_property
    def times(self) -> Floats:
        """The times that the table is worked out at."""
        if self.asked is not None:
            return self.asked
        if self.steps is not None:
            return self.steps.inside
        failures = self.data.times[self.data.failed]
        return np.unique(np.quantile(failures, [0.1, 0.3, 0.5, 0.7, 0.9], method="inverted_cdf"))

    @property
    def row_names(self) -> list[str]:
        return [number(t) for t in self.times] if self.listed_steps is None else self.listed_steps.names


def _shortest_between(low: float, high: float) -> float:
    """The number with the fewest digits in a tiny interval, widened by the slack that comparisons have."""
    middle, half = (low + high) / 2, (high - low) / 2 + 2e-13 * high
    shortened = (float(f"{middle:.{digits}g}") for digits in range(1, 17))
    return next((cut for cut in shortened if abs(cut - middle) <= half), middle)
