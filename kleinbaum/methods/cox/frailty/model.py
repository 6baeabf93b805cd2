"""Fitting the Cox model with a shared gamma frailty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags
from kleinbaum._errors import DataError, FitWarning, check_choice, check_number, listed, quoted, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Working, fixed, label, p_equals, plural
from kleinbaum.methods.core.newton import Optimum, inverse
from kleinbaum.methods.cox.checks import refuse_inestimable, refuse_unless_nested
from kleinbaum.methods.cox.frailty.likelihood import FrailtyLikelihood, Peak
from kleinbaum.methods.cox.likelihood import CoxLikelihood, cox_likelihood
from kleinbaum.methods.cox.profiles import Comparison
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.contrast.result import HazardRatio
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.likelihood_ratio import LikelihoodRatioTest, likelihood_ratio
from kleinbaum.methods.inference.summary import Summary, wald_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["CoxFrailtyFit", "cox_frailty"]


def cox_frailty(
    data: SurvivalData,
    formula: str,
    shared: str | None = None,
    strata: Names = None,
    ties: str = "breslow",
    *,
    theta: float | None = None,
) -> "CoxFrailtyFit":
    r"""Fit a Cox model in which each cluster's hazard is multiplied by an unseen gamma frailty.

    .. math:: h(t \mid \alpha, X) = \alpha \, h_0(t) \exp\Big(\sum_i \beta_i X_i\Big)

    The frailty α has mean 1 and variance θ. The coefficients and θ maximise the likelihood with the
    frailties integrated out, which R prints as the I-likelihood. Hazard ratios compare equal frailties.

    The standard errors take θ as known, as in Stata's ``stcox, shared()`` and in R's
    ``coxph(... + frailty(id, sparse=FALSE))``. By default R approximates them, and ends its search for θ
    sooner, so that its estimates can differ from ours in the third decimal, or more if θ is near 0.

    Parameters
    ----------
    data : SurvivalData
        It may have (start, stop] rows. As in R, frailties are not conditioned on surviving to a late entry.
    formula : str
        The covariates.
    shared : str, optional
        The column whose groups share a frailty, such as a family or a hospital. By default each subject
        has their own: rows with the same ``id`` share it.
    strata : str or list of str, optional
        Columns whose groups each have their own baseline hazard.
    ties : {"breslow", "efron"}
        R defaults to Efron's rule.
    theta : float, optional
        Hold θ at this value instead of estimating it.

    References
    ----------
    Therneau, Grambsch and Pankratz (2003). Penalized survival models and frailty. *Journal of Computational
    and Graphical Statistics* 12, 156-175.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.cox_frailty(kb.datasets.load("cgd"), "treat")
    >>> round(fit.theta, 2), round(float(fit.coef.iloc[0]), 2)
    (0.82, -1.06)
    """
    check_choice("ties", ties, ("breslow", "efron"))
    theta = None if theta is None else check_number("theta", theta, at_least=0, at_most=1000)
    if not isinstance(shared, str | None):
        raise DataError(f"shared={quoted(shared)} must be the name of one column.")
    likelihood = cox_likelihood(checked(data).complete(shared), formula, strata, ties)
    data, engine = likelihood.data, likelihood._engine
    if (data.case_weights != 1).any():
        raise DataError(
            f"A row with a weight in {quoted(data.weights)} could be several members of one cluster, or "
            "several clusters. Repeat the rows instead, each with the cluster that it belongs to."
        )
    shared = data.id if shared is None else shared
    clusters = Groups.of(data, shared) if shared else Groups((), np.arange(data.n), data.frame.index, data)
    refuse_inestimable(likelihood)
    if theta is None:
        _refuse_unidentified(likelihood, clusters)
    plain = engine.climb()
    if plain.infinite.any():
        raise DataError(
            f"The coefficient of {listed(likelihood._index[plain.infinite])} is infinite even without a "
            "frailty, as when a group has no events. Leave it out, or merge groups."
        )
    integrated, top = FrailtyLikelihood(engine, clusters.codes), None
    if theta is None:
        top = integrated.climb(Peak(0.0, plain.estimate, plain.loglik))
    elif theta > 0:
        top = integrated.climb_at(theta, plain.estimate)
    fit = CoxFrailtyFit._of(likelihood, clusters, integrated, plain, top or plain, theta)
    if not fit._reliable:
        warn(
            "The frailty model did not converge, so its numbers are not to be trusted. With so little "
            "information about θ, hold it fixed with theta=, or use cox with robust=True.",
            FitWarning,
        )
    return fit


def _refuse_unidentified(likelihood: CoxLikelihood, clusters: Groups) -> None:
    strata, data = likelihood._groups, likelihood.data
    if len(np.unique(strata.codes * len(clusters) + clusters.codes)) == len(strata):
        raise DataError(
            "Those compared at each failure all share one frailty, which is then part of the baseline "
            "hazard. There must be several clusters, within a stratum if there are strata."
        )
    if not likelihood.terms and len(clusters) == data.n:
        raise DataError(
            "With no covariates and one row for each frailty, θ cannot be told from the baseline hazard. "
            "Add a covariate, or name the clusters with shared=."
        )


@dataclass(frozen=True, repr=False, eq=False)
class CoxFrailtyFit(Fit):
    """A Cox model with a gamma frailty. It shows as its summary.

    Attributes
    ----------
    coef, se, cov
        The log hazard ratios between subjects of equal frailty. Their covariance takes θ as known.
    theta : float
        The variance of the frailty. It is exactly 0 where the likelihood is highest there.
    loglik : float
        With the frailties integrated out. At θ = 0 it is the Cox model's log partial likelihood.
    clusters : DataFrame
        By cluster: its ``events``, those ``expected`` at a frailty of 1, and its estimated ``frailty``.
    likelihood : CoxLikelihood
        That of the same model without the frailty.
    """

    theta: float
    likelihood: CoxLikelihood
    _clusters: Groups
    _integrated: FrailtyLikelihood
    _plain: Optimum
    _optimum: Optimum
    _held: bool

    @classmethod
    def _of(
        cls,
        likelihood: CoxLikelihood,
        clusters: Groups,
        integrated: FrailtyLikelihood,
        plain: Optimum,
        top: Optimum,
        held: float | None,
    ) -> "CoxFrailtyFit":
        size = len(likelihood.terms)
        theta = float(np.exp(top.estimate[-1])) if len(top.estimate) > size else held or 0.0
        cov = inverse(top.trace[-1].information[:size, :size])
        coef, table = named(likelihood._index, top.estimate[:size], cov).values()
        parts = (likelihood, clusters, integrated, plain, top, held is not None)
        return cls(likelihood.data, coef, table, theta, *parts)

    @property
    def loglik(self) -> float:
        return self._optimum.loglik

    @cached_property
    def clusters(self) -> pd.DataFrame:
        integrated = self._integrated
        w, at = integrated.frailties(self.coef.to_numpy(), self.theta)
        expected = integrated.by_cluster(at.expected) / np.exp(w)
        table = {"events": integrated.events, "expected": expected, "frailty": np.exp(w)}
        return pd.DataFrame(table, self._clusters.index, copy=True)

    def frailty_test(self) -> LikelihoodRatioTest:
        """The likelihood-ratio test of θ = 0. Its p-value is half the chi-square tail, and 1 if θ̂ = 0.

        R prints an approximate Wald test of the frailties instead, which can be far smaller.
        """
        if self._held:
            raise DataError("θ was held fixed, so there is no estimate of it to test. Leave out theta=.")
        parts = (self.likelihood, self._clusters, self._integrated, self._plain, self._plain)
        return likelihood_ratio(self._of(*parts, 0.0), self)

    def hazard_ratio(self, a: Any, b: Any, *, level: float = 0.95) -> HazardRatio:
        """The hazard of the covariate pattern ``a`` over that of ``b``, at equal frailty."""
        return Comparison(cast(Any, self), a, b).ratio(None, level)

    def summary(self, *, level: float = 0.95) -> Summary:
        """The printout, with limits for each hazard ratio at the confidence ``level``."""
        columns = self._clusters.columns
        whose = f"shared within `{label(columns[0])}`" if columns else "one for each row"
        variance = f"Frailty variance $\\theta = {fixed(self.theta)}$"
        if self._held:
            variance += ", held fixed."
        else:
            test = self.frailty_test()
            variance += (
                f". Against no frailty: LR = {fixed(test.statistic, 2)}, {p_equals(test.p_value)}"
                f"{' (half the chi-square tail)' * (self.theta > 0)}."
            )
        notes = [
            f"{self.likelihood._description()} {plural(len(self._clusters), 'frailty', 'frailties')}, "
            f"{whose}.",
            f"{variance} Integrated log likelihood {fixed(self.loglik, 3)}.",
            "Hazard ratios compare subjects of equal frailty. Standard errors take $\\theta$ as known.",
        ]
        if not self._reliable:
            notes.append("**The fit did not converge, so these numbers are not to be trusted.**")
        table = wald_table(self.coef, self.se, level)
        return Summary("Cox model with gamma frailty", table, tuple(notes), level=level)

    def working(self) -> Working:
        """The search for θ, each cluster's frailty, the change in the coefficients, and the test."""
        from kleinbaum.methods.cox.frailty.working import frailty_working

        return frailty_working(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The log likelihood against θ, maximised over the coefficients."""
        from kleinbaum.methods.cox.frailty.working import draw_profile

        return draw_profile(self, ax)

    @property
    def _reliable(self) -> bool:
        # ln θ running down to −∞ is only θ settling at 0.
        runs_off = self._optimum.infinite.any() and self.theta > 1e-4
        return self._optimum.converged and not runs_off

    @property
    def _terms(self) -> Mapping[str, Sequence[str]]:
        return self.likelihood._terms

    @property
    def _n_parameters(self) -> int:
        return len(self.coef) + (not self._held)

    @property
    def _infinite(self) -> Flags:
        return self._optimum.infinite[: len(self.coef)]

    def _check_nested_in(self, full: "CoxFrailtyFit") -> None:
        without = self._held and self.theta == 0
        if not without and not np.array_equal(self._clusters.codes, full._clusters.codes):
            raise DataError("The fits share their frailties among different clusters, so neither is nested.")
        if full._held and not (self._held and self.theta == full.theta):
            raise DataError("The full model holds θ fixed, so the reduced one must hold it at that value.")
        if self.likelihood is not full.likelihood:
            refuse_unless_nested(self.likelihood, full.likelihood)

    def _on_boundary_of(self, full: Any) -> bool:
        return self._held and self.theta == 0 and not full._held
