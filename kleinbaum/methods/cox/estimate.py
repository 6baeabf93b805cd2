"""A Cox model at its maximum, its residuals, and one risk set at any coefficients."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError, check_choice, listed, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.methods.core.newton import Optimum, inverse
from kleinbaum.methods.core.risk_sets import RiskSets
from kleinbaum.methods.core.sandwich import check_clusters, sandwich, warn_if_not_robust
from kleinbaum.methods.core.step_curves import asked_time
from kleinbaum.methods.cox.checks import refuse_inestimable, warn_of_own_time
from kleinbaum.methods.cox.engine import residuals
from kleinbaum.methods.cox.engine.likelihood import Engine
from kleinbaum.methods.cox.model import CoxModel, TermNames
from kleinbaum.methods.inference.model_tests.estimate import Score, score


@dataclass(frozen=True, eq=False)
class CoxEstimate:
    """A fitted Cox model. ``cov`` is the robust covariance if the fit is ``robust``."""

    model: CoxModel
    optimum: Optimum
    cov: Floats
    robust: bool | str

    @classmethod
    def of(cls, model: CoxModel, robust: bool | str = False, start: Floats | None = None) -> "CoxEstimate":
        """Maximise the likelihood, from ``start`` or from 0."""
        engine, data = model.engine, model.data
        if not isinstance(robust, bool | np.bool_ | str) or robust not in (True, False, "stata"):
            raise DataError(f"robust={quoted(robust)} must be True, False or 'stata'.")
        if robust:
            residuals.refuse_exact(engine, "a robust variance")
            check_clusters(data, engine.size)
        refuse_inestimable(model)
        warn_of_own_time(model)
        optimum = engine.climb(start=start)
        optimum.warn_if_unreliable(model.terms)
        cov = optimum.covariance
        if robust and engine.size:
            cov = sandwich(data, residuals.scores(engine, optimum.estimate), cov, corrected=robust == "stata")
        return cls(model, optimum, cov, robust)

    @property
    def data(self) -> SurvivalData:
        return self.model.data

    @property
    def engine(self) -> Engine:
        return self.model.engine

    @property
    def sets(self) -> RiskSets:
        return self.engine.sets

    @property
    def beta(self) -> Floats:
        return self.optimum.estimate

    @cached_property
    def coef(self) -> pd.Series:
        return pd.Series(self.beta, self.model.index, name="coef")

    @cached_property
    def se(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.cov)), self.model.index, name="se")

    @property
    def model_se(self) -> Floats:
        return np.sqrt(np.diag(self.optimum.covariance))

    @property
    def loglik(self) -> float:
        return self.optimum.loglik

    @property
    def null_loglik(self) -> float:
        return self.engine.at_zero.loglik

    @property
    def linear_predictor(self) -> Floats:
        if self.engine.varying:
            raise DataError("With varying terms, a row's linear predictor changes from one time to the next.")
        return self.model.design.matrix @ self.beta + self.model.offset

    @property
    def caveat(self) -> str:
        """Why tests built on the likelihood should be read with care, if they should."""
        if self.robust:
            return "This test treats rows as independent; the Wald test uses the robust variance."
        return ""

    def residuals(self, kind: str) -> pd.Series | pd.DataFrame:
        return labelled_residuals(self.model, kind, self.beta)

    def refuse_unreliable(self) -> None:
        """Residuals say nothing unless the likelihood is at its maximum."""
        if self.optimum.infinite.any():
            names = listed(self.model.index[self.optimum.infinite])
            raise DataError(
                f"The coefficient of {names} is infinite, so the fit cannot be checked. Leave it out."
            )
        if not self.optimum.converged:
            raise DataError("The fit did not converge, so it cannot be checked. Try a simpler model.")


def labelled_residuals(model: CoxModel, kind: str, beta: Floats) -> pd.Series | pd.DataFrame:
    """The residuals of one kind, as a Series or a DataFrame."""
    engine, data = model.engine, model.data
    if check_choice("kind", kind, residuals.KINDS) in ("martingale", "deviance"):
        expected = residuals.expected_events(engine, beta)
        values = data.failed - expected if kind == "martingale" else residuals.deviance(data.failed, expected)
        return pd.Series(values, data.frame.index, name=kind)
    if not engine.size:
        raise DataError(f"A model with no terms has no {kind} residuals: there is one for each coefficient.")
    residuals.refuse_exact(engine, f"{kind} residuals")
    if kind in ("score", "dfbeta"):
        values, index = residuals.scores(engine, beta), data.frame.index
    else:
        values, index = (
            residuals.schoenfeld(engine, beta),
            pd.Index(data.times[engine.failing_rows], name="time"),
        )
    if kind in ("dfbeta", "scaled-schoenfeld"):
        refuse_inestimable(model)
        values = values @ inverse(engine.evaluate(beta).information)
        if kind == "dfbeta":
            values *= data.case_weights[:, None]
        else:
            values = beta + engine.sets.events.sum() * values
    return pd.DataFrame(values, index, model.index)


def warn_of_no_robust_form(data: SurvivalData, test: str) -> None:
    """For a test that rests on the likelihood or the model's variance, whether or not the fit is robust."""
    warn_if_not_robust(
        data, test, remedy="It has no robust form, but the Wald test of a fit with robust=True has."
    )


