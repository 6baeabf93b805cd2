"""`averages` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._arrays import Shaped
from kleinbaum._errors import DataError, listed
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list, numbers_in
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.nonparametric.describing.averages import working
from kleinbaum.methods.nonparametric.describing.averages.estimate import GroupTotals
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit
from kleinbaum.methods.nonparametric.kaplan_meier.result import warn_if_emptied

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["Averages", "averages"]


def averages(data: SurvivalData, by: Names = None, *, covariates: Names = None) -> "Averages":
    """The mean observed time Σt/n, the incidence rate Σd/Σt and the Kaplan–Meier median of each group.

    The mean time counts censored times as if they were complete, so it is too low. With delayed entry or
    several rows for a subject, Σt is the time at risk and n the number of subjects.

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str, optional
        The columns that define the groups.
    covariates : str or list of str, optional
        Numeric columns to average too, over each subject's first row, to see whether the groups are alike.

    Returns
    -------
    Averages
        With ``mean_time``, ``mean_hazard``, ``median`` and ``table``.

    See Also
    --------
    mean_hazard_ratio : The ratio of two groups' incidence rates.
    kaplan_meier : The whole survival curve.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 1.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> summary = kb.averages(kb.from_notation("2, 3+, 5, 10+"))
    >>> summary.mean_time, summary.mean_hazard, summary.median
    (5.0, 0.1, 5.0)
    """
    data = checked(data).complete(by, covariates)
    curve = ProductLimit.of(data, by)
    warn_if_emptied(curve)
    totals = GroupTotals(curve, {name: numbers_in(data.frame[name]) for name in as_list(covariates)})
    if idle := [totals.curve.groups.name(int(g)) for g in np.flatnonzero(totals.sums["total_time"] == 0)]:
        raise DataError(f"Every time is 0 for {listed(idle)}, so there is no time at risk to divide by.")
    return Averages(totals)


@dataclass(frozen=True, repr=False, eq=False)
class Averages(Tabulated):
    """Summaries by group. They are floats without ``by``, and Series with it.

    Attributes
    ----------
    mean_time, mean_hazard, median
    table : DataFrame
        Indexed by group: ``n, events, censored, total_time, mean_time, mean_hazard, median``. ``censored``
        counts the subjects whose last row does not end in the event.
    covariates : DataFrame
        The mean of each covariate in each group.
    """

    _record: GroupTotals

    n = FromRecord[int]("curve.data.n", doc="The number of rows used.")
    table = FromRecord[pd.DataFrame]()
    covariates = FromRecord[pd.DataFrame]()

    @property
    def mean_time(self) -> Shaped:
        return self._record.curve.groups.per_group(self._record.sums["mean_time"], "mean_time")

    @property
    def mean_hazard(self) -> Shaped:
        return self._record.curve.groups.per_group(self.table["mean_hazard"].to_numpy(), "mean_hazard")

    @property
    def median(self) -> Shaped:
        return self._record.curve.groups.per_group(self._record.curve.times_to_reach(0.5), "median")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The survival curves, with each median marked."""
        from kleinbaum.methods.nonparametric.kaplan_meier.plot import draw

        return draw(self._record.curve, ax, band=False, median=True)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)

    def working(self) -> Working:
        """Each average as a fraction, and where each curve crosses one half."""
        return working.working(self._record)
