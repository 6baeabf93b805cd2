"""Adjusted survival curves as users meet them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Shaped
from kleinbaum._errors import check_number
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.display.curve_options import AxisOptions
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.core.step_curves import shaped, stacked, time_to_reach
from kleinbaum.methods.cox.curves import working
from kleinbaum.methods.cox.curves.estimate import Curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["AdjustedCurves"]


def adjusted_curves(curves: Curves) -> "AdjustedCurves":
    """What a user receives. A fit that is not robust has given its own warning."""
    if curves.fit.robust:
        remedy = "So these confidence intervals are only partly robust; standardized_survival's are wholly."
        warn_if_not_robust(curves.fit.data, "the baseline hazard's variance", remedy=remedy)
    return AdjustedCurves(curves)


@dataclass(frozen=True, repr=False, eq=False)
class AdjustedCurves(Tabulated):
    """Survival curves from a Cox model, one for each covariate pattern in each stratum.

    Values come as floats for one curve, and as a Series by curve for several.

    Attributes
    ----------
    table : DataFrame
        What tells the curves apart, then ``time, at_risk, events, hazard, cumulative_hazard, survival, se,
        lower, upper`` at each failure time. ``hazard`` is the step in the cumulative hazard.
    median
        The first time at which a curve is at or below 0.5; NaN if it is not reached.
    """

    _record: Curves

    method = FromRecord[str]()
    ci = FromRecord[str]()
    level = FromRecord[float]()
    n = FromRecord[int]("fit.data.n", doc="The number of rows that were fitted.")

    @cached_property
    def table(self) -> pd.DataFrame:
        return stacked(self._record.groups, self._record.from_start)

    @property
    def median(self) -> Shaped:
        return self._reached(0.5, "median")

    def quantile(self, p: float) -> Shaped:
        """The first time by which a proportion ``p`` has failed; NaN if it is not reached."""
        return self._reached(1 - check_number("p", p, above=0, at_most=1), "quantile")

    def at(self, t: ArrayLike, *, given: float | None = None) -> Shaped:
        """The probability of surviving past ``t``; with ``given``, among those who survive past that time.

        Several times give a Series by time, or a DataFrame with a column for each curve. After a stratum's
        last follow-up time its last value is repeated, though the data say nothing about that stretch.
        """
        return shaped(
            self._record.groups, t, [part["survival"] for part in self._record.read(t, given)], "survival"
        )

    def interval(self, t: ArrayLike, *, given: float | None = None) -> pd.DataFrame:
        """``time, cumulative_hazard, survival, se, lower, upper`` at one time or several."""
        return stacked(self._record.groups, self._record.read(t, given))

    def working(self) -> Working:
        """Each pattern's power, the baseline step by step, and the baseline raised to those powers."""
        return working.adjusted(self._record)

    def plot(
        self, ax: "Axes | None" = None, *, band: bool | None = None, **options: Unpack[AxisOptions]
    ) -> "Axes":
        """The curves, each to its stratum's last follow-up time. ``band`` shades their intervals.

        ``ticks``, ``percent``, ``labels`` and ``greyscale`` are as in `KaplanMeier.plot`.
        """
        from kleinbaum.methods.cox.curves.plot import draw_curves

        return draw_curves(self._record, ax, len(self._record.x) == 1 if band is None else band, **options)

    def _reached(self, level: float, name: str) -> Shaped:
        times = [time_to_reach(c["time"], c["survival"], level) for c in self._record.from_start]
        return self._record.groups.per_group(times, name)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
