"""What an additive fit's ``survival`` returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_number
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.additive.cumulative.estimate import times_in
from kleinbaum.methods.additive.survival.estimate import PredictedCurves
from kleinbaum.methods.additive.survival.working import curves_working, printout
from kleinbaum.methods.core.step_curves import time_to_reach
from kleinbaum.methods.core.tail_areas import z_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["AdditiveSurvival"]


@dataclass(frozen=True, repr=False, eq=False)
class AdditiveSurvival(Tabulated):
    """Survival curves from an additive fit's ``.survival()``.

    Attributes
    ----------
    table : DataFrame
        A column for each curve, indexed by time.
    floor, monotone : bool
        Whether negative cumulative hazards were raised to 0, and whether the curves were made monotone.
    """

    _record: PredictedCurves

    floor = FromRecord[bool]()
    monotone = FromRecord[bool]()
    n = FromRecord[int]("fit.data.n", doc="The number of rows that were fitted.")

    @property
    def table(self) -> pd.DataFrame:
        return self._frame(self._record.times, self._record.on_grid)

    def at(self, t: ArrayLike) -> float | pd.Series | pd.DataFrame:
        """Survival at ``t``; NaN beyond the fit's ``tau``.

        For one time, a float if there is one curve and otherwise a Series; for several, a DataFrame.
        """
        times = times_in(self._record.fit.data, "t", t)
        frame = self._frame(
            times, np.where(times[:, None] <= self._record.fit.tau, self._record.read(times), np.nan)
        )
        if pd.api.types.is_list_like(t):
            return frame
        return float(frame.iloc[0, 0]) if len(self._record.curves) == 1 else frame.iloc[0].rename("survival")

    def interval(self, t: ArrayLike) -> pd.DataFrame:
        """``curve, time, survival, se, lower, upper``: pointwise intervals, symmetric in ln S."""
        curves, fit = self._record, self._record.fit
        if curves.floor or curves.monotone:
            raise DataError("Only the raw curves have standard errors. Leave out floor= and monotone=.")
        times = times_in(fit.data, "t", t)
        known = np.where(times <= fit.tau, 1.0, np.nan)
        survival, se = ((read(times).T * known).ravel() for read in (curves.raw, curves.errors))
        with np.errstate(all="ignore"):
            factor = np.exp(z_for(fit.level) * se / survival)
            table = {"survival": survival, "se": se, "lower": survival / factor, "upper": survival * factor}
        index = pd.MultiIndex.from_product([curves.names, times], names=["curve", "time"])
        return pd.DataFrame(table, index).reset_index()

    def quantile(self, p: float) -> float | pd.Series:
        """The first time in `table` by which the proportion ``p`` have failed; NaN if there is none."""
        surviving, curves = 1 - check_number("p", p, above=0, below=1), self._record
        times = [time_to_reach(curves.times, values, surviving) for values in curves.on_grid.T]
        return (
            times[0]
            if len(times) == 1
            else pd.Series(times, pd.Index(curves.names, name="curve"), name="time")
        )

    @property
    def median(self) -> float | pd.Series:
        """The first time at which each curve is at or below 0.5; NaN if it is not reached."""
        return self.quantile(0.5)

    def plot(self, ax: "Axes | None" = None, *, until: float | None = None) -> "Axes":
        """Draw the curves, by default as far as the fit's ``tau``."""
        from kleinbaum.methods.additive.survival.plot import plot_survival

        return plot_survival(self._record, ax, until)

    def working(self, *, at: float | None = None) -> Working:
        """Each term's part of the cumulative hazard at one time, and the survival that follows."""
        return curves_working(self._record, at)

    def _frame(self, times: Floats, values: Floats) -> pd.DataFrame:
        names = pd.Index(self._record.names, name="curve")
        return pd.DataFrame(values, pd.Index(times, name="time"), names, copy=True)

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)
