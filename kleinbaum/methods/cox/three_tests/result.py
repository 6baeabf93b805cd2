"""The three tests as users meet them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.display import Block, Tabulated, Working, record_of
from kleinbaum.methods.cox.model import TermNames
from kleinbaum.methods.cox.result import CoxFit
from kleinbaum.methods.cox.three_tests import working
from kleinbaum.methods.inference.likelihood_ratio import LikelihoodRatioTest
from kleinbaum.methods.inference.model_tests.estimate import LikelihoodRatio, Score, Wald
from kleinbaum.methods.inference.model_tests.result import ScoreTest, WaldTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["CoefficientTests", "coefficient_tests"]


def coefficient_tests(fit: CoxFit, terms: TermNames = None) -> "CoefficientTests":
    r"""Test that some coefficients of a Cox model (by default all) are 0, in the three classical ways.

    Let A be the terms under test, and :math:`b_0` the best fit with their coefficients at 0.

    .. math::

        \text{LR} = 2 [\ell(\hat\beta) - \ell(b_0)], \quad
        \text{Wald} = \hat\beta_A' ([I(\hat\beta)^{-1}]_{AA})^{-1} \hat\beta_A, \quad
        \text{score} = U_A(b_0)' [I(b_0)^{-1}]_{AA} U_A(b_0)

    Of a robust fit, only the Wald test uses the robust variance.

    Parameters
    ----------
    fit : CoxFit
    terms : str or list of str, optional
        Coefficients, or terms of the formula.

    Returns
    -------
    CoefficientTests
        With ``table``, and each test by itself.

    See Also
    --------
    CoxFit.likelihood_ratio, CoxFit.wald_test, CoxFit.score_test : One test at a time.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.cox(kb.datasets.load("anderson"), "logwbc + rx", strata="sex")
    >>> kb.coefficient_tests(fit, "rx").table["statistic"].round(2).tolist()
    [4.18, 3.89, 4.03]
    """
    if not isinstance(fit, CoxFit):
        raise DataError(f"This takes a Cox fit, such as kb.cox(...) returns, not a {type(fit).__name__}.")
    names = list(fit.coef.index[record_of(fit).model.chosen(terms)])
    return CoefficientTests(fit.likelihood_ratio(names), fit.wald_test(names), fit.score_test(names))


@dataclass(frozen=True, repr=False, eq=False)
class CoefficientTests(Tabulated):
    """Three tests of one hypothesis.

    Attributes
    ----------
    likelihood_ratio, wald, score
        Each test, with its own working.
    table : DataFrame
        By test: ``statistic, df, p_value``.
    """

    likelihood_ratio: LikelihoodRatioTest
    wald: WaldTest
    score: ScoreTest

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.wald.n

    @property
    def table(self) -> pd.DataFrame:
        return pd.concat([self.likelihood_ratio.table, self.wald.table, self.score.table])

    def working(self) -> Working:
        """The two fits, each statistic with its numbers put in, and the P-values."""
        return working.side_by_side(*self._records)

    def plot(self, ax: "Axes | None" = None, *, span: Sequence[float] | None = None) -> "Axes":
        """For one coefficient: its profile log likelihood, with what each test measures.

        ``span`` is the lowest and the highest value to draw.
        """
        from kleinbaum.methods.cox.three_tests.plot import draw_tests

        return draw_tests(
            record_of(self.likelihood_ratio.full),
            record_of(self.score),
            self.likelihood_ratio.reduced.loglik,
            ax,
            span,
        )

    @property
    def _records(self) -> tuple[LikelihoodRatio, Wald, Score]:
        return record_of(self.likelihood_ratio), record_of(self.wald), record_of(self.score)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(*self._records)
