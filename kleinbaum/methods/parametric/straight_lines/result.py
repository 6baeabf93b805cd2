"""`distribution_check` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum._errors import check_choice
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.survival_data import checked, require_events
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit
from kleinbaum.methods.nonparametric.kaplan_meier.result import warn_if_emptied
from kleinbaum.methods.parametric.straight_lines.estimate import SCALES, Transformed
from kleinbaum.methods.parametric.straight_lines.working import check_working, printout

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["DistributionCheck", "distribution_check"]


def distribution_check(data: SurvivalData, by: Names = None, dist: str = "weibull") -> "DistributionCheck":
    """Transform Kaplan–Meier curves so that, if the family is right, they are straight against ln t.

    The vertical scale is ln(−ln S) for the Weibull, the log odds of failure for the log-logistic, and
    Φ⁻¹(1 − S) for the lognormal. Straight lines support the family, and their slope is p (or 1/σ); an
    exponential has slope 1. Straight and parallel lines support an accelerated failure time model.

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str, optional
        Columns whose groups each get a line.
    dist : {"weibull", "exponential", "loglogistic", "lognormal"}

    Returns
    -------
    DistributionCheck

    See Also
    --------
    log_log : The same plot, as a check of proportional hazards.
    parametric : Fits the family.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 7.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.distribution_check(kb.datasets.load("anderson"), by="rx").lines["points"].tolist()
    [7, 11]
    """
    check_choice("dist", dist, SCALES)
    require_events(checked(data), "a plot of the survival curve")
    curves = ProductLimit.of(data, by)
    warn_if_emptied(curves)
    return DistributionCheck(Transformed.of(curves, dist))


@dataclass(frozen=True, repr=False, eq=False)
class DistributionCheck(Tabulated):
    """Kaplan–Meier estimates on a family's own scale.

    Attributes
    ----------
    table : DataFrame
        At each failure time: ``time, survival, log_time, transformed``. A point that cannot be drawn (at
        time 0, or where S = 0) has NaN.
    lines : DataFrame
        By group: the ``points`` drawn, and the least-squares ``slope`` and ``intercept`` through them. They
        are a guide for the eye; `parametric` gives the estimates.
    """

    _record: Transformed

    data = FromRecord[SurvivalData]()
    dist = FromRecord[str]()
    n = FromRecord[int]("data.n", doc="The number of rows used.")

    @property
    def table(self) -> pd.DataFrame:
        columns = {
            "time": self._record.times,
            "survival": self._record.survival,
            "log_time": self._record.x,
            "transformed": self._record.y,
        }
        return self._record.groups.labelled(pd.DataFrame(columns), self._record.codes)

    @property
    def lines(self) -> pd.DataFrame:
        rows = [(len(x), slope, intercept) for x, _, slope, intercept in self._record.points()]
        return pd.DataFrame(rows, self._record.groups.index, ["points", "slope", "intercept"])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The points with their least-squares lines; for the exponential, with lines of slope 1."""
        from kleinbaum.methods.parametric.straight_lines.plot import plot_lines

        return plot_lines(self._record, ax)

    def working(self) -> Working:
        """Each Kaplan–Meier estimate transformed, and the line through each group's points."""
        return check_working(self._record)

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)
