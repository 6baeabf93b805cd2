"""`discrete_time` and its fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice
from kleinbaum.data import SurvivalData
from kleinbaum.data.subjects import subject_counts
from kleinbaum.display import FromRecord, Working, fixed, plural, record_of
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.inference.coefficients import Combinations, named
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.model_tests.result import WaldTest
from kleinbaum.methods.inference.summary import Summary, wald_table
from kleinbaum.methods.parametric.discrete_time.estimate import LINKS, DiscreteEstimate, fit_periods
from kleinbaum.methods.parametric.discrete_time.working import periods_working
from kleinbaum.methods.parametric.offsets import refuse_different_offsets

__all__ = ["DiscreteTimeFit", "discrete_time"]


def discrete_time(data: SurvivalData, formula: str = "", link: str = "logit") -> "DiscreteTimeFit":
    """Model the risk P of the event in each period, among those who begin it.

    The model is link(P) = β₁D₁ + … + βₖDₖ + xβ, with an indicator for each period and no intercept.

    Parameters
    ----------
    data : SurvivalData
        One row for each subject in each period, as `person_period` makes.
    formula : str
        The covariates. A product such as ``"rx + rx:d2"`` lets an effect differ in one period, and
        ``offset(x)`` adds x with a coefficient of 1.
    link : {"logit", "cloglog"}
        With the logit, exp(β) is an odds ratio. With the complementary log-log it is the hazard ratio of a
        proportional hazards model in continuous time. Standard errors use the observed information; for
        this link R's ``glm`` uses the expected information, and differs a little.

    Returns
    -------
    DiscreteTimeFit

    See Also
    --------
    person_period : Makes the layout.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> periods = kb.person_period(kb.datasets.load("anderson"), [5, 10, 15, 20])
    >>> round(float(kb.discrete_time(periods, "rx", link="cloglog").coef["rx"]), 3)
    1.747
    """
    check_choice("link", link, LINKS)
    fit = fit_periods(Design.of(data, formula, offsets=True), link)
    warn_if_not_robust(fit.design.data, "a discrete-time model", has_robust=False)
    coefficients = named(fit.names, fit.beta, fit.cov)
    return DiscreteTimeFit(fit.design.data, **coefficients, loglik=fit.loglik, link=link, _record=fit)


@dataclass(frozen=True, repr=False, eq=False)
class DiscreteTimeFit(Fit):
    """A fit to person-period data. Its ``coef`` has the periods ``d1``, ``d2``, … and then the covariates.

    Attributes
    ----------
    periods : DataFrame
        By period: ``start``, ``stop``, the number ``at_risk``, the ``events``, and the fitted ``risk`` of a
        subject whose covariates (and offset) are all 0.
    """

    loglik: float
    link: str
    _record: DiscreteEstimate

    periods = FromRecord[pd.DataFrame]()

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
        table, periods = wald_table(self.coef, self.se, level), self.periods
        table.loc[periods.index, ["ratio", "lower", "upper"]] = np.nan
        note = (
            f"{plural(self.n, 'person-period')} with {plural(self.data.n_events, 'event')}, in "
            f"{plural(len(periods), 'period')}. Log likelihood {fixed(self.loglik, 3)}."
        )
        return Summary(f"Discrete-time model, {self.link} link", table, (note,), self._ratio_name, level)

    @property
    def _ratio_name(self) -> str:
        return LINKS[self.link][2]

    def wald_test(self, terms: "Combinations | None" = None) -> WaldTest:
        """Test that some coefficients are all 0: by default the covariates', and not the periods'."""
        return super().wald_test(list(self._record.design.names) if terms is None else terms)

    def working(self) -> Working:
        """The rows in each period, and what each period's coefficient says."""
        return periods_working(self._record)

    def _check_nested_in(self, full: "DiscreteTimeFit") -> None:
        if self.link != full.link:
            raise DataError("The models are not nested: they have different links.")
        super()._check_nested_in(full)
        refuse_different_offsets(self._record.design, record_of(full).design)
