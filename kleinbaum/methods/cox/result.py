"""The Cox model as users meet it: the likelihood, and the fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags
from kleinbaum._errors import check_choice
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.display import FromRecord, Working, record_of
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.cox.checks import refuse_unless_nested
from kleinbaum.methods.cox.diagnostics.added_terms.estimate import by_band, by_period
from kleinbaum.methods.cox.diagnostics.added_terms.result import AddedTermsTest
from kleinbaum.methods.cox.diagnostics.ph_test.estimate import ResidualTrend
from kleinbaum.methods.cox.diagnostics.ph_test.result import PHTest
from kleinbaum.methods.cox.engine import residuals
from kleinbaum.methods.cox.engine.terms import Varying
from kleinbaum.methods.cox.estimate import CoxEstimate, score_test, warn_of_no_robust_form
from kleinbaum.methods.cox.likelihood import PartialLikelihood
from kleinbaum.methods.cox.model import Beta, CoxModel, TermNames
from kleinbaum.methods.cox.predictions import CoxPredictions
from kleinbaum.methods.cox.working import fit as fit_working
from kleinbaum.methods.cox.working import residuals as residual_working
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.likelihood_ratio import LikelihoodRatioTest, likelihood_ratio
from kleinbaum.methods.inference.model_tests.result import ScoreTest
from kleinbaum.methods.inference.summary import Summary, wald_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["CoxFit", "CoxLikelihood", "cox", "cox_likelihood"]


def cox(
    data: SurvivalData,
    formula: str,
    strata: Names = None,
    ties: str = "breslow",
    robust: bool | str = False,
    varying: Varying = None,
) -> "CoxFit":
    r"""Fit Cox's model by maximising the partial likelihood.

    .. math:: h_g(t, X) = h_{0g}(t) \exp\Big(\sum_i \beta_i X_i + \sum_j \delta_j X_j(t)\Big)

    Parameters
    ----------
    data : SurvivalData
        It may have delayed entry, (start, stop] rows and case weights. As in R, a weighted row is one subject
        to Efron's rule and to the robust variance, so those differ from the fit to repeated rows.
    formula : str
        The covariates, such as ``"rx + logwbc + C(celltype) + rx:logwbc"``. ``""`` is the model with none.
        ``offset(x)`` fixes a coefficient at 1, and ``ns(age, df=3)`` is a natural spline. A term may
        interact with a column of ``strata``, as in ``"arm * site"``.
    strata : str or list of str, optional
        Columns whose groups each have their own baseline hazard and risk sets.
    ties : {"breslow", "efron", "discrete", "marginal"}
        The book, Stata and SAS default to Breslow's rule, and R to Efron's. ``"discrete"`` is R's
        ``"exact"`` and Stata's ``exactp``; ``"marginal"`` is SAS's ``EXACT`` and Stata's ``exactm``. These
        two allow no weights, robust variance, or residuals other than martingale and deviance.
    robust : bool or "stata"
        Use the sandwich covariance, clustered on the data's ``cluster``, or else its ``id``, or else on
        rows, whatever their weights. ``"stata"`` multiplies it by G/(G − 1) for G clusters, as Stata does
        and R and SAS do not.
    varying : mapping, optional
        Terms that change with the analysis time ``t``, such as ``{"rx_late": "rx * (t >= 7)"}``. Each is
        worked out for everyone at risk at each failure time. An expression may use arithmetic, comparisons,
        ``log, exp, sqrt, abs, floor, minimum, maximum, where`` and the like. A function is called with the
        data's frame and one time, and returns a value for each row. Expressions that move in steps, or
        whose columns have few values, take little longer than fixed terms. Any others take time in
        proportion to rows × failures, and on large data show a progress bar.

    Returns
    -------
    CoxFit
        With ``coef``, ``se`` and ``summary()``, and methods for hazard ratios, curves and checks.

    Warns
    -----
    FitWarning
        If a coefficient is infinite, or the fit does not converge.
    DataWarning
        If the data have clusters or fractional weights, and the fit is not robust.

    See Also
    --------
    cox_likelihood : The likelihood itself, at any coefficients.
    likelihood_ratio : Compare two nested fits.
    cox_frailty : The model with a shared frailty.

    References
    ----------
    Cox (1972); Kleinbaum and Klein (2012), chapters 3, 5, 6 and 8; Therneau and Grambsch (2000).

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.cox(kb.datasets.load("anderson"), "rx + logwbc")
    >>> fit.coef.round(3).to_dict(), round(fit.loglik, 3)
    ({'rx': 1.294, 'logwbc': 1.604}, -72.279)
    >>> round(fit.hazard_ratio({"rx": 1}, {"rx": 0}).estimate, 3)
    3.648
    """
    return cox_likelihood(data, formula, strata, ties, varying).fit(robust=robust)


def cox_likelihood(
    data: SurvivalData, formula: str, strata: Names = None, ties: str = "breslow", varying: Varying = None
) -> "CoxLikelihood":
    r"""Build Cox's partial likelihood without maximising it.

    There is one factor for each failure time. With Breslow's rule for the ``m_f`` failures ``D_f`` among
    the risk set ``R_f``,

    .. math:: L_f = \frac{\prod_{i \in D_f} e^{\beta' x_i}}{(\sum_{j \in R_f} e^{\beta' x_j})^{m_f}}

    A likelihood can be evaluated even if it has no maximum.

    Parameters
    ----------
    data, formula, strata, ties, varying
        As in `cox`.

    Returns
    -------
    CoxLikelihood
        With ``loglik(beta)``, ``score(beta)``, ``information(beta)`` and ``fit()``.

    See Also
    --------
    cox : Maximise it.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> likelihood = kb.cox_likelihood(kb.datasets.load("ch03_smokers_a"), "smoke")
    >>> likelihood.factors(0)["factor"].round(4).tolist(), round(likelihood.loglik(0), 4)
    ([0.25, 0.3333, 1.0], -2.4849)
    """
    return CoxLikelihood(CoxModel.of(data, formula, strata, ties, varying))


@dataclass(frozen=True, repr=False, eq=False)
class CoxLikelihood(PartialLikelihood):
    """A Cox model's partial likelihood.

    Wherever ``beta`` is asked for, give a value for each of ``terms``: a list, a mapping or Series by name,
    or one number if there is one term. ``0`` sets them all to zero.
    """

    def fit(self, *, robust: bool | str = False, start: Beta = 0) -> "CoxFit":
        """Maximise the likelihood by Newton's method, from ``start``. See `cox` for ``robust``."""
        estimate = CoxEstimate.of(self._record, robust, self._record.checked_beta(start, "start"))
        if not robust and self.terms:
            warn_if_not_robust(self.data, "the Cox model")
        return as_fit(estimate)