def score_test(model: CoxModel, terms: TermNames, caveat: str = "") -> Score:
    """The score test that ``terms`` are 0, at the best fit without them."""
    tested = model.chosen(terms)
    warn_of_no_robust_form(model.data, "the score test")
    refuse_inestimable(model)
    optimum, null = model.engine.climb(~tested), np.zeros(len(tested))
    optimum.warn_if_unreliable(list(model.index[~tested]))
    null[~tested] = optimum.estimate
    return score(model.terms, tested, null, model.engine.evaluate(null), model.data.n, caveat)


@dataclass(frozen=True, eq=False)
class OneRiskSet:
    """Risk set ``k`` at the coefficients ``beta``.

    Attributes
    ----------
    rows, x, fails, shares
        For each member: its place in the data, its terms at this time, whether it fails, and its share of
        the hazard.
    log_total
        The logarithm of the total that those are shares of.
    """

    model: CoxModel
    k: int
    beta: Floats
    rows: Indices
    x: Floats
    fails: Flags
    predictor: Floats
    shares: Floats
    log_total: float

    @classmethod
    def of(cls, model: CoxModel, k: int, beta: Floats) -> "OneRiskSet":
        members, x, fails = model.engine.members(k, as_given=True)
        rows = model.engine.order[members]
        predictor = x @ beta + model.offset[rows]
        logs = predictor + np.log(model.data.case_weights[rows])
        log_total = float(np.logaddexp.reduce(logs))
        return cls(model, k, beta, rows, x, fails, predictor, np.exp(logs - log_total), log_total)

    @classmethod
    def at(cls, model: CoxModel, time: float, beta: Floats, stratum: Hashable) -> "OneRiskSet":
        sets, groups = model.engine.sets, model.strata
        wanted = asked_time(model.data, "time", time)
        within = np.arange(len(sets))
        if stratum is not None:
            if not groups.columns or stratum not in list(groups.index):
                known = f"The strata are {listed(groups.index)}." if groups.columns else "The model has none."
                raise DataError(f"stratum={quoted(stratum)} is not a stratum. {known}")
            within = within[sets.sets_in(list(groups.index).index(stratum))]
        found = within[sets.times[within] == wanted]
        if not len(found):
            times = listed(np.unique(sets.times[within])) or "none"
            raise DataError(f"Nobody fails at time {time:g}. The failure times are {times}.")
        if len(found) > 1:
            strata = listed(groups.index[sets.stratum[found]])
            raise DataError(f"Several strata have a failure at time {time:g}. Give stratum= one of {strata}.")
        return cls.of(model, int(found[0]), beta)

    @property
    def time(self) -> float:
        return float(self.model.engine.sets.times[self.k])

    @property
    def log_factor(self) -> float:
        return self.model.engine.factor(self.k, self.beta).loglik
