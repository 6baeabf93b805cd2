"""`gray_test` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum._errors import check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.display import Block, Tabulated, Working
from kleinbaum.methods.competing_risks.comparing import groups_to_compare
from kleinbaum.methods.competing_risks.gray import working
from kleinbaum.methods.competing_risks.gray.estimate import GrayScores, gray_scores
from kleinbaum.methods.competing_risks.incidence.estimate import Incidence

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["GrayTest", "gray_test"]


def gray_test(data: SurvivalData, by: Names, strata: Names = None, rho: float = 0) -> "GrayTest":
    r"""Gray's test that two or more groups have the same cumulative incidence of the cause ``failure``.

    It is the log-rank test with each group's number at risk replaced by

    .. math:: R_g(t) = n_g(t) \, [1 - CIF_g(t-)] / S_g(t-),

    which counts those who failed from a competing cause as still present. Ties are handled exactly, and
    the result is that of R's ``cmprsk::cuminc``.

    Parameters
    ----------
    data : SurvivalData
        One row for each subject, without delayed entry. Weights must be whole, and count as repeated rows.
    by, strata : str or list of str
        The columns that define the groups, and any within which they are compared.
    rho : float
        Each time is weighted by (1 − CIF(t−)) ** rho, so a positive value stresses early differences.

    Returns
    -------
    GrayTest
        With ``statistic``, ``df``, ``p_value`` and ``table``.

    See Also
    --------
    cumulative_incidence : The curves that are compared.
    fine_gray : The matching regression model.

    References
    ----------
    Gray (1988), *Annals of Statistics* 16, 1141–1154.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> test = kb.gray_test(kb.datasets.load("bladder_cr"), by="tx")
    >>> round(test.statistic, 3), test.df
    (0.988, 1)
    """
    rho = check_number("rho", rho, at_least=-10, at_most=10)
    causes, groups = groups_to_compare(data, by, "Gray's test", strata)
    test = gray_scores(causes, groups, Groups.of(causes.data, strata), rho)
    return GrayTest(test.statistic, test.df, test.p_value, test.table, causes.data.n, test)


@dataclass(frozen=True, repr=False, eq=False)
class GrayTest(Tabulated):
    """The result of `gray_test`.

    Attributes
    ----------
    statistic, df, p_value
        The chi-square statistic, its degrees of freedom and its P-value.
    table : DataFrame
        By group: ``subjects, observed, competing, expected`` and ``score``, the weighted sum of observed
        minus expected.
    n : int
        The number of rows used.
    """

    statistic: float
    df: int
    p_value: float
    table: pd.DataFrame
    n: int
    _record: GrayScores

    def working(self) -> Working:
        """The modified risk sets, observed minus expected, and the statistic."""
        return working.working(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The curves that are compared, pooled over any strata."""
        from kleinbaum.methods.competing_risks.incidence.plot import draw

        return draw(Incidence(self._record.causes, self._record.groups), ax)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
