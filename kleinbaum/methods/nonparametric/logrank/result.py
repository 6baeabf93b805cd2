"""`logrank` and its result."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kleinbaum._arrays import Indices
from kleinbaum._errors import DataError, check_choice, check_number, listed, quoted, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked, require_events
from kleinbaum.display import Block, Tabulated, Working
from kleinbaum.methods.nonparametric.logrank import working
from kleinbaum.methods.nonparametric.logrank.estimate import RankScores
from kleinbaum.methods.nonparametric.logrank.weightings import WEIGHTINGS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["LogRank", "logrank"]

_MOST_GROUPS = 200


def logrank(
    data: SurvivalData,
    by: Names,
    strata: Names = None,
    weighting: str = "logrank",
    p: float = 0,
    q: float = 0,
) -> "LogRank":
    r"""Test whether two or more groups share one survival curve.

    At each failure time the failures are shared out among the groups in proportion to their numbers at
    risk. With :math:`d_i = \sum_f w_f (m_{if} - e_{if})` for all groups but one, and V their covariance,
    :math:`d' V^{-1} d` is referred to chi-square on G - 1 degrees of freedom.

    Parameters
    ----------
    data : SurvivalData
        Case weights must be whole numbers, which count as repeated rows.
    by : str or list of str
        The columns that define the groups.
    strata : str or list of str, optional
        Risk sets and weights are formed within these, and the sums are added over them.
    weighting : {"logrank", "wilcoxon", "tarone-ware", "peto", "fleming-harrington"}
        The weight of each failure time. SPSS calls ``"wilcoxon"`` Breslow's test. R's ``rho=1`` is
        ``"fleming-harrington"`` with ``p=1``, not ``"peto"``.
    p, q : float
        The powers of Fleming and Harrington's weight.

    Returns
    -------
    LogRank
        With ``statistic``, ``df``, ``p_value`` and ``table``.

    See Also
    --------
    kaplan_meier : The curves that are compared.
    cox : A hazard ratio, adjusted for covariates.
    gray_test : The test for cumulative incidence.

    References
    ----------
    Mantel (1966); Kleinbaum and Klein (2012), chapter 2.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> test = kb.logrank(kb.datasets.load("anderson"), by="rx")
    >>> round(test.statistic, 3), test.df
    (16.793, 1)
    """
    check_choice("weighting", weighting, WEIGHTINGS)
    p, q = check_number("p", p, at_least=0), check_number("q", q, at_least=0)
    if (p or q) and weighting != "fleming-harrington":
        raise DataError(
            'p and q are the powers of weighting="fleming-harrington". Add that, or leave them out.'
        )
    data = checked(data).complete(by, strata)
    require_events(data, "the log-rank test")
    if data.weights is not None and (data.case_weights % 1).any():
        raise DataError(
            f"Column {quoted(data.weights)} holds weights that are not whole numbers, and the log-rank "
            "variance counts whole subjects. Compare the groups with kb.cox(data, ..., robust=True) instead."
        )
    groups, layers = Groups.of(data, by), Groups.of(data, strata)
    _check_groups(groups, layers)
    test = RankScores(data, groups, layers, weighting, p, q)
    if test.df == 0:
        raise DataError(
            f"No failure time can tell the groups of {listed(groups.columns)} apart. That needs a time, with "
            f"a weight above 0, when two groups{' of one stratum' if layers.columns else ''} are at risk and "
            "not everyone fails."
        )
    if test.df < len(groups) - 1:
        warn(
            f"Some groups of {listed(groups.columns)} are never at risk together at a failure time, so the "
            f"test has {test.df} degrees of freedom rather than {len(groups) - 1}."
        )
    return LogRank(data, weighting, p, q, test)


def _check_groups(groups: Groups, layers: Groups) -> None:
    if not groups.columns:
        raise DataError('Say which column defines the groups to compare, such as by="rx".')
    if len(groups) < 2:
        raise DataError(f"There is nothing to compare: every row has {groups.name(0)}.")
    if len(groups) > _MOST_GROUPS:
        raise DataError(
            f"{listed(groups.columns)} makes {len(groups):,} groups, and the limit is {_MOST_GROUPS}. "
            "Group its values first, with data.band()."
        )
    if set(groups.columns) <= set(layers.columns):
        raise DataError(f"{listed(groups.columns)} is in both by= and strata=, so no stratum has two groups.")


@dataclass(frozen=True, repr=False, eq=False)
class LogRank(Tabulated):
    """A log-rank test, or a weighted or stratified form of it.

    Attributes
    ----------
    statistic, df, p_value
    table : DataFrame
        Indexed by group: ``n, observed, expected``, then ``score``, the weighted sum of observed minus
        expected, and its ``variance``.
    by_time : DataFrame
        A row for each failure time and group: ``time, at_risk, events, expected, variance, weight``. The
        variance is that of ``events``, before weighting.
    by_stratum : DataFrame
        A row for each stratum and group: ``observed, expected, score, variance``.
    cov : DataFrame
        The covariance matrix of the scores.
    approximate : float
        The shortcut, the sum of (O - E)² / E. It takes no account of ``weighting``.
    """

    data: SurvivalData
    weighting: str
    p: float
    q: float
    _record: RankScores

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @property
    def statistic(self) -> float:
        return self._record.statistic

    @property
    def df(self) -> int:
        return self._record.df

    @property
    def p_value(self) -> float:
        return self._record.p_value

    @property
    def approximate(self) -> float:
        return self._record.approximate

    @property
    def cov(self) -> pd.DataFrame:
        test = self._record
        return pd.DataFrame(test.cov, index=test.groups.index, columns=test.groups.index)

    @cached_property
    def table(self) -> pd.DataFrame:
        test = self._record
        columns = {
            "n": test.groups.subjects().astype(np.int64),
            "observed": test.events.sum(axis=0).astype(np.int64),
            "expected": test.expected.sum(axis=0),
            "score": test.score,
            "variance": np.diag(test.cov),
        }
        return pd.DataFrame(columns, index=test.groups.index)

    @property
    def by_time(self) -> pd.DataFrame:
        test = self._record
        count = len(test.groups)
        columns = {
            "time": np.repeat(test.sets.times, count),
            "at_risk": test.at_risk.ravel().astype(np.int64),
            "events": test.events.ravel().astype(np.int64),
            "expected": test.expected.ravel(),
            "variance": test.variance.ravel(),
            "weight": np.repeat(test.weights, count),
        }
        return self._long(columns, test.sets.stratum)

    @property
    def by_stratum(self) -> pd.DataFrame:
        test = self._record
        totals = {name: values.ravel() for name, values in test.stratum_totals.items()}
        return self._long(totals, np.arange(len(test.strata)))

    def working(self) -> Working:
        """The expected failures at each time, their variance, and the statistic."""
        return working.rank_test(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each group's running total of (weighted) observed minus expected failures."""
        from kleinbaum.methods.nonparametric.logrank.plot import draw

        return draw(self._record, ax)

    def _long(self, columns: dict[str, NDArray], strata: Indices) -> pd.DataFrame:
        test = self._record
        count = len(test.groups)
        table = test.groups.labelled(pd.DataFrame(columns), np.tile(np.arange(count), len(strata)))
        return test.strata.labelled(table, np.repeat(strata, count))

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
