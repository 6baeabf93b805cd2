"""The result of a model's ``.incidence()``."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats, Shaped
from kleinbaum._errors import check_number
from kleinbaum.display import Block, FromRecord, Step, Tabulated, Working
from kleinbaum.display.curve_options import AxisOptions
from kleinbaum.methods.competing_risks.predicted import working
from kleinbaum.methods.competing_risks.predicted.estimate import Predicted
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.core.step_curves import asked_times, last_step, probability_limits, time_to_reach

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["PredictedIncidence"]


@dataclass(frozen=True, repr=False, eq=False)
class PredictedIncidence(Tabulated):
    """A model's cumulative incidence curves, one for each covariate pattern.

    Attributes
    ----------
    table : DataFrame
        Indexed by time, with a column for each pattern.
    """

    _record: Predicted
    _steps: tuple[Step, ...]

    n = FromRecord[int]("data.n", doc="The number of rows that were fitted.")

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._framed(self._record.times, self._record.values)

    def at(self, t: ArrayLike) -> Shaped:
        """The incidence by time ``t``: a float for one pattern, and otherwise a Series by pattern.

        Several times give a Series by time, or for several patterns a DataFrame.
        """
        steps = last_step(self._record.times, asked_times(self._record.data, t))
        table = self._framed(np.atleast_1d(t), self._record.values[steps] * (steps >= 0)[:, None])
        if len(self._record.names) == 1:
            return table.iloc[:, 0].rename("incidence") if np.ndim(t) else float(table.iloc[0, 0])
        return table if np.ndim(t) else table.iloc[0].rename("incidence")

    def interval(self, t: ArrayLike, *, ci: str = "log-log", level: float = 0.95) -> pd.DataFrame:
        """``pattern, time, incidence, se, lower, upper`` at one time or several.

        The standard error allows for the baseline hazards and the coefficients, by the delta method. The
        confidence limits are symmetric on the scale ``ci``, as in `cumulative_incidence`.
        """
        curves, times = self._record, asked_times(self._record.data, t)
        steps = last_step(curves.times, times)
        values, se = (
            np.where(steps >= 0, each[steps].T, 0.0).ravel() for each in (curves.values, self._se())
        )
        lower, upper = probability_limits(values, se, ci, level)
        where = {"pattern": np.repeat(curves.names, len(times)), "time": np.tile(times, len(curves.names))}
        return pd.DataFrame(where | {"incidence": values, "se": se, "lower": lower, "upper": upper})

    def quantile(self, p: float) -> Shaped:
        """The first time at which each pattern's incidence reaches ``p``; NaN if it never does."""
        left = 1 - check_number("p", p, above=0, at_most=1)
        times = [time_to_reach(self._record.times, 1 - values, left) for values in self._record.values.T]
        return times[0] if len(times) == 1 else pd.Series(times, self.table.columns, name="quantile")

    def working(self) -> Working:
        """From the model's hazards to the incidence."""
        return Working(working.title(self._record), self._steps)

    def plot(self, ax: "Axes | None" = None, *, band: bool = False, **options: Unpack[AxisOptions]) -> "Axes":
        """A curve for each pattern. ``band`` shades the pointwise 95% confidence intervals.

        ``ticks``, ``percent``, ``labels`` and ``greyscale`` are as in `KaplanMeier.plot`.
        """
        from kleinbaum.methods.competing_risks.predicted.plot import draw

        limits = probability_limits(self._record.values, self._se(), "log-log", 0.95) if band else None
        return draw(self._record, ax, limits, **options)

    def _se(self) -> Floats:
        warn_if_not_robust(self._record.data, "the variance of a baseline hazard", has_robust=False)
        return self._record.se

    def _framed(self, times: Floats, values: Floats) -> pd.DataFrame:
        columns = pd.Index(self._record.names, name="pattern")
        return pd.DataFrame(values, index=pd.Index(times, name="time"), columns=columns)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
