"""The test of proportional hazards as users meet it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox.diagnostics.ph_test import working
from kleinbaum.methods.cox.diagnostics.ph_test.estimate import ResidualTrend
from kleinbaum.methods.cox.model import TermNames

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["PHTest"]


@dataclass(frozen=True, repr=False, eq=False)
class PHTest(Tabulated):
    """A test of proportional hazards for each coefficient of a Cox model. See `CoxFit.ph_test`.

    Attributes
    ----------
    table : DataFrame
        By coefficient: ``rho``, the correlation of its residuals with g(t), then ``statistic, df, p_value``.
        Harrell and Lee's statistic is a t, with the sign of the trend; the others are chi-squares. Grambsch
        and Therneau's ``rho`` is of the scaled residuals.
    statistic, df, p_value
        The global test, of all the terms at once. Harrell and Lee's method has none, and gives NaN.
    """

    _record: ResidualTrend

    method = FromRecord[str]()
    transform = FromRecord[str]()
    n = FromRecord[int]("fit.data.n", doc="The number of rows that were fitted.")
    name = FromRecord[str](doc="The method and the function of time, in words.")
    table = FromRecord[pd.DataFrame]()
    statistic = FromRecord[float]("overall")

    @property
    def df(self) -> float:
        return np.nan if self.method == "harrell-lee" else len(self.table)

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))

    def jointly(self, terms: TermNames) -> pd.Series:
        """``statistic, df, p_value`` for several coefficients at once, such as those of ``"C(cell)"``."""
        if self.method == "harrell-lee":
            raise DataError("Harrell and Lee's test takes one coefficient at a time. Use method='score'.")
        chosen = self._record.fit.model.chosen(terms)
        statistic, df = self._record.together(chosen), int(chosen.sum())
        return pd.Series({"statistic": statistic, "df": df, "p_value": chi_square_p(statistic, df)})

    def working(self, term: str | None = None) -> Working:
        """One coefficient's residuals, their trend and its test; by default that with the smallest p."""
        return working.residuals_to_p(self._record, self._record.place(term))

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """One coefficient's residuals against g(t), by default that with the smallest p.

        Harrell and Lee's test shows the unscaled residuals and their straight line. The others show the
        scaled ones and a smooth curve, which estimates the coefficient as it changes with time.
        """
        from kleinbaum.methods.cox.diagnostics.ph_test.plot import draw_trend

        return draw_trend(self._record, ax, self._record.place(term))

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
