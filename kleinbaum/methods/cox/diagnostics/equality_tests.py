"""Four tests of whether groups differ, side by side."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import (
    Block,
    Heading,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    number,
    p_text,
    record_of,
)
from kleinbaum.methods.core.newton import Evaluation, inverse, maximise
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox.engine import Engine
from kleinbaum.methods.nonparametric.logrank.result import LogRank, logrank

__all__ = ["EqualityTests", "equality_tests"]


def equality_tests(data: SurvivalData, by: Names, strata: Names = None) -> "EqualityTests":
    r"""Test whether groups differ, by the log-rank, Wilcoxon, Cox score and exponential tests.

    The Cox score test, with Breslow's rule, is the log-rank test without the factor
    :math:`(n_f - m_f)/(n_f - 1)` in its variance, so the two are equal when no failures are tied. The
    exponential test is the likelihood ratio for constant hazards: for events D and person-time T,

    .. math:: 2 \Big[\sum_k D_k \ln(D_k / T_k) - D \ln(D / T)\Big]

    With ``strata``, it gives each stratum a rate of its own, and the groups common rate ratios.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.equality_tests(kb.datasets.load("anderson"), "rx").table["statistic"].round(2).to_dict()
    {'Log-rank': 16.79, 'Wilcoxon': 13.46, 'Cox score': 15.93, 'Exponential likelihood ratio': 16.49}
    """
    test = logrank(data, by, strata)
    if test.df < len(record_of(test).groups) - 1:
        raise DataError("Some group is never at risk beside the others at a failure. Leave it out.")
    tests = EqualityTests(test, logrank(test.data, by, strata, "wilcoxon"))
    events, time = tests._cells
    if (events[time == 0] > 0).any():
        raise DataError("A group has failures but no follow-up time, so it has no rate. Use kb.logrank.")
    return tests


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

    _logrank: LogRank
    _wilcoxon: LogRank

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self._logrank.n

    @cached_property
    def table(self) -> pd.DataFrame:
        _, score, information = self._engine.at_zero
        statistics = {
            "Log-rank": self._logrank.statistic,
            "Wilcoxon": self._wilcoxon.statistic,
            "Cox score": float(score @ inverse(information) @ score),
            "Exponential likelihood ratio": self._exponential(),
        }
        table = pd.Series(statistics, name="statistic").rename_axis("test").to_frame()
        return table.assign(df=self._logrank.df, p_value=chi_square_p(table["statistic"], self._logrank.df))

    @cached_property
    def by_stratum(self) -> pd.DataFrame:
        test = self._logrank
        sets, strata, share = record_of(test).sets, record_of(test).strata, record_of(test).share[:, -1]
        by_set = {
            "events": sets.events,
            "loglik": -sets.events * np.log(sets.at_risk),
            "score": record_of(test).excess[:, -1],
            "information": sets.events * share * (1 - share),
            "variance": record_of(test).variance[:, -1],
        }
        totals = {name: np.bincount(sets.stratum, values, len(strata)) for name, values in by_set.items()}
        return pd.DataFrame({"n": np.bincount(strata.codes, test.data.case_weights)} | totals, strata.index)

    def working(self) -> Working:
        """The Cox score and the log-rank statistic stratum by stratum, then the rates."""
        test, by_stratum = self._logrank, self.by_stratum
        groups, total, statistics = record_of(test).groups, by_stratum.sum(), self.table["statistic"]

        def cells(name: str, row: pd.Series) -> list[str]:
            return [name, *map(number, row.iloc[:2]), *(fixed(value) for value in row.iloc[2:])]

        adding = Step(
            "Add up over the strata",
            r"Each stratum has its own risk sets. At $\beta = 0$ the Cox score $U$ for "
            f"{label(groups.name(len(groups) - 1))} is its observed less its expected failures. The log-rank "
            "test differs only in its variance, and only where failures are tied. Here $p_f$ is that "
            "group's share of the "
            "risk set.",
            [r"I = \sum m_f p_f (1 - p_f)", r"V = \sum m_f p_f (1 - p_f) \frac{n_f - m_f}{n_f - 1}"],
            table=Table.build(
                ["Stratum", "$n$", "Events", r"$\ln L$", "$U = O - E$", "Cox $I$", "Log-rank $V$"],
                len(by_stratum),
                lambda s: cells(record_of(test).strata.name(s), by_stratum.iloc[s]),
                footer=cells("Total", total),
                left={0},
            ),
        )
        quotients = [
            rf"\text{{{name}:}} \quad "
            + rf"\frac{{({fixed(total['score'])})^2}}{{{fixed(total[variance])}}}" * (test.df == 1)
            + f"U' {symbol}^{{-1}} U" * (test.df > 1)
            + f" = {fixed(statistics[name], 3)}"
            for name, variance, symbol in (("Cox score", "information", "I"), ("Log-rank", "variance", "V"))
        ]
        events, time = (values.sum(axis=0) for values in self._cells)
        rows = [[groups.name(g), events[g], time[g], events[g] / (time[g] or 1)] for g in range(len(groups))]
        is_crude = len(by_stratum) == 1
        rates = Step(
            "Compare constant rates",
            "If every hazard is constant, a group's estimate is its events $D$ over its person-time $T$."
            + " With strata, a common rate ratio is found by iteration instead." * (not is_crude),
            r"\text{LR} = 2 [\sum D_k \ln(D_k / T_k) - D \ln(D / T)]" * is_crude,
            rf"\text{{LR}} = {fixed(statistics.iloc[-1], 3)}",
            Table.of(["Group", "$D$", "$T$", "Rate"], rows, left={0}),
        )
        why = "Square the total, never the parts: strata that disagree should cancel."
        last = Step(
            "Find the p-values", "Wilcoxon weights each $O - E$ by the number at risk.", table=self._tests()
        )
        return Working(self._title, [adding, Step("Divide", why, numbers=quotients), rates, last])

    @cached_property
    def _engine(self) -> Engine:
        test = self._logrank
        indicators = np.eye(len(record_of(test).groups))[record_of(test).groups.codes, 1:]
        return Engine(test.data, indicators, record_of(test).strata.codes, "breslow")

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """Events and person-time, by stratum and group."""
        test, data = self._logrank, self._logrank.data
        shape = len(record_of(test).strata), len(record_of(test).groups)
        cell = record_of(test).strata.codes * shape[1] + record_of(test).groups.codes
        events, time = (
            np.bincount(cell, data.case_weights * values, shape[0] * shape[1]).reshape(shape)
            for values in (data.failed, data.times - data.entries)
        )
        return events.astype(float), time.astype(float)

    def _exponential(self) -> float:
        events, time = (values[self._cells[0].any(axis=1)] for values in self._cells)
        in_stratum, in_group = events.sum(axis=1), events.sum(axis=0)

        def evaluate(log_ratios: Floats) -> Evaluation:
            # Each stratum's own rate has been maximised out.
            exposure = time * np.exp(np.append(0, log_ratios))
            total = exposure.sum(axis=1)
            share = (exposure / total[:, None])[:, 1:]
            expected = in_stratum @ share
            loglik = float(in_group[1:] @ log_ratios - in_stratum @ np.log(total))
            return Evaluation(
                loglik, in_group[1:] - expected, np.diag(expected) - (share.T * in_stratum) @ share
            )

        null = np.zeros(len(in_group) - 1)
        return max(2 * (maximise(evaluate, null, scale=null + 1).loglik - evaluate(null).loglik), 0.0)

    @property
    def _title(self) -> str:
        by, strata = (
            ", ".join(map(label, g.columns))
            for g in (record_of(self._logrank).groups, record_of(self._logrank).strata)
        )
        return f"Tests of equal hazards by {by}" + f", stratified by {strata}" * bool(strata)

    def _tests(self) -> Table:
        rows = [[name, fixed(value), df, p_text(p)] for name, value, df, p in self.table.itertuples()]
        return Table.of(["Test", r"$\chi^2$", "df", "$P$"], rows, left={0})

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        yield self._tests()
