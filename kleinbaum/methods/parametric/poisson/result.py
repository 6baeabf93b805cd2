"""`poisson` and its fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum.data import SurvivalData
from kleinbaum.data.subjects import subject_counts
from kleinbaum.display import FromRecord, Working, record_of
from kleinbaum.methods.core.model_matrix import INTERCEPT, Design
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.summary import Summary, wald_table
from kleinbaum.methods.parametric.offsets import refuse_different_offsets
from kleinbaum.methods.parametric.poisson.estimate import PoissonEstimate, fit_rates
from kleinbaum.methods.parametric.poisson.working import counts_in_words, rates_working

__all__ = ["PoissonFit", "poisson"]


def poisson(data: SurvivalData, formula: str = "") -> "PoissonFit":
    """Count events and person-time for each covariate pattern, and fit ln E[events] = ln(time) + xβ.

    The coefficients and standard errors equal those of the exponential model in its PH form. On follow-up
    that has been split into periods, a term for the period gives a piecewise-constant hazard.

    Parameters
    ----------
    data : SurvivalData
    formula : str
        The covariates. An intercept is always added, and so is the offset ln(person-time). Any
        ``offset(...)``, such as the log of a reference rate, comes on top of that.

    Returns
    -------
    PoissonFit

    See Also
    --------
    split : Cuts follow-up into periods.
    parametric : The same model, with predictions.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.poisson(kb.datasets.load("anderson"), "rx")
    >>> fit.counts["events"].tolist(), fit.counts["person_time"].tolist(), round(float(fit.coef["rx"]), 3)
    ([9.0, 21.0], [359.0, 182.0], 1.527)
    """
    fit = fit_rates(Design.of(data, formula, offsets=True))
    warn_if_not_robust(fit.design.data, "a Poisson model", has_robust=False)
    coefficients = named((INTERCEPT, *fit.design.names), fit.beta, fit.cov)
    return PoissonFit(fit.design.data, **coefficients, loglik=fit.loglik, _record=fit)


@dataclass(frozen=True, repr=False, eq=False)
class PoissonFit(Fit):
    """A Poisson model for rates.

    Attributes
    ----------
    counts : DataFrame
        By covariate pattern: ``events``, ``person_time``, their ratio the ``rate``, and the ``fitted`` rate.
    loglik : float
        Without the terms that hold no parameter, so that it equals the exponential model's.
    """

    loglik: float
    _record: PoissonEstimate

    counts = FromRecord[pd.DataFrame]()

    @property
    def aic(self) -> float:
        """−2 ln L + 2k, for k coefficients."""
        return -2 * self.loglik + 2 * len(self.coef)

    @property
    def bic(self) -> float:
        """−2 ln L + k ln n, for n subjects."""
        return -2 * self.loglik + len(self.coef) * float(np.log(subject_counts(self.data)[0]))

    def summary(self, level: float = 0.95) -> Summary:
        """The printout."""
        table = wald_table(self.coef, self.se, level)
        table.loc[INTERCEPT, ["ratio", "lower", "upper"]] = np.nan
        note = counts_in_words(self._record)
        return Summary("Poisson model for rates", table, (note,), self._ratio_name, level)

    @property
    def _ratio_name(self) -> str:
        return "Rate ratio"

    def _check_nested_in(self, full: "PoissonFit") -> None:
        super()._check_nested_in(full)
        refuse_different_offsets(self._record.design, record_of(full).design)

    def working(self) -> Working:
        """The counts and their rates; with two groups, the coefficient and its standard error by hand."""
        return rates_working(self._record)
