"""What a parametric fit's ``survival``, ``hazard`` and ``time_to`` return."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._errors import check_number
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.parametric.distribution.estimate import shares
from kleinbaum.methods.parametric.predictions.estimate import Predicted, times_asked
from kleinbaum.methods.parametric.predictions.working import prediction_working, printout

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Prediction"]


@dataclass(frozen=True, repr=False, eq=False)
class Prediction(Tabulated):
    """Fitted survival, hazards or quantiles for one or more covariate patterns.

    Attributes
    ----------
    table : DataFrame
        The patterns' columns, then ``time`` (or ``q``), ``estimate``, ``se``, ``lower`` and ``upper``.
    """

    _record: Predicted

    level = FromRecord[float]()
    n = FromRecord[int]("patterns.fit.rows.n", doc="The number of rows that were fitted.")

    @property
    def table(self) -> pd.DataFrame:
        across = "q" if self._record.kind == "time" else "time"
        parts = [pd.DataFrame({across: self._record.grid, **columns}) for columns in self._record.by_pattern]
        table, given = pd.concat(parts, ignore_index=True), self._record.patterns.given
        lead = given.loc[given.index.repeat(len(self._record.grid))].reset_index(drop=True)
        return pd.concat([lead.rename(columns={name: f"{name}_group" for name in table}), table], axis=1)

    def at(self, t: ArrayLike) -> float | pd.Series | pd.DataFrame:
        """The estimates at any time (or ``q``): a float, or a Series if there are several patterns.

        Several times give a Series, or a DataFrame with a column for each pattern.
        """
        asked = self._on(t)
        grid, values = asked.grid, np.column_stack(asked.each("estimate"))
        index = pd.Index(grid, name="q" if self._record.kind == "time" else "time")
        table = pd.DataFrame(values, index, self._record.patterns.index)
        if len(self._record.patterns) > 1:
            return table if np.ndim(t) else table.iloc[0].rename(self._record.kind)
        return table.iloc[:, 0].rename(self._record.kind) if np.ndim(t) else float(values[0, 0])

    def interval(self, t: ArrayLike) -> pd.DataFrame:
        """`table` at any times (or ``q``). A curve's estimate is called ``survival`` or ``hazard``."""
        table, kind = Prediction(self._on(t)).table, self._record.kind
        return table if kind == "time" else table.rename(columns={kind: f"{kind}_group", "estimate": kind})

    def _on(self, t: ArrayLike) -> Predicted:
        return replace(self._record, grid=shares(t) if self._record.kind == "time" else times_asked(t))

    def quantile(self, p: float) -> float | pd.Series:
        """The time by which the proportion ``p`` have failed, for each pattern; infinite if they never do."""
        return Prediction(replace(self._record, kind="time")).at(1 - check_number("p", p, above=0, below=1))

    @property
    def median(self) -> float | pd.Series:
        """The time at which S is one half, for each pattern; infinite if it never is."""
        return self.quantile(0.5)

    def plot(self, ax: "Axes | None" = None, *, band: bool = False, until: float | None = None) -> "Axes":
        """Smooth curves up to ``until``, dotted where extrapolated. ``band`` adds pointwise intervals.

        Quantiles are marked on their survival curves. Pass the axes of a Kaplan–Meier plot to draw over it.
        """
        from kleinbaum.methods.parametric.predictions.plot import plot_prediction

        return plot_prediction(self._record, ax, band, until)

    def working(self) -> Working:
        """From each pattern to its parameters, and from those to the estimates and their CIs."""
        return prediction_working(self._record)

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)
