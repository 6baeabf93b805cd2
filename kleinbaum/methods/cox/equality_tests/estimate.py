"""The log-rank, Wilcoxon, Cox score and exponential statistics of the same groups."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum.methods.core.newton import Evaluation, inverse, maximise
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox.engine.likelihood import Engine
from kleinbaum.methods.nonparametric.logrank.estimate import RankScores


@dataclass(frozen=True, eq=False)
class FourTests:
    """Two rank tests of the same groups, from whose risk sets the other two tests are made."""

    logrank: RankScores
    wilcoxon: RankScores

    @cached_property
    def table(self) -> pd.DataFrame:
        _, score, information = self._engine.at_zero
        statistics = {
            "Log-rank": self.logrank.statistic,
            "Wilcoxon": self.wilcoxon.statistic,
            "Cox score": float(score @ inverse(information) @ score),
            "Exponential likelihood ratio": self._exponential(),
        }
        table = pd.Series(statistics, name="statistic").rename_axis("test").to_frame()
        return table.assign(df=self.logrank.df, p_value=chi_square_p(table["statistic"], self.logrank.df))

    @cached_property
    def by_stratum(self) -> pd.DataFrame:
        test = self.logrank
        sets, strata, share = test.sets, test.strata, test.share[:, -1]
        by_set = {
            "events": sets.events,
            "loglik": -sets.events * np.log(sets.at_risk),
            "score": test.excess[:, -1],
            "information": sets.events * share * (1 - share),
            "variance": test.variance[:, -1],
        }
        totals = {name: np.bincount(sets.stratum, values, len(strata)) for name, values in by_set.items()}
        return pd.DataFrame({"n": np.bincount(strata.codes, test.data.case_weights)} | totals, strata.index)

    @cached_property
    def _engine(self) -> Engine:
        test = self.logrank
        indicators = np.eye(len(test.groups))[test.groups.codes, 1:]
        return Engine(test.data, indicators, test.strata.codes, "breslow")

    @cached_property
    def cells(self) -> tuple[Floats, Floats]:
        """Events and person-time, by stratum and group."""
        test, data = self.logrank, self.logrank.data
        shape = len(test.strata), len(test.groups)
        cell = test.strata.codes * shape[1] + test.groups.codes
        events, time = (
            np.bincount(cell, data.case_weights * values, shape[0] * shape[1]).reshape(shape)
            for values in (data.failed, data.times - data.entries)
        )
        return events.astype(float), time.astype(float)

    def _exponential(self) -> float:
        events, time = (values[self.cells[0].any(axis=1)] for values in self.cells)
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
