"""A parametric likelihood together with its maximum."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.interval_data import rows_of
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.sandwich import sandwich
from kleinbaum.methods.inference.summary import wald_table
from kleinbaum.methods.parametric.engine.estimation import Estimates, estimate
from kleinbaum.methods.parametric.engine.model import Model
from kleinbaum.methods.parametric.likelihood.estimate import Likelihood

# The rows that follow from a logged parameter, each with the sign of its exponent.
_DERIVED = {
    "ln_p": {"p": 1, "1/p": -1},
    "ln_gamma": {"gamma": 1, "p": -1},
    "ln_sigma": {"sigma": 1},
    "ln_theta": {"theta": 1},
}


@dataclass(frozen=True, eq=False)
class ParametricEstimate:
    """``likelihood`` is that of the model asked for, which has a frailty even if θ came out as 0."""

    likelihood: Likelihood
    estimates: Estimates
    robust: bool | str = False

    @classmethod
    def of(cls, likelihood: Likelihood) -> "ParametricEstimate":
        return cls(likelihood, estimate(likelihood.terms))

    def made_robust(self, robust: bool | str) -> "ParametricEstimate":
        """The fit with the sandwich covariance of all its parameters, shapes included."""
        scores = self.as_estimated.terms.scores(self.estimates.values)
        covariance = sandwich(self.rows, scores, self.estimates.model_covariance, corrected=robust == "stata")
        return replace(self, estimates=replace(self.estimates, covariance=covariance), robust=robust)

    @property
    def rows(self) -> SurvivalData:
        return rows_of(self.likelihood.data)

    @property
    def model(self) -> Model:
        """The model as estimated: it has no frailty if θ came out as 0."""
        return self.estimates.model

    @cached_property
    def as_estimated(self) -> Likelihood:
        return self.likelihood.under(self.model)

    @property
    def frailty(self) -> str | None:
        return self.likelihood.terms.model.frailty

    @property
    def count(self) -> int:
        """How many coefficients come before the shapes, the intercept included."""
        return 1 + len(self.likelihood.design.names)

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.estimates.covariance))

    @property
    def model_se(self) -> Floats:
        return np.sqrt(np.diag(self.estimates.model_covariance))

    @property
    def loglik(self) -> float:
        return self.estimates.optimum.loglik

    @property
    def loglik_log_time(self) -> float:
        return self.loglik + self.likelihood.log_times

    @property
    def aic(self) -> float:
        return -2 * self.loglik_log_time + 2 * len(self.likelihood.names)

    @property
    def shape(self) -> float:
        if self.likelihood.shape_design.names:
            return float("nan")
        shapes = self.estimates.values[self.count :]
        return float(shapes[0] if self.model.dist == "gompertz" else np.exp(self.model.family.log_p(*shapes)))

    @property
    def theta(self) -> float:
        return float(np.exp(self.estimates.values[-1])) if self.model.frailty else 0.0

    def in_form(self, metric: str) -> "ParametricEstimate":
        """With an offset only the coefficients and their covariance carry over, not the likelihood."""
        likelihood = self.likelihood.under(Model.of(self.model.dist, metric, self.frailty))
        return ParametricEstimate(likelihood, self.estimates.in_form(metric, self.count), self.robust)

    @cached_property
    def without_frailty(self) -> "ParametricEstimate":
        return self.of(self.likelihood.under(replace(self.model, frailty=None)))

    @cached_property
    def without_covariates(self) -> "ParametricEstimate":
        likelihood, design = self.likelihood, self.likelihood.design
        null = (
            Design.of(self.rows, "")
            if design.offset is None
            else design.keeping(np.zeros(self.count - 1, bool))
        )
        return self.of(likelihood.under(likelihood.terms.model, null))

    def ancillary(self, level: float) -> pd.DataFrame:
        count, estimates = self.count, self.estimates
        names = list(self.as_estimated.names[count:])
        errors = np.sqrt(np.diag(estimates.covariance)[count:])
        own = wald_table(
            pd.Series(estimates.values[count:], names), pd.Series(errors, names), level, ratios=False
        )
        rows = {}
        for name, *values in own.itertuples():
            rows[name] = values
            if not any(other.startswith(f"{name}:") for other in names):
                for derived, sign in _DERIVED.get(name, {}).items():
                    with np.errstate(all="ignore"):
                        value, *limits = np.exp(sign * np.array([values[0], *values[4:][::sign]]))
                        rows[derived] = [value, value * values[1], np.nan, np.nan, *limits]
        if self.frailty and not self.theta:
            rows["theta"] = [0.0, *[np.nan] * 5]
        return pd.DataFrame(list(rows.values()), pd.Index(rows, name="parameter"), own.columns, dtype=float)

    def residuals(self, kind: str) -> Floats:
        terms, family = self.as_estimated.terms, self.model.family
        if (~terms.outcomes.exact & np.isfinite(terms.outcomes.uppers)).any():
            raise DataError("A left- or interval-censored row has no single time, so it has no residual.")
        at, times = terms.predictors.at(self.estimates.values), terms.outcomes.lowers
        with np.errstate(all="ignore"):
            if kind != "standardised":
                values = terms.exposures(at, self.model.population)[1]
                values = terms.outcomes.exact - values if kind == "martingale" else values
            elif self.model.metric == family.metrics[0] == "ph":
                raise DataError(f'The {family.title} is not a model for ln T. Use kind="cox-snell".')
            else:
                location, *shapes = self.model.native(at)
                values = ((times if family.additive else np.log(times)) - location) * np.exp(
                    family.log_p(*shapes)
                )
        return values
