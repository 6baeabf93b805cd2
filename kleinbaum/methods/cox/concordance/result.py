"""The concordance of a Cox model as users meet it."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.cox.concordance import working
from kleinbaum.methods.cox.concordance.estimate import KINDS, Pairs

__all__ = ["Concordance"]


@dataclass(frozen=True, repr=False, eq=False)
class Concordance(Tabulated):
    """Harrell's C. See `CoxFit.concordance`.

    Attributes
    ----------
    estimate, se, lower, upper : float
        C, its standard error, and its confidence interval, cut to 0..1.
    table : DataFrame
        One row: the ``concordant``, ``discordant`` and ``tied`` pairs, and then those four numbers.
    """

    _record: Pairs
    level: float

    n = FromRecord[int]("fit.data.n", doc="The number of rows that were fitted.")
    estimate = FromRecord[float]()
    se = FromRecord[float]()

    @property
    def lower(self) -> float:
        return self._record.limits(self.level)[0]

    @property
    def upper(self) -> float:
        return self._record.limits(self.level)[1]

    @property
    def table(self) -> pd.DataFrame:
        row = [*self._record.counts, self.estimate, self.se, self.lower, self.upper]
        return pd.DataFrame([row], ["concordance"], [*KINDS, "estimate", "se", "lower", "upper"])

    def working(self) -> Working:
        """Each failure's pairs, the proportion that are concordant, and each row's influence on it."""
        return working.pairs_to_c(self._record)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record, self.level)
