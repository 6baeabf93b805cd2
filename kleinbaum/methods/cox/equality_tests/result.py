"""The four tests of equal hazards as users meet them."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import Block, FromRecord, Tabulated, Working, record_of
from kleinbaum.methods.cox.equality_tests import working
from kleinbaum.methods.cox.equality_tests.estimate import FourTests
from kleinbaum.methods.nonparametric.logrank.result import logrank

__all__ = ["EqualityTests", "equality_tests"]


def equality_tests(data: SurvivalData, by: Names, strata: Names = None) -> "EqualityTests":
    r"""Test whether groups differ, by the log-rank, Wilcoxon, Cox score and exponential tests.

    The Cox score test, with Breslow's rule, is the log-rank test without the factor
    :math:`(n_f - m_f)/(n_f - 1)` in its variance, so the two are equal when no failures are tied. The
    exponential test is the likelihood ratio for constant hazards: for events D and person-time T,

    .. math:: 2 \Big[\sum_k D_k \ln(D_k / T_k) - D \ln(D / T)\Big]

    With ``strata``, it gives each stratum a rate of its own, and the groups common rate ratios.

    Parameters
    ----------
    data : SurvivalData
    by : str or list of str
        The columns that define the groups.
    strata : str or list of str, optional
        Columns within whose groups the comparison is made.

    Returns
    -------
    EqualityTests
        With ``table`` and ``by_stratum``.

    See Also
    --------
    logrank : One rank test, with its own working.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.equality_tests(kb.datasets.load("anderson"), "rx").table["statistic"].round(2).to_dict()
    {'Log-rank': 16.79, 'Wilcoxon': 13.46, 'Cox score': 15.93, 'Exponential likelihood ratio': 16.49}
    """
    test = record_of(logrank(data, by, strata))
    if test.df < len(test.groups) - 1:
        raise DataError("Some group is never at risk beside the others at a failure. Leave it out.")
    tests = FourTests(test, record_of(logrank(test.data, by, strata, "wilcoxon")))
    events, time = tests.cells
    if (events[time == 0] > 0).any():
        raise DataError("A group has failures but no follow-up time, so it has no rate. Use kb.logrank.")
    return EqualityTests(tests)


@dataclass(frozen=True, repr=False, eq=False)
class EqualityTests(Tabulated):
    """Tests that the groups have the same hazard.

    Attributes
    ----------
    table : DataFrame
        By test: ``statistic, df, p_value``.
    by_stratum : DataFrame
        ``n, events``; the Cox ``loglik`` under no difference; and the last group's ``score`` (its O − E),
        Cox ``information`` and log-rank ``variance``. Each adds up over the strata.
    """

    _record: FourTests

    n = FromRecord[int]("logrank.data.n", doc="The number of rows used.")
    table = FromRecord[pd.DataFrame]()
    by_stratum = FromRecord[pd.DataFrame]()

    def working(self) -> Working:
        """The Cox score and the log-rank statistic stratum by stratum, then the rates."""
        return working.stratum_by_stratum(self._record)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
