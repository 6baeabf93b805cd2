"""The likelihood-ratio, Wald and score tests of one hypothesis, side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, listed
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    number,
    p_text,
    record_of,
)
from kleinbaum.methods.cox.model import TermNames
from kleinbaum.methods.cox.result import CoxFit
from kleinbaum.methods.inference.likelihood_ratio import LikelihoodRatioTest
from kleinbaum.methods.inference.model_tests.result import ModelTest, ScoreTest, WaldTest
from kleinbaum.methods.inference.model_tests.working import hypothesis, statistic_steps
from kleinbaum.methods.inference.summary import coefficient_text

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
        return pd.concat([test.table for test in self._tests])

    def working(self) -> Working:
        """The two fits, each statistic with its numbers put in, and the P-values."""
        fit, null, score = self.likelihood_ratio.full, record_of(self.score).null, self.score.score
        rows = [
            [term, coefficient_text(estimate), *(
                (0, number(score[term])) if term in score.index else (coefficient_text(null[term]), 0)
            )]
            for term, estimate in fit.coef.items()
        ]  # fmt: skip
        footer = ["ln L", fixed(fit.loglik), fixed(self.likelihood_ratio.reduced.loglik), None]
        fits = Step(
            "Fit with and without the hypothesis",
            f"{hypothesis(record_of(self.wald))} Under it the other coefficients are fitted afresh, and "
            "each keeps its own place. That point is $b_0$.",
            table=Table.of(
                ["Term", r"$\hat\beta$", "$b_0$", "Score $U(b_0)$"], rows, footer=footer, left={0}
            ),
        )
        statistics = [
            replace(statistic_steps(record_of(test))[-1], title=test.table.index[0]) for test in self._tests
        ]
        why = "If $H_0$ is true, all three are close to chi-square in large samples, and to one another."
        p_values = Step(
            "Find the P-values", why, table=self._overview(), conclusion=record_of(self.score).caveat
        )
        return Working("Three tests", [fits, *statistics, p_values])

    def plot(self, ax: "Axes | None" = None, *, span: Sequence[float] | None = None) -> "Axes":
        """For one coefficient: its profile log likelihood, with what each test measures.

        ``span`` is the lowest and the highest value to draw.
        """
        from kleinbaum.display import plots

        fit, (term, *others) = self.likelihood_ratio.full, self.score.terms
        if others:
            raise DataError(f"The picture is of one coefficient, and this tests {listed(self.score.terms)}.")
        if record_of(fit).optimum.infinite[fit.coef.index.get_loc(term)]:
            raise DataError(f"The coefficient of {term!r} is infinite. See fit.likelihood.plot() instead.")
        best, se, slope = fit.coef[term], fit.model_se[term], self.score.score[term]
        top, null = fit.loglik, self.likelihood_ratio.reduced.loglik
        span = (min(best, 0) - 1.2 * se, max(best, 0) + 1.2 * se) if span is None else span
        ax = fit.likelihood.plot(ax, term=term, span=span)
        reach = np.array([-1, 1]) * (span[1] - span[0]) / 8
        marks = {
            "likelihood ratio: the rise": ([best, best], [null, top]),
            "Wald: the distance": ([0, best], [null, null]),
            "score: the slope at 0": (reach, null + slope * reach),
        }
        for series, (name, line) in enumerate(marks.items(), 1):
            ax.plot(*line, label=name, **plots.look(series) | {"lw": 2.6})
        ax.plot(0, null, "s", color=plots.BLACK)
        alt = (
            f"{ax.get_label()} It is {fixed(top - null, 2)} lower at 0, where its slope is {fixed(slope, 2)}."
        )
        return plots.finish(ax, ax.get_xlabel(), ax.get_ylabel(), alt=alt)

    @property
    def _tests(self) -> tuple[ModelTest, ...]:
        return self.likelihood_ratio, self.wald, self.score

    def _overview(self) -> Table:
        rows = [[t.table.index[0], fixed(t.statistic, 3), t.df, p_text(t.p_value)] for t in self._tests]
        return Table.of(["Test", r"$\chi^2$", "df", "$P$"], rows, left={0})

    def _blocks(self) -> Iterator[Block]:
        yield Heading("Three tests")
        yield Paragraph(hypothesis(record_of(self.wald)))
        yield self._overview()
        if record_of(self.score).caveat:
            yield Paragraph("Only the Wald test uses the robust variance.")
