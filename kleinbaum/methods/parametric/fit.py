"""Fitting a parametric survival model, and what the fit can then tell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice, check_level, check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.interval_data import IntervalData, rows_of
from kleinbaum.display import Working
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.likelihood_ratio import LikelihoodRatioTest, likelihood_ratio
from kleinbaum.methods.inference.summary import Summary
from kleinbaum.methods.parametric import fit_checks, fit_working, printout
from kleinbaum.methods.parametric.distribution import Distribution, shares
from kleinbaum.methods.parametric.estimation import Estimates, estimate
from kleinbaum.methods.parametric.likelihood import ParametricLikelihood, parametric_likelihood
from kleinbaum.methods.parametric.model import Model
from kleinbaum.methods.parametric.patterns import Patterns
from kleinbaum.methods.parametric.predictions import Prediction, round_times, times_asked
from kleinbaum.methods.parametric.ratios import ratio

__all__ = ["ParametricFit", "parametric"]


def parametric(
    data: SurvivalData | IntervalData,
    formula: str = "",
    dist: str = "weibull",
    metric: str | None = None,
    frailty: str | None = None,
    shared: str | Sequence[str] | None = None,
    ancillary: str | None = None,
) -> "ParametricFit":
    """Fit a parametric survival model by maximum likelihood.

    Parameters
    ----------
    data : SurvivalData or IntervalData
    formula : str
        The covariates. An intercept is always added.
    dist : str
        ``"exponential"``, ``"weibull"``, ``"loglogistic"``, ``"lognormal"``, ``"gompertz"`` or
        ``"generalized-gamma"``; or ``"normal"`` or ``"logistic"``, for T itself. See `distribution`.
    metric : {"aft", "ph", "po", "additive"}, optional
        What the coefficients act on: ln T = xα + σε; or λ = exp(xβ) in the hazard (exponential, Weibull,
        Gompertz) or the failure odds (log-logistic). The default is ``"aft"``, as in R and SAS, or else a
        family's only form. Stata defaults to ``"ph"`` for the exponential and Weibull.
    frailty : {"gamma", "inverse-gaussian"}, optional
        Multiplies the hazard by an unobserved factor with mean 1 and variance θ. Each row has its own, and
        a row that enters late is conditioned on the population's survival until then. Should the
        likelihood have two peaks with θ > 0 within 1.92 of each other, the one nearer 0 is reported, and
        the summary names the other.
    shared : str or list of str, optional
        The columns whose groups share one frailty. A row adds H(stop) − H(start) to its group's cumulative
        hazard, with no further conditioning on entry, as suits recurrent events.
    ancillary : str, optional
        A formula for the shape: ln p (Weibull), ln gamma = −ln p (log-logistic), ln σ, or Gompertz's slope.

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
    likelihood = parametric_likelihood(data, formula, dist, metric, frailty, shared, ancillary)
    fit_checks.refuse_unfittable(likelihood)
    fit = _fitted(likelihood)
    fit_checks.warn_if_unreliable(fit)
    return fit


def _fitted(likelihood: ParametricLikelihood, estimates: Estimates | None = None) -> "ParametricFit":
    estimates = estimates or estimate(likelihood._terms)
    own = likelihood._terms.predictors.slices[0]
    coefficients = named(likelihood.names[own], estimates.values[own], estimates.covariance[own, own])
    data: Any = likelihood.data
    return ParametricFit(data, **coefficients, _likelihood=likelihood, _estimates=estimates)


