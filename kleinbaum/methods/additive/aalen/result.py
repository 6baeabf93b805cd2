"""`aalen` and its fit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum._errors import check_choice, check_level, warn
from kleinbaum.data import SurvivalData
from kleinbaum.display import Block, FromRecord, Tabulated, Working, number, plural
from kleinbaum.methods.additive.aalen.estimate import TIES, AalenEstimate
from kleinbaum.methods.additive.aalen.working import aalen_working, printout
from kleinbaum.methods.additive.cumulative.result import Cumulative
from kleinbaum.methods.additive.weighted_tests.estimate import Weighting, weighted_sums
from kleinbaum.methods.additive.weighted_tests.result import AalenTest
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.sandwich import warn_if_not_robust

__all__ = ["AalenFit", "aalen"]


@dataclass(frozen=True, repr=False, eq=False)
class AalenFit(Cumulative, Tabulated):
    """A fit of Aalen's model, as `aalen` returns it.

    Attributes
    ----------
    cumulative : DataFrame
        B(t) at each event time, with ``"Intercept"`` first. `table` adds standard errors and confidence
        limits.
    increments : DataFrame
        Each event's b, indexed by time and subject.
    last_time, tau : float
        The last event that has an increment; and the last time at which one could have had.
    skipped : DataFrame
        The event times at which X'X has no inverse: ``time, events, at_risk, reason``.
    """

    _record: AalenEstimate

    data = FromRecord[SurvivalData](doc="The rows that were fitted.")
    ties = FromRecord[str]()
    n = FromRecord[int]("data.n", doc="The number of rows used.")
    last_time = FromRecord[float]()
    skipped = FromRecord[pd.DataFrame]()

    @property
    def increments(self) -> pd.DataFrame:
        steps = self._record.steps
        subjects = np.asarray(self.data.subject_names)[steps.rows]
        index = pd.MultiIndex.from_arrays([steps.times, subjects], names=["time", "subject"])
        return pd.DataFrame(steps.b, index, self._record.varying, copy=True)

    def test(self, weighting: Weighting = "at-risk", *, until: float | None = None) -> AalenTest:
        """Test each term for no effect at any time, by a weighted sum of its increments.

        U = sum of K b and Var(U) = sum of (K b)^2 over the events, and z = U / sqrt(Var(U)).

        Parameters
        ----------
        weighting : str, int, array or function
            The weight K. The numbers 1 to 4 are those of ``testwt()`` in Stata's ``stlh``.

            - ``"equal"`` (1): K = 1, so U is B at the last event, noisy tail and all.
            - ``"at-risk"`` (2): the number at risk, as ``aareg(test="nrisk")`` in R.
            - ``"km"`` (3): the Kaplan-Meier estimate just before the event.
            - ``"km-se"`` (4): that, over the increment's standard error. Without ties this keeps only
              each increment's sign.
            - ``"aalen"``: one over the root of the term's diagonal entry in the inverse of X'X.
              ``aareg`` has a default of the same name that takes no root.
            - ``"stlh-rows"``: what ``stlh`` uses for 2, the count of sorted rows not yet passed. It is the
              number at risk only if no row starts late, so splitting follow-up changes it. Use it only
              to reproduce that program; it needs ``ties="sequential"``.
            - One weight for each row of `increments`, or a function of the event times that gives them.
        until : float, optional
            Leave out events after this time.
        """
        return AalenTest(weighted_sums(self._record, weighting, until))

    def working(self, term: str | None = None, *, at: float | None = None) -> Working:
        """One regression in full, then the running sums for ``term`` (by default the last).

        ``at`` chooses the regression: that of the first event at or after this time.
        """
        return aalen_working(self._record, term, at)

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)


def aalen(data: SurvivalData, formula: str, ties: str = "pooled", *, level: float = 0.95) -> AalenFit:
    """Fit Aalen's model, h(t) = b0(t) + b1(t) x1 + ..., in which every effect may change with time.

    At each event, the indicator of who failed is regressed on the covariates of those at risk, giving the
    increment b = (X'X)^-1 x. B(t) is the sum of the increments up to t, and its variance the sum of their
    squares. The slope of B(t) is the covariate's effect: extra events per unit of person-time.

    An event at which X'X has no inverse has no increment. Without delayed entry that ends the estimation;
    with it, the event is skipped with a warning. The printout says where and why.

    Parameters
    ----------
    data : SurvivalData
        Delayed entry, several rows for a subject and case weights are allowed.
    formula : str
        The covariates. An intercept is always included; ``"1"`` alone gives the Nelson-Aalen estimate.
    ties : {"pooled", "sequential"}
        ``"pooled"``: events at one time share a risk set, as in R's ``survival::aareg`` (which by default
        stops sooner, at three subjects for each covariate). ``"sequential"``: they leave it one by one, in
        order of their covariates taken alphabetically by name, as in Stata's ``stlh``; renaming a covariate
        can then change the answer a little.
    level : float
        The confidence level of the pointwise confidence intervals.

    Returns
    -------
    AalenFit

    See Also
    --------
    partly_additive : Holds some of the effects constant.
    cox : Effects that multiply the hazard.

    References
    ----------
    Hosmer and Royston (2002), *Stata Journal* 2, 331–350.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.aalen(kb.datasets.load("uis"), "age + beck + treat")
    >>> print(fit.interval(180, since=90).loc[["treat"]].round(3))
           estimate    se  lower  upper
    term
    treat    ...
    >>> round(float(fit.test("at-risk").statistic["treat"]), 3)
    -2.544
    """
    ties, level = check_choice("ties", ties, TIES), check_level(level)
    fit = AalenEstimate.of(Design.of(data, formula), ties, level)
    warn_if_not_robust(fit.data, "Aalen's model", has_robust=False)
    sets = fit.steps.sets
    if (gaps := fit.steps.singular & (sets.times < fit.last_time)).any():
        warn(
            f"Skipped {plural(sets.events[gaps].sum(), 'event')} at which too few were at risk to tell "
            f"the terms apart, first at time {number(sets.times[gaps][0])}. B(t) leaves out what "
            "happened then, so read its slope, not its height. See .skipped."
        )
    return AalenFit(fit)
