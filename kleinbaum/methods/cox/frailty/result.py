"""The Cox model with a shared gamma frailty as users meet it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags
from kleinbaum._errors import DataError, FitWarning, quoted, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import FromRecord, Working, record_of
from kleinbaum.methods.core.patterns import Patterns
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.cox.checks import refuse_unless_nested
from kleinbaum.methods.cox.frailty import working
from kleinbaum.methods.cox.frailty.estimate import FrailtyEstimate
from kleinbaum.methods.cox.patterns import Comparison
from kleinbaum.methods.cox.result import CoxLikelihood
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
    r"""Fit a Cox model in which each cluster's hazard is multiplied by an unobserved gamma frailty.

    .. math:: h(t \mid Z, X) = Z \, h_0(t) \exp\Big(\sum_i \beta_i X_i\Big)

    The frailty Z has mean 1 and variance θ. The coefficients and θ maximise the likelihood with the
    frailties integrated out, which R prints as the I-likelihood. Hazard ratios compare equal frailties.

    The standard errors take θ as known, as in Stata's ``stcox, shared()`` and in R's
    ``coxph(... + frailty(id, sparse=FALSE))``. By default R approximates them, and ends its search for θ
    sooner, so that its estimates can differ from ours in the third decimal, or more if θ is near 0.

    Parameters
    ----------
    data : SurvivalData
        It may have (start, stop] rows. As in R, frailties are not conditioned on surviving to a delayed
        entry.
    formula : str
        The covariates.
    shared : str, optional
        The column whose groups share a frailty, such as a family or a hospital. By default it is the
        data's ``cluster``; without one, each subject has their own, which rows with the same ``id`` share.
    strata : str or list of str, optional
        Columns whose groups each have their own baseline hazard.
    ties : {"breslow", "efron"}
        R defaults to Efron's rule.
    theta : float, optional
        Hold θ at this value instead of estimating it.

    Returns
    -------
    CoxFrailtyFit
        With ``coef``, ``theta``, ``clusters`` and ``frailty_test()``.

    See Also
    --------
    cox : With ``robust=True``, it allows for clusters without modelling them.
    parametric : Frailty with a parametric baseline.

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
    estimate = FrailtyEstimate.of(data, formula, shared, strata, ties, theta)
    if data.cluster not in (None, *estimate.clusters.columns):
        warn_if_not_robust(data, f"a frailty shared by {quoted(shared)}", has_robust=False)
    if not estimate.reliable:
        warn(
            "The frailty model did not converge, so its numbers are not to be trusted. With so little "
            "information about θ, hold it fixed with theta=, or use cox with robust=True.",
            FitWarning,
        )
    return _as_fit(estimate)


def _as_fit(estimate: FrailtyEstimate) -> "CoxFrailtyFit":
    model = estimate.model
    return CoxFrailtyFit(model.data, **named(model.index, estimate.beta, estimate.cov), _record=estimate)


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

    _record: FrailtyEstimate

    theta = FromRecord[float]()
    loglik = FromRecord[float]()
    clusters = FromRecord[pd.DataFrame]("by_cluster")

    @property
    def aic(self) -> float:
        """``-2 ln L + 2 p``, where p counts θ unless it was held."""
        return -2 * self.loglik + 2 * self._n_parameters

    @property
    def bic(self) -> float:
        """``-2 ln L + p ln(events)``."""
        return -2 * self.loglik + self._n_parameters * float(np.log(self.data.n_events))

    @cached_property
    def likelihood(self) -> CoxLikelihood:
        return CoxLikelihood(self._record.model)

    def frailty_test(self) -> LikelihoodRatioTest:
        """The likelihood-ratio test of θ = 0. Its P-value is half the chi-square tail, and 1 if θ̂ = 0.

        R prints an approximate Wald test of the frailties instead, which can be far smaller.
        """
        if self._record.held is not None:
            raise DataError("θ was held fixed, so there is no estimate of it to test. Leave out theta=.")
        return likelihood_ratio(_as_fit(self._record.without_frailty), self)

    def hazard_ratio(self, a: Patterns, b: Patterns, *, level: float = 0.95) -> HazardRatio:
        """The hazard of the covariate pattern ``a`` over that of ``b``, at equal frailty."""
        return Comparison(self._coefficients, self._record.model, a, b).ratio(None, level)

    def summary(self, *, level: float = 0.95) -> Summary:
        """The printout, with limits for each hazard ratio at the confidence ``level``."""
        table, notes = wald_table(self.coef, self.se, level), working.notes(self._record, self._test)
        return Summary("Cox model with gamma frailty", table, tuple(notes), level=level)

    def working(self) -> Working:
        """The search for θ, each cluster's frailty, the change in the coefficients, and the test."""
        return working.frailty_working(self._record, self._test)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The log likelihood against θ, maximised over the coefficients."""
        from kleinbaum.methods.cox.frailty.plot import draw_profile

        return draw_profile(self._record, ax)

    @property
    def _test(self) -> LikelihoodRatioTest | None:
        return self.frailty_test() if self._record.held is None else None

    @property
    def _infinite(self) -> Flags:
        return self._record.optimum.infinite[: len(self.coef)]

    @property
    def _terms(self) -> Mapping[str, Sequence[str]]:
        return self._record.model.term_members

    @property
    def _n_parameters(self) -> int:
        return len(self.coef) + (1 if self._record.held is None else 0)

    def _check_nested_in(self, full: "CoxFrailtyFit") -> None:
        small, large = self._record, record_of(full)
        if small.held != 0 and not np.array_equal(small.clusters.codes, large.clusters.codes):
            raise DataError("The fits share their frailties among different clusters, so neither is nested.")
        if large.held is not None and small.held != large.held:
            raise DataError("The full model holds θ fixed, so the reduced one must hold it at that value.")
        if small.model is not large.model:
            refuse_unless_nested(small.model, large.model)

    def _on_boundary_of(self, full: "CoxFrailtyFit") -> bool:
        return self._record.held == 0 and record_of(full).held is None
