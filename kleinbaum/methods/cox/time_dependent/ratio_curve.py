"""A hazard ratio as a function of time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_level
from kleinbaum.display import Block, Heading, Paragraph, Tabulated, Working, label, number
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.cox.profiles import Comparison
from kleinbaum.methods.cox.time_dependent import ratio_working
from kleinbaum.methods.cox.time_dependent.steps import interval_text
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.contrast.result import HazardRatio
from kleinbaum.methods.inference.fit import coefficients_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kleinbaum.methods.cox.model import CoxFit

__all__ = ["HazardRatioCurve"]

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


@dataclass(frozen=True, repr=False, eq=False)
class HazardRatioCurve(Tabulated):
    """The hazard of one covariate pattern over that of another, from the first failure to the last.

    Attributes
    ----------
    table : DataFrame
        ``coef`` (the log ratio), ``se``, ``p_value``, ``estimate``, ``lower`` and ``upper``. A ratio that
        moves in steps has a row for each interval, with its ``events``; any other, a row for each of a few
        times. The limits are pointwise.
    """

    _comparison: Comparison
    _asked: Floats | None
    level: float

    @classmethod
    def _of(cls, fit: "CoxFit", a: Any, b: Any, t: Any, level: float) -> "HazardRatioCurve":
        comparison = Comparison(fit, a, b)
        if len(comparison.first) > 1:
            raise DataError("A curve compares one pattern with one other. Give each column a single value.")
        asked = None if t is None else comparison.checked_times(t)
        return cls(comparison, asked, check_level(level))

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._fit.n

    def at(self, t: Any) -> HazardRatio:
        """The ratio at one time or at several."""
        return self._comparison.ratio(t, self.level)

    @cached_property
    def table(self) -> pd.DataFrame:
        columns = self._columns(self._times)
        if self._listed_steps is None:
            return pd.DataFrame(columns, pd.Index(self._times, name="time"))
        steps, sets = self._listed_steps, self._fit.likelihood._engine.sets
        cuts = asked_times(self._fit.data, steps.cuts)
        passed = np.where(steps.jumped, sets.times[:, None] >= cuts, sets.times[:, None] > cuts).sum(axis=1)
        events = np.bincount(passed, sets.events, len(cuts) + 1)
        return pd.DataFrame({"events": events, **columns}, pd.Index(steps.names, name="interval"))

    def working(self) -> Working:
        """The terms at each time or in each interval, the log ratio, its variance, and the limits."""
        return ratio_working.over_time(self)

    def plot(self, ax: "Axes | None" = None, *, band: bool = True, name: str | None = None) -> "Axes":
        """The ratio on a log scale, with its limits. ``name`` is for the legend, where curves share axes."""
        from kleinbaum.methods.cox.time_dependent.plots import draw_ratio

        return draw_ratio(self, ax, band, name)

    @property
    def _fit(self) -> "CoxFit":
        return self._comparison.fit

    @property
    def _name(self) -> str:
        return self._comparison.names[0]

    def _multipliers(self, times: Floats) -> Floats:
        first, second = self._comparison.sides(times)
        return first - second

    def _columns(self, times: Floats) -> dict[str, Floats]:
        return Sums.between(
            coefficients_of(self._fit), *self._comparison.sides(times), (), self.level
        ).columns

    @cached_property
    def _grid(self) -> Floats:
        """Times spread evenly over the span of the failures, and evenly among the failures."""
        failures = np.unique(self._fit.likelihood._engine.sets.times)
        spread = np.linspace(failures[0], failures[-1], _POINTS)
        return np.union1d(spread, failures[np.linspace(0, len(failures) - 1, _POINTS).astype(int)])

    @cached_property
    def _steps(self) -> Staircase | None:
        """The steps are found from the terms' values, so it does not matter how they were written."""
        grid, values = self._grid, self._multipliers(self._grid)
        jumps = np.flatnonzero((values[1:] != values[:-1]).any(axis=1))
        if len(jumps) > _MOST_JUMPS:
            return None
        low, high, before, after = grid[jumps], grid[jumps + 1], values[jumps], values[jumps + 1]
        each = np.arange(len(jumps))
        for _ in range(_ROUNDS if len(jumps) else 0):
            tried = np.linspace(low, high, _PARTS + 1, axis=1)
            found = self._multipliers(tried.ravel()).reshape(*tried.shape, -1)
            is_before, is_after = ((found == side[:, None]).all(axis=2) for side in (before, after))
            if not (is_before | is_after).all():
                return None
            place = is_after.argmax(axis=1)
            low, high = tried[each, place - 1], tried[each, place]
        cuts = np.array([_shortest_between(*ends) for ends in zip(low, high, strict=True)])
        jumped = (self._multipliers(cuts) == after).all(axis=1).tolist()
        return Staircase(cuts, jumped, grid[np.append(0, jumps + 1)])

    @property
    def _listed_steps(self) -> Staircase | None:
        return self._steps if self._asked is None else None

    @cached_property
    def _times(self) -> Floats:
        """The times that the table is worked out at."""
        if self._asked is not None:
            return self._asked
        if self._steps is not None:
            return self._steps.inside
        failures = self._fit.data.times[self._fit.data.failed]
        return np.unique(np.quantile(failures, [0.1, 0.3, 0.5, 0.7, 0.9], method="inverted_cdf"))

    @property
    def _row_names(self) -> list[str]:
        return [number(t) for t in self._times] if self._listed_steps is None else self._listed_steps.names

    def _blocks(self) -> Iterator[Block]:
        yield Heading("Hazard ratio over time")
        yield Paragraph(f"{label(self._name)}.")
        yield ratio_working.overview(self)


def _shortest_between(low: float, high: float) -> float:
    """The number with the fewest digits in a tiny interval, widened by the slack that comparisons have."""
    middle, half = (low + high) / 2, (high - low) / 2 + 2e-13 * high
    shortened = (float(f"{middle:.{digits}g}") for digits in range(1, 17))
    return next((cut for cut in shortened if abs(cut - middle) <= half), middle)
