"""`logrank` and its result."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_number, listed, quoted, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked, require_events
from kleinbaum.display import Block, FromRecord, Tabulated, Working, record_of
from kleinbaum.display.curve_options import Test
from kleinbaum.methods.core.sandwich import warn_if_not_robust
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
    *,
    trend: bool | Sequence[float] = False,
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
    trend : bool or list of float
        Test for a trend over ordered groups, on one degree of freedom: :math:`(s'd)^2 / s'Vs` for the scores
        s, one for each group in the order of ``table``. True scores the groups 1, 2, 3, ….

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
    Mantel (1966); Tarone (1975) for the trend; Kleinbaum and Klein (2012), chapter 2.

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
            "variance counts whole subjects. It has no robust form: compare the groups with "
            "kb.cox(data, ..., robust=True)."
        )
    groups, layers = Groups.of(data, by), Groups.of(data, strata)
    _check_groups(groups, layers)
    test = RankScores(data, groups, layers, weighting, p, q, _scores(trend, groups))
    if not len(test.compared):
        raise DataError(
            f"No failure time can tell the groups of {listed(groups.columns)} apart. That needs a time, with "
            f"a weight above 0, when two groups{' of one stratum' if layers.columns else ''} are at risk and "
            "not everyone fails."
        )
    if test.trend is not None and test.trend_variance <= 1e-12 * np.ptp(test.trend) ** 2 * test.cov.max():
        raise DataError("There is no trend to test: no groups with different scores are at risk together.")
    warn_if_not_robust(data, "the log-rank test", has_robust=False)
    if test.trend is None and test.df < len(groups) - 1:
        warn(
            f"Some groups of {listed(groups.columns)} are never at risk together at a failure time, so the "
            f"test has {test.df} degrees of freedom rather than {len(groups) - 1}."
        )
    return LogRank(data, weighting, p, q, test)


def _scores(trend: bool | Sequence[float], groups: Groups) -> Floats | None:
    if isinstance(trend, bool | np.bool_) or trend is None:
        if not trend:
            return None
        if len(groups.columns) > 1:
            raise DataError("Groups from several columns have no one order. Give trend= a score for each.")
        if len(groups) > 2 and groups.index.inferred_type == "string":
            warn(
                f"The groups of {listed(groups.columns)} are text, so they are scored in alphabetical order: "
                f"{listed(groups.index)}. Give trend= a score for each, in that order, to say what is meant."
            )
        return np.arange(1.0, len(groups) + 1)
    if np.ndim(trend) != 1 or len(trend) != len(groups):
        raise DataError(
            f"trend={quoted(trend)} must be True, or a list with a score for each of {listed(groups.index)}."
        )
    scores = np.array([check_number("trend", score) for score in trend])
    if np.ptp(scores) == 0:
        raise DataError(f"trend={quoted(trend)} gives every group the same score.")
    return scores


def shown_test(
    p_value: bool | Test, groups: Groups, name: str, usual: Callable[[Names], Test]
) -> tuple[str, float] | None:
    """The name and P-value that a plot's ``p_value=`` asks for: a given test's, or the ``usual`` one's."""
    if isinstance(p_value, LogRank):
        return working.title(record_of(p_value), str), p_value.p_value
    if isinstance(p_value, Test):
        return "", p_value.p_value
    if p_value not in (True, False):
        raise DataError(f"p_value={quoted(p_value)} must be True, False, or a test such as kb.logrank gives.")
    if p_value and len(groups) < 2:
        raise DataError("A P-value compares groups, and there is only one curve. Make the curves with by=.")
    return (name, usual(groups.columns).p_value) if p_value else None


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
        The approximate statistic, the sum of (O - E)² / E. It takes no account of ``weighting``.
    """

    data: SurvivalData
    weighting: str
    p: float
    q: float
    _record: RankScores

    n = FromRecord[int]("data.n", doc="The number of rows used.")
    statistic = FromRecord[float]()
    df = FromRecord[int]()
    p_value = FromRecord[float]()
    approximate = FromRecord[float]()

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
