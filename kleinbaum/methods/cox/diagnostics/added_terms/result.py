"""The test of added periods or bands as users meet it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np
import pandas as pd

from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.cox.diagnostics.added_terms import working
from kleinbaum.methods.cox.diagnostics.added_terms.estimate import ResidualSums
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.summary import wald_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["AddedTermsTest"]

_Fit = TypeVar("_Fit", bound=Fit)


@dataclass(frozen=True, repr=False, eq=False)
class AddedTermsTest(Tabulated, Generic[_Fit]):
    """The score test of giving each period or category a coefficient of its own, with the last as reference.

    Attributes
    ----------
    statistic, df, p_value
        The joint test.
    table : DataFrame
        By period or category: ``events``; ``score``, the sum of its residuals; that sum's ``variance``; and
        the ``statistic`` and ``p_value`` for adding that term alone. These do not add up to the joint
        statistic.
    fit : CoxFit
        The larger model, fitted on request, for Wald and likelihood-ratio tests of the ``terms`` it adds.
    ratios : DataFrame
        That model's printout for the hazard ratio in each period; or for each category against the last, over
        and above the model's own terms.
    """

    _record: ResidualSums
    # The fit that made this test says how to present the larger one, so that this module need not import it.
    _as_fit: Callable[[CoxEstimate], _Fit]

    n = FromRecord[int]("null.data.n", doc="The number of rows that were fitted.")
    terms = FromRecord[list[str]](doc="The names of the added terms.")
    statistic = FromRecord[float]()
    df = FromRecord[int]()
    p_value = FromRecord[float]()
    table = FromRecord[pd.DataFrame]()

    @cached_property
    def fit(self) -> _Fit:
        return self._as_fit(self._record.larger_fit())

    @property
    def ratios(self) -> pd.DataFrame:
        names = self.fit.coef.index
        rows = np.array([names == term for term in self.terms], dtype=float)
        if self._record.kind == "period":
            rows = np.vstack([rows, np.zeros(len(names))]) + (names == self._record.of)
        index, variances = self._record.names[: len(rows)], np.diag(rows @ self.fit.cov.to_numpy() @ rows.T)
        return wald_table(
            pd.Series(rows @ self.fit.coef.to_numpy(), index), pd.Series(np.sqrt(variances), index)
        )

    def working(self) -> Working:
        """The model without the terms, the terms, their sums of residuals, and the joint test."""
        return working.sums_to_p(self._record)

    def plot(self, ax: "Axes | Sequence[Axes] | None" = None) -> "Axes":
        """Two panels: the residuals with the cuts, and their sums against the range expected under H₀."""
        from kleinbaum.methods.cox.diagnostics.added_terms.plot import draw_sums

        return draw_sums(self._record, ax)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
