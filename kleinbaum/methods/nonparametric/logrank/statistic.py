"""Observed against expected failures, and the test that they give."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_number, listed, quoted, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked, require_events
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    number,
    p_equals,
)
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.nonparametric.logrank import working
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
    sets = RiskSets.of(data, layers.codes if layers.columns else None)
    shares = [data.case_weights * (groups.codes == group) for group in range(len(groups))]
    result = LogRank(
        data, weighting, p, q, groups, layers, sets,
        _at_risk=np.column_stack([sets.total(share) for share in shares]),
        _events=np.column_stack([sets.total_failing(share) for share in shares]),
        _weights=WEIGHTINGS[weighting].weights(sets, p, q),
    )  # fmt: skip
    if result.df == 0:
        raise DataError(
            f"No failure time can tell the groups of {listed(groups.columns)} apart. That needs a time, with "
            f"a weight above 0, when two groups{' of one stratum' * bool(layers.columns)} are at risk and "
            "not everyone fails."
        )
    if result.df < len(groups) - 1:
        warn(
            f"Some groups of {listed(groups.columns)} are never at risk together at a failure time, so the "
            f"test has {result.df} degrees of freedom rather than {len(groups) - 1}."
        )
    return result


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
    _groups: Groups
    _strata: Groups
    _sets: RiskSets
    _at_risk: Floats
    _events: Floats
    _weights: Floats

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @cached_property
    def statistic(self) -> float:
        kept = self._compared
        return float(self._score[kept] @ np.linalg.solve(self._cov[np.ix_(kept, kept)], self._score[kept]))

    @property
    def df(self) -> int:
        return len(self._compared)

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))

    @property
    def approximate(self) -> float:
        observed, expected = self._events.sum(axis=0), self._expected.sum(axis=0)
        return float(((observed - expected)[expected > 0] ** 2 / expected[expected > 0]).sum())

    @property
    def cov(self) -> pd.DataFrame:
        return pd.DataFrame(self._cov, index=self._groups.index, columns=self._groups.index)

    @cached_property
    def table(self) -> pd.DataFrame:
        columns = {
            "n": self._groups.subjects().astype(np.int64),
            "observed": self._events.sum(axis=0).astype(np.int64),
            "expected": self._expected.sum(axis=0),
            "score": self._score,
            "variance": np.diag(self._cov),
        }
        return pd.DataFrame(columns, index=self._groups.index)

    @property
    def by_time(self) -> pd.DataFrame:
        count = len(self._groups)
        columns = {
            "time": np.repeat(self._sets.times, count),
            "at_risk": self._at_risk.ravel().astype(np.int64),
            "events": self._events.ravel().astype(np.int64),
            "expected": self._expected.ravel(),
            "variance": self._variance.ravel(),
            "weight": np.repeat(self._weights, count),
        }
        return self._long(columns, self._sets.stratum)

    @property
    def by_stratum(self) -> pd.DataFrame:
        totals = {name: values.ravel() for name, values in self._stratum_totals.items()}
        return self._long(totals, np.arange(len(self._strata)))

    def working(self) -> Working:
        return working.rank_test(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each group's running total of (weighted) observed minus expected failures."""
        from kleinbaum.display import plots

        ax, order = plots.axes(ax), np.argsort(self._sets.times, kind="stable")
        times = np.append(0, self._sets.times[order])
        for group, excess in enumerate(self._excess[order].T):
            name = plots.text(self._groups.name(group))
            plots.step_curve(ax, times, np.append(0, excess.cumsum()), label=name, **plots.look(group))
        plots.guide(ax, y=0)
        ax.set_xlim(0, None)
        what = "O − E so far" if self.weighting == "logrank" else "Weighted O − E so far"
        return plots.finish(ax, plots.text(self.data.time_title), what)

    def _long(self, columns: dict[str, Any], strata: Indices) -> pd.DataFrame:
        count = len(self._groups)
        table = self._groups.labelled(pd.DataFrame(columns), np.tile(np.arange(count), len(strata)))
        return self._strata.labelled(table, np.repeat(strata, count))

    @cached_property
    def _share(self) -> Floats:
        return self._at_risk / self._sets.at_risk[:, None]

    @cached_property
    def _expected(self) -> Floats:
        return self._share * self._sets.events[:, None]

    @cached_property
    def _spread(self) -> Floats:
        """The part of the hypergeometric variance that all groups share: m (n - m) / (n - 1)."""
        at_risk, events = self._sets.at_risk, self._sets.events
        return events * (at_risk - events) / np.maximum(at_risk - 1, 1)

    @cached_property
    def _variance(self) -> Floats:
        return self._spread[:, None] * self._share * (1 - self._share)

    @cached_property
    def _excess(self) -> Floats:
        return self._weights[:, None] * (self._events - self._expected)

    @cached_property
    def _score(self) -> Floats:
        return self._excess.sum(axis=0)

    @cached_property
    def _cov(self) -> Floats:
        scaled = self._share * (self._weights**2 * self._spread)[:, None]
        cov = -(scaled.T @ self._share)
        np.fill_diagonal(cov, (scaled * (1 - self._share)).sum(axis=0))
        return cov

    @cached_property
    def _compared(self) -> Indices:
        """All groups but the last of each cluster of groups that are ever at risk together."""
        linked = self._cov != 0
        for _ in range(len(linked).bit_length()):
            linked = linked @ linked
        return np.flatnonzero(np.triu(linked, 1).any(axis=1))

    @cached_property
    def _stratum_totals(self) -> dict[str, Floats]:
        parts = {
            "observed": self._events,
            "expected": self._expected,
            "score": self._excess,
            "variance": self._weights[:, None] ** 2 * self._variance,
        }
        return {
            name: np.column_stack(
                [np.bincount(self._sets.stratum, one, len(self._strata)) for one in values.T]
            )
            for name, values in parts.items()
        }

    @property
    def _title(self) -> str:
        powers = f" (p = {number(self.p)}, q = {number(self.q)})" * (self.weighting == "fleming-harrington")
        within = ", ".join(map(label, self._strata.columns))
        return f"{WEIGHTINGS[self.weighting].name} test{powers}" + (
            f", stratified by {within}" if within else ""
        )

    def _blocks(self) -> Iterator[Block]:
        table = self.table
        rows = [
            [self._groups.name(group), subjects, observed, fixed(expected, 2)]
            for group, (subjects, observed, expected) in enumerate(table.iloc[:, :3].itertuples(index=False))
        ]
        footer = ["Total", table["n"].sum(), table["observed"].sum(), fixed(table["expected"].sum(), 2)]
        yield Heading(self._title)
        yield Table.of(["Group", "$n$", "Events observed", "Events expected"], rows, footer=footer, left={0})
        yield Paragraph(rf"$\chi^2$ = {fixed(self.statistic, 2)} on {self.df} df, {p_equals(self.p_value)}")
