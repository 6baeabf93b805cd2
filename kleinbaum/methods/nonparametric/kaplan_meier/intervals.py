"""Intervals from a Kaplan–Meier curve: for a survival probability, and for the median."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum.display import Block, Heading, Paragraph, Result, Table, Tabulated, Working, number, percent
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.nonparametric.kaplan_meier import working

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kleinbaum.methods.nonparametric.kaplan_meier.curve import KaplanMeier

__all__ = ["Greenwood", "MedianInterval"]


@dataclass(frozen=True, repr=False, eq=False)
class Greenwood(Tabulated):
    r"""Greenwood's variance, :math:`\hat S(t)^2 \sum m_f / [n_f (n_f - m_f)]`, and its limits.

    The variance is taken as 0 once the curve is 0, as in the book; R reports it as missing there.

    Attributes
    ----------
    table : DataFrame
        ``time, at_risk, events, survival, term, sum, variance, se``; then ``uncut_lower, uncut_upper``,
        and ``lower, upper``, which are cut to lie between 0 and 1.
    """

    _curve: "KaplanMeier"

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self._curve.n

    @cached_property
    def table(self) -> pd.DataFrame:
        curve = self._curve
        names = ("time", "at_risk", "events", "survival", "term", "sum", "variance", "se")
        limits = (*curve._limits(cut=False), *curve._limits(cut=True))
        return curve._failures._framed(
            {name: curve._columns[name] for name in names}
            | dict(zip(("uncut_lower", "uncut_upper", "lower", "upper"), limits, strict=True))
        )

    def working(self) -> Working:
        return working.greenwood(self._curve)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The curves with their limits."""
        return self._curve.plot(ax, band=True)

    def _blocks(self) -> Iterator[Block]:
        for group in self._curve._each_group:
            yield Heading(self._curve._failures._titled("Greenwood limits", group))
            yield working.greenwood_table(self._curve, group)


@dataclass(frozen=True, repr=False, eq=False)
class MedianInterval(Result):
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
        ``time, survival, distance, bound, inside``. With plain limits, a time is inside when ``distance``,
        (S - 0.5)², is below ``bound``, z² times the variance.
    """

    _curve: "KaplanMeier"

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self._curve.n

    @property
    def median(self) -> Any:
        return self._curve.median

    @property
    def lower(self) -> Any:
        return self._curve._groups.per_group(self._ends[:, 0], "lower")

    @property
    def upper(self) -> Any:
        return self._curve._groups.per_group(self._ends[:, 1], "upper")

    @property
    def upper_extended(self) -> Any:
        return self._curve._groups.per_group(self._ends[:, 2], "upper_extended")

    @cached_property
    def table(self) -> pd.DataFrame:
        columns = self._curve._columns
        return self._curve._failures._framed(
            {
                "time": columns["time"],
                "survival": columns["survival"],
                "distance": (columns["survival"] - 0.5) ** 2,
                "bound": z_for(self._curve.level) ** 2 * columns["variance"],
                "inside": self._inside,
            }
        )

    def to_frame(self) -> pd.DataFrame:
        """The median and its limits, a row for each group."""
        ends = pd.DataFrame(self._ends, columns=["lower", "upper", "upper_extended"])
        ends.insert(0, "median", self._curve._times_to_reach(0.5))
        return self._curve._groups.labelled(ends, np.arange(len(ends)))

    def working(self) -> Working:
        return working.median_interval(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The curves with their limits, and each interval as a slice through them at one half."""
        from kleinbaum.methods.nonparametric.kaplan_meier.plot import draw_median_interval

        return draw_median_interval(self, ax)

    @cached_property
    def _inside(self) -> Flags:
        lower, upper = self._curve._limits(cut=True)
        return (lower < 0.5) & (upper > 0.5)

    @cached_property
    def _ends(self) -> Floats:
        ends = np.full((len(self._curve._groups), 3), np.nan)
        for group in self._curve._each_group:
            lines = self._curve._failures._lines_of(group)
            inside, times = np.flatnonzero(self._inside[lines]), self._curve._columns["time"][lines]
            if len(inside):
                ends[group] = np.append(times, np.nan)[[inside[0], inside[-1], inside[-1] + 1]]
        return ends

    def _blocks(self) -> Iterator[Block]:
        curve = self._curve
        rows = [
            [
                curve._groups.name(group),
                *("not reached" if np.isnan(t) else number(t) for t in (median, *ends)),
            ]
            for group, (median, ends) in enumerate(zip(curve._times_to_reach(0.5), self._ends, strict=True))
        ]
        yield Heading(f"Median survival time with its {percent(curve.level)} interval")
        yield Table.of(["Group", "Median", "Lower", "Upper", "Upper, extended"], rows, left={0})
        yield Paragraph("The extended interval runs up to the next failure time, and does not include it.")
