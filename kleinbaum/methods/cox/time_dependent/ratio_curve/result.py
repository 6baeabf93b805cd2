"""The hazard ratio over time as users meet it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.cox.time_dependent.ratio_curve import working
from kleinbaum.methods.cox.time_dependent.ratio_curve.estimate import RatioOverTime
from kleinbaum.methods.inference.contrast.result import HazardRatio

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["HazardRatioCurve"]


@dataclass(frozen=True, repr=False, eq=False)
class HazardRatioCurve(Tabulated):
    """The hazard of one covariate pattern over that of another, from the first failure to the last.

    Attributes
    ----------
    table : DataFrame
        ``coef`` (the log ratio), ``se``, ``p_value``, ``estimate``, ``lower`` and ``upper``. A ratio that
        moves in steps has a row for each interval, with its ``events``; any other, a row for each of a few
        times. The confidence limits are pointwise.
    """

    _record: RatioOverTime

    n = FromRecord[int]("fit.n", doc="The number of rows that were fitted.")
    level = FromRecord[float]()
    table = FromRecord[pd.DataFrame]()

    def at(self, t: ArrayLike) -> HazardRatio:
        """The ratio at one time or at several."""
        return self._record.comparison.ratio(t, self.level)

    def working(self) -> Working:
        """The terms at each time or in each interval, the log ratio, its variance, and the CIs."""
        return working.over_time(self._record)

    def plot(self, ax: "Axes | None" = None, *, band: bool = True, name: str | None = None) -> "Axes":
        """The ratio on a log scale, with its CIs. ``name`` is for the legend, where curves share axes."""
        from kleinbaum.methods.cox.time_dependent.ratio_curve.plot import draw_ratio

        return draw_ratio(self._record, ax, band, name)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
