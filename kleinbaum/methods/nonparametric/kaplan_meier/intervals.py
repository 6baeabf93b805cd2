"""The results of ``.greenwood()`` and ``.median_interval()``."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._arrays import Shaped
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.nonparametric.kaplan_meier import working
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import MedianLimits, ProductLimit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Greenwood", "MedianInterval"]


@dataclass(frozen=True, repr=False, eq=False)
class Greenwood(Tabulated):
    r"""Greenwood's variance, :math:`\hat S(t)^2 \sum m_f / [n_f (n_f - m_f)]`, and its confidence limits.

    The variance is taken as 0 once the curve is 0, as in the book; R reports it as missing there.

    Attributes
    ----------
    table : DataFrame
        ``time, at_risk, events, survival, term, sum, variance, se``; then ``uncut_lower, uncut_upper``,
        and ``lower, upper``, which are cut to lie between 0 and 1.
    """

    _record: ProductLimit

    n = FromRecord[int]("data.n", doc="The number of rows used.")

    @cached_property
    def table(self) -> pd.DataFrame:
        curve, counts = self._record, self._record.counts
        columns = {"time": counts.time, "at_risk": counts.at_risk, "events": counts.events}
        columns |= {"survival": curve.survival, "term": curve.term, "sum": curve.term_sum}
        columns |= {"variance": curve.variance, "se": curve.se}
        columns["uncut_lower"], columns["uncut_upper"] = curve.uncut_limits
        columns["lower"], columns["upper"] = curve.limits
        return counts.framed(columns)

    def working(self) -> Working:
        """The terms, their running sum, and the confidence limits."""
        return working.greenwood(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The curves with their pointwise confidence intervals."""
        from kleinbaum.methods.nonparametric.kaplan_meier.plot import draw

        return draw(self._record, ax, band=True)

    def _blocks(self) -> Iterator[Block]:
        return working.greenwood_printout(self._record)


@dataclass(frozen=True, repr=False, eq=False)
class MedianInterval(Tabulated):
    """The failure times at which one half lies between the curve's confidence limits.

    Values come as floats without ``by``, and as a Series by group with it. NaN means "not reached".

    Attributes
    ----------
    median
    lower, upper
        The first and the last such failure time: the book's first form of the interval.
    upper_extended
        The next failure time after ``upper``. The interval runs up to it but does not include it. This is
        the limit that R and SAS print.
    table : DataFrame
        ``time, survival, distance, bound, inside``. With plain confidence limits, a time is inside when
        ``distance``, (S - 0.5)², is below ``bound``, z² times the variance.
    """

    _record: MedianLimits

    n = FromRecord[int]("curve.data.n", doc="The number of rows used.")

    @property
    def median(self) -> Shaped:
        return self._record.curve.groups.per_group(self._record.curve.times_to_reach(0.5), "median")

    @property
    def lower(self) -> Shaped:
        return self._record.curve.groups.per_group(self._record.ends[:, 0], "lower")

    @property
    def upper(self) -> Shaped:
        return self._record.curve.groups.per_group(self._record.ends[:, 1], "upper")

    @property
    def upper_extended(self) -> Shaped:
        return self._record.curve.groups.per_group(self._record.ends[:, 2], "upper_extended")

    @cached_property
    def table(self) -> pd.DataFrame:
        interval, curve = self._record, self._record.curve
        tested = {"distance": interval.distance, "bound": interval.bound, "inside": interval.inside}
        return curve.counts.framed({"time": curve.counts.time, "survival": curve.survival, **tested})

    def to_frame(self) -> pd.DataFrame:
        """The median and its confidence limits, a row for each group."""
        curve = self._record.curve
        ends = pd.DataFrame(self._record.ends, columns=["lower", "upper", "upper_extended"], copy=True)
        ends.insert(0, "median", curve.times_to_reach(0.5))
        return curve.groups.labelled(ends, np.arange(len(ends)))

    def working(self) -> Working:
        """Each failure time, tried as the median."""
        return working.median_interval(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The curves with their confidence limits, and each interval as a slice through them at one half."""
        from kleinbaum.methods.nonparametric.kaplan_meier.plot import draw_median_interval

        return draw_median_interval(self._record, ax)

    def _blocks(self) -> Iterator[Block]:
        return working.median_printout(self._record)
