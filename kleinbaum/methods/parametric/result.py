"""`parametric` and its fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._errors import DataError, check_choice, check_level, check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.interval_data import IntervalData
from kleinbaum.data.subjects import subject_counts
from kleinbaum.display import FromRecord, Working, record_of
from kleinbaum.methods.core.patterns import Patterns
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.contrast.result import HazardRatio
from kleinbaum.methods.inference.fit import Fit, coefficients_of
from kleinbaum.methods.inference.likelihood_ratio import LikelihoodRatioTest, likelihood_ratio
from kleinbaum.methods.inference.model_tests.estimate import ChiSquare
from kleinbaum.methods.inference.summary import Summary
from kleinbaum.methods.parametric import checks, printout
from kleinbaum.methods.parametric.distribution.estimate import Curve, shares
from kleinbaum.methods.parametric.distribution.result import Distribution
from kleinbaum.methods.parametric.engine.model import Model
from kleinbaum.methods.parametric.estimate import ParametricEstimate
from kleinbaum.methods.parametric.likelihood.estimate import Likelihood
from kleinbaum.methods.parametric.predictions.estimate import Predicted, round_times, times_asked
from kleinbaum.methods.parametric.predictions.patterns import FittedPatterns
from kleinbaum.methods.parametric.predictions.result import Prediction
from kleinbaum.methods.parametric.ratios.estimate import MEASURES, Pairs, Ratios
from kleinbaum.methods.parametric.ratios.result import ChangingRatio, constant_ratio
from kleinbaum.methods.parametric.working import fit_working

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ParametricFit", "parametric"]


def parametric(
    data: SurvivalData | IntervalData,
    formula: str = "",
    dist: str = "weibull",
    metric: str | None = None,
    frailty: str | None = None,
    shared: Names = None,
    ancillary: str | None = None,
    robust: bool | str = False,
) -> "ParametricFit":
    """Fit a parametric survival model by maximum likelihood.

    Parameters
    ----------
    data : SurvivalData or IntervalData
    formula : str
        The covariates. An intercept is always added. ``offset(x)`` adds x, with a coefficient of 1, to the
        linear predictor of the chosen ``metric``: to ln T in the AFT form, as in R's ``survreg``.
    dist : str
        ``"exponential"``, ``"weibull"``, ``"loglogistic"``, ``"lognormal"``, ``"gompertz"`` or
        ``"generalized-gamma"``; or ``"normal"`` or ``"logistic"``, for T itself. See `distribution`.
    metric : {"aft", "ph", "po", "additive"}, optional
        What the coefficients act on: ln T = xα + σε; or λ = exp(xβ) in the hazard (exponential, Weibull,
        Gompertz) or the failure odds (log-logistic). The default is ``"aft"``, as in R and SAS, or else a
        family's only form. Stata defaults to ``"ph"`` for the exponential and Weibull.
    frailty : {"gamma", "inverse-gaussian"}, optional
        Multiplies the hazard by an unobserved factor with mean 1 and variance θ. Each row has its own, and
        a row with delayed entry is conditioned on the population's survival until then. Should the
        likelihood have two peaks with θ > 0 within 1.92 of each other, the one nearer 0 is reported, and
        the summary names the other.
    shared : str or list of str, optional
        The columns whose groups share one frailty. A row adds H(stop) − H(start) to its group's cumulative
        hazard, with no further conditioning on entry, as suits recurrent events.
    ancillary : str, optional
        A formula for the shape: ln p (Weibull), ln gamma = −ln p (log-logistic), ln σ, or Gompertz's slope.
    robust : bool or "stata"
        Use the sandwich covariance, as R's ``survreg(robust=TRUE)`` does. It is clustered on the data's
        ``cluster``, or else its ``id``, or else its rows. ``"stata"`` multiplies it by G/(G − 1) for G
        clusters. Weights are then sampling weights, as in R's ``coxph`` and in Stata. With weights or
        interval-censored rows, ``survreg`` 3.5 has errors of its own: see docs/conventions.md.

    Returns
    -------
    ParametricFit

    See Also
    --------
    aic_table : Compares families.
    distribution_check : A plot for choosing one.
    cox : Leaves the baseline hazard unspecified.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 7; Gutierrez (2002), *Stata Journal* 2, 22–44.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.parametric(kb.datasets.load("anderson"), "rx", dist="weibull", metric="ph")
    >>> round(float(fit.coef["rx"]), 3), round(fit.shape, 3)
    (1.731, 1.366)
    >>> round(fit.acceleration_factor({"rx": 0}, {"rx": 1}).estimate, 2)
    3.55
    """
    likelihood = Likelihood.of(data, formula, Model.of(dist, metric, frailty), shared, ancillary)
    checks.refuse_unfittable(likelihood)
    checks.check_variance(likelihood, robust)
    fit = ParametricEstimate.of(likelihood)
    checks.warn_if_unreliable(fit)
    return _as_fit(fit.made_robust(robust) if robust else fit)


def _as_fit(fit: ParametricEstimate) -> "ParametricFit":
    own, estimates = slice(fit.count), fit.estimates
    coefficients = named(fit.likelihood.names[own], estimates.values[own], estimates.covariance[own, own])
    # This is the one fit whose data may be an IntervalData, which has all that inference reads.
    return ParametricFit(cast(SurvivalData, fit.likelihood.data), **coefficients, _record=fit)


@dataclass(frozen=True, repr=False, eq=False)
class ParametricFit(Fit):
    """A fitted parametric model. Standard errors come from the observed information, unless it is ``robust``.

    A covariate pattern (``at``, ``a``, ``b``) is written like ``{"rx": 1, "age": 60}``. Where a column that
    it leaves out matters, that column is held at its mean, or its commonest category.

    Attributes
    ----------
    coef, se : Series
        ``"Intercept"``, then the formula's coefficients.
    ancillary : DataFrame
        The other parameters (such as ``ln_p``, ``p``, ``1/p``, ``ln_theta``, ``theta``), with ``coef``,
        ``se``, ``z``, ``p_value``, ``lower`` and ``upper``.
    shape : float
        p = 1/σ, or Gompertz's slope b. NaN if it depends on covariates: see `distribution`.
    theta : float
        The frailty's variance; 0 without a frailty, or when the data show no sign of one.
    loglik, loglik_log_time : float
        With the density of t for an exact time, as in R; and with that of ln t, as in Stata and the book.
    aic : float
        ``-2 * loglik_log_time + 2 * k``, as in the book, where k counts every parameter, θ included.
    bic : float
        The same with ln n in place of 2, for n subjects.
    """

    _record: ParametricEstimate

    dist = FromRecord[str]("model.dist")
    metric = FromRecord[str]("model.metric")
    frailty = FromRecord[str | None]()
    robust = FromRecord[bool | str]()
    loglik = FromRecord[float]()
    loglik_log_time = FromRecord[float]()
    aic = FromRecord[float]()
    shape = FromRecord[float]()
    theta = FromRecord[float]()

    @property
    def ancillary(self) -> pd.DataFrame:
        return self._record.ancillary(0.95)

    @property
    def bic(self) -> float:
        return -2 * self.loglik_log_time + self._n_parameters * float(
            np.log(subject_counts(self._record.rows)[0])
        )

    def summary(self, level: float = 0.95) -> Summary:
        """The printout: coefficients, shapes, both log likelihoods and the likelihood-ratio tests."""
        tests = map(_if_any, (self.likelihood_ratio, self.frailty_test))
        return printout.summary(self._record, check_level(level), *tests)

    def working(self) -> Working:
        """The likelihood at the estimates, the steps to them, and the same fit in its other form."""
        return fit_working(self._record, _if_any(self.frailty_test))

    def in_form(self, metric: str) -> "ParametricFit":
        """The same model with ``"aft"``, ``"ph"`` or ``"po"`` coefficients: β = −αp, by the delta method."""
        model = Model.of(self.dist, metric, self.frailty)
        if model.metric == self.metric:
            return self
        if cause := self._record.likelihood.tied_to_form:
            raise DataError(f"With {cause} the forms are different models. Fit again with metric={metric!r}.")
        return _as_fit(self._record.in_form(model.metric))

    def distribution(self, at: Patterns | None = None) -> Distribution:
        """The fitted distribution for one covariate pattern; the population's, if there is a frailty."""
        patterns = FittedPatterns.of(self._record, at)
        if len(patterns) > 1:
            raise DataError(f"A distribution is for one covariate pattern, not {len(patterns)}.")
        own = Distribution(Curve(replace(self._record.model, frailty=None), patterns.values(0)))
        return own.with_frailty(self.theta, self.frailty) if self.frailty and self.theta else own

    def survival(
        self,
        at: Patterns | None = None,
        t: ArrayLike | None = None,
        *,
        frailty: float | None = None,
        level: float = 0.95,
    ) -> Prediction:
        """S(t) for one or more patterns, with confidence intervals on the log-log scale.

        ``t`` chooses the times in the table; ``.at(t)`` and ``.plot()`` work at any. The curves are the
        population's, unless ``frailty`` gives an individual's value, such as 1.
        """
        return self._predict("survival", at, t, frailty, level)

    def hazard(
        self,
        at: Patterns | None = None,
        t: ArrayLike | None = None,
        *,
        frailty: float | None = None,
        level: float = 0.95,
    ) -> Prediction:
        """h(t), with confidence intervals on the log scale. The arguments are those of `survival`."""
        return self._predict("hazard", at, t, frailty, level)

    def time_to(
        self,
        q: ArrayLike = 0.5,
        at: Patterns | None = None,
        *,
        frailty: float | None = None,
        level: float = 0.95,
    ) -> Prediction:
        """The time at which the proportion ``q`` is still **surviving**. R's quantiles take 1 − q."""
        return self._predict("time", at, q, frailty, level)

    def _predict(
        self, kind: str, at: Patterns | None, where: ArrayLike | None, frailty: float | None, level: float
    ) -> Prediction:
        if frailty is not None:
            frailty = check_number("frailty", frailty, above=0)
            if not self.frailty:
                raise DataError("This model has no frailty, so individuals and the population are alike.")
        if kind == "time":
            grid = shares(where)
        else:
            grid = round_times(self._record.rows.times.max()) if where is None else times_asked(where)
        return Prediction(
            Predicted(FittedPatterns.of(self._record, at), kind, grid, frailty, check_level(level))
        )

    def hazard_ratio(
        self,
        a: Patterns,
        b: Patterns,
        t: ArrayLike | None = None,
        *,
        population: bool = False,
        level: float = 0.95,
    ) -> HazardRatio | ChangingRatio:
        """The hazard of pattern ``a`` over that of ``b``. Where it changes with time, ``t`` is needed.

        With a frailty it compares individuals of equal frailty, unless ``population`` is true.
        """
        return self._ratio("hazard", a, b, t, population, level)

    def acceleration_factor(
        self, a: Patterns, b: Patterns, q: ArrayLike | None = None, *, level: float = 0.95
    ) -> HazardRatio | ChangingRatio:
        """The survival times of pattern ``a`` over those of ``b``: above 1, ``a`` survives longer.

        Where the ratio depends on the proportion surviving, ``q`` is needed, and the times are the
        population's.
        """
        return self._ratio("time", a, b, q, True, level)

    def odds_ratio(
        self, a: Patterns, b: Patterns, t: ArrayLike | None = None, *, level: float = 0.95
    ) -> HazardRatio | ChangingRatio:
        """The population's odds of having failed, ``a`` over ``b``. Swap them for the survival odds ratio.

        It is one number in a log-logistic model without frailty. Otherwise ``t`` is needed.
        """
        return self._ratio("odds", a, b, t, True, level)

    def _ratio(
        self, quantity: str, a: Patterns, b: Patterns, where: ArrayLike | None, population: bool, level: float
    ) -> HazardRatio | ChangingRatio:
        """One number if no time is given, and otherwise the ratio at each time."""
        fit = self._record
        check_level(level)
        if quantity == "time" and fit.model.family.additive:
            raise DataError("In an additive model covariates add to time, and the coefficients say how much.")
        if where is not None:
            return ChangingRatio(Ratios.of(fit, quantity, a, b, where, population, level))
        pairs = Pairs.of(fit, quantity, a, b, population)
        coefficients = coefficients_of(_as_fit(fit.in_form(MEASURES[quantity].metric)))
        return constant_ratio(pairs, coefficients, level)

    def residuals(self, kind: str = "standardised") -> pd.Series:
        """Residuals in the data's row order. That of a censored row is censored too.

        ``"standardised"`` is (ln t − xα)/σ, which follows the error's law; ``"cox-snell"`` is the
        population's H(t) − H(entry), a unit exponential; ``"martingale"`` is the event minus that.
        """
        check_choice("kind", kind, ("standardised", "cox-snell", "martingale"))
        return pd.Series(self._record.residuals(kind), self.data.frame.index, name=kind)

    def frailty_test(self) -> LikelihoodRatioTest:
        """The likelihood-ratio test of θ = 0. Its P-value is half the chi-square tail, and 1 if θ̂ = 0."""
        if not self.frailty:
            raise DataError('This model has no frailty to test. Fit it with frailty="gamma".')
        return likelihood_ratio(_as_fit(self._record.without_frailty), self)

    def likelihood_ratio(self) -> LikelihoodRatioTest:
        """Test all the coefficients. The null model keeps any offset, frailty and shape covariates."""
        if len(self.coef) == 1:
            raise DataError("The model has no coefficients to test.")
        return likelihood_ratio(_as_fit(self._record.without_covariates), self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Check the fit: the cumulative hazard of its Cox–Snell residuals should follow the diagonal."""
        from kleinbaum.methods.parametric.plot import residual_plot

        return residual_plot(self._record, ax)

    @property
    def _n_parameters(self) -> int:
        return len(self._record.likelihood.names)

    @property
    def _ratio_name(self) -> str:
        return printout.RATIOS.get(self.metric, "")

    def _caveat(self) -> str:
        return (
            "This test treats rows as independent; the Wald test uses the robust variance."
            if self.robust
            else ""
        )

    def _check_nested_in(self, full: "ParametricFit") -> None:
        super()._check_nested_in(full)
        checks.refuse_unless_nested(self._record, record_of(full))

    def _on_boundary_of(self, full: "ParametricFit") -> bool:
        return (
            bool(full.frailty) and not self.frailty and not checks.is_theta_one(self._record, record_of(full))
        )


def _if_any(test: Callable[[], LikelihoodRatioTest]) -> ChiSquare | None:
    """A test's numbers, unless there is nothing to test or the simpler model's own fit went wrong."""
    try:
        return record_of(test())
    except DataError:
        return None