def as_fit(estimate: CoxEstimate) -> "CoxFit":
    """What a user receives of a fit."""
    return CoxFit(estimate.data, **named(estimate.model.index, estimate.beta, estimate.cov), _record=estimate)


@dataclass(frozen=True, repr=False, eq=False)
class CoxFit(CoxPredictions):
    """A fitted Cox model. It shows as its summary.

    Attributes
    ----------
    coef, se, cov
        The estimates, with robust standard errors and covariance if the fit is robust.
    likelihood : CoxLikelihood
        What was maximised. ``fit.likelihood.working(fit.coef)`` writes out its factors.
    """

    robust = FromRecord[bool | str](doc="Whether the covariance is the robust one.")
    loglik = FromRecord[float](doc="The log partial likelihood at the estimates.")
    null_loglik = FromRecord[float](doc="The log partial likelihood with every coefficient at 0.")

    @cached_property
    def likelihood(self) -> CoxLikelihood:
        return CoxLikelihood(self._record.model)

    @property
    def aic(self) -> float:
        """``-2 ln L + 2 p``."""
        return -2 * self.loglik + 2 * len(self.coef)

    @property
    def bic(self) -> float:
        """``-2 ln L + p ln(events)``, as in R and in SAS, which calls it SBC. Stata counts rows instead."""
        return -2 * self.loglik + len(self.coef) * float(np.log(self._record.sets.events.sum()))

    @property
    def model_cov(self) -> pd.DataFrame:
        """The inverse of the information, whether or not the fit is robust."""
        return pd.DataFrame(self._record.optimum.covariance, self.coef.index, self.coef.index)

    @property
    def model_se(self) -> pd.Series:
        """The standard errors from `model_cov`."""
        return pd.Series(self._record.model_se, self.coef.index, name="model_se")

    @property
    def trace(self) -> pd.DataFrame:
        """Newton's steps. ``trace["coef"]`` and ``trace["score"]`` have a column for each term.

        ``"loglik"`` and ``"halvings"`` are single columns, and so is ``"change"``: the length of the step
        over the size of the log likelihood before it.
        """
        return fit_working.trace_table(self._record)

    @property
    def linear_predictor(self) -> pd.Series:
        """``b'x`` for each row, plus any offset. It is not centred as R's is."""
        return pd.Series(self._record.linear_predictor, self.data.frame.index, name="linear_predictor")

    @property
    def events(self) -> pd.DataFrame:
        """Any strata, then ``subject, time, weight`` for each event, in the order of Schoenfeld residuals."""
        data, rows, strata = self.data, self._record.engine.failing_rows, self._record.model.strata
        subjects = np.asarray(data.subject_names)[rows]
        table = {"subject": subjects, "time": data.times[rows], "weight": data.case_weights[rows]}
        return strata.labelled(pd.DataFrame(table, data.frame.index[rows]), strata.codes[rows])

    def summary(self, *, level: float = 0.95, ph: bool | str = False) -> Summary:
        """The printout, with limits for each hazard ratio at the confidence ``level``.

        ``ph=True`` adds P(PH) by Harrell and Lee's test, as in the book; or name a method of `ph_test`.
        """
        table, notes = wald_table(self.coef, self.se, level), fit_working.notes(self._record)
        if ph:
            test = self.ph_test() if isinstance(ph, bool | np.bool_) else self.ph_test(ph)
            table["p_ph"] = test.table["p_value"]
            notes.append(f"P(PH) is from the {test.name}. {record_of(test).caveat}".strip())
        if self.robust:
            table.insert(1, "model_se", self.model_se)
        return Summary(fit_working.title(self._record.model), table, tuple(notes), level=level)

    def residuals(self, kind: str = "martingale") -> pd.Series | pd.DataFrame:
        """Residuals, as R's ``residuals.coxph`` defines them. ``working(kind)`` shows the arithmetic.

        - ``"martingale"``, observed minus expected events, and ``"deviance"``, their more symmetric form:
          a Series in the data's row order.
        - ``"score"``, each row's part of the score, and ``"dfbeta"``, about how much the row raises each
          coefficient: a DataFrame in the data's row order.
        - ``"schoenfeld"``, a failure's covariates less their mean in its risk set, and
          ``"scaled-schoenfeld"``, ``coef + events * V r``: a DataFrame indexed by time, with a row for each
          of `events`, stratum by stratum.

        Only ``"dfbeta"`` is multiplied by the case weights. Scaling counts events by their weights, where R
        counts rows. The exact rules for ties use Breslow's hazard.
        """
        return self._record.residuals(kind)

    def plot_residuals(
        self,
        kind: str = "martingale",
        ax: "Axes | None" = None,
        *,
        term: str | None = None,
        against: str | None = None,
    ) -> "Axes":
        """One kind of `residuals`, of the coefficient ``term`` (by default the first), with a smooth curve.

        ``against`` names a column. By default, Schoenfeld residuals go against time, martingale and deviance
        residuals against the linear predictor, and the others, unsmoothed, against the row's number.
        """
        from kleinbaum.methods.cox.diagnostics.residual_plots import draw_residuals

        return draw_residuals(self._record, kind, ax, term, against)

    def ph_test(self, method: str = "harrell-lee", transform: str = "rank") -> PHTest:
        r"""Test each coefficient for proportional hazards, by a trend in its Schoenfeld residuals ``r``.

        Parameters
        ----------
        method : {"harrell-lee", "grambsch-therneau", "score"}
            The book's t test of the correlation of ``r`` with g(t); Stata's ``estat phtest``, and R's before
            survival 3; or R's ``cox.zph(terms=FALSE)``, the score test of adding ``x g(t)``. They can
            disagree. All rest on :math:`\sum (g - \bar g) r`, and none uses a robust variance.
        transform : {"rank", "identity", "log", "km"}
            g(t). ``"km"``, R's default, is 1 minus the pooled Kaplan–Meier estimate just before t; Stata's
            default is ``"identity"``. Ranks are among the failures, and a case weight counts as that many
            rows; but ``"score"`` makes g as R does, ranking censored times too and counting each row once.

        Examples
        --------
        >>> import kleinbaum as kb
        >>> fit = kb.cox(kb.datasets.load("anderson"), "rx + logwbc + sex")
        >>> fit.ph_test().table["p_value"].round(3).to_dict()
        {'rx': 0.935, 'logwbc': 0.828, 'sex': 0.031}
        """
        return PHTest(ResidualTrend.of(self._record, method, transform))

    def period_test(
        self, term: str, cuts: float | Sequence[float], *, closed: str = "left"
    ) -> "AddedTermsTest[CoxFit]":
        """Test proportional hazards by asking whether ``term`` needs a coefficient for each period.

        The score of a period is the sum of its Schoenfeld residuals. A failure exactly at one of the ``cuts``
        belongs to the later period, or to the earlier with ``closed="right"``, as in R's ``survSplit``.

        Examples
        --------
        >>> import kleinbaum as kb
        >>> fit = kb.cox(kb.datasets.load("gbsg"), "nodes + hormon")
        >>> round(fit.period_test("nodes", [500, 1000, 1500, 2000]).statistic, 4)
        1.0784
        >>> round(fit.form_test("nodes", [2, 4, 7, 11]).statistic, 1)
        35.5
        """
        return AddedTermsTest(by_period(self._record, term, cuts, closed), as_fit)

    def form_test(
        self, column: str, cuts: float | Sequence[float], *, closed: str = "left"
    ) -> "AddedTermsTest[CoxFit]":
        """Test a functional form by asking whether indicators of the covariate's categories add to the model.

        The score of a category is the sum of its martingale residuals. A value equal to one of the ``cuts``
        goes in the upper category, or in the lower with ``closed="right"``. See `period_test` for an example.
        """
        return AddedTermsTest(by_band(self._record, column, cuts, closed), as_fit)

    def score_test(self, terms: TermNames = None) -> ScoreTest:
        """Test that some terms (by default all) are 0, by the slope of the log likelihood without them."""
        return ScoreTest(score_test(self._record.model, terms, self._record.caveat))

    def likelihood_ratio(self, terms: TermNames = None) -> LikelihoodRatioTest:
        """Test that some terms (by default all) are 0, by refitting the same rows without them."""
        model = self._record.model
        return likelihood_ratio(as_fit(CoxEstimate.of(model.without(model.chosen(terms)))), self)

    def working(self, of: str = "fit") -> Working:
        """The arithmetic ``of`` the ``"fit"``, of the ``"robust"`` variance, or of a kind of residual."""
        if check_choice("of", of, ("fit", "robust", *residuals.KINDS)) == "fit":
            return fit_working.newton_to_printout(self._record)
        if of == "robust":
            return residual_working.robust(self._record)
        return residual_working.of_kind(self._record, of)

    def plot(self, ax: "Axes | None" = None, *, level: float = 0.95) -> "Axes":
        """Each term's hazard ratio with its confidence limits, on a log scale."""
        from kleinbaum.methods.cox.plot import draw_ratios

        return draw_ratios(self._record, ax, level)

    @property
    def _infinite(self) -> Flags:
        return self._record.optimum.infinite

    @property
    def _varying(self) -> Mapping[str, Sequence[str]]:
        return {term.name: term.variables for term in self._record.engine.varying}

    @property
    def _terms(self) -> Mapping[str, Sequence[str]]:
        return self._record.model.term_members

    def _check_nested_in(self, full: "CoxFit") -> None:
        refuse_unless_nested(self._record.model, record_of(full).model)
        warn_of_no_robust_form(self.data, "the likelihood-ratio test")

    def _caveat(self) -> str:
        return self._record.caveat
