"""What a test of a model's coefficients returns."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.inference.model_tests import working
from kleinbaum.methods.inference.model_tests.estimate import ChiSquare, Score, Wald

__all__ = ["ScoreTest", "WaldTest"]


@dataclass(frozen=True, repr=False, eq=False)
class ModelTest(Tabulated):
    """A chi-square test that the coefficients, or combinations, named in ``terms`` are all 0."""

    _record: ChiSquare

    statistic = FromRecord[float]()
    df = FromRecord[int]()
    p_value = FromRecord[float]()
    n = FromRecord[int]()
    terms = FromRecord[tuple[str, ...]]()

    @property
    def table(self) -> pd.DataFrame:
        row = {"statistic": self.statistic, "df": self.df, "p_value": self.p_value}
        return pd.DataFrame(row, index=pd.Index([working.TITLES[type(self._record)]], name="test"))

    def working(self) -> Working:
        """The hypothesis, the statistic with this fit's numbers put in, and the P-value."""
        test = self._record
        return Working(working.TITLES[type(test)], [*working.statistic_steps(test), working.p_step(test)])

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)


@dataclass(frozen=True, repr=False, eq=False)
class WaldTest(ModelTest):
    """How many standard errors the estimates lie from 0: ``statistic``, ``df``, ``p_value``, ``terms``."""

    _record: Wald


@dataclass(frozen=True, repr=False, eq=False)
class ScoreTest(ModelTest):
    """How steep the log likelihood is under the null: ``statistic``, ``df``, ``p_value``, ``terms``.

    Attributes
    ----------
    score : Series
        The slope of the log likelihood for each term under test.
    variance : DataFrame
        Its covariance, allowing for the other coefficients having been estimated.
    """

    _record: Score

    score = FromRecord[pd.Series]()
    variance = FromRecord[pd.DataFrame]()