@dataclass(frozen=True, repr=False, eq=False)
class ParametricFit(Fit):
    """A fitted parametric model. Standard errors come from the observed information.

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
        p = 1/σ, or Gompertz's slope γ. NaN if it depends on covariates: see `distribution`.
    theta : float
        The frailty's variance; 0 without a frailty, or when the data show no sign of one.
    loglik, loglik_log_time : float
        With the density of t for an exact time, as in R; and with that of ln t, as in Stata and the book.
    aic : float
        ``-2 * loglik_log_time + 2 * k``, as in the book, where k counts every parameter, θ included.
    """

    _likelihood: ParametricLikelihood
    _estimates: Estimates

    dist = property(lambda self: self._model.dist)
    metric = property(lambda self: self._model.metric)
    frailty = property(lambda self: self._likelihood._terms.model.frailty)
    loglik = property(lambda self: self._estimates.optimum.loglik)
    loglik_log_time = property(lambda self: self.loglik + self._likelihood._log_times)
    aic = property(lambda self: -2 * self.loglik_log_time + 2 * self._n_parameters)
    ancillary = property(lambda self: printout.ancillary_table(self, 0.95))

    @property
    def shape(self) -> float:
        if self._likelihood._shape_design.names:
            return float("nan")
        shapes = self._estimates.values[len(self.coef) :]
        return float(shapes[0] if self.dist == "gompertz" else np.exp(self._model.family.log_p(*shapes)))

    @property
    def theta(self) -> float:
        return float(np.exp(self._estimates.values[-1])) if self._model.frailty else 0.0

    def summary(self, level: float = 0.95) -> Summary:
        """The printout: coefficients, shapes, both log likelihoods and the likelihood-ratio tests."""
        return printout.summary(self, check_level(level))

    def working(self) -> Working:
        """The likelihood at the estimates, the climb to them, and the same fit in its other form."""
        return fit_working.working(self)

    def in_form(self, metric: str) -> "ParametricFit":
        """The same model with ``"aft"``, ``"ph"`` or ``"po"`` coefficients: β = −αp, by the delta method."""
        model = Model.of(self.dist, metric, self.frailty)
        if model.metric == self.metric:
            return self
        if self._likelihood._shape_design.names:
            raise DataError(
                f"With covariates on the shape the forms are different models. Fit again with "
                f"metric={metric!r}."
            )
        return _fitted(self._likelihood._under(model), self._estimates.in_form(metric, len(self.coef)))

    def distribution(self, at: Any = None) -> Distribution:
        """The fitted distribution for one covariate pattern; the population's, if there is a frailty."""
        patterns = Patterns.of(self, at)
        if len(patterns) > 1:
            raise DataError(f"A distribution is for one covariate pattern, not {len(patterns)}.")
        own = Distribution(replace(self._model, frailty=None), patterns.values(0))
        return own.with_frailty(self.theta, self.frailty) if self.theta else own

    def survival(
        self, at: Any = None, t: Any = None, *, frailty: Any = None, level: float = 0.95
    ) -> Prediction:
        """S(t) for one or more patterns, with limits on the log-log scale.

        ``t`` chooses the times in the table; ``.at(t)`` and ``.plot()`` work at any. The curves are the
        population's, unless ``frailty`` gives an individual's value, such as 1.
        """
        return self._predict("survival", at, t, frailty, level)

    def hazard(
        self, at: Any = None, t: Any = None, *, frailty: Any = None, level: float = 0.95
    ) -> Prediction:
        """h(t), with limits on the log scale. The arguments are those of `survival`."""
        return self._predict("hazard", at, t, frailty, level)

    def time_to(
        self, q: Any = 0.5, at: Any = None, *, frailty: Any = None, level: float = 0.95
    ) -> Prediction:
        """The time at which the share ``q`` is still **surviving**. R's quantiles take the share failed."""
        return self._predict("time", at, q, frailty, level)

    def _predict(self, kind: str, at: Any, where: Any, frailty: Any, level: float) -> Prediction:
        if frailty is not None:
            frailty = check_number("frailty", frailty, above=0)
            if not self.frailty:
                raise DataError("This model has no frailty, so individuals and the population are alike.")
        if kind == "time":
            grid = shares(where)
        else:
            grid = round_times(rows_of(self.data).times.max()) if where is None else times_asked(where)
        return Prediction(Patterns.of(self, at), kind, grid, frailty, check_level(level))

    def hazard_ratio(
        self, a: Any, b: Any, t: Any = None, *, population: bool = False, level: float = 0.95
    ) -> Any:
        """The hazard of pattern ``a`` over that of ``b``. Where it changes with time, ``t`` is needed.

        With a frailty it compares individuals of equal frailty, unless ``population`` is true.
        """
        return ratio(self, "hazard", a, b, t, population, level)

    def acceleration_factor(self, a: Any, b: Any, q: Any = None, *, level: float = 0.95) -> Any:
        """The survival times of pattern ``a`` over those of ``b``: above 1, ``a`` survives longer.

        Where the ratio depends on the share surviving, ``q`` is needed, and the times are the population's.
        """
        return ratio(self, "time", a, b, q, True, level)

    def odds_ratio(self, a: Any, b: Any, t: Any = None, *, level: float = 0.95) -> Any:
        """The population's odds of having failed, ``a`` over ``b``. Swap them for the survival odds ratio.

        It is one number in a log-logistic model without frailty. Otherwise ``t`` is needed.
        """
        return ratio(self, "odds", a, b, t, True, level)

    def residuals(self, kind: str = "standardised") -> pd.Series:
        """Residuals in the data's row order. That of a censored row is censored too.

        ``"standardised"`` is (ln t − xα)/σ, which follows the error's law; ``"cox-snell"`` is the
        population's H(t) − H(entry), a unit exponential; ``"martingale"`` is the event minus that.
        """
        check_choice("kind", kind, ("standardised", "cox-snell", "martingale"))
        terms, family = self._fitted_likelihood._terms, self._model.family
        if (~terms.outcomes.exact & np.isfinite(terms.outcomes.uppers)).any():
            raise DataError("A left- or interval-censored row has no single time, so it has no residual.")
        at, times = terms.predictors.at(self._estimates.values), terms.outcomes.lowers
        with np.errstate(all="ignore"):
            if kind != "standardised":
                values = terms.exposures(at, self._model.population)[1]
                values = terms.outcomes.exact - values if kind == "martingale" else values
            elif self.metric == family.metrics[0] == "ph":
                raise DataError(f'The {family.title} is not a model for ln T. Use kind="cox-snell".')
            else:
                location, *shapes = self._model.native(at)
                values = ((times if family.additive else np.log(times)) - location) * np.exp(
                    family.log_p(*shapes)
                )
        return pd.Series(values, self.data.frame.index, name=kind)

    def frailty_test(self) -> LikelihoodRatioTest:
        """The likelihood-ratio test of θ = 0. Its p-value is half the chi-square tail, and 1 if θ̂ = 0."""
        if not self.frailty:
            raise DataError('This model has no frailty to test. Fit it with frailty="gamma".')
        return likelihood_ratio(self._without_frailty, self)

    def likelihood_ratio(self) -> LikelihoodRatioTest:
        """Test all of the formula's coefficients. The null model keeps any frailty and shape covariates."""
        if len(self.coef) == 1:
            raise DataError("The model has no coefficients to test.")
        return likelihood_ratio(self._without_covariates, self)

    def plot(self, ax: Any = None) -> Any:
        """Check the fit: the cumulative hazard of its Cox–Snell residuals should follow the diagonal."""
        return fit_checks.residual_plot(self, ax)

    @cached_property
    def _without_frailty(self) -> "ParametricFit":
        return _fitted(self._likelihood._under(replace(self._model, frailty=None)))

    @cached_property
    def _without_covariates(self) -> "ParametricFit":
        likelihood = self._likelihood
        return _fitted(likelihood._under(likelihood._terms.model, Design.of(likelihood._design.data, "")))

    @property
    def _model(self) -> Model:
        """The model as estimated: it has no frailty if θ came out as 0."""
        return self._estimates.model

    @cached_property
    def _fitted_likelihood(self) -> ParametricLikelihood:
        return self._likelihood._under(self._model)

    @property
    def _n_parameters(self) -> int:
        return len(self._likelihood.names)

    @property
    def _ratio_name(self) -> str:
        return printout.RATIOS.get(self.metric, "")

    def _check_nested_in(self, full: Any) -> None:
        super()._check_nested_in(full)
        fit_checks.refuse_unless_nested(self, full)

    def _on_boundary_of(self, full: Any) -> bool:
        return bool(full.frailty) and not self.frailty and not fit_checks.is_theta_one(self, full)
