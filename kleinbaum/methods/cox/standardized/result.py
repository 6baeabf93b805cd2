"""Standardised survival curves as users meet them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._errors import check_number
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.display.curve_options import AxisOptions
from kleinbaum.methods.core.step_curves import asked_times, shaped, stacked
from kleinbaum.methods.cox.standardized import working
from kleinbaum.methods.cox.standardized.estimate import Standardized

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["StandardizedCurves"]


@dataclass(frozen=True, repr=False, eq=False)
class StandardizedCurves(Tabulated):
    """The mean of the subjects' curves, for each pattern. See `CoxFit.standardized_survival`.

    Values come as floats for one curve, and as a Series by curve for several.

    Attributes
    ----------
    table : DataFrame
        What tells the curves apart, then ``time, survival, se, lower, upper`` at each failure time. Making it
        takes time in proportion to rows × failures; on large data, ask `interval` for the times you need.
    median
        The first time at which a curve is at or below 0.5; NaN if it is not reached.
    """

    _record: Standardized

    n = FromRecord[int]("fit.data.n", doc="The number of rows that were fitted.")
    ci = FromRecord[str]()
    level = FromRecord[float]()

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.interval(self._record.times)

    @property
    def median(self) -> float | pd.Series:
        return self._reached(0.5, "median")

    def quantile(self, p: float) -> float | pd.Series:
        """The first time by which a proportion ``p`` has failed; NaN if it is not reached."""
        return self._reached(1 - check_number("p", p, above=0, at_most=1), "quantile")

    def at(self, t: ArrayLike) -> float | pd.Series | pd.DataFrame:
        """The standardised probability of surviving past ``t``.

        Several times give a Series by time, or a DataFrame with a column for each curve. After a stratum's
        last follow-up time its last value is repeated, though the data say nothing about that stretch.
        """
        curves, times = self._record, asked_times(self._record.fit.data, t)
        return shaped(curves.groups, t, [curves.survival(i, times) for i in curves.groups.codes], "survival")

    def interval(self, t: ArrayLike) -> pd.DataFrame:
        """``time, survival, se, lower, upper`` at one time or several."""
        curves, times = self._record, asked_times(self._record.fit.data, t)
        return stacked(curves.groups, [curves.columns(i, times) for i in curves.groups.codes])

    def working(self, at: float | None = None) -> Working:
        """Each subject's prediction ``at`` a time, their mean, and the curve at the means beside it."""
        return working.at_one_time(self._record, at)

    def plot(self, ax: "Axes | None" = None, *, band: bool = True, **options: Unpack[AxisOptions]) -> "Axes":
        """The curves. ``band`` shades their pointwise confidence intervals.

        ``ticks``, ``percent``, ``labels`` and ``greyscale`` are as in `KaplanMeier.plot`.
        """
        from kleinbaum.methods.cox.standardized.plot import draw_standardized

        return draw_standardized(self._record, ax, band, **options)

    def _reached(self, level: float, name: str) -> float | pd.Series:
        groups = self._record.groups
        return groups.per_group([self._record.time_to_reach(i, level) for i in groups.codes], name)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
